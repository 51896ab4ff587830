"""A front with its problem and the point chosen from it, and the file that stores them."""

from dataclasses import dataclass, field
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from .. import __version__
from ..algorithms.archive import nondominated
from ..algorithms.trace import Snapshot
from ..kernels.line import Array
from ..model import Cell, Schedule
from ..problems.cell_scheduling import CellSchedulingProblem, require_cell_problem
from .cell_files import cell_document
from .files import write_whole
from .formats import RESULT
from .reading.documents import filled_arguments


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


def save_result(result: Any, path: str | PathLike[str]) -> None:
    """Store a `Result`, or what `minimize` returned, as JSON that holds the cell too."""
    write_whole({Path(path): result_bytes(Result.of(result))})


def result_bytes(result: Result) -> bytes:
    return RESULT.dumps(
        {
            "written_by": __version__,
            **problem_document(result.problem),
            "X": result.X.tolist(),
            "F": result.F.tolist(),
            "chosen": int(result.chosen),
            "info": result.info,
            "snapshots": snapshot_rows(result.snapshots),
        }
    )


def load_result(path: str | PathLike[str]) -> Result:
    """What `save_result` or `cellsched solve --out` stored."""
    document = RESULT.load(path)
    try:
        problem = problem_from(document)
        X, F = problem.sequences(document["X"]), np.array(document["F"], float)
        if F.ndim != 2 or len(F) != len(X) or document["chosen"] not in range(len(X)):
            raise ValueError("X, F and chosen do not fit together.")
        snapshots = snapshots_from(document["snapshots"])
        return Result(problem, X, F, int(document["chosen"]), dict(document["info"]), snapshots)
    except (KeyError, TypeError, ValueError) as error:
        fault = f"it lacks {error}." if isinstance(error, KeyError) else error
        raise ValueError(f"{path} is damaged: {fault}") from None


def problem_document(problem: CellSchedulingProblem) -> dict[str, Any]:
    weights, bounds = problem.weights, problem.objective_bounds
    return {
        "cell": cell_document(problem.cell),
        "problem": {
            "objectives": list(problem.objectives),
            "weights": None if weights is None else weights.tolist(),
            "bounds": None if bounds is None else bounds.tolist(),
            "dispatch": problem.dispatch,
            "frozen": [problem.cell.parts[part] for part in problem.frozen],
        },
    }


def problem_from(document: dict[str, Any]) -> CellSchedulingProblem:
    return CellSchedulingProblem(
        Cell(**filled_arguments(dict(document["cell"]))), **document["problem"]
    )


def snapshot_rows(snapshots: list[Snapshot]) -> list[list[Any]]:
    return [
        [None if np.isnan(seconds) else seconds, int(n), F.tolist()] for seconds, n, F in snapshots
    ]


def snapshots_from(rows: list[list[Any]]) -> list[Snapshot]:
    return [
        Snapshot(np.nan if seconds is None else seconds, n, np.array(F, float))
        for seconds, n, F in rows
    ]
