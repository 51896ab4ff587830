"""Results as the command prints them."""

import json
import shlex
from pathlib import Path

import numpy as np

from ..fronts.result import Result
from ..io.tables import summary_rows
from ..model import Cell, text
from ..model.lists import when
from ..model.objectives import LATENESS, unit_of_objective
from ..model.text import shown, with_unit
from ..problems.replanning import changes
from ..schema.rules import Holder, held_by
from .printing_cells import late_parts, risk_table, schedule_document

_MAX_POINTS = 15
_MAX_NAMES = 12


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
    if result._risk_summary:
        blocks.append(f"{result._risk_summary}\n{risk_table(result.schedule, unit, 5)}")
    if doubts := result.info.get("doubts"):
        blocks.append("\n  ".join(["Check how the file was read:", *map(text.printable, doubts)]))
    if result.pull_advice:
        blocks.append(f"{result.pull_advice}\nTo plan that way, add --timing pull")
    return "\n\n".join(blocks)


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
            **({"changes": changes(result.schedule)} if problem.past else {}),
        }
    )


def _names(cell: Cell, sequence: np.ndarray, most: int | None = None) -> str:
    names = [cell.parts[part] for part in sequence[:most]]
    return text.printable(", ".join(names + ["..."] * (len(names) < len(sequence))))
