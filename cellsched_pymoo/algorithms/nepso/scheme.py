"""The steps that a form of NEPSO fills in."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from ...fronts.archive import Archive
from ...kernels.engine import ALL_METRICS, Workspace
from ...problems.cell_scheduling import CellSchedulingProblem
from ...problems.evaluated import Evaluated
from ...util.arrays import Array
from .budget import Budget


class Settings(NamedTuple):
    """Most are NEPSO's arguments of the same names."""

    pop_size: int | None
    seeding: bool
    swarm: bool
    local_search: bool
    # The caller tells values of its own, so every candidate must go out through `ask`.
    is_told: bool = False


class Scheme(ABC):
    """Seeds a swarm, moves it, and searches around it."""

    archive: Archive

    def __init__(
        self,
        problem: CellSchedulingProblem,
        settings: Settings,
        budget: Budget,
        rng: np.random.Generator,
    ) -> None:
        self.problem, self.settings, self.budget, self.rng = problem, settings, budget, rng
        # Compile what every scheme needs now, before the clock starts.
        listed = problem.sequences(np.arange(problem.n_var))
        problem.engine.score(listed)
        if settings.seeding:
            next(problem.engine.scan(listed[:, :1], 0, ALL_METRICS, Workspace()))

    @abstractmethod
    def seed(self) -> Array:
        """The first sequences."""

    def settle(self, seeds: Evaluated, archive: Archive) -> None:
        """Place the swarm on the evaluated seeds. All that it finds will go to the archive."""
        self.archive = archive

    @abstractmethod
    def move(self) -> Array:
        """The swarm's next sequences."""

    @abstractmethod
    def search(self, swarm: Evaluated) -> None:
        """The local search, which adds what it finds to the archive."""

    @abstractmethod
    def progress(self) -> float:
        """From 0 to 1, for a run that was given no termination."""

    def evaluate(self, sequences: Array) -> Evaluated:
        """Through the problem; counted, and offered to the archive."""
        evaluated = self.budget.evaluate(sequences)
        self.archive.add(evaluated)
        return evaluated

    def random_sequences(self, count: int) -> Array:
        return self.problem.repaired(np.argsort(self.rng.random((count, self.problem.n_var))))
