"""Which point of a front to act on."""

import numpy as np

from ..model.objectives import LATENESS
from ..util.arrays import Array
from ..util.dominance import nondominated
from .cell_scheduling import CellSchedulingProblem
from .evaluated import Evaluated


def recommend(problem: CellSchedulingProblem, X: Array) -> int:
    """The point nearest the ideal, with each objective scaled to the range of the points.

    Where lateness is one of several objectives, only points that are no later than today's order
    count, and only those with no late part if there are any. Points that are no worse than today's
    order on any objective come first.
    """
    order = problem.cell.due_date_order()
    values, today = problem.values(X, problem.columns), problem.values(order, problem.columns)
    rows = nondominated(values if problem.n_obj > 1 else Evaluated.by_problem(problem, X).F)
    if problem.n_obj > 1 and set(LATENESS) & set(problem.columns):
        late, late_today = problem.values(X, LATENESS), problem.values(order, LATENESS)[0]
        for keeps in (late[:, 1] == 0, *(late <= late_today * (1 + 1e-12)).T):
            rows = rows[keeps[rows]] if keeps[rows].any() else rows
    values = values[rows]
    scaled = (values - values.min(axis=0)) / np.maximum(np.ptp(values, axis=0), 1e-300)
    is_worse = (values > today + 1e-12 * np.abs(today)).any(axis=1)
    return int(rows[np.lexsort((np.linalg.norm(scaled, axis=1), is_worse))[0]])
