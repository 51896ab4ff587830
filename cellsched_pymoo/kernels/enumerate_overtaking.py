"""Plain enumeration under `priority` and `fifo`, where a head of the sequence bounds nothing.

Each lane holds one sequence, as a rank for each part. A machine picks its next part by a scan
without branches: quadratic, but on the few parts that can be enumerated far faster than a queue.
"""

from typing import NamedTuple

import numpy as np

from .finds import Finds, offer
from .jit import helper, kernel
from .lanes import Lanes, clear, conclude, tally
from .line import FIFO, Array, Grid, Line
from .vector import (
    LANES,
    aligned_zeros,
    broadcast,
    equal,
    gather,
    greater,
    load,
    maximum,
    minimum,
    store,
)


class Crowd(NamedTuple):
    """[part, lane] tables, and the same for the visitors of one machine."""

    rank: Array
    clock: Array
    entered: Array
    visitor: Array  # by visitor: its part
    arrival: Array  # `never` once it is served
    order: Array  # by turn at the machine: the rank served
    finish: Array

    @classmethod
    def of(cls, line: Line) -> "Crowd":
        n_parts = len(line.release)
        rank, clock, entered, arrival, order, finish = aligned_zeros(
            (6, n_parts, LANES), line.busy.dtype
        )
        return cls(
            rank, clock, entered, aligned_zeros((n_parts,), np.uint32), arrival, order, finish
        )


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


@helper
def _serve(line: Line, grid: Grid, rule: int, crowd: Crowd, lanes: Lanes, machine: int) -> None:
    """Take every lane's parts through one machine."""
    n_visitors, never = 0, line.never
    soonest = broadcast(line.release[0]) & 0 | never
    for part in range(len(line.release)):
        clock = load(crowd.clock, part) + grid.transport[machine, part]
        store(crowd.clock, part, clock)
        if grid.busy[machine, part]:
            crowd.visitor[n_visitors] = part
            store(crowd.arrival, n_visitors, clock)
            soonest = minimum(soonest, clock)
            n_visitors += 1

    free = soonest & 0
    family = free + line.no_family
    for served in range(n_visitors):
        now = soonest if rule == FIFO else maximum(free, soonest)
        rank = now | never
        for visitor in range(n_visitors):
            absent = greater(load(crowd.arrival, visitor), now) & never
            rank = minimum(rank, load(crowd.rank, crowd.visitor[visitor]) | absent)
        # Exactly one visitor has that rank; it leaves its data in `arrival`, `busy` and `row`.
        arrival = busy = row = free & 0
        soonest = rank | never
        for visitor in range(n_visitors):
            part = crowd.visitor[visitor]
            chosen = equal(load(crowd.rank, part), rank)
            own = load(crowd.arrival, visitor)
            arrival, busy = arrival | own & chosen, busy | chosen & grid.busy[machine, part]
            if line.has_changeovers:
                row = row | chosen & line.family[part]
            own = maximum(own, chosen & never)
            store(crowd.arrival, visitor, own)
            soonest = minimum(soonest, own)
        if line.has_changeovers:
            free = free + gather(line.changeover[machine], row * (line.no_family + 1) + family)
            family = row
        start = maximum(arrival, free)
        free = start + busy
        if served == 0:
            store(lanes.first_start, machine, start)
        store(crowd.finish, served, free)
        store(crowd.order, served, rank)
    store(lanes.free, machine, free)

    for visitor in range(n_visitors):
        part = crowd.visitor[visitor]
        rank, finish = load(crowd.rank, part), free & 0
        for served in range(n_visitors):
            finish = finish | equal(load(crowd.order, served), rank) & load(crowd.finish, served)
        store(crowd.clock, part, finish)
        if line.machine[line.route[part]] == machine:
            store(crowd.entered, part, finish - grid.busy[machine, part])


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
        clear(line, lanes)
        for part in range(len(sequence)):
            store(crowd.clock, part, line.release[part])
        for machine in range(len(line.load)):
            _serve(line, grid, rule, crowd, lanes, machine)
        for part in range(len(sequence)):
            clock = load(crowd.clock, part)
            tally(line, lanes.totals, part, load(crowd.entered, part), clock, clock | -1, wanted)
        conclude(line, lanes, wanted)
        for lane in range(LANES):
            slot = offer(finds, lanes.totals, lane)
            if slot >= 0:
                for part in range(len(sequence)):
                    finds.sequences[slot, crowd.rank[part, lane]] = part
    return not more
