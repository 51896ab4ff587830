"""Scoring LANES candidate sequences at once, under `priority` and `fifo` dispatch.

Each lane holds one sequence, as a rank for each part. A machine picks its next part in all lanes by
a scan without branches. Similar sequences bring a part to a machine at similar times, so the scan
needs only a short *queue*: the parts that have arrived in some lane and are unserved in some lane.
"""

from typing import NamedTuple

import numpy as np

from ...util.arrays import Array
from ..tools.jit import helper, inlined, int64, uint32
from ..tools.structs import struct
from ..tools.vector import (
    LANES,
    Vector,
    aligned_zeros,
    any_lane,
    broadcast,
    equal,
    gather,
    greater,
    least,
    load,
    maximum,
    minimum,
    store,
    where,
)
from .lanes import Lanes, clear, conclude
from .line import FIFO, Grid, Line
from .totals import add_changeovers, tally

_TURNS_BETWEEN_SWEEPS = 4


@struct
class Queues(NamedTuple):
    """Working arrays for one thread. The first six have a column a lane."""

    rank: Array  # by part, with the part in its low bits
    clock: Array
    entered: Array
    upcoming: Array  # by visitor: the soonest arrival of it and of all later visitors
    queued_rank: Array  # by place in the queue
    queued_time: Array  # the arrival; once served, the start with the bit `never` set
    queued_part: Array
    queued_busy: Array
    visitors: Array  # the parts that one machine works, roughly in order of arrival
    unsorted: Array
    earliest: Array
    counts: Array
    in_any_order: None = None  # `rank` is by part

    @classmethod
    def of(cls, line: Line) -> "Queues":
        n_rows, ticks = len(line.release) + 2, line.busy.dtype
        tables = *aligned_zeros((6, n_rows, LANES), ticks), *aligned_zeros((6, n_rows), ticks)
        return cls._make([*tables, None])


@inlined
def _bring_visitors(line: Line, grid: Grid, queues: Queues, machine: int) -> int:
    """Move all parts to the machine, and list those that it works. Any order would be right."""
    n_visitors = int64(0)
    for part in range(len(line.release)):
        clock = load(queues.clock, part) + grid.transport[machine, part]
        store(queues.clock, part, clock)
        queues.unsorted[np.uint64(n_visitors)] = part
        queues.earliest[np.uint64(n_visitors)] = least(clock)
        n_visitors += grid.busy[machine, part] > 0

    first, last = int64(line.never), int64(0)
    for index in range(n_visitors):
        first, last = min(first, queues.earliest[index]), max(last, queues.earliest[index])
        queues.counts[index + 1] = 0
    # Sort them roughly, by counting, into as many buckets of time as there are visitors.
    queues.counts[0], buckets_per_tick = 0, (n_visitors - 0.5) / (last - first + 1)
    for index in range(n_visitors):
        bucket = int((queues.earliest[index] - first) * buckets_per_tick)
        queues.earliest[index] = bucket
        queues.counts[np.uint64(bucket + 1)] += 1
    for index in range(n_visitors):
        queues.counts[index + 1] += queues.counts[index]
    for index in range(n_visitors):
        bucket = uint32(queues.earliest[index])
        queues.visitors[np.uint64(queues.counts[bucket])] = queues.unsorted[index]
        queues.counts[bucket] += 1

    store(queues.upcoming, n_visitors, line.never)
    soonest = load(queues.upcoming, n_visitors)
    for index in range(n_visitors - 1, -1, -1):
        soonest = minimum(soonest, load(queues.clock, queues.visitors[np.uint64(index)]))
        store(queues.upcoming, index, soonest)
    return n_visitors


@inlined
def _sweep(line: Line, queues: Queues, length: int) -> int:
    """Send on the parts that every lane has served; return the queue's new length."""
    kept = int64(0)
    for place in range(length):
        time, part = load(queues.queued_time, place), queues.queued_part[place]
        busy = queues.queued_busy[place]
        # For a part that stays, a later sweep overwrites this.
        store(queues.clock, part, (time & line.never - 1) + busy)
        store(queues.queued_time, kept, time)
        store(queues.queued_rank, kept, load(queues.queued_rank, place))
        queues.queued_part[np.uint64(kept)], queues.queued_busy[np.uint64(kept)] = part, busy
        kept += any_lane(equal(time & line.never, 0))
    return kept


@inlined
def _after_changeover(
    line: Line,
    queues: Queues,
    machine: int,
    length: int,
    rank: Vector,
    free: Vector,
    family: Vector,
) -> tuple[Vector, Vector, Vector]:
    """When the queued part of that rank can start, its family, and the changeover."""
    arrival = row = free
    for place in range(length):
        chosen = equal(load(queues.queued_rank, place), rank)
        arrival = where(chosen, load(queues.queued_time, place), arrival)
        row = where(chosen, (row & 0) + line.family[np.uint64(queues.queued_part[place])], row)
    changeover = gather(line.changeover[machine], row * (line.no_family + 1) + family)
    return maximum(arrival, free + changeover), row, changeover


@inlined
def _serve(
    line: Line, grid: Grid, dispatch: int, queues: Queues, lanes: Lanes, machine: int
) -> None:
    """Take every lane's parts through one machine."""
    n_visitors = _bring_visitors(line, grid, queues, machine)
    never = load(queues.upcoming, n_visitors)
    free, soonest_queued = never & 0, never
    family, changeovers = free + line.no_family, free
    admitted = length = int64(0)
    for turn in range(n_visitors):
        soonest = minimum(soonest_queued, load(queues.upcoming, admitted))
        start = maximum(free, soonest)
        arrived_before = (soonest if dispatch == FIFO else start) + 1
        while any_lane(greater(arrived_before, load(queues.upcoming, admitted))):
            part = uint32(queues.visitors[np.uint64(admitted)])
            store(queues.queued_time, length, load(queues.clock, part))
            store(queues.queued_rank, length, load(queues.rank, part))
            queues.queued_part[np.uint64(length)] = part
            queues.queued_busy[np.uint64(length)] = grid.busy[machine, part]
            admitted, length = admitted + 1, length + 1

        rank = never
        for place in range(length):
            is_there = greater(arrived_before, load(queues.queued_time, place))
            rank = minimum(rank, where(is_there, load(queues.queued_rank, place), never))
        if line.has_changeovers:
            start, family, changeover = _after_changeover(
                line, queues, machine, length, rank, free, family
            )
            changeovers = changeovers + changeover
        served, busy, soonest_queued = start | never, free, never
        for place in range(length):
            chosen = equal(load(queues.queued_rank, place), rank)
            time = where(chosen, served, load(queues.queued_time, place))
            store(queues.queued_time, place, time)
            busy = where(chosen, broadcast(queues.queued_busy[place]), busy)
            soonest_queued = minimum(soonest_queued, time)
        free = start + busy
        if turn == 0:
            store(lanes.first_start, machine, start)
        if (n_visitors - 1 - turn) % _TURNS_BETWEEN_SWEEPS == 0:
            length = _sweep(line, queues, length)
    store(lanes.free, machine, free)
    if line.has_changeovers:
        add_changeovers(lanes.totals, changeovers)


@helper
def score_queues(
    line: Line, grid: Grid, dispatch: int, queues: Queues, lanes: Lanes, wanted: int
) -> None:
    """Put the metrics of the sequences in `queues.rank` into `lanes.totals`."""
    clear(line, lanes)
    n_parts = n_outside = len(line.release)
    for part in range(n_parts):
        store(queues.clock, part, line.release[part])
    for machine in range(len(line.load)):
        _serve(line, grid, dispatch, queues, lanes, machine)
        for part in range(n_parts if n_outside else 0):
            if line.machine[line.route[part]] == machine:
                store(queues.entered, part, load(queues.clock, part) - grid.busy[machine, part])
                n_outside -= 1
    for part in range(n_parts):
        clock = load(queues.clock, part)
        tally(line, lanes.totals, part, load(queues.entered, part), clock, clock | -1, wanted)
    conclude(line, lanes, wanted, int64(0))
