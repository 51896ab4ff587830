"""Bounds for the weighted sum (Eq. 13): the user's, or an estimate."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..kernels.engine import N_METRICS, Cooling, Engine, Front, Scalarization
from ..model import checks
from ..util.arrays import Array

_SECONDS = 0.04  # nominal, for each objective


def checked_weights(weights: Any, objectives: tuple[str, ...]) -> Array:
    """One weight an objective, scaled to sum to 1."""
    values = checks.numbers("weights", weights)
    if values.shape != (len(objectives),):
        raise ValueError(
            f"weights must hold one number for each of {', '.join(objectives)}; got {weights!r}."
        )
    if not np.isfinite(values).all() or (values < 0).any() or not values.any():
        raise ValueError(f"weights must be finite, not negative and not all zero; got {weights!r}.")
    values /= values.max()
    scaled: Array = values / values.sum()
    return scaled


def checked_bounds(bounds: Any, objectives: tuple[str, ...]) -> Array:
    values = checks.numbers("bounds", bounds)
    if values.shape != (len(objectives), 2):
        raise ValueError(
            f"bounds must hold one (lower, upper) for each of {', '.join(objectives)}; got "
            f"{bounds!r}."
        )
    for name, (lower, upper) in zip(objectives, values, strict=True):
        if not -np.inf < lower <= upper < np.inf:
            raise ValueError(
                f"bounds of {name} must be finite, with lower <= upper; got ({lower}, {upper})."
            )
    return values


def estimate_bounds(
    engine: Engine, metrics: Callable[[Array], Array], columns: list[int], sample: Array
) -> Array:
    """The best and worst of each objective among the winners of one short search each.

    That is the extent of the front, roughly, so equal weights land near its middle. Where the
    winners agree on an objective, its worst is that of the sample of sequences. An objective of
    the user's own gets no search: its range is that over the sample and the others' finds.
    """
    rng, sampled = np.random.default_rng(0), metrics(sample)
    spread = sampled[:, columns].std(axis=0)
    spread[spread == 0] = 1
    built_in, seen = np.less(columns, N_METRICS), [sampled]
    coefficients = np.eye(N_METRICS)[np.array(columns)[built_in]]
    for leading in np.eye(len(coefficients)):
        scalarization = Scalarization.linear((leading + 0.02) / spread[built_in] @ coefficients)
        start = sample[scalarization.cost(sampled[:, :N_METRICS]).argmin()]
        walk = engine.start_walk(start, scalarization, rng)
        n_moves = min(_SECONDS / engine.seconds_per_move(scalarization), 10 * sample.shape[1] ** 4)
        cooling = Cooling.over(int(n_moves) + 1, 0.4, 0.03)
        found, _ = engine.anneal(walk, scalarization, cooling, Front.empty(coefficients))
        seen.append(metrics(np.vstack([found, start[None]])))
    values = np.vstack(seen)[:, columns]
    winners = values[
        [np.lexsort(((values / spread).sum(axis=1), column))[0] for column in values.T]
    ]
    lower, upper = winners.min(axis=0), winners.max(axis=0)
    return np.column_stack([lower, np.where(upper > lower, upper, values.max(axis=0))])
