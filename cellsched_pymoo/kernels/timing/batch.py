"""Scoring many unrelated sequences under `sequence` dispatch, one to a lane."""

from typing import NamedTuple

import numpy as np

from ...util.arrays import Array
from ..tools.jit import helper, kernel
from ..tools.structs import struct
from ..tools.vector import (
    LANES,
    aligned_zeros,
    gather,
    greater,
    load,
    maximum,
    minimum,
    store,
    where,
)
from .lanes import Lanes, clear
from .line import CHANGEOVER_TIME, N_METRICS, Grid, Line
from .scalar import Scratch, measure
from .totals import add_changeovers


@struct
class Places(NamedTuple):
    """[place in the sequence, lane] tables."""

    part: Array
    family: Array
    release: Array
    entered: Array
    completion: Array


@helper
def _time_lanes(line: Line, grid: Grid, lanes: Lanes, places: Places) -> None:
    clear(line, lanes)
    for place in range(len(places.part)):
        part, family = load(places.part, place), load(places.family, place)
        clock = load(places.release, place)
        changeovers = clock & 0
        entered = never = (clock & 0) + line.never
        for machine in range(len(line.load)):
            busy, free = gather(grid.busy[machine], part), load(lanes.free, machine)
            clock = clock + gather(grid.transport[machine], part)
            visits, ready = greater(busy, 0), free
            if line.has_changeovers:
                last = load(lanes.last_family, machine)
                ready = free + gather(
                    line.changeover[machine], family * (line.no_family + 1) + last
                )
                changeovers = changeovers + (ready - free & visits)
                store(lanes.last_family, machine, where(visits, family, last))
            start = where(visits, maximum(clock, ready), never)
            entered = minimum(entered, start)
            store(lanes.first_start, machine, minimum(load(lanes.first_start, machine), start))
            clock = where(visits, start + busy, clock)
            store(lanes.free, machine, where(visits, clock, free))
        if line.has_changeovers:
            add_changeovers(lanes.totals, changeovers)
        store(places.entered, place, entered)
        store(places.completion, place, clock)


@kernel
def _score_batch(
    line: Line,
    grid: Grid,
    sequences: Array,
    lanes: Lanes,
    places: Places,
    scratch: Scratch,
    metrics: Array,
    completions: Array,
) -> None:
    n_rows, n_places = sequences.shape
    for first in range(0, n_rows, LANES):
        for lane in range(LANES):
            row = min(first + lane, n_rows - 1)
            for place in range(n_places):
                part = np.uint64(sequences[row, place])
                places.part[place, lane] = part
                places.family[place, lane] = line.family[part]
                places.release[place, lane] = line.release[part]
        _time_lanes(line, grid, lanes, places)
        for lane in range(min(LANES, n_rows - first)):
            for machine in range(len(line.load)):
                scratch.free[machine] = lanes.free[machine, lane]
                scratch.first_start[machine] = lanes.first_start[machine, lane]
            for place in range(n_places):
                scratch.entered[place] = places.entered[place, lane]
                scratch.completion[place] = places.completion[place, lane]
            row, scratch.changeovers[0] = first + lane, lanes.totals[CHANGEOVER_TIME, lane]
            measure(line, sequences[row], scratch, metrics[row], completions[row])


def score_batch(line: Line, grid: Grid, sequences: Array, completions: Array) -> Array:
    """All metrics of each row, equal to the last bit to those of `score_each`."""
    sequences, ticks = np.require(sequences, np.int32, ["C", "W"]), line.busy.dtype
    narrow = Grid(*(table.astype(ticks) for table in grid))
    places = Places(*aligned_zeros((len(Places._fields), sequences.shape[1], LANES), ticks))
    metrics = np.empty((len(sequences), N_METRICS))
    _score_batch(
        line, narrow, sequences, Lanes.of(line), places, Scratch.of(line), metrics, completions
    )
    return metrics
