"""Objectives as means over simulated runs."""

from collections.abc import Callable, Collection
from functools import partial
from typing import Any, NamedTuple, cast

import numpy as np

from ..kernels.engine import N_METRICS, Simulator, Stream
from ..util.arrays import Array
from .objective import Moves, Objective, Timetables, is_moves

_ENTRIES_AT_ONCE = 2**22


class _Runs(NamedTuple):
    """Simulates once more, with every operation, if an objective asks for those."""

    run: Callable[..., Any]

    def operations(self, sequences: Array) -> Array:
        operations: Array = np.concatenate(self.run(detail=2).operations)
        return operations


def mean_metrics(
    simulator: Simulator, n_runs: int, sequences: Array, own: Collection[Objective] = ()
) -> Array:
    """[row, metric]: the built-in objectives and then those given, over the searched runs."""
    metrics = np.empty((len(sequences), N_METRICS + len(own)))
    is_timed = not all(map(is_moves, own))
    step = max(_ENTRIES_AT_ONCE // (simulator.ticks.busy.size * (n_runs if is_timed else 1)), 1)
    for first in range(0, len(sequences), step):
        rows, means = sequences[first : first + step], metrics[first : first + step]
        run = partial(simulator.run, simulator.plans(rows), n_runs, Stream.SEARCHED)
        outcome = run(detail=int(is_timed))
        means[:, :N_METRICS] = outcome.metrics
        if own and not is_timed:
            means[:, N_METRICS] = cast(Moves, next(iter(own)).function).of(rows)
        elif own:
            timetables = Timetables(
                _Runs(run),
                np.repeat(rows, n_runs, axis=0),
                np.concatenate(outcome.completions),
            )
            values = [each(timetables).reshape(len(rows), n_runs).mean(axis=1) for each in own]
            means[:, N_METRICS:] = np.transpose(values)
    return metrics
