"""NEPSO, and all that only it uses."""

from .algorithm import NEPSO

__all__ = ["NEPSO"]
