"""Where on the front each particle aims."""

from typing import NamedTuple

import numpy as np

from ..kernels.anneal import Aim
from ..kernels.line import COMBINED, MAKESPAN, MEAN_WIP, N_METRICS, UNDERUTILIZATION, WIP, Array

MAX_SMOOTHING = 0.6
CAPPED_SHARE = 0.5


class Heading(NamedTuple):
    """An aim, apart from the scale of the objectives, which is learnt as the front grows."""

    direction: Array  # one weight an objective
    smoothing: float  # `wip` is a staircase; this much `mean_wip` gives its steps a slope
    cap: Array | None = None  # objective values beyond which the weights count double

    def aim(self, mix: Array, scale: Array) -> Aim:
        plain = self.direction / scale @ mix
        if np.flatnonzero(plain).tolist() == [MAKESPAN]:
            return Aim.linear(np.eye(N_METRICS)[MAKESPAN])
        weights = plain.copy()
        weights[[WIP, UNDERUTILIZATION, COMBINED]] += np.array([1, 100, -1]) * plain[COMBINED]
        weights[MEAN_WIP] += self.smoothing * weights[WIP]
        return Aim.linear(weights) if self.cap is None else Aim(weights, plain, self.cap @ mix)


def spread_headings(mix: Array, count: int, rng: np.random.Generator) -> list[Heading]:
    """Directions that cover the front, a little differently each time."""
    if len(mix) == 2:
        # Stretched, so that both ends of the front always get a particle.
        first = np.clip(1.1 * (np.arange(count) + rng.random(count)) / count - 0.05, 0.01, 0.99)
        directions = np.column_stack([first, 1 - first])
    else:
        directions = rng.dirichlet(np.full(len(mix), 0.7), count) + 0.005
    if len(mix) > 1 and count > len(mix):
        # Makespan alone has a much faster kernel, so its end of the front is sought by itself.
        for objective in np.flatnonzero(mix[:, MAKESPAN]):
            directions[directions[:, objective].argmax()] = np.eye(len(mix))[objective]
    return list(map(Heading, directions, rng.uniform(0, MAX_SMOOTHING, count)))


def pick_leader(
    heading: Heading, F: Array, scale: Array, rng: np.random.Generator
) -> tuple[int, Heading]:
    """The point of the front from which a particle sets out, and its heading from there.

    It is the best by weighted sum, or else the point on the heading's ray with a cap just beyond
    it: weights alone would never lead into a hollow of the front.
    """
    scaled = (F - F.min(axis=0)) / scale
    if F.shape[1] == 1 or not heading.direction.all() or rng.random() >= CAPPED_SHARE:
        return int((scaled @ heading.direction).argmin()), heading
    distance = (scaled * heading.direction).max(axis=1)
    cap = F.min(axis=0) + 0.9 * distance.min() / heading.direction * scale
    return int(distance.argmin()), heading._replace(cap=cap)
