"""A front with its problem, and the point chosen from it."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..model import text
from ..model.cell import Cell
from ..model.schedule import Schedule
from ..problems.cell_scheduling import CellSchedulingProblem, require_cell_problem
from ..util.arrays import Array
from .dominance import nondominated

_WORTH_PULLING = 0.03


class Snapshot(NamedTuple):
    seconds: float
    n_eval: int
    F: Array


@dataclass(frozen=True, eq=False)
class Result:
    """One row of X and F a point. `chosen` is the row to act on.

    `info` holds plain facts about the run, such as its seed; `snapshots` say how it improved.
    """

    problem: CellSchedulingProblem
    X: Array
    F: Array
    chosen: int = 0
    info: dict[str, Any] = field(default_factory=dict)
    snapshots: list[Snapshot] = field(default_factory=list)

    @classmethod
    def of(cls, result: Any) -> "Result":
        """From what `minimize` or `exact_front` returned, with the recommended point chosen."""
        if isinstance(result, cls):
            return result
        if getattr(result, "X", None) is None or not hasattr(result, "problem"):
            raise ValueError(
                f"Expected a result of minimize that holds a solution; got {result!r}."
            )
        problem = require_cell_problem("A result", result.problem)
        X = problem.sequences(result.X)
        F, algorithm = np.reshape(result.F, (len(X), -1)), getattr(result, "algorithm", None)
        info = {"seed": getattr(algorithm, "seed", None), "seconds": result.exec_time}
        return cls(problem, X, F, recommend(problem, X), info, snapshots_of(result))

    @property
    def cell(self) -> Cell:
        return self.problem.cell

    @cached_property
    def schedule(self) -> Schedule:
        """The chosen point's."""
        return self.problem.schedule(self.X[self.chosen])

    @cached_property
    def today(self) -> Schedule:
        """By due time if the cell has due times, and otherwise as listed."""
        return self.problem.schedule(self.cell.due_date_order())

    @cached_property
    def pulled(self) -> Schedule | None:
        """The chosen plan with parts held back, if it is not, and that would cut its mean WIP."""
        cell, pushed = self.cell, self.schedule
        if pushed.timing == "pull" or cell.buffer is not None or cell.max_wait is not None:
            return None
        pulled = Schedule(
            cell, pushed.sequence, pushed.dispatch, timing="pull", wip_cap=pushed.wip_cap
        )
        is_worthwhile = (
            pulled.metrics["mean_wip"] < (1 - _WORTH_PULLING) * pushed.metrics["mean_wip"]
        )
        return pulled if is_worthwhile else None

    @property
    def pull_advice(self) -> str | None:
        if self.pulled is None:
            return None
        before, after = (each.metrics["mean_wip"] for each in (self.schedule, self.pulled))
        return (
            f"Holding parts back would cut this plan's mean WIP by {1 - after / before:.0%}, from "
            f"{text.number(before, 2)} to {text.number(after, 2)}, and no part would finish later."
        )

    @property
    def today_name(self) -> str:
        return "as listed" if self.cell.due is None else "earliest due date first"

    @cached_property
    def values(self) -> Array:
        """[point, objective], even where F is a weighted sum."""
        return self.problem.values(self.X)

    @property
    def gains(self) -> dict[str, float | None]:
        """By what share the chosen point is below today's order; None where today's is 0."""
        ours = self.schedule.metrics
        return {
            name: (today - ours[name]) / today if today else None
            for name, today in self.today.metrics.items()
        }


def recommend(problem: CellSchedulingProblem, X: Array) -> int:
    """The point nearest the ideal, with each objective scaled to the front's range.

    Points that are no worse than today's order on any objective come first.
    """
    values, today = problem.values(X), problem.values(problem.cell.due_date_order())
    front = nondominated(values) if problem.n_obj > 1 else nondominated(problem.evaluate(X))
    values = values[front]
    distance = np.linalg.norm(
        (values - values.min(axis=0)) / np.maximum(np.ptp(values, axis=0), 1e-300), axis=1
    )
    is_worse = (values > today * (1 + 1e-12)).any(axis=1)
    return int(front[np.lexsort((distance, is_worse))[0]])


def snapshots_of(result: Any) -> list[Snapshot]:
    """From NEPSO's own trace, a `Trace` callback, or pymoo's history."""
    algorithm = getattr(result, "algorithm", None)
    for holder in (result, getattr(algorithm, "trace", None), getattr(algorithm, "callback", None)):
        if getattr(holder, "snapshots", None):
            return list(holder.snapshots)  # type: ignore[union-attr]
    history = getattr(result, "history", None) or []
    return [Snapshot(np.nan, past.evaluator.n_eval, past.opt.get("F")) for past in history]
