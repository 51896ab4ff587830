"""The makespan by the heads and tails of Taillard (1990).

A longest path crosses each gap in the sequence once. Given the longest paths up to a gap (heads)
and on from it (tails), putting a part there is scored in the time of one part, not of all.
"""

from typing import NamedTuple

import numpy as np

from ...util.arrays import Array
from ..tools.jit import helper, inlined, int64, uint32
from ..tools.structs import struct
from .line import Grid, Line


@struct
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
def extend_heads(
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
def extend_tails(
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
def makespan_between(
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
