"""The real cell's rules: what they cost, and what pull gains."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from common import SEEDS, nepso, side_by_side, table

from cellsched_pymoo import Cell, CellSchedulingProblem, Schedule, read_cell
from cellsched_pymoo.problems import random_cell

SMOOTH = ("mean_wip", "underutilization")


def rule_cells() -> dict[str, tuple[Cell, dict[str, Any]]]:
    """100 parts on 20 machines, with one rule at a time."""
    cell, rng = random_cell(100, 20, seed=1), np.random.default_rng(1)
    pairs = random_cell(100, 10, seed=1)
    # One spell in each 200th of the plan, for a fifth of the time in all.
    slot = 1.25 * Schedule(cell, cell.parts).metrics["makespan"] / 200
    begins = (np.arange(200) + 0.8 * rng.random((20, 200))) * slot
    spells = np.dstack([begins, begins + 0.2 * slot]).round(2)
    few = cell.replace(downtime=dict(zip(cell.machines, 10 * spells, strict=True)))
    return {
        "plain": (cell, {}),
        "pull": (cell, {"timing": "pull"}),
        "`wip_cap=10`": (cell, {"wip_cap": 10}),
        "10 stations of 2": (pairs.with_parallel(dict.fromkeys(pairs.machines, 2)), {}),
        "`buffer=0`": (cell.replace(buffer=0), {}),
        "`buffer=3`": (cell.replace(buffer=3), {}),
        "`max_wait=2`": (cell.replace(max_wait=2), {}),
        "`transfer=1`": (cell.replace(quantity=5, transfer=1), {}),
        "200 spells of downtime a machine": (
            cell.replace(downtime=dict(zip(cell.machines, spells, strict=True))),
            {},
        ),
        "the same, ten times as long and as far apart": (few, {}),
        "those, under pull": (few, {"timing": "pull"}),
    }


def rule_speed() -> str:
    problems = {
        name: CellSchedulingProblem(cell, SMOOTH, **options)
        for name, (cell, options) in rule_cells().items()
    }
    plain, X = problems.pop("plain"), np.argsort(np.random.default_rng(1).random((2000, 100)))

    def rate(problem: CellSchedulingProblem, seed: int) -> float:
        result = nepso(problem, 1.0, seed, seeding=False)  # Beams would count differently.
        return result.algorithm.evaluator.n_eval / result.exec_time

    rows = []
    for name, problem in problems.items():
        rates = np.array([[rate(each, seed) for each in (problem, plain)] for seed in SEEDS])
        ours, theirs = side_by_side(partial(problem.evaluate, X), partial(plain.evaluate, X), 9)
        searching = np.median(rates[:, 0] / rates[:, 1])
        rows.append(
            [
                name,
                f"{np.median(rates[:, 0]) / 1e6:.1f}",
                f"{searching:.2f}",
                f"{theirs / ours:.2f}",
            ]
        )
    return table(
        [
            "rule",
            "NEPSO, millions a second",
            "as a share of the plain line's",
            "`evaluate`, likewise",
        ],
        rows,
    )


def gearbox_pull() -> str:
    cell, rows = read_cell(Path(__file__).parents[1] / "problems" / "gearbox.csv"), []
    for timing in ("push", "pull"):
        problem = CellSchedulingProblem(cell, ("mean_wip", "makespan"), timing=timing)
        for seed in SEEDS:
            F = nepso(problem, 3, seed).F
            ends = (F[F[:, 0].argmin()], F[F[:, 1] <= 766][0], F[F[:, 1].argmin()])
            rows.append([timing, seed, *(f"{wip:.2f}, {makespan:g}" for wip, makespan in ends)])
    return table(["timing", "seed", "least mean WIP", "least by 766", "least makespan"], rows)
