import numpy as np
import pytest
from pymoo.algorithms.moo.moead import MOEAD
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.sms import SMSEMOA
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.algorithms.soo.nonconvex.pso import PSO
from pymoo.operators.crossover.ox import OrderCrossover
from pymoo.operators.mutation.inversion import InversionMutation
from pymoo.operators.sampling.rnd import PermutationRandomSampling
from pymoo.optimize import minimize

from cellsched_pymoo import NEPSO, Cell, CellSchedulingProblem, case_study
from cellsched_pymoo.algorithms import EDD, NEH, PaperGA, PermutationNSGA2, StandardPSO
from cellsched_pymoo.operators import SPVRepair, WarmStartSampling
from cellsched_pymoo.problems import random_cell

from support import SMOOTH, assert_permutations, reference

CELL = random_cell(12, 5, due=True, n_families=3, seed=1)
STOCK = {
    "sampling": PermutationRandomSampling(),
    "crossover": OrderCrossover(),
    "mutation": InversionMutation(),
}
OURS = [
    NEPSO(),
    NEPSO.paper(),
    EDD(),
    NEH(),
    NEH.paper(),
    PaperGA(),
    StandardPSO(),
    PermutationNSGA2(10),
]
PYMOOS = [NSGA2(10, **STOCK), SMSEMOA(10, **STOCK), MOEAD(np.eye(2).repeat(3, axis=0), 3, **STOCK)]


@pytest.mark.parametrize(
    ("algorithm", "objectives"),
    [
        *((algorithm, SMOOTH) for algorithm in OURS + PYMOOS),
        *(
            (algorithm, ["tardiness"])
            for algorithm in [*OURS, GA(10, **STOCK), PSO(10, repair=SPVRepair())]
        ),
    ],
    ids=lambda value: type(value).__name__,
)
def test_every_algorithm_begins_with_the_frozen_parts(algorithm, objectives):
    result = minimize(
        CellSchedulingProblem(CELL, objectives, frozen=["P7", "P2"]),
        algorithm,
        ("n_gen", 4),
        seed=1,
    )
    X = np.atleast_2d(result.X)
    assert_permutations(X, 12)
    assert (X[:, :2] == [6, 1]).all()
    np.testing.assert_allclose(np.atleast_2d(result.F), reference(CELL, X, objectives=objectives))


def test_random_keys_decode_to_the_frozen_parts():
    problem = CellSchedulingProblem(CELL, "makespan", encoding="random_keys", frozen=["P7", "P2"])
    assert np.argsort(minimize(problem, DE(10), ("n_gen", 4), seed=1).X)[:2].tolist() == [6, 1]


def test_edd_sorts_by_due_time():
    problem = CellSchedulingProblem(Cell([[1], [2], [3]], due=[9, 2, 5]), "tardiness")
    assert minimize(problem, EDD()).X.tolist() == [1, 2, 0]
    with pytest.raises(ValueError, match="needs due times"):
        minimize(CellSchedulingProblem(case_study()), EDD())


def test_frozen_parts_keep_their_times():
    before = CellSchedulingProblem(CELL).schedule(range(12))
    problem = CellSchedulingProblem(CELL, "makespan", frozen=before.part_names[:4])
    after = problem.schedule(minimize(problem, NEPSO(), ("n_gen", 3), seed=1).X)
    np.testing.assert_equal(after.start[:4], before.start[:4])
    assert after.metrics["makespan"] < before.metrics["makespan"]


@pytest.mark.parametrize("form", [NEPSO, NEPSO.paper])
@pytest.mark.parametrize("objectives", [SMOOTH, ["flow_time"]])
def test_a_warm_start_never_ends_worse(form, objectives):
    problem = CellSchedulingProblem(random_cell(40, 8, seed=2), objectives)
    earlier = minimize(problem, NEPSO(), ("n_gen", 5), seed=1)
    later = minimize(problem, form(start=earlier, max_front=3), ("n_eval", 2000), seed=2)
    new, old = np.atleast_2d(later.F, earlier.F)
    assert (new[:, None] <= old).all(axis=2).any(axis=0).all()


def test_new_parts_are_inserted_and_removed_ones_dropped(caplog):
    problem = CellSchedulingProblem(
        Cell([[9], [5], [1]], parts=["long", "rush", "short"]), "flow_time"
    )
    assert WarmStartSampling(["short", "cancelled", "long"]).matched(problem).tolist() == [
        [2, 1, 0]
    ]
    assert "'cancelled'" in caplog.text


@pytest.mark.parametrize(
    ("start", "cause"),
    [
        (["P1", "P1"], "Duplicate part in start: 'P1'"),
        (["x", "y"], "Unknown part 'x'"),
        ("P1", "list of part names"),
    ],
)
def test_a_bad_start(start, cause):
    with pytest.raises(ValueError, match=cause):
        minimize(CellSchedulingProblem(CELL), NEPSO(start=start), ("n_gen", 1))
