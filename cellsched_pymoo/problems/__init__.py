"""The pymoo problem, and cells to run it on."""

from .case_study import case_study
from .cell_scheduling import CellSchedulingProblem, FlatWipWarning
from .random_cell import PAPER_SIZES, random_cell
from .taillard import taillard

__all__ = [
    "PAPER_SIZES",
    "CellSchedulingProblem",
    "FlatWipWarning",
    "case_study",
    "random_cell",
    "taillard",
]
