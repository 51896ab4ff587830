"""Plain enumeration under `priority` and `fifo`, where a head of the sequence bounds nothing."""

from .crowd import Crowd, score_crowd
from .finds import Finds, offer
from .jit import helper, kernel
from .lanes import Lanes
from .line import Array, Grid, Line
from .vector import LANES


@helper
def _next_permutation(sequence: Array, n_fixed: int) -> bool:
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


@kernel
def enumerate_overtaking(
    line: Line,
    grid: Grid,
    rule: int,
    sequence: Array,
    n_fixed: int,
    finds: Finds,
    wanted: int,
    crowd: Crowd,
    lanes: Lanes,
    n_batches: int,
) -> bool:
    """Score sequences from this one on, in lexical order; say whether the last has been reached."""
    more = True
    for _ in range(n_batches):
        if not more or finds.counts[0] + LANES > len(finds.values):
            break
        for lane in range(LANES):
            for place in range(len(sequence)):
                crowd.rank[sequence[place], lane] = place
            more = more and _next_permutation(sequence, n_fixed)
        score_crowd(line, grid, rule, crowd, lanes, wanted)
        for lane in range(LANES):
            slot = offer(finds, lanes.totals, lane)
            if slot >= 0:
                for part in range(len(sequence)):
                    finds.sequences[slot, crowd.rank[part, lane]] = part
    return not more
