"""The particles of the default NEPSO: where each aims, and whom it follows."""

import math

import numpy as np

from ...kernels.engine import LIMITS, MAKESPAN, TEMPERATURE, Scalarization, Walk
from ...problems.cell_scheduling import CellSchedulingProblem
from ...problems.evaluated import Evaluated
from ...util.arrays import Array
from .directions import Direction, pick_leader, spread_directions
from .particles import Particles

INERTIA = 0.7
# A particle joins another that leads it, by its own cost, by this x sqrt(parts) temperatures.
FOLLOW = 0.5
# A sequence this share of the way from a particle's own to a random one will not catch up with it.
HOPELESS = 0.25
# For passing a limit by the spread of random sequences, in widths of the front.
FIRST_PENALTY, LEAST_PENALTY, MOST_PENALTY = 8.0, 0.5, 1e5


class Swarm:
    """During a phase, each particle has a direction, the scalarization for it, and a walk."""

    def __init__(
        self,
        problem: CellSchedulingProblem,
        sequences: Array,
        sampled: Array,
        rng: np.random.Generator,
    ) -> None:
        """`sampled` are the metrics of random sequences."""
        self.problem, self.sampled, self.rng = problem, sampled, rng
        self.random_spread, self.metric_spread = (
            np.where(table.std(axis=0) > 0, table.std(axis=0), 1.0)
            for table in (problem.score(sampled), sampled)
        )
        self.penalties = np.tile(np.isfinite(self.limits) * FIRST_PENALTY, (len(sequences), 1))
        self.sequences = self.own_best = sequences
        self.particles = Particles(sequences, rng)
        self.directions: list[Direction] = []
        self.scalarizations: list[Scalarization] = []
        self.walks: list[Walk] = []

    @property
    def limits(self) -> Array:
        """By metric."""
        return self.problem.engine_front(np.empty((0, self.problem.n_obj))).limits

    def choose_leaders(self, front: Evaluated, is_opening: bool) -> Array:
        """Give each particle a new direction; return the point of the front that leads it there."""
        scale, leaders, self.directions = self._scale(front, is_opening), [], []
        for direction in spread_directions(
            self.problem.coefficients, len(self.sequences), self.rng
        ):
            leader, capped = pick_leader(direction, front.F, scale, self.rng)
            self.directions.append(direction if is_opening else capped)
            leaders.append(leader)
        self.rescale(front, is_opening)
        sequences: Array = front.sequences[leaders]
        return sequences

    def rescale(self, front: Evaluated, is_opening: bool) -> None:
        """Suit the scalarizations to the front as it now is."""
        scale, coefficients = self._scale(front, is_opening), self.problem.coefficients
        self.scalarizations = [
            each.scalarization(coefficients, scale, self.metric_spread) for each in self.directions
        ]
        if self.problem.limits:
            self._penalise()

    def fly_towards(self, leaders: Array) -> Array:
        particles = self.particles
        particles.repair(self.sequences)
        flown = particles.fly(INERTIA, particles.at(self.own_best), particles.at(leaders), self.rng)
        return self.problem.repaired(flown)

    def worth_polishing(self, built: Array) -> Array:
        """For each particle, its best of these sequences, or its own if that one is hopeless."""
        starts = self.sequences.copy()
        present, metrics = map(self.problem.engine.score, (starts, built))
        for particle, scalarization in enumerate(self.scalarizations):
            own, costs = scalarization.cost(present)[particle], scalarization.cost(metrics)
            random = scalarization.cost(self.sampled).mean()
            if costs.min(initial=np.inf) < own + HOPELESS * (random - own):
                starts[particle] = built[costs.argmin()]
        return starts

    def start_walks(self, starts: Array) -> None:
        self.walks = [
            self.problem.engine.start_walk(start, scalarization, self.rng)
            for start, scalarization in zip(starts, self.scalarizations, strict=True)
        ]

    def follow(self) -> None:
        """Move each particle that another leads by far to that one's sequence."""
        metrics = self.problem.engine.score(self.sequences)
        margin = FOLLOW * math.sqrt(self.problem.n_free)
        for particle, walk in enumerate(self.walks):
            costs = self.scalarizations[particle].cost(metrics)
            if costs[particle] - costs.min() > margin * walk.state[TEMPERATURE]:
                walk.sequence[:] = self.sequences[costs.argmin()]

    def catch_up(self) -> Array:
        """Take over the walks' sequences."""
        self.sequences = np.array([walk.sequence for walk in self.walks], np.int64)
        return self.sequences

    def end_walks(self) -> None:
        self.own_best, self.walks = np.array([walk.best for walk in self.walks], np.int64), []

    def _penalise(self) -> None:
        """A particle's penalty rises while it is beyond a limit, and sinks while it is within."""
        is_beyond = self.problem.engine.score(self.sequences) > self.limits
        steered = np.clip(
            self.penalties * np.where(is_beyond, 2.0, 0.8), LEAST_PENALTY, MOST_PENALTY
        )
        self.penalties = steered * np.isfinite(self.limits)
        for particle, own in enumerate(self.scalarizations):
            penalties = self.penalties[particle] / self.metric_spread
            if own.is_makespan:  # Its weight is 1, not that of a width of the front.
                penalties *= self.metric_spread[MAKESPAN]
            self.scalarizations[particle] = own.capped(LIMITS, penalties, self.limits)

    def _scale(self, front: Evaluated, is_opening: bool) -> Array:
        least = self.random_spread * (1 if is_opening else 0.05)
        scale: Array = np.maximum(np.ptp(front.F, axis=0), least)
        return scale
