"""The planner's own job: pull, changeovers and due dates."""

import json
from pathlib import Path
from typing import Any

import numpy as np
from books import order_book
from common import FRESH_SEED, SEEDS, nepso, share, table
from variation import PLANNERS

from cellsched_pymoo import Cell, CellSchedulingProblem, read_cell
from cellsched_pymoo.io import Result

FRESH_BOOKS = (40, 7), (80, 8), (200, 10)


def _spread(values: list[float]) -> str:
    return f"{np.median(values):.3f} ({min(values):.3f} to {max(values):.3f})"


def _limited(cell: Cell) -> CellSchedulingProblem:
    return CellSchedulingProblem(cell, PLANNERS[:2], timing="pull", limits={"tardiness": 0})


def _on_time_row(name: str, cell: Cell, best: np.ndarray) -> list[str]:
    traded = [nepso(CellSchedulingProblem(cell, PLANNERS, timing="pull"), 3, s) for s in SEEDS]
    wips = [Result.of(run).schedule.metrics["mean_wip"] for run in traded]
    return [
        name,
        _spread([share(run.F[run.F[:, 2] == 0, :2], best) for run in traded]),
        _spread([share(nepso(_limited(cell), 3, seed).F, best) for seed in SEEDS]),
        f"{max(wips) / min(wips) - 1:.1%}",
    ]


def on_time_fronts(data: Path) -> str:
    rows = []
    for path in sorted((data / "books").glob("loose_*.csv"), key=lambda path: path.stat().st_size):
        best = np.array(json.loads(path.with_suffix(".json").read_text())["front"])
        rows.append(_on_time_row(path.stem, read_cell(path), best))
    for size in FRESH_BOOKS[1:]:
        cell = order_book(*size, FRESH_SEED, room=1.1)
        best = nepso(_limited(cell), 30, seed=9).F
        rows.append(_on_time_row("fresh, {} x {}".format(*size), cell, best))
    header = "tardiness as a third objective", "`limits={'tardiness': 0}`"
    return table(["book", *header, "spread of the recommended WIP"], rows)


def _confident(run: Any) -> np.ndarray:
    """The points that are wholly on time in 95% of runs that the search never saw."""
    chances = [run.problem.schedule(x).simulate(1000, seed=1234).all_on_time for x in run.X]
    return run.F[np.array(chances) >= 0.95, :2]


def confident_fronts() -> str:
    rows = []
    for size in FRESH_BOOKS:
        cell = order_book(*size, FRESH_SEED, room=1.1).replace(variation=0.1)
        problem = CellSchedulingProblem(cell, PLANNERS, timing="pull")
        best = _confident(nepso(problem, 60, seed=9))
        shares = [share(_confident(nepso(problem, 3, seed)), best) for seed in SEEDS]
        rows.append(["{} x {}".format(*size), _spread(shares)])
    return table(["fresh book", "share of the one-minute front"], rows)
