"""Checking and stepping through permutations."""

import numpy as np

from ...util.arrays import Array
from .jit import helper, kernel


@kernel
def first_non_permutation(sequences: Array, seen_in: Array) -> int:
    """The first row that is not a permutation, or -1. `seen_in` starts as zeros, one a part."""
    for row in range(len(sequences)):
        for place in range(len(seen_in)):
            part = np.uint64(sequences[row, place])
            if part >= np.uint64(len(seen_in)) or seen_in[part] > row:
                return row
            seen_in[part] = row + 1
    return -1


@helper
def next_permutation(sequence: Array, n_fixed: int) -> bool:
    """Step to the next order of the parts after `n_fixed`; false after the last."""
    pivot = other = len(sequence) - 1
    while pivot > n_fixed and sequence[pivot - 1] > sequence[pivot]:
        pivot -= 1
    if pivot <= n_fixed:
        return False
    while sequence[other] < sequence[pivot - 1]:
        other -= 1
    sequence[pivot - 1], sequence[other] = sequence[other], sequence[pivot - 1]
    other = len(sequence) - 1
    while pivot < other:
        sequence[pivot], sequence[other] = sequence[other], sequence[pivot]
        pivot, other = pivot + 1, other - 1
    return True
