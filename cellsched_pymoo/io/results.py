"""The file that stores a result."""

from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from ..fronts.result import Result, Snapshot
from ..model import Cell
from ..problems.cell_scheduling import CellSchedulingProblem
from ..util.version import __version__
from .cell_files import cell_document
from .files import write_whole
from .formats import RESULT
from .reading.documents import filled_arguments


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
            **problem.policy.departures,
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
