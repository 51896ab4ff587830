"""Scoring one sequence at a time, under each dispatch rule."""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from ...util.arrays import Array
from ..tools.jit import helper, int64, kernel
from ..tools.structs import struct
from .line import (
    CHANGEOVER_TIME,
    COMBINED,
    FIFO,
    FLOW_TIME,
    LATE_PARTS,
    MAKESPAN,
    MEAN_WIP,
    N_METRICS,
    PART_BITS,
    SEQUENCE,
    TARDINESS,
    UNDERUTILIZATION,
    WIP,
    Grid,
    Line,
)

# A queue entry is arrival << PART_BITS | rank, so that plain order is first in, first out.
_RANK = (1 << PART_BITS) - 1


@struct
class Scratch(NamedTuple):
    """Working arrays for one thread."""

    free: Array  # by machine
    first_start: Array
    last_family: Array
    changeovers: Array  # [0]: their sum
    entered: Array  # by rank in the sequence: the start of the first operation
    completion: Array
    queue: Array
    visitors: Array
    passers: Array
    arrival: Array
    arrived: Array  # one bit a rank

    @classmethod
    def of(cls, line: Line) -> "Scratch":
        by_machine = np.zeros((4, len(line.load) + 16), np.int64)
        by_rank = np.zeros((7, len(line.release) + 16), np.int64)
        return cls(*by_machine, *by_rank)


@helper
def time_in_sequence(line: Line, sequence: Array, scratch: Scratch) -> None:
    """Fill in the timetable when every machine keeps to the sequence."""
    free, first_start, last_family = scratch.free, scratch.first_start, scratch.last_family
    n_unopened = changeovers = 0
    for machine in range(len(line.load)):
        free[machine] = 0
        first_start[machine] = line.never
        last_family[machine] = line.no_family
        n_unopened += line.load[machine] > 0
    for rank in range(len(sequence)):
        part = np.uint64(sequence[rank])
        clock = int64(line.release[part] + line.lead[part])
        first, end = line.route[part], line.route[part + np.uint64(1)]
        scratch.entered[rank] = max(clock, free[line.machine[first]])
        if n_unopened or line.has_changeovers:
            for operation in range(first, end):
                station = line.machine[operation]
                changeover = line.changeover[station, line.family[part], last_family[station]]
                start = max(clock, free[station] + changeover)
                changeovers += changeover
                if operation == first:
                    scratch.entered[rank] = start
                if free[station] == 0:
                    first_start[station] = start
                    n_unopened -= 1
                last_family[station] = line.family[part]
                free[station] = start + line.busy[operation]
                clock = free[station] + line.onward[operation]
        else:
            for operation in range(first, end):
                station = line.machine[operation]
                finish = max(clock, free[station]) + line.busy[operation]
                free[station] = finish
                clock = finish + line.onward[operation]
        scratch.completion[rank] = clock
    scratch.changeovers[0] = changeovers


@helper
def _enqueue(queue: Array, size: int, entry: int) -> None:
    """Insertion sort: only differences in transport disturb the order, so entries move little."""
    while size > 0 and queue[np.uint64(size - 1)] > entry:
        queue[np.uint64(size)] = queue[np.uint64(size - 1)]
        size -= 1
    queue[np.uint64(size)] = entry


@helper
def time_with_overtaking(
    line: Line, grid: Grid, dispatch: int, sequence: Array, scratch: Scratch
) -> None:
    """Fill in the timetable under `priority` or `fifo`, one machine after another."""
    queue, visitors, passers = scratch.queue, scratch.visitors, scratch.passers
    arrived = scratch.arrived
    n_parts, scratch.changeovers[0] = len(sequence), 0
    for rank in range(n_parts):
        scratch.entered[rank] = -1
        _enqueue(queue, rank, int64(line.release[sequence[rank]]) << PART_BITS | rank)

    for machine in range(len(line.load)):
        busy, transport = grid.busy[machine], grid.transport[machine]
        n_visitors = n_passers = 0
        for place in range(n_parts):
            part = np.uint64(sequence[np.uint64(queue[place] & _RANK)])
            entry = queue[place] + (transport[part] << PART_BITS)
            if busy[part]:
                _enqueue(visitors, n_visitors, entry)
                n_visitors += 1
            else:
                _enqueue(passers, n_passers, entry)
                n_passers += 1

        free = admitted = passed = word = 0
        family = line.no_family
        for served in range(n_visitors):
            if dispatch == FIFO:
                rank, arrival = visitors[served] & _RANK, visitors[served] >> PART_BITS
            else:
                now = free if admitted > served else max(free, visitors[admitted] >> PART_BITS)
                while admitted < n_visitors and visitors[admitted] >> PART_BITS <= now:
                    rank = visitors[admitted] & _RANK
                    scratch.arrival[rank] = visitors[admitted] >> PART_BITS
                    arrived[rank >> 6] |= 1 << (rank & 63)
                    word = min(word, rank >> 6)
                    admitted += 1
                while not arrived[word]:
                    word += 1
                rank = word << 6 | trailing_zeros(arrived[word])
                arrived[word] &= arrived[word] - 1
                arrival = scratch.arrival[rank]
            part = np.uint64(sequence[rank])
            if line.has_changeovers:
                changeover = line.changeover[machine, line.family[part], family]
                free += changeover
                scratch.changeovers[0] += changeover
                family = line.family[part]
            start = max(arrival, free)
            free = start + busy[part]
            if served == 0:
                scratch.first_start[machine] = start
            if scratch.entered[rank] < 0:
                scratch.entered[rank] = start
            entry = free << PART_BITS | rank
            while passed < n_passers and passers[passed] < entry:
                queue[served + passed] = passers[passed]
                passed += 1
            queue[served + passed] = entry
        for place in range(passed, n_passers):
            queue[n_visitors + place] = passers[place]
        scratch.free[machine] = free

    for place in range(n_parts):
        scratch.completion[queue[place] & _RANK] = queue[place] >> PART_BITS


@helper
def measure(
    line: Line, sequence: Array, scratch: Scratch, metrics: Array, completions: Array
) -> None:
    """Turn the timetable in `scratch` into metrics, in the user's units.

    `completions` gets each part's, in ticks, unless it is empty.
    """
    wip = throughputs = flow_time = makespan = tardiness = late_parts = 0.0
    per_cycle = 1 / line.cycle
    for rank in range(len(sequence)):
        part = np.uint64(sequence[rank])
        completion = float(scratch.completion[rank])
        throughput = completion - scratch.entered[rank] + line.lead[part]
        # Half a tick less keeps an exact multiple of the cycle from being rounded up.
        wip += np.ceil((throughput - 0.5) * per_cycle)
        throughputs += throughput
        flow_time += completion - line.release[part]
        makespan = max(makespan, completion)
        tardiness += line.weight[part] * max(0.0, completion - line.due[part])
        late_parts += completion > line.due[part]
    for rank in range(len(sequence) if len(completions) else 0):
        completions[np.uint64(sequence[rank])] = scratch.completion[rank]
    lost, n_working = 0.0, 0
    for machine in range(len(line.load)):
        if line.load[machine]:
            span = float(scratch.free[machine] - scratch.first_start[machine])
            lost += (span - line.load[machine]) / span
            n_working += 1
    metrics[WIP] = wip
    metrics[MEAN_WIP] = throughputs / line.cycle
    metrics[UNDERUTILIZATION] = lost / n_working
    metrics[COMBINED] = wip + 100 * metrics[UNDERUTILIZATION]
    metrics[MAKESPAN] = makespan / line.ticks_per_unit
    metrics[FLOW_TIME] = flow_time / line.ticks_per_unit
    metrics[TARDINESS] = tardiness / (line.ticks_per_unit * line.weight_per_unit)
    metrics[LATE_PARTS] = late_parts
    metrics[CHANGEOVER_TIME] = scratch.changeovers[0] / line.ticks_per_unit


@kernel
def _score_in_sequence(
    line: Line, sequences: Array, scratch: Scratch, metrics: Array, completions: Array
) -> None:
    for row in range(len(sequences)):
        time_in_sequence(line, sequences[row], scratch)
        measure(line, sequences[row], scratch, metrics[row], completions[row])


@kernel
def _score_with_overtaking(
    line: Line,
    grid: Grid,
    dispatch: int,
    sequences: Array,
    scratch: Scratch,
    metrics: Array,
    completions: Array,
) -> None:
    for row in range(len(sequences)):
        time_with_overtaking(line, grid, dispatch, sequences[row], scratch)
        measure(line, sequences[row], scratch, metrics[row], completions[row])


def score_each(
    line: Line, grid: Grid, dispatch: int, sequences: Array, completions: Array
) -> Array:
    """All metrics of each row, which must hold distinct parts. A row may leave parts out."""
    sequences = np.require(sequences, np.int32, ["C", "W"])
    metrics = np.empty((len(sequences), N_METRICS))
    if dispatch == SEQUENCE:
        _score_in_sequence(line, sequences, Scratch.of(line), metrics, completions)
    else:
        _score_with_overtaking(
            line, grid, dispatch, sequences, Scratch.of(line), metrics, completions
        )
    return metrics
