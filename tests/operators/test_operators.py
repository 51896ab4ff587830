import runpy

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pymoo.algorithms.moo.moead import MOEAD
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.sms import SMSEMOA
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.population import Population
from pymoo.optimize import minimize
from pymoo.util.ref_dirs import get_reference_directions

from cellsched_pymoo import CellSchedulingProblem, case_study, operators
from cellsched_pymoo.algorithms import NEH
from cellsched_pymoo.operators import (
    SB2OX,
    AnnealingSearch,
    LocalSearch,
    NEHSampling,
    RouletteSelection,
    SPVRepair,
    SwapMutation,
)
from cellsched_pymoo.operators.sb2ox import cross
from cellsched_pymoo.problems import random_cell, taillard
from cellsched_pymoo.problems.encoding import reposition, spv

from support import ROOT, SMOOTH, assert_permutations, cells, reference, seeds

# Plain NEH's published makespans on Taillard's first 30 instances.
NEH_MAKESPANS = [
    1286, 1365, 1159, 1325, 1305, 1228, 1278, 1223, 1291, 1151, 1680, 1729, 1557, 1439, 1502,
    1453, 1562, 1609, 1647, 1653, 2410, 2150, 2411, 2262, 2397, 2349, 2362, 2249, 2320, 2277,
]  # fmt: skip


def test_table_1_decodes_by_spv():
    positions = np.array([[5.160, 9.000, 5.449, 8.916, 2.810, 1.476, 11.844, 9.156]])
    repaired = SPVRepair().do(CellSchedulingProblem(random_cell(8, 2)), Population.new(X=positions))
    assert (repaired.get("X")[0] + 1).tolist() == [6, 5, 1, 3, 4, 2, 8, 7]


def test_tables_2_and_3_repair_an_interchange():
    before = np.array([[5.16, 9, 5.44, 8.91, 2.81, 1.47, 11.84, 9.15]])
    after = reposition(before, np.array([[6, 5, 3, 1, 4, 2, 8, 7]]) - 1)
    assert after.tolist() == [[5.44, 9, 5.16, 8.91, 2.81, 1.47, 11.84, 9.15]]


def test_plain_neh_gives_the_published_makespans():
    problems = (CellSchedulingProblem(taillard(number), "makespan") for number in range(1, 31))
    assert [minimize(problem, NEH()).F[0] for problem in problems] == NEH_MAKESPANS


def test_sb2ox_keeps_blocks_and_the_cut_but_no_lone_match():
    mother, father = np.array([[0, 1, 2, 3, 4, 5, 6, 7]]), np.array([[0, 1, 7, 6, 3, 5, 4, 2]])
    assert cross(mother, father, np.array([[2, 2]])).tolist() == [[0, 1, 2, 7, 6, 3, 5, 4]]


@given(cells(12), seeds, st.sampled_from(["permutation", "random_keys"]))
def test_operators_return_sequences(cell, seed, encoding):
    problem, rng = (
        CellSchedulingProblem(cell, SMOOTH, encoding=encoding),
        np.random.default_rng(seed),
    )
    sample = NEHSampling().do(problem, 6, random_state=rng)
    children = SB2OX(1).do(problem, sample, np.array([[0, 5], [1, 4]]), random_state=rng)
    changed = [
        op.do(problem, children, inplace=False, random_state=rng)
        for op in (SwapMutation(), LocalSearch(), AnnealingSearch(2))
    ]
    for population in (sample, children, *changed):
        X = population.get("X")
        assert_permutations(X if encoding == "permutation" else spv(X), cell.n_parts)


def test_swap_mutation_moves_two_parts():
    listed = Population.new(X=np.tile(np.arange(10), (50, 1)))
    X = (
        SwapMutation()
        .do(CellSchedulingProblem(case_study()), listed, random_state=np.random.default_rng(1))
        .get("X")
    )
    assert ((np.arange(10) != X).sum(axis=1) == 2).all()


@pytest.mark.parametrize("search", [LocalSearch(10), AnnealingSearch()])
@pytest.mark.parametrize("encoding", ["permutation", "random_keys"])
def test_local_search_improves_and_never_worsens(search, encoding):
    problem, rng = (
        CellSchedulingProblem(case_study(), "combined", encoding=encoding),
        np.random.default_rng(1),
    )
    X = problem.encode(np.argsort(rng.random((20, 10))))
    gains = problem.evaluate(X) - problem.evaluate(
        search.do(problem, Population.new(X=X.copy()), random_state=rng).get("X")
    )
    assert gains.min() >= 0 < gains.mean()


@pytest.mark.parametrize(
    ("costs", "shares"), [([1, 2, 3], [8 / 15, 5 / 15, 2 / 15]), ([4, 4], [0.5, 0.5])]
)
def test_roulette_favours_the_fit(costs, shares):
    population = Population.new(F=np.array(costs, float)[:, None])
    drawn = RouletteSelection().do(
        None, population, 5000, 2, to_pop=False, random_state=np.random.default_rng(1)
    )
    assert np.bincount(drawn.ravel()) / 10_000 == pytest.approx(shares, abs=0.02)


@pytest.mark.parametrize("mutation", [SwapMutation(), LocalSearch(1), AnnealingSearch(1)])
@pytest.mark.parametrize("name", ["GA", "NSGA2", "SMSEMOA", "MOEAD"])
def test_inside_stock_algorithms(name, mutation):
    parts = {"sampling": NEHSampling(), "crossover": SB2OX(), "mutation": mutation}
    if name == "MOEAD":
        algorithm = MOEAD(get_reference_directions("uniform", 2, n_partitions=7), 4, **parts)
    else:
        algorithm = {"GA": GA, "NSGA2": NSGA2, "SMSEMOA": SMSEMOA}[name](
            8, selection=RouletteSelection(), **parts
        )
    problem = CellSchedulingProblem(case_study(), "combined" if name == "GA" else SMOOTH)
    result, again = (minimize(problem, algorithm, ("n_gen", 4), seed=1) for _ in range(2))
    assert (result.X == again.X).all()
    assert_permutations(result.X, 10)
    np.testing.assert_allclose(
        np.atleast_2d(result.F),
        reference(problem.cell, np.atleast_2d(result.X), objectives=problem.objectives),
    )


@pytest.mark.parametrize("name", operators.__all__)
def test_each_operator_has_an_example_that_runs(name, capsys):
    (example,) = (
        path
        for path in (ROOT / "operators").glob("*.py")
        if path.stem.replace("_", "") == name.lower()
    )
    names = runpy.run_path(str(example))
    assert name in names
    assert_permutations(names["result"].X, names["problem"].n_var)
    assert capsys.readouterr().out
