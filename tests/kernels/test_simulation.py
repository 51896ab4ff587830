"""The simulation against exact values, the planned timetable, and a run in plain Python."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from cellsched_pymoo import Cell, Schedule, replan
from cellsched_pymoo.kernels.engine import FixedOrder, Simulator, Stream

from plain_simulation import worked_to
from support import DATA, real_cells, seeds, shuffled


@pytest.mark.parametrize("case", json.loads((DATA / "exponential.json").read_text()))
def test_the_mean_makespan_is_that_of_the_markov_chain(case):
    cell = Cell(np.transpose([case["mean_1"], case["mean_2"]]), variation=1)
    simulation = Schedule(cell, case["talwar_order"]).simulate(100_000)
    makespans = simulation.completion.max(axis=1)
    assert simulation.metrics["makespan"] == pytest.approx(makespans.mean())
    assert abs(makespans.mean() - case["expected_makespan"]) < 4 * stats.sem(makespans)


@pytest.mark.mixes
@settings(max_examples=400)
@given(real_cells(14), seeds, st.sampled_from([0, 0, 0.25, 0.5, 2]))
def test_with_no_variation_all_is_as_planned(mix, seed, share_done):
    cell, options = mix
    schedule = Schedule(cell, shuffled(cell, seed), **options)
    if share_done and schedule.dispatch == "sequence":
        now = round(share_done * schedule.metrics["makespan"])
        schedule = replan(cell, schedule, now).schedule(shuffled(cell, seed + 1))
    simulation = schedule.simulate(3)
    np.testing.assert_array_equal(simulation.completion, [schedule.completion] * 3)
    np.testing.assert_array_equal(simulation.on_time, schedule.tardiness == 0)
    assert (simulation.all_on_time, simulation.wait_broken) == (not schedule.late_parts, 0)
    moved = ["underutilization", "combined"] if schedule.timing == "pull" else []
    for name in schedule.metrics.keys() - moved:
        assert simulation.metrics[name] == pytest.approx(schedule.metrics[name], 1e-12, 1e-9), name


@pytest.mark.mixes
@settings(max_examples=300)
@given(real_cells(10, scales=[1]), seeds)
def test_each_run_equals_one_in_plain_python(mix, seed):
    cell, options = mix
    halves = cell.transfer is not None and cell.ticks.station is None
    cell = cell.replace(variation=0.4, quantity=4, transfer=2 if halves else None)
    schedule = Schedule(cell, shuffled(cell, seed), **options)
    simulator = Simulator(schedule.policy.ticks(cell), FixedOrder(0))
    plans, shop = simulator.plans(schedule.sequence[None], schedule.start[None]), simulator.shop
    outcome = simulator.run(plans, 2, Stream.SHOWN, seed, detail=2)
    broken = []
    for run in range(2):
        busy = np.zeros(cell.busy.shape)
        drawn = simulator.drawn(Stream.SHOWN, seed, 0)[0, : simulator.n_options, run]
        busy[shop.part, shop.machine] = drawn / shop.line.ticks_per_unit
        start, finish, completion, is_broken = worked_to(schedule, busy)
        np.testing.assert_allclose(outcome.operations[0, run], [start, finish], atol=1e-3)
        np.testing.assert_allclose(outcome.completions[0, run], completion, atol=1e-3)
        broken.append(is_broken)
    assert outcome.wait_broken[0] == np.mean(broken)


@pytest.mark.parametrize("variation", [0.05, 0.3, 1, 1.5])
def test_a_time_is_gamma_distributed(variation):
    times = Schedule(Cell([[7]], variation=variation), [0]).simulate(1_000_000).completion[:, 0]
    gamma = stats.gamma(variation**-2, scale=7 * variation**2)
    edges = gamma.ppf([0, *np.linspace(0.1, 0.9, 33), 0.99, 0.999, 0.9999, 1])
    counts, _ = np.histogram(times, edges)
    assert stats.chisquare(counts, len(times) * np.diff(gamma.cdf(edges))).pvalue > 1e-3


def test_failures_come_by_busy_time_and_repairs_are_exponential():
    cell = Cell([[30]], release=500, failures={"M1": (60, 10)})
    lost = Schedule(cell, [0]).simulate(100_000).completion[:, 0] - 530
    # A compound Poisson sum: half a failure on average, each with a mean square of 200.
    assert [np.mean(lost == 0), lost.mean(), lost.var()] == pytest.approx(
        [np.exp(-0.5), 5, 100], rel=0.03
    )


def test_a_seed_gives_a_part_the_same_time_in_every_plan():
    cell = Cell([[5], [9]], variation=0.3, failures={"M1": (20, 3)})
    one, other = (
        Schedule(cell, order).simulate(50, seed=4).completion for order in ([0, 1], [1, 0])
    )
    np.testing.assert_allclose(one[:, 0], other[:, 0] - other[:, 1])
    longer = Schedule(cell, [0, 1]).simulate(3000, seed=4).completion
    np.testing.assert_array_equal(longer[:50], one)
    assert len(np.unique(longer[:, 0])) > 2900
    assert not np.isin(Schedule(cell, [0, 1]).simulate(50, seed=5).completion, one).any()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"variation": -0.1}, "on 'Saw' is -0.1"),
        ({"variation": {"Mill": 15}}, "on 'Mill' is 15.*0.15 is 15%"),
        ({"variation": {"Mill": "much"}}, "on 'Mill' must hold numbers"),
        ({"variation": {"Mil": 0.1}}, "Did you mean 'Mill'"),
        ({"variation": [[0, np.nan]]}, "'P1' on 'Mill' is nan"),
        ({"failures": {"Mill": (0, 5)}}, "failures of 'Mill' must be two"),
        ({"failures": {"Mill": 5}}, "failures of 'Mill' must be two"),
        ({"failures": (50, 5)}, "must map machines"),
    ],
)
def test_a_bad_value_is_refused_by_its_machine(arguments, message):
    with pytest.raises(ValueError, match=message):
        Cell([[1, 2]], machines=["Saw", "Mill"], **arguments)
