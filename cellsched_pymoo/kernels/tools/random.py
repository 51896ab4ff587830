"""Random numbers from a state that the caller owns, so that threads cannot change a result."""

from typing import Any

import numpy as np

from ...util.arrays import Array
from .jit import helper, inlined

STEP = np.uint64(0x9E3779B97F4A7C15)  # by which the state moves on for each number


@inlined
def scrambled(state: Any) -> Any:
    """64 random bits for a state, by SplitMix64 (Steele, Lea and Flood, 2014)."""
    bits = (state ^ state >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ bits >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return bits ^ bits >> np.uint64(31)


@helper
def uniform(state: Array) -> float:
    """A number in [0, 1)."""
    state[0] += STEP
    return float(np.int64(scrambled(state[0]) >> np.uint64(11))) * 2.0**-53


@helper
def between(state: Array, low: int, high: int) -> int:
    """A whole number from `low` up to, but not including, `high`."""
    return low + int(uniform(state) * (high - low))
