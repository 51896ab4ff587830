"""One algorithm on one cell with one seed."""

import copy
import time
from typing import Any, NamedTuple

import numpy as np
from pymoo.optimize import minimize
from threadpoolctl import threadpool_limits

from ..algorithms import NEPSO, Trace
from ..fronts.dominance import nondominated
from ..fronts.result import Snapshot
from ..kernels.engine import SMALLEST_BATCH
from ..problems import CellSchedulingProblem
from ..util.arrays import Array

Budget = tuple[str, float] | None


class Run(NamedTuple):
    """X holds the distinct non-dominated sequences that the algorithm returned."""

    cell: str
    algorithm: str
    seed: int
    X: Array
    F: Array
    seconds: float
    n_eval: int
    snapshots: list[Snapshot]


class Failure(NamedTuple):
    cell: str
    algorithm: str
    seed: int
    error: str


def perform(
    key: tuple[str, str, int],
    problem: CellSchedulingProblem,
    algorithm: Any,
    budget: Budget,
    n_threads: int,
) -> Run:
    """Runs in a worker."""
    problem, algorithm = copy.deepcopy((problem, algorithm))
    if isinstance(algorithm, NEPSO):
        algorithm.n_threads = min(algorithm.n_threads or n_threads, n_threads)
    _compile(problem)
    trace, own_callback = Trace(), algorithm.callback

    def observe(running: Any) -> None:
        trace(running)
        own_callback(running)

    with threadpool_limits(n_threads):
        began = time.perf_counter()
        result = minimize(
            problem, algorithm, budget, seed=key[2], callback=observe, copy_algorithm=False
        )
        seconds = time.perf_counter() - began
    if result.X is None:
        raise ValueError("It found no feasible sequence.")
    # Scored again, so that a wrong F cannot win.
    X = problem.sequences(result.X)
    F = np.asarray(problem.evaluate(problem.encode(X), return_values_of=["F"]), float)
    if not np.isfinite(F).all():
        raise ValueError("It returned a sequence whose objectives are not finite.")
    front = nondominated(F)
    return Run(*key, X[front], F[front], seconds, int(algorithm.evaluator.n_eval), trace.snapshots)


def _compile(problem: CellSchedulingProblem) -> None:
    """Every kernel that this problem needs, off the clock."""
    NEPSO().setup(problem)
    problem.engine.score_population(np.tile(np.arange(problem.n_var), (SMALLEST_BATCH, 1)))
