"""Sequences from two-ended beam search, where makespan is an objective."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ..kernels.line import MAKESPAN, SEQUENCE, Array
from ..kernels.two_ended_beam import Guide, TwoEndedBeam
from ..problems import CellSchedulingProblem
from .beams import run_beams

if TYPE_CHECKING:
    from .nepso import NEPSO

# The best weight on idle time differs from cell to cell, so narrow beams try a range first.
_TRIAL_WEIGHTS = np.array([2.8, 1.4, 0.7, 0.35])
_TRIAL_SHARE = 0.25
_MARGIN = 1.004  # Near misses are worth finishing: they rank the weights.


def suits(problem: CellSchedulingProblem) -> bool:
    is_objective = any(np.flatnonzero(row).tolist() == [MAKESPAN] for row in problem.mix)
    return (
        is_objective and problem.engine.rule == SEQUENCE and not problem.engine.line.has_changeovers
    )


def compile_beam(problem: CellSchedulingProblem) -> None:
    _beam(problem, 1.0, 1.0, 1).grow(0)


def build(run: "NEPSO", seconds: float) -> Array:
    problem = run.problem
    n_parts, n_machines = problem.cell.n_parts, problem.cell.n_machines
    per_width = (
        n_parts
        * (4e-7 + 1.5e-9 * (n_parts + 40) * n_machines)
        * problem.engine.line.busy.itemsize
        / 4
    )
    found = [run.front.members.sequences]

    def least(sequences: Array) -> float:
        return float(problem.engine.score(sequences)[:, MAKESPAN].min())

    def attempt(weights: Array, share: float) -> list[Array]:
        limit = _MARGIN * min(map(least, found))
        varied = weights * np.exp(run.random_state.normal(0, 0.1, len(weights)))
        makers = [partial(_beam, problem, limit, weight) for weight in varied]
        return run_beams(run, makers, share * seconds, per_width)

    if _TRIAL_SHARE * seconds < len(_TRIAL_WEIGHTS) * per_width:
        return found[0]
    trials = attempt(_TRIAL_WEIGHTS, _TRIAL_SHARE)
    found += trials
    scores = [least(sequences) for sequences in trials]
    survived = min(scores) < _MARGIN * least(found[0])
    weight = _TRIAL_WEIGHTS[int(np.argmin(scores)) if survived else 0]
    return np.vstack([*trials, *attempt(weight * np.array([1.0, 0.65]), 1 - _TRIAL_SHARE)])


def _beam(problem: CellSchedulingProblem, limit: float, weight: float, width: int) -> TwoEndedBeam:
    """Idle time counts for less as the sequence fills and the bound becomes the makespan."""
    line, n_parts = problem.engine.line, problem.cell.n_parts
    done = np.arange(1, n_parts + 1) / n_parts
    guide = Guide(
        limit * line.ticks_per_unit, (weight / n_parts * (1 - done**2)).astype(np.float32)
    )
    return TwoEndedBeam(line, problem.engine.grid, guide, width, np.array(problem.frozen))
