"""The first sequences of the default NEPSO, at a cost that fits the budget."""

import math
from typing import TYPE_CHECKING

import numpy as np

from ..kernels.line import SEQUENCE, Array
from ..kernels.vector import LANES
from ..operators.limits import limits_of
from ..operators.moves import with_perturbations
from ..operators.neh import neh
from ..problems import CellSchedulingProblem

if TYPE_CHECKING:
    from .nepso import NEPSO

_BUDGET_SHARE = 0.05  # for each of the two NEH seeds
_MAX_SECONDS = 0.25  # nominal, likewise


def quick_seeds(run: "NEPSO", count: int) -> tuple[Array, int]:
    """NEH for flow time and for makespan, the orders that a planner would try, and perturbations.

    There may be more than `count` rows; with them comes the number of partial sequences scored.
    With a small budget or a large cell, NEH tries only the last positions.
    """
    problem: CellSchedulingProblem = run.problem
    cell, limits = problem.cell, limits_of(run)
    orders = [np.arange(cell.n_parts)]
    if cell.due is not None:
        orders.append(cell.due_date_order())
    if cell.release.any():
        orders.append(np.argsort(cell.release, kind="stable"))
    if cell.family is not None:
        orders.append(np.argsort(cell.family, kind="stable"))

    seconds = min(_MAX_SECONDS, _BUDGET_SHARE * limits.seconds)
    n_operations = len(problem.engine.line.busy)
    if problem.engine.rule == SEQUENCE:
        affordable = math.sqrt(seconds * 1e10 / n_operations)
    else:
        affordable = seconds * 8e7 / (n_operations * cell.n_parts)
    reach = int(
        min(
            max(affordable, LANES * (problem.engine.rule == SEQUENCE)),
            _BUDGET_SHARE * limits.evaluations / cell.n_parts,
        )
    )
    total = 0
    for objective in ("makespan", "flow_time") if reach > 1 else ():
        sequence, n_scored = neh(
            problem, objective, reach=reach, seconds=_BUDGET_SHARE * limits.seconds
        )
        total += n_scored
        orders.insert(0, sequence)
    seeds = problem.frozen_first(np.array(orders))
    return with_perturbations(
        seeds, max(count, len(seeds)), run.random_state, len(problem.frozen)
    ), total
