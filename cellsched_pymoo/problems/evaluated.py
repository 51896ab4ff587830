"""Sequences with their objectives and constraints, as plain arrays."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from pymoo.core.individual import calc_cv

from ..util.arrays import Array
from .cell_scheduling import CellSchedulingProblem


class Evaluated(NamedTuple):
    """One row a sequence. pymoo's Individuals cost far more than an evaluation; these do not."""

    sequences: Array
    F: Array
    G: Array
    H: Array
    violation: Array

    @classmethod
    def by(
        cls, problem: CellSchedulingProblem, sequences: Array, algorithm: Any = None
    ) -> "Evaluated":
        """Through the problem's own `evaluate`, and counted in the algorithm's `n_eval`."""
        out = problem.evaluate(
            problem.encode(sequences),
            return_values_of=["F", "G", "H"],
            return_as_dictionary=True,
            algorithm=algorithm,
        )
        if algorithm is not None:
            algorithm.evaluator.n_eval += len(sequences)
        violation = np.zeros(len(sequences))
        if problem.has_constraints():
            violation = np.array([calc_cv(G, H) for G, H in zip(out["G"], out["H"], strict=True)])
        return cls(sequences, out["F"], out["G"], out["H"], violation)

    @classmethod
    def by_engine(cls, problem: CellSchedulingProblem, sequences: Array) -> "Evaluated":
        """For a problem that `is_compiled`; not counted."""
        F = problem.score(problem.engine.score(sequences))
        return cls(sequences.astype(np.int64), F, F[:, :0], F[:, :0], np.zeros(len(F)))

    @classmethod
    def of(cls, problem: CellSchedulingProblem, population: Any) -> "Evaluated":
        X, F, G, H, violation = population.get("X", "F", "G", "H", "CV")
        if F.shape != (len(X), problem.n_obj):
            raise ValueError("tell needs the evaluated population that ask returned.")
        G, H = (table if table.ndim == 2 else F[:, :0] for table in (G, H))
        return cls(problem.sequences(X), F, G, H, violation[:, 0])

    @classmethod
    def joined(cls, batches: Iterable["Evaluated"]) -> "Evaluated":
        return cls._make(np.concatenate(tables) for tables in zip(*batches, strict=True))

    def rows(self, selection: Any) -> "Evaluated":
        return Evaluated._make(table[selection] for table in self)

    def cost(self, weights: Array) -> Array:
        """A weighted sum for each row; NaN counts as infinite."""
        cost: Array = np.nan_to_num((self.F * weights).sum(axis=1), nan=np.inf, posinf=np.inf)
        return cost

    def beats(self, other: "Evaluated", weights: Array) -> Array:
        """Row by row: less violation, or as little and a lower weighted sum."""
        cheaper = self.cost(weights) < other.cost(weights)
        wins: Array = (self.violation < other.violation) | (
            self.violation == other.violation
        ) & cheaper
        return wins

    def best(self, weights: Array) -> int:
        return int(np.lexsort((self.cost(weights), self.violation))[0])

    def replaced(self, where: Array, other: "Evaluated") -> "Evaluated":
        """A copy that takes the marked rows from `other`."""
        return Evaluated._make(
            np.where(where, new.T, old.T).T for old, new in zip(self, other, strict=True)
        )

    def spread(self) -> Array:
        """The range of each objective; 1 where it has none."""
        spread = np.ma.masked_invalid(self.F).ptp(axis=0).filled(0)
        return np.where(spread > 0, spread, 1.0)
