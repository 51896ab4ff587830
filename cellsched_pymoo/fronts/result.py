"""A front with its problem, and the point chosen from it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np

from ..kernels.engine import Stream
from ..model import checks, text
from ..model.cell import Cell
from ..model.objectives import label
from ..model.schedule import Schedule
from ..model.simulation import Simulation
from ..problems.cell_scheduling import CellSchedulingProblem, require_cell_problem
from ..problems.evaluated import Evaluated
from ..problems.recommendation import CONFIDENCE, is_later_than_today, recommend
from ..schema.rules import RULES, in_force
from ..util.arrays import Array

_WORTH_PULLING = 0.03
_WORTH_COMPILING = 400_000  # operations, beyond which plain Python is slower than compiling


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
    def of(cls, result: Any, confidence: float = CONFIDENCE) -> "Result":
        """From what `minimize` or `exact_front` returned, with the recommended point chosen.

        On a cell that varies, that point has no late part in this share of runs, if any has.
        """
        if isinstance(result, cls):
            return result
        if (
            getattr(result, "X", None) is None
            or not hasattr(result, "problem")
            or not len(result.X)
        ):
            raise ValueError(
                f"Expected a result of minimize that holds a solution; got {result!r}."
            )
        problem = require_cell_problem("A result", result.problem)
        X = problem.sequences(result.X)
        F, algorithm = np.reshape(result.F, (len(X), -1)), getattr(result, "algorithm", None)
        info = {"seed": getattr(algorithm, "seed", None), "seconds": result.exec_time}
        return cls._recommended(problem, X, F, confidence, info, snapshots_of(result))

    @classmethod
    def _recommended(
        cls, problem: CellSchedulingProblem, X: Array, F: Array, confidence: float, *more: Any
    ) -> "Result":
        """Where even the best point is likely to be later, today's order is added and chosen."""
        chosen = recommend(problem, X, checks.probability("confidence", confidence))
        is_at_risk = (
            problem.cell._varies and "tardiness" in problem.columns and problem.weights is None
        )
        if is_at_risk and is_later_than_today(problem, X[chosen], confidence):
            today = Evaluated.by_problem(problem, problem.sequences(problem.cell.due_date_order()))
            if today.violation[0] <= 0:
                X, F, chosen = np.vstack([X, today.sequences]), np.vstack([F, today.F]), len(X)
        return cls(problem, X, F, chosen, *more)

    @property
    def cell(self) -> Cell:
        return self.problem.cell

    @property
    def unit(self) -> str | None:
        """That of the times, if it is known."""
        return self.cell.calendar.unit if self.cell.calendar else self.info.get("unit")

    @cached_property
    def schedule(self) -> Schedule:
        """The chosen point's."""
        return self.problem.schedule(self.X[self.chosen])

    @cached_property
    def today(self) -> Schedule:
        """By due time if the cell has due times, and otherwise as listed."""
        return self.problem.schedule(self.today_order)

    @property
    def today_order(self) -> Array:
        order: Array = self.problem.sequences(self.cell.due_date_order())[0]
        return order

    @cached_property
    def mean_wip_if_pulled(self) -> float | None:
        """Of the chosen plan, if its parts are not held back and that would be worth while."""
        cell, policy, x = self.cell, self.problem.policy, self.X[self.chosen]
        if policy.timing == "pull" or any(
            "timing" in RULES[n].clashes for n in in_force(cell, policy)
        ):
            return None
        options: dict[str, Any] = vars(policy) | {"timing": "pull"}
        if cell.processing.size < _WORTH_COMPILING:
            pulled = Schedule(cell, x, **options).metrics["mean_wip"]
        else:
            pulled = (
                CellSchedulingProblem(cell, "mean_wip", scenarios=0, **options).values(x).item()
            )
        return pulled if pulled < (1 - _WORTH_PULLING) * self.schedule.metrics["mean_wip"] else None

    @property
    def pull_advice(self) -> str | None:
        before, after = self.schedule.metrics["mean_wip"], self.mean_wip_if_pulled
        if after is None:
            return None
        return (
            f"Holding parts back would cut this plan's mean WIP by {1 - after / before:.0%}, from "
            f"{text.number(before, 2)} to {text.number(after, 2)}, and no part would finish later."
        )

    @property
    def today_name(self) -> str:
        return "as listed" if self.cell.due is None else "earliest due date first"

    @property
    def objectives(self) -> tuple[str, ...]:
        """The names of the columns of `values`."""
        return self.problem.columns

    @cached_property
    def values(self) -> Array:
        """[point, objective] at the planned times, even where F is a weighted sum or a mean."""
        return self.problem._planned.values(self.X, self.objectives)

    def figures(self, point: int | Literal["today"]) -> dict[str, float]:
        """Every objective, built in or not, of a row of X or of today's order."""
        known = self.schedule.metrics
        names = list(dict.fromkeys([*known, *self.objectives, *self.problem.own_objectives]))
        sequence = self.today_order if point == "today" else self.X[point]
        return dict(
            zip(names, self.problem._planned.values(sequence, names)[0].tolist(), strict=True)
        )

    def _simulations(self, points: Sequence[int], n_runs: int) -> Iterator[Simulation]:
        """Of these rows of X, on the first of the runs that are shown."""
        simulator, step = self.problem._simulator, 1 + 2**22 // (n_runs * self.cell.n_parts)
        for first in range(0, len(points), step):
            plans = simulator.plans(self.X[list(points[first : first + step])])
            outcome = simulator.run(plans, n_runs, Stream.SHOWN, detail=1)
            for row in range(len(plans.options)):
                yield Simulation._of(outcome, row, simulator.ticks, self.schedule.metrics)

    @property
    def _risk_summary(self) -> str | None:
        """In words, how the chosen plan and today's order fare when times vary."""
        ours, today = self.schedule._risk, self.today._risk
        if ours is None or today is None:
            return None
        name = "makespan" if self.cell.due is None else "tardiness"
        means = (text.number(each.metrics[name], 1) for each in (ours, today))
        said = "Expected {}: {} (today: {}).".format(label(name, self.unit).lower(), *means)
        if self.cell.due is not None:
            chances = text.percent(ours.all_on_time), text.percent(today.all_on_time)
            said = "All on time in {} of runs (today: {}). ".format(*chances) + said
        if self.cell.max_wait is not None:
            said += f" A wait limit is broken in {text.percent(ours.wait_broken)} of runs."
        return said

    @property
    def gains(self) -> dict[str, float | None]:
        """By what share the chosen point is below today's order; None where today's is 0."""
        ours = self.figures(self.chosen)
        return {
            name: (today - ours[name]) / abs(today) if today else None
            for name, today in self.figures("today").items()
        }

    @property
    def losses(self) -> list[str]:
        """In words, where the chosen point is worse than today's order."""
        ours, today = self.figures(self.chosen), self.figures("today")
        return [
            f"{label(name, self.unit)} is {text.number(ours[name])}, against "
            f"{text.number(today[name])} today."
            for name in today
            if ours[name] > today[name] + 1e-9 * abs(today[name])
            and (name not in ("wip", "combined") or name in self.objectives)  # Others say it too.
        ]


def snapshots_of(result: Any) -> list[Snapshot]:
    """From NEPSO's own trace, a `Trace` callback, or pymoo's history."""
    algorithm = getattr(result, "algorithm", None)
    for holder in (result, getattr(algorithm, "trace", None), getattr(algorithm, "callback", None)):
        if getattr(holder, "snapshots", None):
            return list(holder.snapshots)  # type: ignore[union-attr]
    history = getattr(result, "history", None) or []
    return [Snapshot(np.nan, past.evaluator.n_eval, past.opt.get("F")) for past in history]
