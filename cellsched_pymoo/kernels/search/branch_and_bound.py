"""Branch and bound over all sequences, in slices short enough to be stopped between."""

from typing import NamedTuple

import numpy as np

from ...util.arrays import Array
from ..timing.line import (
    CHANGEOVER_TIME,
    COMBINED,
    FLOW_TIME,
    LATE_PARTS,
    MAKESPAN,
    MEAN_WIP,
    N_METRICS,
    TARDINESS,
    UNDERUTILIZATION,
    WIP,
    Line,
)
from ..tools.jit import inlined, int64, kernel, uint32
from ..tools.structs import struct
from ..tools.vector import aligned_zeros
from .archive import LocalArchive, is_dominated, offer
from .moves import copy


@struct
class Branch(NamedTuple):
    """A depth-first search below a fixed head. Tables have one row for each length of head."""

    sequence: Array
    tried: Array  # the position whose part stands at this one now
    depth: Array  # [0]: the position being filled
    free: Array  # [length, machine]; 0 until the machine begins
    idle: Array  # since the machine began
    last_family: Array
    totals: Array  # [length, metric], in ticks
    bound: Array  # [metric, 1]

    @classmethod
    def of(cls, line: Line, sequence: Array) -> "Branch":
        n_parts, n_machines = len(sequence), len(line.load)
        order, tried = aligned_zeros((2, n_parts + 1), np.int32)
        order[:-1], tried[0] = sequence, -1
        free, idle, last_family = aligned_zeros((3, n_parts + 1, n_machines), np.int64)
        last_family[0] = line.no_family
        totals = aligned_zeros((n_parts + 1, N_METRICS), float)
        bound = aligned_zeros((N_METRICS, 1), float)
        return cls(
            order[:-1], tried, aligned_zeros((1,), np.int64), free, idle, last_family, totals, bound
        )


@inlined
def _add_part(line: Line, totals: Array, part: int, entered: int, completion: int) -> None:
    throughput = float(completion - entered + line.lead[part])
    totals[WIP] += np.ceil((throughput - 0.5) / line.cycle)
    totals[MEAN_WIP] += throughput
    totals[MAKESPAN] = max(totals[MAKESPAN], completion)
    totals[FLOW_TIME] += completion - line.release[part]
    totals[TARDINESS] += line.weight[part] * max(0.0, completion - line.due[part])
    totals[LATE_PARTS] += completion > line.due[part]


@inlined
def _place(line: Line, branch: Branch, depth: int) -> None:
    """Fill row depth + 1 from row depth and the part at that position."""
    free, idle = branch.free[depth + 1], branch.idle[depth + 1]
    last_family = branch.last_family[depth + 1]
    for machine in range(len(line.load)):
        free[machine] = branch.free[depth, machine]
        idle[machine] = branch.idle[depth, machine]
        last_family[machine] = branch.last_family[depth, machine]
    for metric in range(N_METRICS):
        branch.totals[depth + 1, metric] = branch.totals[depth, metric]
    part = uint32(branch.sequence[depth])
    clock = entered = int64(line.release[part] + line.lead[part])
    for operation in range(line.route[part], line.route[part + uint32(1)]):
        station = line.machine[operation]
        changeover = line.changeover[station, line.family[part], last_family[station]]
        branch.totals[depth + 1, CHANGEOVER_TIME] += changeover
        start = max(clock, free[station] + changeover)
        if operation == line.route[part]:
            entered = start
        if free[station]:  # A machine is not idle before it has begun.
            idle[station] += start - free[station]
        free[station], last_family[station] = start + line.busy[operation], line.family[part]
        clock = free[station] + line.onward[operation]
    _add_part(line, branch.totals[depth + 1], part, entered, clock)


@inlined
def _bound(line: Line, branch: Branch, length: int, scratch: Array) -> None:
    """No sequence that begins with these parts does better; exact once all are placed.

    Idle time only grows. Each remaining part finishes no sooner than if it came next, and is in
    the line no less than its own work and transport.
    """
    free, bound, totals = branch.free[length], branch.bound, scratch[:N_METRICS]
    remaining = scratch[N_METRICS:]
    for metric in range(N_METRICS):
        totals[metric] = branch.totals[length, metric]
    for machine in range(len(line.load)):
        remaining[machine] = 0
    for place in range(length, len(branch.sequence)):
        part = uint32(branch.sequence[place])
        clock, unhindered = int64(line.release[part] + line.lead[part]), 0
        for operation in range(line.route[part], line.route[part + uint32(1)]):
            station = line.machine[operation]
            length_on = line.busy[operation] + line.onward[operation]
            clock = max(clock, free[station]) + length_on
            unhindered += length_on
            remaining[station] += line.busy[operation]
        _add_part(line, totals, part, clock - unhindered, clock)
    lost, n_working = 0.0, 0
    for machine in range(len(line.load)):
        if line.load[machine]:
            idle = branch.idle[length, machine]
            lost += idle / (line.load[machine] + idle)
            n_working += 1
            totals[MAKESPAN] = max(totals[MAKESPAN], free[machine] + remaining[machine])
    bound[WIP, 0] = totals[WIP]
    bound[MEAN_WIP, 0] = totals[MEAN_WIP] / line.cycle
    bound[UNDERUTILIZATION, 0] = lost / n_working
    bound[COMBINED, 0] = totals[WIP] + 100 * lost / n_working
    bound[MAKESPAN, 0] = totals[MAKESPAN] / line.ticks_per_unit
    bound[FLOW_TIME, 0] = totals[FLOW_TIME] / line.ticks_per_unit
    bound[TARDINESS, 0] = totals[TARDINESS] / (line.ticks_per_unit * line.weight_per_unit)
    bound[LATE_PARTS, 0] = totals[LATE_PARTS]
    bound[CHANGEOVER_TIME, 0] = totals[CHANGEOVER_TIME] / line.ticks_per_unit


@inlined
def _jumps_ahead(before: Array, sequence: Array, depth: int) -> bool:
    """Whether the part at that position has a predecessor among those still to be placed."""
    for pair in range(len(before)):
        for place in range(depth + 1, len(sequence) if before[pair, 1] == sequence[depth] else 0):
            if sequence[place] == before[pair, 0]:
                return True
    return False


@kernel
def branch_and_bound(
    line: Line, branch: Branch, n_fixed: int, archive: LocalArchive, scratch: Array, n_nodes: int
) -> bool:
    """Search on for so many nodes, or until `archive` is full; say whether the branch is done."""
    sequence, tried, depth = branch.sequence, branch.tried, branch.depth[0]
    for _ in range(n_nodes):
        if depth < 0 or archive.counts[0] == len(archive.values):
            break
        if tried[depth] >= depth:
            sequence[depth], sequence[tried[depth]] = sequence[tried[depth]], sequence[depth]
        tried[depth] = other = max(tried[depth] + 1, depth)
        if other == (depth + 1 if depth < n_fixed else len(sequence)):
            depth -= 1
            continue
        sequence[depth], sequence[other] = sequence[other], sequence[depth]
        if _jumps_ahead(line.before, sequence, depth):
            continue
        _place(line, branch, depth)
        _bound(line, branch, depth + 1, scratch)
        if depth + 1 == len(sequence):
            slot = offer(archive, branch.bound, int64(0))
            if slot >= 0:
                copy(sequence, archive.sequences[slot])
        elif not is_dominated(archive, branch.bound, int64(0)):
            depth += 1
            tried[depth] = -1
    branch.depth[0] = depth
    return bool(depth < 0)
