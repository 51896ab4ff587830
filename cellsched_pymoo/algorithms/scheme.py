"""The steps that a form of NEPSO fills in."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING

import numpy as np

from ..kernels.lanes import InsertionScan
from ..kernels.line import SEQUENCE, Array
from ..operators.evaluated import Evaluated
from ..problems import CellSchedulingProblem

if TYPE_CHECKING:
    from .nepso import NEPSO


class Scheme(ABC):
    """Seeds a swarm, moves it, and searches around it, on behalf of one run."""

    def __init__(self, run: "NEPSO") -> None:
        self.run = run
        # Compile what every scheme needs now, before the clock starts.
        engine, listed = self.problem.engine, self.problem.sequences(np.arange(run.problem.n_var))
        engine.score(listed)
        if run.seeding and engine.rule == SEQUENCE:
            InsertionScan(engine.line)(listed[0, :1])

    @property
    def problem(self) -> CellSchedulingProblem:
        problem: CellSchedulingProblem = self.run.problem
        return problem

    @property
    def rng(self) -> np.random.Generator:
        rng: np.random.Generator = self.run.random_state
        return rng

    @abstractmethod
    def seed(self) -> Array:
        """The first sequences."""

    @abstractmethod
    def settle(self, seeds: Evaluated) -> None:
        """Place the swarm on the evaluated seeds."""

    @abstractmethod
    def move(self) -> Array:
        """The swarm's next sequences."""

    @abstractmethod
    def search(self, swarm: Evaluated) -> None:
        """The local search, which adds what it finds to the run's archive."""

    @abstractmethod
    def progress(self) -> float:
        """From 0 to 1, for a run that was given no termination."""

    def evaluate(self, sequences: Array) -> Evaluated:
        """Through the problem; counted, and offered to the archive."""
        evaluated = Evaluated.by(self.problem, sequences, self.run)
        self.run.front.add(evaluated)
        return evaluated

    def random_sequences(self, count: int) -> Array:
        return self.problem.frozen_first(np.argsort(self.rng.random((count, self.problem.n_var))))
