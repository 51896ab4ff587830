"""Proving a front, by branch and bound or by enumeration."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import permutations

import numpy as np
from pymoo.optimize import minimize

from ..kernels.crowd import Crowd
from ..kernels.enumerate import Branch, branch_and_bound
from ..kernels.enumerate_overtaking import enumerate_overtaking
from ..kernels.finds import Finds
from ..kernels.lanes import Lanes, metric_bits
from ..kernels.line import N_METRICS, SEQUENCE, Array
from ..model import checks
from ..operators.evaluated import Evaluated
from ..problems.cell_scheduling import CellSchedulingProblem, require_cell_problem
from .archive import Archive
from .nepso import NEPSO
from .progress import progress_bar
from .threads import available_cores, in_threads

MAX_PARTS = 13  # without a time limit; under `priority` and `fifo`, one fewer
_SLICE = 0.05  # nominal seconds between looks at the clock


@dataclass(frozen=True)
class ExactResult:
    """The front, one row a point; for one objective, one row in all."""

    X: Array
    F: Array
    proved: bool
    exec_time: float
    problem: CellSchedulingProblem


def exact_front(
    problem: CellSchedulingProblem,
    time_limit: float | None = None,
    *,
    n_threads: int | None = None,
    progress: bool | None = None,
    **unknown: object,
) -> ExactResult:
    """The Pareto front or the single optimum, with proof.

    Args:
        time_limit: Seconds, after which the best found is returned with `proved` false.
        n_threads: By default, every core available.
        progress: Show a bar on standard error; by default, if that is a terminal.
    """
    checks.no_unknown_keywords(exact_front, unknown)
    _check(require_cell_problem("exact_front", problem), time_limit)
    n_threads = (
        available_cores() if n_threads is None else checks.whole_number("n_threads", n_threads)
    )
    _searcher(problem, problem.sample()[0], problem.n_var)(
        _finds(problem, np.empty((0, problem.n_obj)))
    )

    # A good front from the start lets the bounds bite, and is the answer if time runs out.
    termination = ("time", time_limit / 2) if time_limit and problem.n_free > MAX_PARTS else None
    termination = termination or (
        "time",
        min(0.02 * 2 ** (problem.n_free - 8), 1.0, (time_limit or 2) / 2),
    )
    head_start = minimize(problem, NEPSO(n_threads=n_threads), termination, seed=0)
    deadline = head_start.start_time + (time_limit or math.inf)
    front = Archive(head_start.algorithm.front.members, capacity=2**62)
    lock, stop = threading.Lock(), threading.Event()
    length = min(2 if problem.n_free <= 40 else 0, max(problem.n_free - 6, 0))
    branches = list(_branches(problem, length))

    with progress_bar(progress) as bar:
        task = bar.add_task("Proving", total=len(branches))

        def prove(sequence: Array) -> bool:
            search, done = _searcher(problem, sequence, len(problem.frozen) + length), False
            while not done:
                if stop.is_set() or time.time() > deadline:
                    return False
                finds = _finds(problem, front.members.F)
                done, found = search(finds), finds.new_sequences().astype(np.int64)
                if len(found):
                    with lock:
                        front.add(
                            Evaluated.unconstrained(
                                found, problem.score(problem.engine.score(found))
                            )
                        )
            bar.advance(task)
            return True

        proved = all(in_threads(prove, branches, n_threads, stop))
    return ExactResult(
        front.members.sequences,
        front.members.F,
        proved,
        time.time() - head_start.start_time,
        problem,
    )


def _check(problem: CellSchedulingProblem, time_limit: float | None) -> None:
    if not problem.is_compiled:
        raise ValueError(
            "exact_front cannot prove anything of a problem with its own evaluation or constraints."
        )
    most = MAX_PARTS - (problem.engine.rule != SEQUENCE)
    if time_limit is not None:
        checks.positive_number("time_limit", time_limit)
    elif problem.n_free > most:
        raise ValueError(
            f"{problem.n_free} parts have too many sequences to prove a front: the most is {most} "
            "under "
            f"{problem.dispatch} dispatch. Give a time_limit to try all the same, or use NEPSO."
        )


def _branches(problem: CellSchedulingProblem, length: int) -> Iterator[Array]:
    """For each head of that many free parts, the first sequence in lexical order that has it."""
    free = [part for part in range(problem.n_var) if part not in problem.frozen]
    for head in permutations(free, length):
        yield np.array(
            [*problem.frozen, *head, *(part for part in free if part not in head)], np.int32
        )


def _finds(problem: CellSchedulingProblem, F: Array) -> Finds:
    return Finds.beyond(F - problem.score(np.zeros((1, N_METRICS))), problem.mix, problem.n_var)


def _searcher(
    problem: CellSchedulingProblem, sequence: Array, n_fixed: int
) -> Callable[[Finds], bool]:
    """A function that searches one more slice of a branch, and says whether that was the last."""
    line, grid, rule = problem.engine.line, problem.engine.grid, problem.engine.rule
    if rule == SEQUENCE:
        branch, scratch = Branch.of(line, sequence), np.zeros(N_METRICS + len(line.load) + 16)
        n_nodes = 1 + int(_SLICE / (5e-8 + 3e-9 * len(line.busy)))
        return lambda finds: branch_and_bound(line, branch, n_fixed, finds, scratch, n_nodes)
    order, crowd, lanes = np.array(sequence, np.int32), Crowd.of(line), Lanes.of(line)
    wanted = metric_bits(problem.mix.sum(axis=0) > 0)
    n_batches = int(_SLICE / (1e-8 * len(line.busy) * problem.n_var) + 0.9)
    return lambda finds: enumerate_overtaking(
        line, grid, rule, order, n_fixed, finds, wanted, crowd, lanes, n_batches
    )
