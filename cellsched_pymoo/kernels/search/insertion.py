"""Scoring a part at every position."""

import numpy as np

from ...util.arrays import Array
from ..timing.any_line import AnyLanes, AnyLine, clear, conclude, spread_last_lane, work
from ..timing.line import N_METRICS
from ..tools.jit import int64, kernel
from ..tools.vector import LANES
from .neighbours import advance, plan_insertions


@kernel
def _scan_insertions(
    line: AnyLine,
    head: AnyLanes,
    lanes: AnyLanes,
    steps: Array,
    sequences: Array,
    first: int,
    wanted: int,
    out: Array,
) -> None:
    for row in range(len(sequences)):
        clear(line, head)
        sequence, begin, last = sequences[row], int64(0), sequences.shape[1] - 1
        for target in range(first, last + 1, LANES):
            advance(line, head, steps, sequence, begin, target, wanted)
            n_steps = plan_insertions(steps, sequence, target, last, int64(1), target)
            # Up to the insertion, the last lane works the parts with which the next batch begins.
            n_before = min(LANES - 1, last - target)
            work(line, head, lanes, steps, n_before, wanted)
            begin = target + n_before if spread_last_lane(line, lanes, head) else target
            work(line, lanes, lanes, steps[n_before:], n_steps - n_before, wanted)
            conclude(line, lanes, wanted, int64(0))
            for lane in range(min(LANES, last + 1 - target)):
                for metric in range(N_METRICS):
                    out[row, target - first + lane, metric] = lanes.totals[metric, lane]


def all_insertions(sequence: Array, first: int) -> Array:
    """The sequence with its last part at each position from `first` on."""
    places = np.arange(len(sequence), dtype=np.int32)
    targets = places[first:, None]
    rows: Array = sequence[
        np.where(places == targets, len(sequence) - 1, places - (places > targets))
    ]
    return rows


def scan_insertions(
    line: AnyLine,
    head: AnyLanes,
    lanes: AnyLanes,
    steps: Array,
    sequences: Array,
    first: int,
    wanted: int,
) -> Array:
    """One row of metrics for the last part of each sequence at each position from `first`."""
    rows = np.array(sequences, np.int32, ndmin=2, order="C")
    metrics = np.empty((len(rows), rows.shape[1] - first, N_METRICS))
    _scan_insertions(line, head, lanes, steps, rows, first, wanted, metrics)
    return metrics.reshape(-1, N_METRICS)
