"""Methods that prove what they find."""

from .cpsat import CpSatResult, solve_cpsat
from .front import ExactResult, exact_front

__all__ = ["CpSatResult", "ExactResult", "exact_front", "solve_cpsat"]
