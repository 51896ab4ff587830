"""NEPSO for a problem that evaluates in its own way, which the kernels cannot know."""

import math

import numpy as np

from ...fronts.archive import Archive
from ...operators.moves import insert, interchange
from ...problems.evaluated import Evaluated
from ...util.arrays import Array
from .particles import Particles
from .scheme import Scheme
from .seeds import quick_seeds

POP_SIZE = 8
N_NEIGHBOURS = 16
N_STEPS = 2
DEFAULT_EVALUATIONS = 60_000


class BlackBoxScheme(Scheme):
    """Each particle descends through batches of neighbours, and flies on once it is stuck."""

    def seed(self) -> Array:
        count = self.settings.pop_size or POP_SIZE
        # NEH works on the plain timetable, so `n_eval` stays the count of the problem's own calls.
        return (
            quick_seeds(self.problem, count, self.budget.limits, self.rng)[0]
            if self.settings.seeding
            else self.random_sequences(count)
        )

    def settle(self, seeds: Evaluated, archive: Archive) -> None:
        super().settle(seeds, archive)
        self.current = seeds
        self.particles = Particles(seeds.sequences, self.rng)
        self.directions = self._directions(len(seeds.F))
        self.failures = np.zeros(len(seeds.F))

    def move(self) -> Array:
        stuck = (self.failures * N_NEIGHBOURS > self.problem.n_free**2) | (
            not self.settings.local_search
        )
        self.failures[stuck] = 0
        self.directions[stuck] = self._directions(int(stuck.sum()))
        front, here = self.archive.members, self.current.sequences
        leaders = (
            front.sequences[[front.best(weights) for weights in self._weights()]]
            if self.settings.swarm
            else here
        )
        self.particles.repair(here)
        flown = self.particles.fly(
            1.0, self.particles.positions, self.particles.at(leaders), self.rng
        )
        flown = insert(self.problem.frozen_first(flown), self.rng, len(self.problem.frozen))
        return np.where(stuck[:, None], flown, here)

    def search(self, swarm: Evaluated) -> None:
        self.current, weights = swarm, self._weights()
        for _ in range(N_STEPS * self.settings.local_search):
            limits = self.budget.limits
            count = int(min(N_NEIGHBOURS, limits.evaluations_left / len(weights)))
            if count < 1 or limits.seconds_left <= 0:
                return
            repeated = np.repeat(self.current.sequences, count, axis=0)
            moved = [
                move(repeated, self.rng, len(self.problem.frozen)) for move in (insert, interchange)
            ]
            trials = self.evaluate(np.where(self.rng.random((len(repeated), 1)) < 0.5, *moved))
            batches = np.arange(len(repeated)).reshape(-1, count)
            best = trials.rows(
                [
                    rows[trials.rows(rows).best(own)]
                    for rows, own in zip(batches, weights, strict=True)
                ]
            )
            self.failures = np.where(best.beats(self.current, weights), 0, self.failures + 1)
            self.current = self.current.replaced(~self.current.beats(best, weights), best)

    def progress(self) -> float:
        enough = min(DEFAULT_EVALUATIONS, 20 * math.factorial(min(self.problem.n_free, 10)))
        return float(self.budget.n_evaluations / enough)

    def _directions(self, count: int) -> Array:
        return self.rng.dirichlet(np.full(self.problem.n_obj, 0.7), count)

    def _weights(self) -> Array:
        weights: Array = (
            self.directions / Evaluated.joined([self.archive.members, self.current]).spread()
        )
        return weights
