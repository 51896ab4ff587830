"""Work that pauses while a machine is down.

The lanes' clocks lie close together, so one short run of spells serves them all. Going back in
time is going forward through the mirror image of the spells.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ....util.arrays import Array
from ...tools.jit import helper, inlined, int64, uint64
from ...tools.structs import struct
from ...tools.vector import Vector, any_lane, fill, greater, least, maximum, minimum, where, width

_BEGIN, _END, _LOST_BEFORE = range(3)
_AT_ONCE = 4  # spells between two tests of whether all lanes are through
_BUCKETS_PER_SPELL = 4


@struct
class Spells(NamedTuple):
    """Row 2 x machine holds a machine's spells, and the next row their mirror image."""

    table: Array  # [row, spell, field], closed by spells that never come
    first: Array  # [row, bucket]: the first spell that ends after the bucket's beginning
    shift: int  # from a time to its bucket
    middle: int  # the bucket of time 0

    @classmethod
    def of(cls, downtime: Sequence[Array], whole: Any) -> "Spells":
        rows = [own for spells in downtime for own in (spells, -spells[::-1, ::-1])]
        most, latest = max(map(len, rows)), int(max(own.max(initial=0) for own in rows))
        shift = (latest // (_BUCKETS_PER_SPELL * most + 1)).bit_length()
        middle = (latest >> shift) + 1
        table = np.full((len(rows), most + _AT_ONCE + 1, 3), np.iinfo(whole).max // 2 + 1, whole)
        first = np.empty((len(rows), 2 * middle + 1), np.uint32)
        for row, own in enumerate(rows):
            table[row, : len(own), :2] = own
            table[row, : len(own) + 1, _LOST_BEFORE] = np.cumsum([0, *np.diff(own).ravel()])
            first[row] = np.searchsorted(
                own[:, _END], np.arange(-middle, middle + 1) << shift, "right"
            )
        return cls(table, first, shift, middle)


@inlined
def _first_spell(spells: Spells, row: int, time: Vector) -> int:
    bucket = min(max((int64(least(time)) >> spells.shift) + spells.middle, 0), 2 * spells.middle)
    return uint64(spells.first[row, uint64(bucket)])


@inlined
def _paused(table: Array, spell: int, start: Vector, finish: Vector) -> Vector:
    begin, end = table[spell, _BEGIN], table[spell, _END]
    pause = fill(start, end) - minimum(maximum(start, begin), end)
    return finish + (pause & greater(finish, begin))


@inlined
def _through(
    spells: Spells, row: int, known: Vector, start: Vector, work: Vector, lanes: Vector, never: int
) -> Vector:
    table = spells.table[row]
    spell = _first_spell(spells, row, where(lanes, known, fill(start, never)))
    finish = where(lanes, start + work, fill(start, -never))
    if width(start) == 1:  # A single clock needs no window: it meets one spell, or none, at a time.
        while any_lane(greater(finish, table[spell, _BEGIN])):
            finish, spell = _paused(table, spell, start, finish), spell + uint64(1)
        return finish
    while any_lane(greater(finish, table[spell, _BEGIN])):
        finish = _paused(table, spell + uint64(1), start, _paused(table, spell, start, finish))
        finish = _paused(
            table, spell + uint64(3), start, _paused(table, spell + uint64(2), start, finish)
        )
        spell += uint64(_AT_ONCE)
    return finish


@inlined
def after(
    spells: Spells,
    machine: int,
    known: Vector,
    start: Vector,
    work: Vector,
    lanes: Vector,
    never: int,
) -> Vector:
    """When so much work, begun at `start`, is done. Only the marked lanes come out right.

    The spells are looked up by `known`, an earlier time for which the processor need not wait.
    """
    return _through(spells, uint64(2 * machine), known, start, work, lanes, never)


@inlined
def before(
    spells: Spells, machine: int, finish: Vector, work: Vector, lanes: Vector, never: int
) -> Vector:
    """The latest start from which so much work is done by `finish`."""
    zero = fill(finish, 0)
    return zero - _through(
        spells, uint64(2 * machine + 1), zero - finish, zero - finish, work, lanes, never
    )


@helper
def resumed(spells: Spells, machine: int, time: Vector, lanes: Vector, never: int) -> Vector:
    """The first moment from `time` at which the machine works."""
    return where(lanes, after(spells, machine, time, time, fill(time, 1), lanes, never) - 1, time)


@helper
def uptime(spells: Spells, machine: int, time: Vector) -> Vector:
    """The machine's working time from 0."""
    row = uint64(2 * machine)
    table, spell = spells.table[row], _first_spell(spells, row, time)
    worked = time - table[spell, _LOST_BEFORE]
    while any_lane(greater(time, table[spell, _BEGIN])):
        begin, end = table[spell, _BEGIN], table[spell, _END]
        worked = worked - (minimum(maximum(time, begin), end) - begin)
        spell += uint64(1)
    return worked
