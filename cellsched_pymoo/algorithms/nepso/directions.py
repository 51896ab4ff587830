"""Where on the front each particle aims."""

from typing import NamedTuple

import numpy as np

from ...kernels.engine import (
    COMBINED,
    HOLLOW,
    LATE_PARTS,
    MAKESPAN,
    MEAN_WIP,
    N_METRICS,
    TARDINESS,
    UNDERUTILIZATION,
    WIP,
    Scalarization,
)
from ...problems.cell_scheduling import CellSchedulingProblem
from ...util.arrays import Array

MAX_SMOOTHING = 0.6
CAPPED_SHARE = 0.5
_PUNCTUAL_SHARE = 4  # Of three or more objectives, one particle in so many puts lateness first.


class Direction(NamedTuple):
    """A scalarization but for the scale of the objectives, which is learnt as the front grows."""

    weights: Array  # one weight an objective
    # `wip` and `late_parts` are staircases; this much `mean_wip` or `tardiness` gives them a slope.
    smoothing: float
    cap: Array | None = None  # objective values beyond which the weights count double

    def scalarization(self, coefficients: Array, scale: Array, spread: Array) -> Scalarization:
        """`spread` is that of each metric over random sequences."""
        plain = self.weights / scale @ coefficients
        if np.flatnonzero(plain).tolist() == [MAKESPAN]:
            return Scalarization.linear(np.eye(N_METRICS)[MAKESPAN])
        weights = plain.copy()
        weights[[WIP, UNDERUTILIZATION, COMBINED]] += np.array([1, 100, -1]) * plain[COMBINED]
        weights[MEAN_WIP] += self.smoothing * weights[WIP]
        weights[TARDINESS] += (
            self.smoothing * weights[LATE_PARTS] * spread[LATE_PARTS] / spread[TARDINESS] / 2
        )
        linear = Scalarization.linear(weights)
        return linear if self.cap is None else linear.capped(HOLLOW, plain, self.cap @ coefficients)


def spread_directions(coefficients: Array, count: int, rng: np.random.Generator) -> list[Direction]:
    """Directions that cover the front, a little differently each time."""
    if len(coefficients) == 2:
        # Stretched, so that both ends of the front always get a particle.
        first = np.clip(1.1 * (np.arange(count) + rng.random(count)) / count - 0.05, 0.01, 0.99)
        directions = np.column_stack([first, 1 - first])
    else:
        directions = rng.dirichlet(np.full(len(coefficients), 0.7), count) + 0.005
    for objective in np.flatnonzero(
        coefficients[:, [TARDINESS, LATE_PARTS]].any(axis=1) & (len(coefficients) > 2)
    ):
        # Planners want the end of the front at which little is late, which chance seldom aims at.
        leaning = np.argsort(-directions[:, objective])[: count // _PUNCTUAL_SHARE]
        directions[leaning, objective] += np.geomspace(100, 3, len(leaning))
        directions /= directions.sum(axis=1, keepdims=True)
    if len(coefficients) > 1 and count > len(coefficients):
        # Makespan alone has a much faster kernel, so its end of the front is sought by itself.
        for objective in np.flatnonzero(coefficients[:, MAKESPAN]):
            directions[directions[:, objective].argmax()] = np.eye(len(coefficients))[objective]
    return list(map(Direction, directions, rng.uniform(0, MAX_SMOOTHING, count)))


def pick_leader(
    direction: Direction, F: Array, scale: Array, rng: np.random.Generator
) -> tuple[int, Direction]:
    """The point of the front from which a particle sets out, and its direction from there.

    It is the best by weighted sum, or else the point on the direction's ray with a cap just beyond
    it: weights alone would never lead into a hollow of the front.
    """
    scaled = (F - F.min(axis=0)) / scale
    if F.shape[1] == 1 or not direction.weights.all() or rng.random() >= CAPPED_SHARE:
        return int((scaled @ direction.weights).argmin()), direction
    distance = (scaled * direction.weights).max(axis=1)
    cap = F.min(axis=0) + 0.9 * distance.min() / direction.weights * scale
    return int(distance.argmin()), direction._replace(cap=cap)


def lateness_among(problem: CellSchedulingProblem) -> Array:
    """Which columns of F are lateness, if two or more others are left to trade."""
    is_lateness = np.asarray(problem.coefficients[:, [TARDINESS, LATE_PARTS]].any(axis=1))
    return is_lateness & (np.count_nonzero(~is_lateness) > 1)
