"""Sequences from beam search, where flow time counts."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ..kernels.beam import Beam, Prices
from ..kernels.line import FLOW_TIME, MAKESPAN, SEQUENCE, Array
from ..problems import CellSchedulingProblem
from .beams import run_beams

if TYPE_CHECKING:
    from .nepso import NEPSO

_FEW_PARTS = 40
_DENSE = 0.9
_MAX_INHERITED = 3, 6  # parts, at the head and at the tail


def suits(problem: CellSchedulingProblem) -> bool:
    """Beams are good at flow time, and lose to annealing at WIP."""
    return problem.engine.rule == SEQUENCE and bool(problem.mix[:, FLOW_TIME].any())


def leads(problem: CellSchedulingProblem) -> bool:
    """Whether a beam beats annealing from hot: on many parts that skip few machines."""
    cell = problem.cell
    is_dense = np.count_nonzero(cell.processing) >= _DENSE * cell.n_parts * np.count_nonzero(
        cell.load
    )
    return problem.n_free > _FEW_PARTS and bool(is_dense)


def compile_beam(problem: CellSchedulingProblem) -> None:
    guide, none = _prices(problem, problem.mix.sum(axis=0), np.zeros(4)), np.array([], int)
    Beam(problem.engine.line, problem.engine.grid, guide, 1, none, none).grow(0)


def build(run: "NEPSO", all_weights: list[Array], leaders: Array | None, seconds: float) -> Array:
    """One beam each for some of the weights.

    A beam cannot see ahead to the last parts, which decide the makespan. Given a leader for each
    of the weights, it keeps that leader's two ends and rebuilds the middle.
    """
    problem, rng, per_width = run.problem, run.random_state, _seconds_per_width(run.problem)
    suited = np.flatnonzero([weights[FLOW_TIME] for weights in all_weights])
    most = 2 if problem.n_obj == 1 else 8 if leaders is None else len(suited)
    count = int(min(len(suited), most, seconds / per_width))
    makers = []
    for index in suited[np.linspace(0, len(suited) - 1, count).round().astype(int)]:
        head, tail = np.array(problem.frozen, int), np.array([], int)
        if leaders is not None and problem.n_free > sum(_MAX_INHERITED):
            n_head, n_tail = rng.integers((0, 1), _MAX_INHERITED, endpoint=True)
            head, tail = leaders[index, : len(head) + n_head], leaders[index, -n_tail:]
        guide = _prices(problem, all_weights[index], rng.normal(0, 0.2, 4))
        makers.append(
            partial(Beam, problem.engine.line, problem.engine.grid, guide, head=head, tail=tail)
        )
    return (
        np.vstack(run_beams(run, makers, seconds, per_width))
        if makers
        else np.empty((0, problem.n_var), np.int64)
    )


def _seconds_per_width(problem: CellSchedulingProblem) -> float:
    """The nominal cost of a beam one node wide."""
    n_parts, n_machines = problem.cell.n_parts, problem.cell.n_machines
    line = problem.engine.line
    slowdown = (4 if line.has_changeovers else 1) * line.busy.itemsize / 4
    return n_parts * (3e-7 + 5.5e-10 * (n_parts + 40) * n_machines * slowdown)


def _prices(problem: CellSchedulingProblem, weights: Array, variation: Array) -> Prices:
    """What idle time and placed work are likely to cost the parts that are still to come.

    Idle time delays every one of them, the more so on loaded machines and early in the line. Work
    early in the line holds them up too. `variation`, four numbers near 0, makes beams differ.
    """
    load = problem.engine.line.load
    n_parts, n_machines = problem.cell.processing.shape
    done = np.arange(1, n_parts + 1)[:, None] / n_parts
    downstream = np.linspace(0, 1, n_machines)
    influence = np.exp(6 * (load / load.max() - 1) - (1 - 0.4 * done + variation[0]) * downstream)
    influence /= influence.sum(axis=1, keepdims=True)
    per_flow = weights[FLOW_TIME] / (weights[FLOW_TIME] + weights[MAKESPAN] / n_parts)
    waiting = per_flow * n_parts * (1 - done)
    idle = (
        (waiting + (1 - per_flow) * n_parts)
        * influence
        * np.exp(0.25 + 0.4 * done + variation[1] / 2)
    )
    work = (
        waiting
        * (0.1 + 0.2 * done + variation[2] / 4 - (0.4 + variation[3]) * (downstream - 0.5))
        / n_machines
    )
    return Prices(np.float32(per_flow), idle.astype(np.float32), work.astype(np.float32))
