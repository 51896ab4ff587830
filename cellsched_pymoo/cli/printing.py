"""Results as the command prints them."""

import json
import shlex
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from ..fronts.result import Result
from ..io.tables import summary_rows
from ..model import Cell, text
from ..model.lists import when
from ..model.objectives import LATENESS, unit_of_objective
from ..model.text import shown, with_unit
from ..problems.difference import Difference
from ..problems.lessons import paces
from ..problems.replanning import changes
from ..schema.rules import Holder, held_by
from .printing_cells import late_parts, risk_table, schedule_document

_MAX_POINTS = 15
_MAX_NAMES = 12
_MAX_CHANGED = 20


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
    if difference := Difference.of_replan(result.schedule):
        blocks.append(difference_text(difference, unit, _MAX_CHANGED))
    if said := [*changes(result.schedule), *filter(None, [result._more_moves])]:
        title = "Against the earlier plan:" if difference else "From the floor:"
        blocks.append("\n  ".join([title, *map(text.printable, said)]))
    if result.losses:
        blocks.append("\n  ".join(["Worse than today's order:", *result.losses]))
    if result.cell.due is not None:
        blocks.append(late_parts(result.schedule, unit))
        if result.schedule.late_parts and not set(LATENESS) & set(objectives):
            blocks[-1] += (
                f"\nTo weigh lateness too, add --objectives {','.join(objectives)},tardiness"
            )
    if result._risk_summary:
        blocks.append(f"{result._risk_summary}\n{risk_table(result.schedule, unit, 5)}")
    if doubts := result.info.get("doubts"):
        blocks.append("\n  ".join(["Check how the file was read:", *map(text.printable, doubts)]))
    if result.pull_advice:
        blocks.append(f"{result.pull_advice}\nTo plan that way, add --timing pull")
    blocks += map(text.printable, filter(None, [result.schedule._broken_waits, result._promise]))
    return "\n\n".join(blocks)


def difference_text(difference: Difference, unit: str | None, most: int | None = None) -> str:
    """With `most`, only so many of the orders that have changed: those with a remark first."""
    figures, (header, *orders) = (
        difference.figure_rows(unit),
        difference.order_rows(unit, bool(most)),
    )
    blocks = [text.table(figures[0], figures[1:])]
    kept = sorted(sorted(range(len(orders)), key=lambda row: not orders[row][-1])[:most])
    if kept:
        blocks.append(text.table(header, [orders[row] for row in kept]))
    if len(kept) < len(orders):
        blocks[-1] += (
            f"\nand {len(orders) - len(kept)} more, which the report and the workbook list"
        )
    return "\n\n".join(blocks)


def difference_document(difference: Difference, unit: str | None) -> dict[str, Any]:
    """Each row as an object; what is blank there is null."""

    def plain(value: Any) -> Any:
        if isinstance(value, datetime):
            return value.isoformat()
        return None if value == "" or value != value else value

    tables = {"figures": difference.figure_rows(unit), "orders": difference.order_rows(unit)}
    return {
        title: [
            {
                key.replace(" ", "_") or "remark": plain(v)
                for key, v in zip(header, row, strict=True)
            }
            for row in rows
        ]
        for title, (header, *rows) in tables.items()
    } | {"moves": len(difference.moved)}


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
            zip(problem._planned.values(result.X, names).tolist(), result.X, strict=True), 1
        )
    ]
    return json.dumps(
        {
            **result.info,
            "objectives": problem.objectives,
            **{r.name: getattr(problem, r.name) for r in held_by(Holder.POLICY) if r.flag},
            "front": front,
            "chosen": {"point": result.chosen + 1, **schedule_document(result.schedule)},
            "today": {"rule": result.today_name, **schedule_document(result.today)},
            "gain": result.gains,
            "losses": result.losses,
            "mean_wip_if_pulled": result.mean_wip_if_pulled,
            **_replan_document(result),
        }
    )


def _replan_document(result: Result) -> dict[str, Any]:
    if (past := result.problem.past) is None:
        return {}
    difference = Difference.of_replan(result.schedule)
    return {
        "changes": changes(result.schedule),
        "diff": difference and difference_document(difference, result.unit),
        "more_moves": result._more_moves,
        "paces": paces(past),
    }


def _names(cell: Cell, sequence: np.ndarray, most: int | None = None) -> str:
    names = [cell.parts[part] for part in sequence[:most]]
    return text.printable(", ".join(names + ["..."] * (len(names) < len(sequence))))
