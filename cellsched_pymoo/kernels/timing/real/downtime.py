"""Work that pauses while a machine is down.

The lanes' clocks lie close together, so one short run of spells serves them all. It begins at the
machine's *cursor*. Where spells are few, the cursor follows the slowest lane, a spell at a time.
Where they are dense, it is aimed for each operation. Going back in time is going forward through
the mirror image of the spells.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ....util.arrays import Array
from ...tools.jit import helper, inlined, int64, uint64
from ...tools.structs import struct
from ...tools.vector import Vector, any_lane, fill, greater, least, maximum, minimum, where

_BUCKETS_PER_SPELL = 3
_MOST_AT_ONCE = 8
_RARE = 0.006  # spells to an operation


@struct
class Spells(NamedTuple):
    """In rows, one after another: 2 x machine has its spells, and the next their mirror image.

    Each row is closed by spells that never come.
    """

    begin: Array
    end: Array
    lost_before: Array
    first: Array  # [row, bucket]: the first spell that ends after the bucket's beginning
    shift: int  # from a time to its bucket
    latest: int  # the end of the last spell, which is time 0 in the mirror
    # Spells before the first test of whether all lanes are through. It should mostly pass, as a
    # branch that the processor cannot foresee costs as much as ten spells.
    at_once: int
    never: int

    @classmethod
    def of(cls, downtime: Sequence[Array], operation: float, plan: float, whole: Any) -> "Spells":
        """`operation` and `plan` are the lengths of typical ones."""
        most, latest = max(map(len, downtime)), int(max(own.max(initial=0) for own in downtime))
        rows = [own for spells in downtime for own in (spells, latest - spells[::-1, ::-1])]
        shift = (latest // (_BUCKETS_PER_SPELL * most + 1)).bit_length()
        beginnings = np.arange((latest >> shift) + 2) << shift
        length = most + _MOST_AT_ONCE + 2
        never = int(np.iinfo(whole).max // 2 + 1)
        table = np.full((3, len(rows), length), never, whole)
        first = np.empty((len(rows), len(beginnings)), np.uint32)
        for row, own in enumerate(rows):
            table[:2, row, : len(own)] = own.T
            table[2, row, : len(own) + 1] = np.cumsum([0, *np.diff(own).ravel()])
            first[row] = row * length + np.searchsorted(own[:, 1], beginnings, "right")
        met = operation * np.mean([len(own) / max(own.max(initial=0), plan) for own in downtime])
        at_once = 0 if met < _RARE else min(2 * math.ceil(0.5 + 1.5 * met), _MOST_AT_ONCE)
        begin, end, lost_before = table.reshape(3, -1)
        return cls(begin, end, lost_before, first, shift, latest, at_once, never)


@inlined
def is_dense(spells: Spells) -> bool:
    return spells.at_once > 2


@inlined
def forward(machine: int) -> int:
    """Its row, in the spells and among the cursors."""
    return uint64(2 * machine)


@inlined
def backward(machine: int) -> int:
    return uint64(2 * machine + 1)


@inlined
def spell_at(spells: Spells, row: int, time: int) -> int:
    """A spell before which all have ended by this time, which is not negative."""
    bucket = min(uint64(time >> spells.shift), uint64(spells.first.shape[1] - 1))
    return uint64(spells.first[row, bucket])


@inlined
def earliest(spells: Spells, time: Vector, lanes: Vector) -> int:
    """Of the marked lanes."""
    return int64(least(where(lanes, time, fill(time, spells.never))))


@inlined
def _spell_for(spells: Spells, row: int, time: Vector, lanes: Vector) -> int:
    return spell_at(spells, row, max(earliest(spells, time, lanes), 0))


@inlined
def aim(spells: Spells, cursors: Array, row: int, start: Vector, lanes: Vector) -> None:
    """Ready the cursor for work from `start` in the marked lanes."""
    if is_dense(spells):
        cursors[row] = _spell_for(spells, row, start, lanes)


@inlined
def _catch_up(spells: Spells, cursors: Array, row: int, time: int) -> None:
    cursors[row] = spell_at(spells, row, time)
    while spells.end[cursors[row]] <= time:
        cursors[row] += uint64(1)


@inlined
def _paused(spells: Spells, spell: int, start: Vector, finish: Vector) -> Vector:
    begin, end = spells.begin[spell], spells.end[spell]
    pause = fill(start, end) - minimum(maximum(start, begin), end)
    return finish + (pause & greater(finish, begin))


@inlined
def _paused_by_two(spells: Spells, spell: int, start: Vector, finish: Vector) -> tuple[Vector, int]:
    """Also the spell after them."""
    finish = _paused(spells, spell, start, finish)
    return _paused(spells, spell + uint64(1), start, finish), spell + uint64(2)


@inlined
def _paused_by_the_rest(spells: Spells, spell: int, start: Vector, finish: Vector) -> Vector:
    while any_lane(greater(finish, spells.begin[spell])):
        finish, spell = _paused_by_two(spells, spell, start, finish)
    return finish


@inlined
def through(
    spells: Spells,
    cursors: Array,
    row: int,
    floor: Vector,
    start: Vector,
    work: Vector,
    lanes: Vector,
) -> Vector:
    """When so much work, begun at `start`, is done. Only the marked lanes come out right.

    In no lane does the machine work before `floor` again.
    """
    spell, finish = cursors[row], where(lanes, start + work, fill(start, -spells.never))
    if is_dense(spells):
        for _ in range(spells.at_once >> 1):
            finish, spell = _paused_by_two(spells, spell, start, finish)
    elif spells.at_once:
        cursors[row] += uint64(not any_lane(greater(fill(floor, spells.end[spell]), floor)))
        finish, spell = _paused_by_two(spells, spell, start, finish)
    if not any_lane(greater(finish, spells.begin[spell])):
        return finish
    if not is_dense(spells):  # The cursor may have fallen far behind.
        _catch_up(spells, cursors, row, max(int64(least(floor)), 0))
        spell = max(spell, _spell_for(spells, row, start, lanes))
    return _paused_by_the_rest(spells, spell, start, finish)


@helper
def after(spells: Spells, machine: int, start: Vector, work: Vector, lanes: Vector) -> Vector:
    """As `through`, with no cursor."""
    spell = _spell_for(spells, forward(machine), start, lanes)
    return _paused_by_the_rest(spells, spell, start, start + work & lanes)


@inlined
def before(
    spells: Spells,
    cursors: Array,
    machine: int,
    ceiling: Vector,
    finish: Vector,
    work: Vector,
    lanes: Vector,
) -> Vector:
    """The latest start from which so much work is done by `finish`, or else one before time 0.

    `ceiling` is the mirror image of a floor.
    """
    latest, row = fill(finish, spells.latest), backward(machine)
    start = latest - maximum(finish, 0)  # Or it might reach the spells that never come.
    aim(spells, cursors, row, start, lanes)
    return latest - through(spells, cursors, row, latest - ceiling, start, work, lanes)


@inlined
def out_of(spells: Spells, spell: int, time: Vector, lanes: Vector) -> Vector:
    """In the marked lanes, the first moment from `time` that is in no spell from this one on."""
    marked, tested = where(lanes, time, fill(time, -1)), spell + uint64(min(spells.at_once, 2))
    while spell < tested or any_lane(greater(marked + 1, spells.begin[spell])):
        marked = maximum(marked, greater(marked + 1, spells.begin[spell]) & spells.end[spell])
        spell += uint64(1)
    return where(lanes, marked, time)


@helper
def resumed(spells: Spells, machine: int, time: Vector, lanes: Vector) -> Vector:
    """The first moment from `time` at which the machine works."""
    return out_of(spells, _spell_for(spells, forward(machine), time, lanes), time, lanes)


@helper
def uptime(spells: Spells, machine: int, time: Vector) -> Vector:
    """The machine's working time from 0."""
    spell = spell_at(spells, forward(machine), int64(least(time)))
    worked = time - spells.lost_before[spell]
    while any_lane(greater(time, spells.begin[spell])):
        begin, end = spells.begin[spell], spells.end[spell]
        worked = worked - (minimum(maximum(time, begin), end) - begin)
        spell += uint64(1)
    return worked
