"""NEPSO as Khalid et al. (2019) give it, with the settings of their Table 6."""

import numpy as np

from ..kernels.line import Array
from ..operators import LocalSearch, NEHSampling
from ..operators.evaluated import Evaluated
from ..problems.encoding import reposition
from .particles import Particles
from .scheme import Scheme

POP_SIZE = 10
N_GENERATIONS = 50
INERTIA, INERTIA_DECAY, LEAST_INERTIA = 1.2, 0.97, 0.4
LOCAL_SEARCH_RATE = 0.3


class PaperScheme(Scheme):
    """One swarm with one fitness. Several objectives weigh equally, over the seeds' range."""

    def seed(self) -> Array:
        count = self.run.pop_size or POP_SIZE
        if not self.run.seeding:
            return self.random_sequences(count)
        sample = NEHSampling().do(self.problem, count, random_state=self.rng, algorithm=self.run)
        return self.problem.sequences(sample.get("X"))

    def settle(self, seeds: Evaluated) -> None:
        self.weights = 1 / seeds.spread()
        self.inertia = INERTIA
        self.particles = Particles(seeds.sequences, self.rng)
        self.own_best, self.own_best_positions = seeds, self.particles.positions
        leader = [seeds.best(self.weights)]
        self.global_best, self.global_best_position = (
            seeds.rows(leader),
            self.particles.positions[leader],
        )

    def move(self) -> Array:
        leader = self.global_best_position if self.run.swarm else self.own_best_positions
        sequences = self.particles.fly(self.inertia, self.own_best_positions, leader, self.rng)
        self.inertia = max(LEAST_INERTIA, self.inertia * INERTIA_DECAY)
        return self.problem.frozen_first(sequences)

    def search(self, swarm: Evaluated) -> None:
        if self.problem.frozen:
            self.particles.repair(swarm.sequences)
        improved = swarm.beats(self.own_best, self.weights)
        self.own_best = self.own_best.replaced(improved, swarm)
        self.own_best_positions = np.where(
            improved[:, None], self.particles.positions, self.own_best_positions
        )
        leader = [self.own_best.best(self.weights)]
        if self.own_best.rows(leader).beats(self.global_best, self.weights)[0]:
            self.global_best, self.global_best_position = (
                self.own_best.rows(leader),
                self.own_best_positions[leader],
            )

        if self.run.local_search:
            search = LocalSearch(tries=max(1, round(LOCAL_SEARCH_RATE * len(swarm.F))))
            self.global_best = search.improve(
                self.global_best, self.weights, self.evaluate, self.rng, len(self.problem.frozen)
            )
            self.global_best_position = reposition(
                self.global_best_position, self.global_best.sequences
            )

    def progress(self) -> float:
        return float(self.run.n_gen / N_GENERATIONS)
