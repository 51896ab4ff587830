import matplotlib.pyplot as plt
import numpy as np
import pytest
from pymoo.optimize import minimize

from cellsched_pymoo import NEPSO, Cell, CellSchedulingProblem, Schedule, load_result, plotting
from cellsched_pymoo.algorithms import PermutationNSGA2, Trace

from support import DATA, FRONTS, HOSTILE

CELL = Cell([[2, 0], [3, 4]], setup=[[1, 0], [0, 2]], family=["a", "b"], changeover=0.5)


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def spans(bars):
    return sorted(
        (path.vertices[:, 0].min(), path.vertices[:, 0].max()) for path in bars.get_paths()
    )


def test_gantt_bars_are_the_timetable():
    ax = plotting.plot_gantt(Schedule(CELL, [0, 1]))
    changeovers, setups, work = map(spans, ax.collections)
    assert (changeovers, setups, work) == (
        [(3, 3.5)],
        [(0, 1), (6.5, 8.5)],
        [(1, 3), (3.5, 6.5), (8.5, 12.5)],
    )
    assert [label.get_text() for label in ax.get_yticklabels()] == ["M1 (bottleneck)", "M2"]


def test_front_shows_the_chosen_point_and_today():
    _, given = plt.subplots()
    assert (
        plotting.plot_front(load_result(DATA / "format_1" / "result.json"), ax=given, chosen=0)
        is given
    )
    front, chosen, today = (dots.get_offsets().tolist() for dots in given.collections)
    np.testing.assert_allclose(
        front + chosen + today,
        [*FRONTS["sequence"], FRONTS["sequence"][0], (17, 0.237882)],
        atol=1e-6,
    )


def test_wip_and_utilization():
    schedule = Schedule(CELL, [0, 1])
    steps = plotting.plot_wip(schedule).patches[0].get_data()
    assert (steps.edges.tolist(), steps.values.tolist()) == ([0, 3, 3.5, 12.5], [1, 0, 1])
    assert [bar.get_width() for bar in plotting.plot_utilization(schedule).patches] == [6 / 6.5, 1]


@pytest.mark.parametrize(
    ("algorithm", "options"),
    [
        (NEPSO(), {}),
        (PermutationNSGA2(8), {"callback": Trace()}),
        (PermutationNSGA2(8), {"save_history": True}),
    ],
)
def test_convergence_ends_at_the_result(algorithm, options):
    result = minimize(
        CellSchedulingProblem(Cell(np.arange(1, 25).reshape(8, 3) % 7 + 1), "flow_time"),
        algorithm,
        ("n_gen", 3),
        seed=1,
        **options,
    )
    assert plotting.plot_convergence(result).lines[0].get_ydata()[-1] == result.F.min()


@pytest.mark.parametrize("plot", [plotting.plot_gantt, plotting.plot_utilization])
def test_names_are_drawn_as_they_are(plot):
    cell = Cell(np.ones((6, 6)), parts=HOSTILE, machines=HOSTILE, family=HOSTILE, changeover=1)
    ax = plot(Schedule(cell, range(6)))
    ax.figure.canvas.draw()  # As mathematics, `$a^$` would raise here.
    assert ax.get_yticklabels()[1].get_text() == "$a^$"


def test_gantt_shows_blocking_and_downtime():
    cell = Cell([[1, 4]] * 3, buffer=0, downtime={"M2": (3, 6)})
    ax = plotting.plot_gantt(Schedule(cell, range(3)))
    *_, blocked, down = ax.collections
    ends = [
        [(path.vertices[:, 0].min(), path.vertices[:, 0].max()) for path in bars.get_paths()]
        for bars in (blocked, down)
    ]
    assert ends == [[(2, 8), (9, 12)], [(3, 6)]]


def test_the_name_of_a_thin_bar_keeps_clear_of_the_next_changeover():
    cell = Cell([[300], [1], [300]], release=[0, 500, 0], family=[0, 0, 1], changeover=40)
    schedule = Schedule(cell, [0, 1, 2])
    ax = plotting.plot_gantt(schedule)
    (name,) = (text for text in ax.texts if text.get_text() == cell.parts[1])
    left, right = name.get_window_extent().transformed(ax.transData.inverted()).intervalx
    assert 300 < left < right < 501


def test_the_risk_chart_leads_with_the_order_most_likely_to_be_late():
    cell = Cell([[10], [10]], parts=["Safe", "$Even^$"], due=[99, 20], variation=0.1)
    ax = plotting.plot_risk(Schedule(cell, [0, 1]))
    risky, safe = (label.get_text() for label in ax.get_yticklabels())
    assert (risky[:9], safe) == ("$Even^$ (", "Safe (100%)")
    (low, _), (high, _) = ax.collections[1].get_segments()[0]
    assert [low, high] == pytest.approx([-1.28 * 2**0.5, 1.28 * 2**0.5], abs=0.15)
