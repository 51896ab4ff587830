"""Cells and results as the command prints them."""

import json
from typing import Any

import numpy as np

from ..fronts.result import Result
from ..io.cell_files import rule_tables
from ..io.outputs import summary_rows
from ..model import Cell, Schedule, text
from ..model.objectives import LATENESS

_MAX_POINTS = 15
_MAX_NAMES = 12


def describe_cell(cell: Cell, source: str, unit: str | None) -> str:
    sentence = f"{source}: {cell.n_parts} parts on {cell.n_machines} machines"
    sentence += f" at {len(cell.stations)} stations" if cell.ticks.station is not None else ""
    sentence += f", in {len(set(cell.family))} families" if cell.family is not None else ""
    sentence += f"; times in {unit}." if unit else "."
    name = cell.stations[cell.station_index[cell.bottleneck]]
    return text.printable(
        f"{sentence} Bottleneck: {name}, with a load of {text.number(cell.cycle)}."
    )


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
    if cell.family is not None and cell.families is not None:
        extras["family"] = [cell.families[index] for index in cell.family]
    if cell.transfer is not None:
        extras["transfer batch"] = np.where(np.isinf(cell.transfer), np.nan, cell.transfer)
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
    for title, (header, *rest) in rule_tables(cell).items():
        blocks[title.capitalize()] = text.table(
            header, [[np.nan if v == np.inf else v for v in row] for row in rest]
        )
    marks = ["bottleneck" * bool(marked) for marked in cell.at_bottleneck]
    blocks["Loads"] = text.table(
        ["machine", "load", ""], list(zip(cell.machines, cell.load, marks, strict=True))
    )
    return "\n\n".join(f"{title}\n{table}" for title, table in blocks.items())


def result_text(result: Result, is_recommended: bool) -> str:
    objectives, count = result.problem.objectives, len(result.X)
    shown = {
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
        for point in sorted(shown)
    ]
    today = result.today
    rows.append(
        [
            "",
            "today",
            *(today.metrics[name] for name in objectives),
            _names(result.cell, today.sequence, _MAX_NAMES),
        ]
    )
    heading = (
        "Best found" if result.problem.n_obj == 1 else f"Front of {count} point{'s' * (count > 1)}"
    )
    if len(shown) < count:
        heading += f" ({len(shown)} shown; --json and --out give all)"
    choice = f"{'Recommended' if is_recommended else 'Chosen'}: point {result.chosen + 1}"
    choice += " (for another, add --pick N)" * (is_recommended and count > 1)
    blocks = [
        f"{heading}, beside today's order ({result.today_name})\n"
        + text.table(["", "point", *objectives, "sequence"], rows),
        f"{choice}\n{_names(result.cell, result.schedule.sequence)}",
        text.table(["objective", "chosen", "today", "gain %"], summary_rows(result)),
    ]
    if result.losses:
        blocks.append("\n  ".join(["Worse than today's order:", *result.losses]))
    if result.cell.due is not None:
        blocks.append(late_parts(result.schedule))
        if result.schedule.late_parts and not set(LATENESS) & set(objectives):
            blocks[-1] += (
                f"\nTo weigh lateness too, add --objectives {','.join(objectives)},tardiness"
            )
    if result.pull_advice:
        blocks.append(f"{result.pull_advice}\nTo plan that way, add --timing pull")
    return "\n\n".join(blocks)


def late_parts(schedule: Schedule) -> str:
    cell, late = schedule.cell, schedule.late_parts
    if not late or cell.due is None:
        return "No part is late."
    rows = [
        [cell.parts[p], cell.due[p], schedule.completion[p], schedule.tardiness[p]] for p in late
    ]
    return f"Late parts: {len(late)} of {cell.n_parts}\n" + text.table(
        ["part", "due", "completion", "late by"], rows
    )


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
            "mean_wip_if_pulled": result.pulled and result.pulled.metrics["mean_wip"],
        }
    )


def _names(cell: Cell, sequence: np.ndarray, most: int | None = None) -> str:
    names = [cell.parts[part] for part in sequence[:most]]
    return text.printable(", ".join(names + ["..."] * (len(names) < len(sequence))))
