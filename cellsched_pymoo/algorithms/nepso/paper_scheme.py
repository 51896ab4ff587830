"""NEPSO as Khalid et al. (2019) give it, with the settings of their Table 6."""

import numpy as np

from ...fronts.archive import Archive
from ...operators.local_search import LocalSearch
from ...operators.moves import insert, interchange
from ...operators.neh_sampling import BEAM_WIDTH, neh_sample
from ...problems.encoding import reposition
from ...problems.evaluated import Evaluated
from ...util.arrays import Array
from .particles import Particles
from .scheme import Scheme

POP_SIZE = 10
N_GENERATIONS = 50
INERTIA, INERTIA_DECAY, LEAST_INERTIA = 1.2, 0.97, 0.4
LOCAL_SEARCH_RATE = 0.3


class PaperScheme(Scheme):
    """One swarm with one fitness. Several objectives weigh equally, over the seeds' range."""

    def seed(self) -> Array:
        count = self.settings.pop_size or POP_SIZE
        if not self.settings.seeding:
            return self.random_sequences(count)
        return neh_sample(self.problem, count, BEAM_WIDTH, self.rng, self.budget.limits)

    def settle(self, seeds: Evaluated, archive: Archive) -> None:
        super().settle(seeds, archive)
        self.weights = 1 / seeds.spread()
        self.inertia = INERTIA
        self.particles = Particles(seeds.sequences, self.rng)
        self.own_best, self.own_best_positions = seeds, self.particles.positions
        leader = [seeds.best(self.weights)]
        self.global_best = seeds.rows(leader)
        self.global_best_position = self.particles.positions[leader]

    def move(self) -> Array:
        leader = self.global_best_position if self.settings.swarm else self.own_best_positions
        sequences = self.particles.fly(self.inertia, self.own_best_positions, leader, self.rng)
        self.inertia = max(LEAST_INERTIA, self.inertia * INERTIA_DECAY)
        if self.settings.is_told and self.settings.local_search:
            # The local tries cannot follow one another, so all set out from the global best.
            best = np.repeat(self.global_best.sequences, self._n_tries, axis=0)
            tries = (
                move(best, self.rng, len(self.problem.frozen)) for move in (insert, interchange)
            )
            sequences = np.vstack([sequences, *tries])
        return self.problem.repaired(sequences)

    def search(self, swarm: Evaluated) -> None:
        count = len(self.own_best.F)
        swarm, tries = swarm.rows(slice(count)), swarm.rows(slice(count, None))
        if self.problem.frozen or self.problem.precedence:
            self.particles.repair(swarm.sequences)
        improved = swarm.beats(self.own_best, self.weights)
        self.own_best = self.own_best.replaced(improved, swarm)
        self.own_best_positions = np.where(
            improved[:, None], self.particles.positions, self.own_best_positions
        )
        leader = [self.own_best.best(self.weights)]
        if self.own_best.rows(leader).beats(self.global_best, self.weights)[0]:
            self.global_best = self.own_best.rows(leader)
            self.global_best_position = self.own_best_positions[leader]

        if not self.settings.local_search:
            return
        if self.settings.is_told:
            tried = Evaluated.joined([self.global_best, tries])
            self.global_best = tried.rows([tried.best(self.weights)])
        else:
            self.global_best = LocalSearch(self._n_tries).improve(
                self.global_best, self.weights, self.evaluate, self.rng, len(self.problem.frozen)
            )
        self.global_best_position = reposition(
            self.global_best_position, self.global_best.sequences
        )

    @property
    def _n_tries(self) -> int:
        return max(1, round(LOCAL_SEARCH_RATE * len(self.own_best.F)))

    def progress(self) -> float:
        return float(self.budget.n_generations / N_GENERATIONS)
