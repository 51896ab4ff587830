"""Adding up the metrics of each lane, on any line."""

from typing import Any

import numpy as np

from ...util.arrays import Array
from ..tools.jit import inlined, int64
from ..tools.vector import Vector, any_lane, as_float, ceil, greater, load, maximum, minimum, store
from .line import (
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
)

ALL_METRICS = (1 << N_METRICS) - 1
THROUGHPUTS = 1 << WIP | 1 << MEAN_WIP


def metric_bits(used: Array) -> int:
    """The `wanted` argument of the lane kernels, from one flag a metric."""
    bits = sum(1 << int(metric) for metric in np.flatnonzero(used))
    return bits | (1 << WIP | 1 << UNDERUTILIZATION if used[COMBINED] else 0)


@inlined
def tally(
    line: Any, totals: Array, part: int, entered: Vector, clock: Vector, taken: Vector, wanted: int
) -> None:
    """Add a part, which leaves the line at `clock`, to the totals of the lanes that took it."""
    if wanted & THROUGHPUTS:
        throughput = as_float(clock - entered + line.lead[part] & taken)
        store(totals, MEAN_WIP, load(totals, MEAN_WIP) + throughput)
        if wanted & 1 << WIP:
            store(
                totals, WIP, load(totals, WIP) + ceil((throughput - line.slack) * (1 / line.cycle))
            )
    if wanted & 1 << MAKESPAN:
        store(totals, MAKESPAN, maximum(load(totals, MAKESPAN), as_float(clock & taken)))
    if wanted & 1 << FLOW_TIME:
        flow = as_float(clock - line.release[part] & taken)
        store(totals, FLOW_TIME, load(totals, FLOW_TIME) + flow)
    if wanted & (1 << TARDINESS | 1 << LATE_PARTS) and any_lane(
        greater(clock, int64(min(max(line.due[part], -1.0), line.never)))
    ):
        late = maximum(as_float(clock) - line.due[part], 0.0) * as_float(taken & 1)
        store(totals, TARDINESS, load(totals, TARDINESS) + late * line.weight[part])
        if wanted & 1 << LATE_PARTS:
            store(totals, LATE_PARTS, load(totals, LATE_PARTS) + minimum(late, 1.0))


@inlined
def add_changeovers(totals: Array, ticks: Vector) -> None:
    store(totals, CHANGEOVER_TIME, load(totals, CHANGEOVER_TIME) + as_float(ticks))


@inlined
def in_units(line: Any, totals: Array, wanted: int) -> None:
    """Turn the sums in ticks into metrics, once under-utilisation is there."""
    if wanted & 1 << UNDERUTILIZATION:
        store(totals, COMBINED, load(totals, WIP) + load(totals, UNDERUTILIZATION) * 100)
    store(totals, MEAN_WIP, load(totals, MEAN_WIP) / line.cycle)
    for metric in (MAKESPAN, FLOW_TIME, TARDINESS, CHANGEOVER_TIME):
        if wanted >> metric & 1:
            unit = line.ticks_per_unit * (line.weight_per_unit if metric == TARDINESS else 1.0)
            store(totals, metric, load(totals, metric) / unit)
