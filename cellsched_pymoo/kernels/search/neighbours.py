"""Neighbours of a sequence, written as steps for the lanes."""

import numpy as np

from ...util.arrays import Array
from ..timing.any_line import AnyLanes, AnyLine, work
from ..tools.jit import helper, int64
from ..tools.vector import ALL_LANES, LANES, aligned_zeros


def new_steps(line: AnyLine) -> Array:
    """Space for the longest list of steps: rows of (part, one bit for each lane that takes it)."""
    return aligned_zeros((len(line.release) + 2 * LANES + 1, 2), np.uint32)


@helper
def add_step(steps: Array, n_steps: int, part: int, takers: int) -> int:
    steps[np.uint64(n_steps), 0] = part
    steps[np.uint64(n_steps), 1] = takers
    return n_steps + 1


@helper
def plan_insertions(
    steps: Array, sequence: Array, begin: int, source: int, length: int, target: int
) -> int:
    """Steps from position `begin` on, for moving a block from `source` to `target + lane`."""
    n_others = len(sequence) - length
    end = min(target + LANES - 1, n_others)
    n_steps = int64(0)
    for place in range(begin, end):
        later = ALL_LANES << max(place - target + 1, 0) & ALL_LANES
        n_steps = add_step(
            steps, n_steps, sequence[place + length if place >= source else place], later
        )
    for place in range(source, source + length):
        n_steps = add_step(steps, n_steps, sequence[place], int64(ALL_LANES))
    for place in range(target, n_others):
        earlier = ALL_LANES >> max(LANES - 1 - (place - target), 0)
        n_steps = add_step(
            steps, n_steps, sequence[place + length if place >= source else place], earlier
        )
    return n_steps


@helper
def plan_interchanges(steps: Array, sequence: Array, source: int, target: int) -> int:
    """Steps from position `source` on, for exchanging its part with that at `target + lane`."""
    end = min(target + LANES, len(sequence))
    n_steps = int64(0)
    for place in range(target, end):
        n_steps = add_step(steps, n_steps, sequence[place], 1 << (place - target))
    for place in range(source + 1, len(sequence)):
        own = 1 << (place - target) if target <= place < end else 0
        n_steps = add_step(steps, n_steps, sequence[place], ALL_LANES - own)
        if own:
            n_steps = add_step(steps, n_steps, sequence[source], own)
    return n_steps


@helper
def advance(
    line: AnyLine, head: AnyLanes, steps: Array, sequence: Array, begin: int, end: int, wanted: int
) -> None:
    """Send positions `begin` to `end` of the sequence down all lanes of `head`."""
    n_steps = int64(0)
    for place in range(begin, end):
        n_steps = add_step(steps, n_steps, sequence[place], int64(ALL_LANES))
    work(line, head, head, steps, n_steps, wanted)
