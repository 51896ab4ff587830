"""Against published results. One run an instance, seed 1."""

import csv
import json
from pathlib import Path
from typing import Any

import numpy as np
from common import nepso, share, table

from cellsched_pymoo import Cell, CellSchedulingProblem
from cellsched_pymoo.problems import taillard


def rows_of(path: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(path.read_text().splitlines()))


def gap(cell: Cell, objective: str, seconds: float, best: str, **options: Any) -> float:
    """Per cent above the best known, by the plain Python timetable."""
    problem = CellSchedulingProblem(cell, objective, **options)
    return 100 * (problem.schedule(nepso(problem, seconds).X).metrics[objective] / float(best) - 1)


def gap_table(header: list[str], gaps: dict[str, list[float]]) -> str:
    rows = [[name, *(f"{each:+.2f}%" for each in row)] for name, row in gaps.items()]
    return table(
        header,
        [
            *rows,
            ["**mean**", *(f"**{each:+.2f}%**" for each in np.mean(list(gaps.values()), axis=0))],
        ],
    )


def taillard_records(data: Path) -> str:
    gaps = {
        f"{row['instance']} ({row['parts']} x {row['machines']})": [
            gap(taillard(int(row["instance"][2:])), name, 10, row[name])
            for name in ("makespan", "flow_time")
        ]
        for row in rows_of(data / "public" / "taillard.csv")[::10]
    }
    return gap_table(["instance", "makespan", "flow time"], gaps)


def published_fronts(data: Path) -> str:
    rows = []
    for path in sorted((data / "public" / "fronts").glob("ta*.txt")):
        cell = taillard(int(path.stem[2:]))
        result = nepso(CellSchedulingProblem(cell, ("makespan", "flow_time")), 10)
        rows.append(
            [
                f"{path.stem} ({cell.n_parts} x {cell.n_machines})",
                f"{share(result.F, np.loadtxt(path)):.3f}",
            ]
        )
    return table(["instance", "share of the published hypervolume"], rows)


def missing_operations(data: Path) -> str:
    folder, gaps = data / "public" / "missing_operations", {}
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
    return gap_table(["instance", "flow time"], gaps)


def changeovers(data: Path) -> str:
    folder, gaps = data / "public" / "sdst", {}
    for row in rows_of(folder / "best_known.csv"):
        n, m, *times = map(int, (folder / f"{row['instance']}.txt").read_text().split())
        cell = Cell(
            np.reshape(times[: n * m], (n, m)),
            family=range(n),
            changeover=np.reshape(times[n * m :], (m, n, n)),
        )
        gaps[f"{row['instance']} ({n} x {m})"] = [gap(cell, "makespan", 5, row["makespan"])]
    return gap_table(["instance", "makespan"], gaps)


def tardiness(data: Path) -> str:
    folder, gaps = data / "public" / "tardiness", {}
    for row in rows_of(folder / "best_known.csv"):
        n, m, *numbers = map(int, (folder / f"{row['instance']}.txt").read_text().split())
        cell = Cell(np.reshape(numbers[n:], (n, m)), due=numbers[:n])
        gaps[row["instance"]] = [gap(cell, "tardiness", 10, row["total_tardiness"])]
    return gap_table(["instance", "tardiness"], gaps)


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
    folder, hours = data / "public" / "steel", []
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
