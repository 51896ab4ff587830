"""Annealing for makespan alone, with the heads and tails of Taillard (1990).

A longest path crosses each gap in the sequence once. Given the longest paths up to a gap (heads)
and on from it (tails), putting a part there is scored in the time of one part, not of all.
"""

from typing import NamedTuple

import numpy as np

from .anneal import BEST_COST, CURSOR, TEMPERATURE, Cooling, Walk, steer
from .chance import uniform
from .jit import helper, inlined, int64, kernel, uint32
from .line import Array, Grid, Line
from .moves import apply_move, copy


class Paths(NamedTuple):
    """Row k covers k parts, from the front for heads and from the back for tails."""

    length: Array  # [k, machine]
    family: Array  # [k, machine]: of the part nearest to the gap
    enclosed: Array  # [k]: the longest path that begins and ends among those parts

    @classmethod
    def of(cls, line: Line) -> "Paths":
        shape = len(line.release) + 1, len(line.load)
        families = np.full(shape, line.no_family, np.uint32)
        return cls(np.zeros(shape, line.busy.dtype), families, np.zeros(shape[0], np.int64))


@inlined
def _carry(line: Line, paths: Paths, row: int, part: int) -> None:
    """Machines that the part skips stay as they were."""
    if line.route[part + 1] - line.route[part] < len(line.load):
        for machine in range(len(line.load)):
            paths.length[row + 1, machine] = paths.length[row, machine]
            paths.family[row + 1, machine] = paths.family[row, machine]


@helper
def _extend_heads(
    line: Line, heads: Paths, sequence: Array, begin: int, end: int, gone: int
) -> None:
    for row in range(begin, end):
        part = uint32(sequence[row + (row >= gone)])
        _carry(line, heads, row, part)
        before, after = heads.length[row], heads.length[row + 1]
        clock = int64(line.release[part] + line.lead[part])
        for operation in range(line.route[part], line.route[part + uint32(1)]):
            station = line.machine[operation]
            ready = int64(before[station])
            if line.has_changeovers:
                ready += line.changeover[station, line.family[part], heads.family[row, station]]
                heads.family[row + 1, station] = line.family[part]
            finish = max(clock, ready) + line.busy[operation]
            after[station] = finish
            clock = finish + line.onward[operation]
        heads.enclosed[row + 1] = max(heads.enclosed[row], clock)


@helper
def _extend_tails(
    line: Line, tails: Paths, sequence: Array, begin: int, end: int, gone: int
) -> None:
    for row in range(begin, end):
        place = len(sequence) - 1 - row
        part = uint32(sequence[place - (place <= gone)])
        _carry(line, tails, row, part)
        before, after = tails.length[row], tails.length[row + 1]
        remaining = int64(0)
        for index in range(int64(line.route[part + 1]) - 1, int64(line.route[part]) - 1, -1):
            operation = np.uint64(index)
            station = line.machine[operation]
            behind = int64(before[station])
            if line.has_changeovers:
                behind += line.changeover[station, tails.family[row, station], line.family[part]]
                tails.family[row + 1, station] = line.family[part]
            remaining = max(remaining + line.onward[operation], behind) + line.busy[operation]
            after[station] = remaining
        tails.enclosed[row + 1] = max(
            tails.enclosed[row], line.release[part] + line.lead[part] + remaining
        )


@inlined
def _makespan_between(
    line: Line,
    grid: Grid,
    heads: Paths,
    tails: Paths,
    ahead: int,
    behind: int,
    part: int,
    limit: int,
) -> int:
    """The makespan with the part between two rows; any value above `limit` once that is certain."""
    longest = max(heads.enclosed[ahead], tails.enclosed[behind])
    clock, own = int64(line.release[part]), line.family[part]
    head, tail = heads.length[ahead], tails.length[behind]
    for machine in range(len(line.load)):
        clock += grid.transport[machine, part]
        free, family = int64(head[machine]), heads.family[ahead, machine]
        if grid.busy[machine, part]:
            if line.has_changeovers:
                free += line.changeover[machine, own, family]
            clock = free = max(clock, free) + grid.busy[machine, part]
            family = own
        if line.has_changeovers:
            free += line.changeover[machine, tails.family[behind, machine], family]
        longest = max(longest, free + tail[machine])
        if longest > limit:
            break
    return int(max(longest, clock))


@kernel
def anneal_makespan(
    line: Line,
    grid: Grid,
    walk: Walk,
    cost: float,
    cooling: Cooling,
    heads: Paths,
    tails: Paths,
    reach: int,
) -> int:
    """As `anneal_in_lanes`, with the makespan for cost and all gaps within `reach` for lanes."""
    sequence, n_parts = walk.sequence, len(walk.sequence)
    temperature, cursor = walk.dials[TEMPERATURE], int(walk.dials[CURSOR])
    share = cooling.first_share
    decay = (cooling.last_share / share) ** (1 / max(cooling.n_moves, 1))
    makespan = int64(np.rint(cost * line.ticks_per_unit))
    n_heads = n_tails = n_scored = int64(0)
    for _ in range(cooling.n_moves):
        if n_scored >= cooling.max_evaluations:
            break
        if not line.n_frozen <= cursor < n_parts:
            cursor = line.n_frozen
        first, last = max(line.n_frozen, cursor - reach), min(n_parts - 1, cursor + reach)
        _extend_heads(line, heads, sequence, min(n_heads, cursor), last, cursor)
        _extend_tails(
            line, tails, sequence, min(n_tails, n_parts - 1 - cursor), n_parts - 1 - first, cursor
        )
        n_scored += last - first

        heat, part = temperature * line.ticks_per_unit, uint32(sequence[cursor])
        chosen, reached = cursor, makespan
        # Each gap in turn takes over with its share of the Boltzmann weights so far.
        least, weights = makespan, 1.0
        for gap in range(first, last + 1):
            limit = least + int64(min(6 * heat, line.never))
            value = _makespan_between(line, grid, heads, tails, gap, n_parts - 1 - gap, part, limit)
            if value > limit or gap == cursor:
                continue
            weight = 1.0
            if value < least:
                least, weights = value, weights * np.exp((value - least) / heat)
            elif value > least:
                weight = np.exp((least - value) / heat)
            weights += weight
            if uniform(walk.chance) * weights < weight:
                chosen, reached = gap, value

        apply_move(sequence, cursor, int64(1), chosen)
        n_heads, n_tails = min(cursor, chosen), n_parts - 1 - max(cursor, chosen)
        temperature = steer(temperature, reached > makespan, share, cooling.gain)
        makespan = reached
        if makespan / line.ticks_per_unit < walk.dials[BEST_COST]:
            walk.dials[BEST_COST] = makespan / line.ticks_per_unit
            copy(sequence, walk.best)
        share *= decay
        cursor += 1
    walk.dials[TEMPERATURE], walk.dials[CURSOR] = temperature, cursor
    return int(n_scored)
