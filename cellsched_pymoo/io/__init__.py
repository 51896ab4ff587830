"""Cells and results, to and from files."""

from .cell_files import write_cell
from .outputs import write_outputs
from .reading.cells import cell_from_frame, read_cell, read_with_notes
from .reading.options import CellFileError, ReadWarning
from .results import Result, load_result, save_result

__all__ = [
    "CellFileError",
    "ReadWarning",
    "Result",
    "cell_from_frame",
    "load_result",
    "read_cell",
    "read_with_notes",
    "save_result",
    "write_cell",
    "write_outputs",
]
