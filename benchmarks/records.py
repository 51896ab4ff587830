"""Against published results. One run an instance, seed 1."""

import csv
import json
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
from common import nepso, share, table

from cellsched_pymoo import Cell, CellSchedulingProblem
from cellsched_pymoo.problems import taillard


def rows_of(path: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(path.read_text().splitlines()))


def gap(cell: Cell, objective: str, seconds: float, best: str | int, **options: Any) -> float:
    """Per cent above the best known, by the plain Python timetable."""
    problem = CellSchedulingProblem(cell, objective, **options)
    return 100 * (problem.schedule(nepso(problem, seconds).X).metrics[objective] / float(best) - 1)


def gap_table(header: list[str], gaps: dict[str, list[float]]) -> str:
    """A row for each column of gaps. The single instances go to the screen."""
    for name, row in gaps.items():
        print(name, *(f"{each:+.2f}%" for each in row))
    rows = [
        [name, len(own), *(f"{value:+.2f}%" for value in (own.mean(), own.min(), own.max()))]
        for name, own in zip(header, np.array(list(gaps.values())).T, strict=True)
    ]
    return table(["", "instances", "mean gap", "best", "worst"], rows)


def published_fronts(data: Path) -> str:
    shares = defaultdict(list)
    for path in sorted((data / "fronts").glob("ta*.txt")):
        cell = taillard(int(path.stem[2:]))
        result = nepso(CellSchedulingProblem(cell, ("makespan", "flow_time")), 10)
        shares[f"{cell.n_parts} parts"].append(share(result.F, np.loadtxt(path)))
    ranges = [f"{min(own):.3f} to {max(own):.3f}" for own in shares.values()]
    return table(["", *shares], [["share of the published front", *ranges]])


def missing_operations(data: Path) -> str:
    folder, gaps = data / "missing_operations", {}
    for row in rows_of(folder / "best_known.csv"):
        entries = dict(
            line.split()[-2:]
            for line in (folder / f"{row['instance']}.txt").read_text().splitlines()
            if line.strip()
        )
        machines, parts = (range(int(entries[name])) for name in ("numberMachines", "numberJobs"))
        times = np.array(
            [[float(entries[f"t_{machine}_{part}"]) for machine in machines] for part in parts]
        )
        gaps[row["instance"]] = [
            gap(Cell(times[times.any(axis=1)]), "flow_time", 5, row["flow_time"])
        ]
    return gap_table(["flow time"], gaps)


def changeovers(data: Path) -> str:
    folder, gaps = data / "sdst", {}
    for row in rows_of(folder / "best_known.csv"):
        n, m, *times = map(int, (folder / f"{row['instance']}.txt").read_text().split())
        cell = Cell(
            np.reshape(times[: n * m], (n, m)),
            family=range(n),
            changeover=np.reshape(times[n * m :], (m, n, n)),
        )
        gaps[f"{row['instance']} ({n} x {m})"] = [gap(cell, "makespan", 5, row["makespan"])]
    return gap_table(["makespan"], gaps)


def tardiness(data: Path) -> str:
    folder, gaps = data / "tardiness", {}
    for row in rows_of(folder / "best_known.csv"):
        n, m, *numbers = map(int, (folder / f"{row['instance']}.txt").read_text().split())
        cell = Cell(np.reshape(numbers[n:], (n, m)), due=numbers[:n])
        gaps[row["instance"]] = [gap(cell, "tardiness", 10, row["total_tardiness"])]
    return gap_table(["tardiness"], gaps)


def steel_cell(path: Path) -> Cell:
    """A no-wait line as one machine: the gaps between starts become its changeovers."""
    book, moment = json.loads(path.read_text()), 0.01
    n_jobs, rest = len(book["due"]), np.array(book["duration"]) - moment
    changeover = np.maximum(np.array(book["gap"]) - moment, 0) * (1 - np.eye(n_jobs))
    return Cell(
        np.tile([moment, 0], (n_jobs, 1)),
        transport=np.column_stack([0 * rest, rest]),
        due=book["due"],
        family=range(n_jobs),
        changeover=changeover,
    )


def steel(data: Path) -> str:
    folder, hours = data / "steel", []
    for row in rows_of(folder / "best_known.csv"):
        problem = CellSchedulingProblem(steel_cell(folder / f"{row['instance']}.json"), "tardiness")
        plans = (problem.cell.parts, nepso(problem, 3).X)
        late = [problem.schedule(plan).metrics["tardiness"] for plan in plans]
        hours.append([*late, float(row["best_tardiness_h"])])
    plant, ours, published = np.array(hours).T
    ahead = published - ours  # The published hours are rounded to 0.01.
    counts = f"{(ahead > 0.01).sum()} better, {(ahead < -0.01).sum()} worse"
    return table(
        [f"{len(hours)} order books", "hours late in all", "against the published"],
        [
            ["the plant's own order", f"{plant.sum():,.0f}", ""],
            ["best published", f"{published.sum():,.0f}", ""],
            ["NEPSO, 3 s each", f"{ours.sum():,.0f}", counts],
        ],
    )


def parallel_cell(path: Path) -> Cell:
    n_parts, n_stations, *numbers = map(int, path.read_text().split())
    cell = Cell(np.reshape(numbers[n_stations:], (n_parts, n_stations)))
    return cell.with_parallel(dict(zip(cell.machines, numbers, strict=False)))


def parallel_machines(data: Path) -> str:
    rows = []
    for name in ("parallel_ff", "parallel_pan"):
        folder, gaps = data / name, []
        for row in rows_of(folder / "best_known.csv"):
            cell = parallel_cell(folder / f"{row['instance']}.txt")
            gaps.append(gap(cell, "makespan", 10, row["makespan"], dispatch="fifo"))
        rows.append([name, len(gaps), f"{np.mean(gaps):+.2f}%", f"{max(gaps):+.2f}%"])
    return table(["set", "instances", "mean", "worst"], rows)
