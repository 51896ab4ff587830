"""NEPSO where evaluations are counted, and where no part may be late."""

import numpy as np
import pytest
from books import order_book
from common import pooled, share
from pymoo.optimize import minimize

from cellsched_pymoo import NEPSO, CellSchedulingProblem, Schedule
from cellsched_pymoo.algorithms import PermutationNSGA2
from cellsched_pymoo.problems import random_cell

from support import SMOOTH


@pytest.mark.parametrize("n_parts", [18, 70])
def test_it_leads_nsga2_on_a_small_budget_and_keeps_to_it(n_parts):
    problem = CellSchedulingProblem(random_cell(n_parts, 8, seed=5), SMOOTH)
    ours, theirs = (
        minimize(problem, each, ("n_eval", 3000), seed=1) for each in (NEPSO(), PermutationNSGA2())
    )
    both = pooled([ours.F, theirs.F])
    assert share(ours.F, both) > share(theirs.F, both)
    assert ours.algorithm.evaluator.n_eval == pytest.approx(3000, rel=0.03)


def test_every_sequence_that_the_engine_scores_is_counted(monkeypatch):
    problem = CellSchedulingProblem(random_cell(20, 5, seed=5), SMOOTH)
    algorithm = NEPSO(seeding=False).setup(problem, termination=("n_eval", 2000), seed=1)
    algorithm.next()
    engine, sizes, before = type(problem.engine), [], algorithm.evaluator.n_eval
    score = engine.score
    monkeypatch.setattr(
        engine, "score", lambda self, X, *rest: sizes.append(len(X)) or score(self, X, *rest)
    )
    while algorithm.has_next():
        algorithm.next()
    through_pymoo = (algorithm.n_gen - 2) * len(algorithm.pop)
    assert sum(sizes) + through_pymoo == algorithm.evaluator.n_eval - before > 1000


@pytest.mark.parametrize("timing", ["push", "pull"])
def test_estimates_from_a_window_never_reach_the_front(timing):
    cell = order_book(120, 5, seed=3, room=1.1)
    problem = CellSchedulingProblem(cell, SMOOTH, timing=timing, limits={"tardiness": 0})
    result = minimize(problem, NEPSO(), ("n_gen", 8), seed=1)
    plans = [Schedule(cell, x, timing=timing) for x in result.X]
    np.testing.assert_allclose(result.F, [[plan.metrics[n] for n in SMOOTH] for plan in plans])
    assert not any(plan.late_parts for plan in plans)
    today = problem.values(cell.due_date_order())
    assert (today > result.F).all(axis=1).any()
