"""The first sequences of the default NEPSO, at a cost that fits the budget."""

import numpy as np

from ...operators.limits import Limits
from ...operators.moves import with_perturbations
from ...operators.neh import neh
from ...problems.cell_scheduling import CellSchedulingProblem
from ...util.arrays import Array

_BUDGET_SHARE = 0.05  # for each of the two NEH seeds
_MAX_SECONDS = 0.25  # nominal, likewise


def quick_seeds(
    problem: CellSchedulingProblem, count: int, limits: Limits, rng: np.random.Generator
) -> tuple[Array, int]:
    """NEH for flow time and for makespan, the orders that a planner would try, and perturbations.

    There may be more than `count` rows; with them comes the number of partial sequences scored.
    With a small budget or a large cell, NEH tries only the last positions.
    """
    orders = problem.cell.usual_orders()
    affordable = problem.engine.affordable_reach(min(_MAX_SECONDS, _BUDGET_SHARE * limits.seconds))
    reach = int(min(affordable, _BUDGET_SHARE * limits.evaluations / problem.n_var))
    total = 0
    for objective in ("makespan", "flow_time") if reach > 1 else ():
        sequence, n_scored = neh(
            problem, objective, reach=reach, seconds=_BUDGET_SHARE * limits.seconds
        )
        total += n_scored
        orders.insert(0, sequence)
    seeds = problem.repaired(np.array(orders))
    perturbed = with_perturbations(seeds, max(count, len(seeds)), rng, len(problem.frozen))
    return problem.repaired(perturbed), total
