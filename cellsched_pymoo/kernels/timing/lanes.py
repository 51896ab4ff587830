"""Scoring LANES candidate sequences at once, under `sequence` dispatch.

Neighbouring sequences hold nearly the same parts in nearly the same order. They are written as one
list of *steps*, each a part and the lanes that take it. Times are then broadcasts, and a skipped
machine is skipped by all lanes together.
"""

from typing import NamedTuple

import numpy as np

from ...util.arrays import Array
from ..tools.jit import helper, inlined, uint32
from ..tools.structs import struct
from ..tools.vector import (
    ALL_LANES,
    LANES,
    aligned_zeros,
    as_float,
    broadcast,
    gather,
    lane_mask,
    lanes_below,
    load,
    maximum,
    minimum,
    store,
)
from .line import CHANGEOVER_TIME, N_METRICS, UNDERUTILIZATION, Line
from .totals import add_changeovers, in_units, tally

_MIXED = -1


@struct
class Lanes(NamedTuple):
    """The state of the line in each lane, after the parts worked so far."""

    free: Array  # [machine, lane]
    first_start: Array
    last_family: Array
    common_family: Array  # by machine: the last family if the lanes agree on it, else _MIXED
    totals: Array  # [metric, lane]: sums in ticks, until `conclude` turns them into metrics

    @classmethod
    def of(cls, line: Line) -> "Lanes":
        shape, ticks = (len(line.load), LANES), line.busy.dtype
        return cls(
            aligned_zeros(shape, ticks),
            aligned_zeros(shape, ticks),
            aligned_zeros(shape, ticks),
            aligned_zeros(shape[:1], np.int64),
            aligned_zeros((N_METRICS, LANES), float),
        )


@helper
def clear(line: Line, lanes: Lanes) -> None:
    """Empty the line."""
    for machine in range(len(line.load)):
        store(lanes.free, machine, 0)
        store(lanes.first_start, machine, line.never if line.load[machine] else 0)
        store(lanes.last_family, machine, line.no_family)
        lanes.common_family[machine] = line.no_family
    for metric in range(N_METRICS):
        store(lanes.totals, metric, 0.0)


@inlined
def _some_machine_waits(line: Line, first_start: Array) -> bool:
    """Whether, in any lane, a machine has yet to begin."""
    latest = load(first_start, 0)
    for machine in range(1, len(line.load)):
        latest = maximum(latest, load(first_start, machine))
    return bool(lanes_below(as_float(latest - line.never), -0.5) != ALL_LANES)


@helper
def work(line: Line, before: Lanes, lanes: Lanes, steps: Array, n_steps: int, wanted: int) -> None:
    """Set `lanes` to the state `before`, and send the steps down the line."""
    free, first_start, totals = lanes.free, lanes.first_start, lanes.totals
    for machine in range(len(line.load)):
        store(free, machine, load(before.free, machine))
        store(first_start, machine, load(before.first_start, machine))
        if line.has_changeovers:
            store(lanes.last_family, machine, load(before.last_family, machine))
            lanes.common_family[machine] = before.common_family[machine]
    for metric in range(N_METRICS):
        store(totals, metric, load(before.totals, metric))
    # First starts need watching only until every machine has begun.
    opening = wanted >> UNDERUTILIZATION & 1 == 1 and _some_machine_waits(line, first_start)

    for step in range(n_steps):
        part, takers = steps[step, 0], steps[step, 1]
        first, end = line.route[part], line.route[part + uint32(1)]
        clock = broadcast(line.release[part]) + line.lead[part]
        taken = lane_mask(takers, clock)
        entered = maximum(clock, load(free, line.machine[first]))
        if opening or line.has_changeovers:
            passed = lane_mask(ALL_LANES - takers, clock)
            family, changeovers = line.family[part], clock & 0
            for operation in range(first, end):
                station = line.machine[operation]
                ready = was_free = load(free, station)
                if line.has_changeovers:
                    families = load(lanes.last_family, station)
                    if lanes.common_family[station] == _MIXED:
                        ready = ready + gather(line.changeover[station, family], families)
                    else:
                        ready = (
                            ready
                            + line.changeover[station, family, uint32(lanes.common_family[station])]
                        )
                    changeovers = changeovers + (ready - was_free)
                    store(lanes.last_family, station, families & passed | taken & family)
                    if takers == ALL_LANES:
                        lanes.common_family[station] = family
                    elif lanes.common_family[station] != family:
                        lanes.common_family[station] = _MIXED
                start = maximum(clock, ready)
                if operation == first:
                    entered = start
                if opening:
                    begun = minimum(load(first_start, station), start | passed & line.never)
                    store(first_start, station, begun)
                finish = start + line.busy[operation]
                store(free, station, maximum(was_free, finish & taken))
                clock = finish + line.onward[operation]
            if line.has_changeovers and wanted & 1 << CHANGEOVER_TIME:
                add_changeovers(totals, changeovers & taken)
            if opening and takers == ALL_LANES:
                opening = _some_machine_waits(line, first_start)
        elif takers != ALL_LANES:
            for operation in range(first, end):
                station = line.machine[operation]
                ready = load(free, station)
                finish = maximum(clock, ready) + line.busy[operation]
                store(free, station, maximum(ready, finish & taken))
                clock = finish + line.onward[operation]
        else:
            for operation in range(first, end):
                station = line.machine[operation]
                finish = maximum(clock, load(free, station)) + line.busy[operation]
                store(free, station, finish)
                clock = finish + line.onward[operation]

        tally(line, totals, part, entered, clock, taken, wanted)


@helper
def conclude(line: Line, lanes: Lanes, wanted: int, first: int) -> None:
    """Turn the totals into metrics, equal to the last bit to those of `scalar.measure`."""
    totals = lanes.totals
    if wanted & 1 << UNDERUTILIZATION:
        lost, n_working = broadcast(0.0), 0
        for machine in range(len(line.load)):
            if line.load[machine]:
                span = as_float(load(lanes.free, machine) - load(lanes.first_start, machine))
                lost = lost + (span - line.load[machine]) / span
                n_working += 1
        store(totals, UNDERUTILIZATION, lost / n_working)
    in_units(line, totals, wanted)


@helper
def spread_last_lane(line: Line, lanes: Lanes, head: Lanes) -> bool:
    """Give all lanes of `head` the state of the last of `lanes`; say whether that was done."""
    for machine in range(len(line.load)):
        store(head.free, machine, lanes.free[machine, LANES - 1])
        store(head.first_start, machine, lanes.first_start[machine, LANES - 1])
        if line.has_changeovers:
            store(head.last_family, machine, lanes.last_family[machine, LANES - 1])
            head.common_family[machine] = lanes.last_family[machine, LANES - 1]
    for metric in range(N_METRICS):
        store(head.totals, metric, lanes.totals[metric, LANES - 1])
    return True
