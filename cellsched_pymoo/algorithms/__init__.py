"""NEPSO, the baselines that the paper compares it with, and exact methods."""

from typing import TYPE_CHECKING

from ..util.lazy import lazy_names
from .exact import CpSatResult, ExactResult, exact_front, solve_cpsat
from .nepso import NEPSO
from .trace import Trace

if TYPE_CHECKING:
    from .baselines import EDD, NEH, PaperGA, PermutationNSGA2, StandardPSO
else:
    _BASELINES = ("EDD", "NEH", "PaperGA", "PermutationNSGA2", "StandardPSO")
    __getattr__, __dir__ = lazy_names(__name__, {"baselines": _BASELINES})

__all__ = [
    "EDD",
    "NEH",
    "NEPSO",
    "CpSatResult",
    "ExactResult",
    "PaperGA",
    "PermutationNSGA2",
    "StandardPSO",
    "Trace",
    "exact_front",
    "solve_cpsat",
]
