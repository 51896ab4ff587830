"""Cells and results as the command prints them."""

import json
import shlex
from pathlib import Path
from typing import Any

import numpy as np

from ..fronts.result import Result
from ..io.cell_files import rule_tables
from ..io.tables import summary_rows
from ..model import Cell, Schedule, text
from ..model.lists import when
from ..model.objectives import LATENESS, unit_of_objective
from ..model.text import shown, with_unit
from ..problems.replanning import changes

_MAX_POINTS = 15
_MAX_NAMES = 12


def describe_cell(cell: Cell, source: str, unit: str | None) -> str:
    sentence = f"{source}: {cell.n_parts} parts on {cell.n_machines} machines"
    sentence += f" at {len(cell.stations)} stations" if cell.ticks.station is not None else ""
    sentence += f", in {len(set(cell.family))} families" if cell.family is not None else ""
    sentence += f"; times in {unit}." if unit else "."
    name = cell.stations[cell.station_index[cell.bottleneck]]
    load = f"{text.number(cell.cycle)} {unit or ''}".strip()
    sentence += f" Bottleneck: {name}, with a load of {load}."
    if (calendar := cell.calendar) is not None:
        shifts = calendar.shifts or "round the clock"
        sentence += f" The plan starts {shown(calendar.start)}, and works {shifts}"
        sentence += "".join(f"; {machine} only {shifts}" for machine, shifts in calendar.own_shifts)
        sentence += (
            f"; not on {', '.join(map(str, calendar.holidays))}." if calendar.holidays else "."
        )
    return text.printable(sentence)


def cell_tables(cell: Cell) -> str:
    def times(table: np.ndarray, extras: dict[str, Any]) -> str:
        rows = zip(cell.parts, np.where(table > 0, table, np.nan), *extras.values(), strict=True)
        return text.table(
            ["part", *cell.machines, *extras], [[part, *own, *rest] for part, own, *rest in rows]
        )

    extras: dict[str, Any] = {
        name: getattr(cell, name)
        for name, usual in {"quantity": 1, "release": 0, "weight": 1}.items()
        if (getattr(cell, name) != usual).any()
    }
    if cell.due is not None:
        extras["due"] = np.where(np.isinf(cell.due), np.nan, cell.due)
    for name in {"release", "due"} & set(extras) if cell.calendar else ():
        extras[name] = when(cell, extras[name], are_starts=name == "release")
    if cell.family is not None and cell.families is not None:
        extras["family"] = [cell.families[index] for index in cell.family]
    if cell.transfer is not None:
        extras["transfer batch"] = np.where(np.isinf(cell.transfer), np.nan, cell.transfer)
    extras |= {f"[{heading}]": texts for heading, texts in (cell.details or {}).items()}
    blocks = {"Processing, per piece": times(cell.processing, extras)}
    blocks |= {
        name.capitalize(): times(getattr(cell, name), {})
        for name in ("setup", "transport")
        if getattr(cell, name).any()
    }
    if cell.changeover is not None and cell.families is not None:
        is_shared = (cell.changeover == cell.changeover[0]).all()
        for machine, matrix in zip(
            ["every machine"] if is_shared else cell.machines, cell.changeover, strict=False
        ):
            rows = [[name, *row] for name, row in zip(cell.families, matrix, strict=True)]
            blocks[text.printable(f"Changeover on {machine}")] = text.table(
                ["from / to", *cell.families], rows
            )
    for title, (header, *rest) in rule_tables(cell, with_dates=True).items():
        blocks[title.capitalize()] = text.table(
            header, [[np.nan if v == np.inf else v for v in row] for row in rest]
        )
    marks = ["bottleneck" * bool(marked) for marked in cell.at_bottleneck]
    blocks["Loads"] = text.table(
        ["machine", "load", ""], list(zip(cell.machines, cell.load, marks, strict=True))
    )
    return "\n\n".join(f"{title}\n{table}" for title, table in blocks.items())


def result_text(result: Result, is_recommended: bool, folder: Path | None) -> str:
    """`folder` is where the result is being stored."""
    objectives, count = result.problem.objectives, len(result.X)
    points = {
        *np.linspace(0, count - 1, _MAX_POINTS).round().astype(int),
        *result.values.argmin(axis=0),
        result.chosen,
    }
    rows: list[list[object]] = [
        [
            "*" if point == result.chosen else "",
            int(point) + 1,
            *result.values[point],
            _names(result.cell, result.X[point], _MAX_NAMES),
        ]
        for point in sorted(points)
    ]
    today, unit = result.figures("today"), result.unit
    rows.append(
        [
            "",
            "today",
            *(today[name] for name in objectives),
            _names(result.cell, result.today_order, _MAX_NAMES),
        ]
    )
    heading = (
        "Best found" if result.problem.n_obj == 1 else f"Front of {count} point{'s' * (count > 1)}"
    )
    if len(points) < count:
        heading += f" ({len(points)} shown; --json and --out give all)"
    choice = f"{'Recommended' if is_recommended else 'Chosen'}: point {result.chosen + 1}"
    if is_recommended and count > 1:
        place = shlex.quote(str(folder or "DIR"))
        choice += " (for another, " + "add --out DIR, and then " * (folder is None)
        choice += f"run: cellsched export {place} --pick N --out {place})"
    titles = [
        with_unit(name, unit if unit_of_objective(name, unit) == unit else None)
        for name in objectives
    ]
    blocks = [
        f"{heading}, beside today's order ({result.today_name})\n"
        + text.table(["", "point", *titles, "sequence"], rows),
        f"{choice}\n{_names(result.cell, result.schedule.sequence)}",
        text.table(["objective", "chosen", "today", "gain %", "unit"], summary_rows(result)),
    ]
    if result.cell.calendar is not None:
        (end,) = when(result.cell, [result.schedule.metrics["makespan"]], are_starts=False)
        blocks.append(f"The last part is complete on {shown(end)}.")
    if said := changes(result.schedule):
        blocks.append("\n  ".join(["Against the earlier plan:", *map(text.printable, said)]))
    if result.losses:
        blocks.append("\n  ".join(["Worse than today's order:", *result.losses]))
    if result.cell.due is not None:
        blocks.append(late_parts(result.schedule, unit))
        if result.schedule.late_parts and not set(LATENESS) & set(objectives):
            blocks[-1] += (
                f"\nTo weigh lateness too, add --objectives {','.join(objectives)},tardiness"
            )
    if doubts := result.info.get("doubts"):
        blocks.append("\n  ".join(["Check how the file was read:", *map(text.printable, doubts)]))
    if result.pull_advice:
        blocks.append(f"{result.pull_advice}\nTo plan that way, add --timing pull")
    return "\n\n".join(blocks)


def late_parts(schedule: Schedule, unit: str | None) -> str:
    cell, late = schedule.cell, schedule.late_parts
    if not late or cell.due is None:
        return "No part is late."
    due, completion = (
        when(cell, times[late], are_starts=False) for times in (cell.due, schedule.completion)
    )
    rows = zip(
        [cell.parts[part] for part in late], due, completion, schedule.tardiness[late], strict=True
    )
    moments = [
        title if cell.calendar else with_unit(title, unit) for title in ("due", "completion")
    ]
    table = text.table(["part", *moments, with_unit("late by", unit)], rows)
    return f"Late parts: {len(late)} of {cell.n_parts}\n{table}"


def schedule_document(schedule: Schedule) -> dict[str, Any]:
    late = {schedule.cell.parts[part]: schedule.tardiness[part] for part in schedule.late_parts}
    lateness = {} if schedule.cell.due is None else {"late_parts": late}
    return {"sequence": schedule.part_names, "metrics": schedule.metrics, **lateness}


def result_json(result: Result) -> str:
    problem, parts = result.problem, result.cell.parts
    names = list(dict.fromkeys([*problem.objectives, *result.schedule.metrics]))
    front = [
        {
            "point": point,
            **dict(zip(names, values, strict=True)),
            "sequence": [parts[part] for part in sequence],
        }
        for point, (values, sequence) in enumerate(
            zip(problem.values(result.X, names).tolist(), result.X, strict=True), 1
        )
    ]
    return json.dumps(
        {
            **result.info,
            "objectives": problem.objectives,
            **{
                name: getattr(problem, name) for name in ("dispatch", "timing", "safety", "wip_cap")
            },
            "front": front,
            "chosen": {"point": result.chosen + 1, **schedule_document(result.schedule)},
            "today": {"rule": result.today_name, **schedule_document(result.today)},
            "gain": result.gains,
            "losses": result.losses,
            "mean_wip_if_pulled": result.mean_wip_if_pulled,
            **({"changes": changes(result.schedule)} if problem.past else {}),
        }
    )


def _names(cell: Cell, sequence: np.ndarray, most: int | None = None) -> str:
    names = [cell.parts[part] for part in sequence[:most]]
    return text.printable(", ".join(names + ["..."] * (len(names) < len(sequence))))
