"""Work that pauses while a machine is down.

The lanes' clocks lie close together, so one short run of spells serves them all. Going back in
time is going forward through the mirror image of the spells.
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
    middle: int  # the bucket of time 0
    # Spells between two tests of whether all lanes are through. The first test should mostly pass,
    # as a branch that the processor cannot foresee costs as much as ten spells.
    at_once: int
    never: int

    @classmethod
    def of(cls, downtime: Sequence[Array], operation: float, whole: Any) -> "Spells":
        """`operation` is the length of a typical one."""
        rows = [own for spells in downtime for own in (spells, -spells[::-1, ::-1])]
        most, latest = max(map(len, rows)), int(max(own.max(initial=0) for own in rows))
        shift = (latest // (_BUCKETS_PER_SPELL * most + 1)).bit_length()
        middle = (latest >> shift) + 1
        length = most + _MOST_AT_ONCE + 1
        never = int(np.iinfo(whole).max // 2 + 1)
        table = np.full((3, len(rows), length), never, whole)
        first = np.empty((len(rows), 2 * middle + 1), np.uint32)
        for row, own in enumerate(rows):
            table[:2, row, : len(own)] = own.T
            table[2, row, : len(own) + 1] = np.cumsum([0, *np.diff(own).ravel()])
            beginnings = np.arange(-middle, middle + 1) << shift
            first[row] = row * length + np.searchsorted(own[:, 1], beginnings, "right")
        at_once = min(2 * math.ceil(0.5 + 1.5 * operation * most / (latest + 1)), _MOST_AT_ONCE)
        begin, end, lost_before = table.reshape(3, -1)
        return cls(begin, end, lost_before, first, shift, middle, at_once, never)


@inlined
def _first_spell(spells: Spells, row: int, time: int) -> int:
    bucket = min(max((time >> spells.shift) + spells.middle, 0), 2 * spells.middle)
    return uint64(spells.first[row, uint64(bucket)])


@inlined
def spell_at(spells: Spells, machine: int, time: int) -> int:
    """A spell of the machine, before which all have ended by this time."""
    return _first_spell(spells, uint64(2 * machine), time)


@inlined
def earliest(spells: Spells, time: Vector, lanes: Vector) -> int:
    """Of the marked lanes."""
    return int64(least(where(lanes, time, fill(time, spells.never))))


@inlined
def _paused(spells: Spells, spell: int, start: Vector, finish: Vector) -> Vector:
    begin, end = spells.begin[spell], spells.end[spell]
    pause = fill(start, end) - minimum(maximum(start, begin), end)
    return finish + (pause & greater(finish, begin))


@inlined
def through(spells: Spells, spell: int, start: Vector, work: Vector, lanes: Vector) -> Vector:
    """When so much work, begun at `start`, is done. Only the marked lanes come out right."""
    finish = where(lanes, start + work, fill(start, -spells.never))
    while True:
        for _ in range(spells.at_once >> 1):
            finish = _paused(spells, spell, start, finish)
            finish = _paused(spells, spell + uint64(1), start, finish)
            spell += uint64(2)
        if not any_lane(greater(finish, spells.begin[spell])):
            return finish


@inlined
def after(spells: Spells, machine: int, start: Vector, work: Vector, lanes: Vector) -> Vector:
    """As `through`, where the first spell is not yet known."""
    return through(
        spells, spell_at(spells, machine, earliest(spells, start, lanes)), start, work, lanes
    )


@inlined
def before(spells: Spells, machine: int, finish: Vector, work: Vector, lanes: Vector) -> Vector:
    """The latest start from which so much work is done by `finish`."""
    zero = fill(finish, 0)
    spell = _first_spell(spells, uint64(2 * machine + 1), earliest(spells, zero - finish, lanes))
    return zero - through(spells, spell, zero - finish, work, lanes)


@helper
def resumed(spells: Spells, machine: int, time: Vector, lanes: Vector) -> Vector:
    """The first moment from `time` at which the machine works."""
    return where(lanes, after(spells, machine, time, fill(time, 1), lanes) - 1, time)


@helper
def uptime(spells: Spells, machine: int, time: Vector) -> Vector:
    """The machine's working time from 0."""
    spell = spell_at(spells, machine, int64(least(time)))
    worked = time - spells.lost_before[spell]
    while any_lane(greater(time, spells.begin[spell])):
        begin, end = spells.begin[spell], spells.end[spell]
        worked = worked - (minimum(maximum(time, begin), end) - begin)
        spell += uint64(1)
    return worked
