"""One self-contained HTML page: the front, and the schedule of any point on it."""

import base64
import json
import zlib
from importlib.resources import files
from typing import Any

import jinja2
import numpy as np

from ...fronts.result import Result
from ...model import Schedule
from ...model.calendar import SECONDS, Calendar
from ...model.cell import Cell
from ...model.lists import due_at
from ...model.marks import marks
from ...model.objectives import label
from ...model.simulation import Simulation, affordable_runs
from ...model.text import shown, spelt
from ...plotting.style import FILLS, bar_names
from ...problems.difference import Difference
from ...problems.replanning import changes
from ...problems.stated import in_words
from ...util.arrays import Array

_MAX_OPERATIONS = 2_000_000  # over all points
_MAX_DRAWN, _MAX_LISTED = 100_000, 20_000  # operations of one point
_MAX_PACKED = 4_000_000
_MAX_STEPS = 1e9  # in a makespan: finer ticks are rounded, as no page could show them


def report_bytes(result: Result) -> bytes:
    cell, unit, figures = result.cell, result.unit, result.figures("today")
    n_operations = len(result.schedule._operations.part)
    is_drawn = n_operations <= _MAX_DRAWN
    per_unit = min(
        result.schedule.ticks_per_unit, 10 ** np.floor(np.log10(_MAX_STEPS / figures["makespan"]))
    )
    points = (
        _points(result, per_unit)
        if is_drawn
        else {result.chosen: {"metrics": result.figures(result.chosen)}}
    )
    end = max(figures["makespan"], *(point["metrics"]["makespan"] for point in points.values()))
    data = {
        "parts": cell.parts,
        "machines": cell.machines,
        "family": None if cell.family is None else cell.family.tolist(),
        "families": cell.families,
        "due": None if cell.due is None else [d if d < np.inf else None for d in cell.due.tolist()],
        "perUnit": float(per_unit),
        **(_times(cell, per_unit) if is_drawn else {}),
        "hasLists": n_operations <= _MAX_LISTED,
        "quantity": cell.quantity.tolist(),
        "details": list((cell.details or {}).items()),
        "barNames": bar_names(cell.parts),
        "unit": unit,
        "clock": cell.calendar
        and _clock(cell.calendar, cell, 4 * end if cell._varies else end, end),
        "now": result.problem.past and result.problem.past.now,
        "people": cell._people,
        "attend": cell.attend,
        "stations": cell.station,
        "hasBuffers": cell.buffer is not None,
        "bottleneck": np.flatnonzero(cell.at_bottleneck).tolist(),
        "down": [
            [spell for spell in cell.all_downtime.get(name, ()) if spell[0] < end]
            for name in cell.machines
        ],
        "objectives": result.objectives,
        "labels": {name: label(name, unit) for name in figures},
        "colours": FILLS,
        "points": [{"number": index + 1, **points[index]} for index in sorted(points)],
        "chosen": sorted(points).index(result.chosen),
        "today": {
            "metrics": figures,
            **(
                _point(result.today, per_unit) | _risk(result.today._risk, per_unit)
                if is_drawn
                else {}
            ),
        },
    }
    folder = files(__name__)
    assets = {
        name: (folder / f"report.{name}").read_text("utf-8") for name in ("html", "css", "js")
    }
    environment = jinja2.Environment(autoescape=True)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    page = environment.from_string(assets.pop("html")).render(
        result=result,
        rules=in_words(result.problem),
        changes=[*changes(result.schedule), *filter(None, [result._more_moves])],
        difference=_difference(result),
        is_drawn=is_drawn,
        data=data,
        **assets,
    )
    return page.encode("utf-8", "replace")


def _difference(result: Result) -> list[list[list[str]]]:
    """In a replan, the tables of `cellsched diff`."""
    if (difference := Difference.of_replan(result.schedule)) is None:
        return []
    tables = difference.figure_rows(result.unit), difference.order_rows(result.unit, True)
    return [[list(map(spelt, row)) for row in table] for table in tables if len(table) > 1]


def _times(cell: Cell, per_unit: float) -> dict[str, Any]:
    """[machine][part]: the busy time and the setup of each step that could be worked there."""
    steps = cell.ticks.steps
    visits: list[list[list[Any]]] = [[[] for _ in cell.parts] for _ in cell.machines]
    times = _whole(np.column_stack([steps.busy, steps.setup]) / cell.ticks.per_unit, per_unit)
    for machine, part, own in zip(
        steps.machine.tolist(), steps.part[steps.step].tolist(), times, strict=True
    ):
        visits[machine][part].append(own)
    return {"visits": visits}


def _clock(calendar: Calendar, cell: Cell, end: float, drawn: float) -> dict[str, Any]:
    """Each shift as its working second and its second since 1970, on the wall, up to `end`."""
    seconds = SECONDS[calendar.unit]
    spans, worked = calendar.spans(end * seconds)
    midnight = np.datetime64(calendar.start.date(), "s").astype(np.int64)
    first, last = np.searchsorted(worked, [0, end * seconds], "left") + np.array([-1, 1])
    due = [] if cell.due is None else due_at(cell, np.arange(cell.n_parts))
    return {
        "seconds": seconds,
        "shifts": np.column_stack([worked, spans[:, 0] + midnight])[first:last].tolist(),
        "marks": marks(calendar, 0, drawn),
        "due": [shown(moment) for moment in due],
    }


def _points(result: Result, per_unit: float) -> dict[int, dict[str, Any]]:
    """As many as the page can hold: the chosen one, the ends, then ever finer steps between."""
    count, ends = len(result.X), result.values.argmin(axis=0).tolist()
    order = dict.fromkeys([result.chosen, *ends, *sorted(range(count), key=lambda i: -(i & -i))])
    affordable = max(1, _MAX_OPERATIONS // int(np.count_nonzero(result.cell.processing)))
    points, size = {}, 0
    for index in list(order)[:affordable]:
        if size > _MAX_PACKED:
            break
        points[index] = _point(result.problem.schedule(result.X[index]), per_unit)
        points[index]["metrics"] = result.figures(index)
        size += (
            len(points[index]["packed"])
            + 300
            + (8 * result.cell.n_parts if result.cell._varies else 0)
        )
    if result.cell._varies:
        others = [index for index in points if index != result.chosen]
        n_runs = affordable_runs(result.cell, 2**26 // max(len(others), 1), 400)
        for index, simulation in zip(others, result._simulations(others, n_runs), strict=True):
            points[index] |= _risk(simulation, per_unit)
        points[result.chosen] |= _risk(result.schedule._risk, per_unit)
    return points


def _risk(simulation: Simulation | None, per_unit: float) -> dict[str, Any]:
    if simulation is None:
        return {}
    by_part = {
        "onTime": simulation.on_time.round(3).tolist(),
        "doneBy": _whole(simulation.done_by(0.9), per_unit),
    }
    return {
        "allOnTime": simulation.all_on_time,
        "expected": simulation.metrics,
        "risk": _packed(by_part),
    }


def _packed(detail: dict[str, Any]) -> str:
    packed = zlib.compress(json.dumps(detail, separators=(",", ":")).encode())
    return base64.b64encode(packed).decode()


def _point(schedule: Schedule, per_unit: float) -> dict[str, Any]:
    """The page holds no timetable rule. It gets each machine's gaps, which are mostly 0."""
    cell, sequence = schedule.cell, schedule.sequence

    entries = np.argsort(schedule._operations.machine, kind="stable")
    own, states = schedule._operations.where(entries), schedule._states[entries]

    def steps(times: Array) -> Array:
        return np.rint(times * per_unit)

    start, finish, routes = steps(own.start), steps(own.finish), cell.ticks.steps
    machine_of = np.empty(len(entries), int)
    machine_of[routes.route[own.part] + schedule._operations.step[entries]] = own.machine
    options = np.lexsort((np.argsort(sequence)[routes.part[routes.step]], routes.machine))
    is_taken = (machine_of[routes.step] == routes.machine)[options]
    busy, setup = (
        steps(each[options[is_taken]] / cell.ticks.per_unit) for each in (routes.busy, routes.setup)
    )
    # By machine, and then in sequence order. Those that are 0 throughout are left out.
    lengths = {
        "gaps": start - np.append(0, finish[:-1]),
        "changeoverWork": steps(own.changeover),
        "changeovers": start - steps(own.changeover_start),
        "pauses": finish - start - busy,
        "setupPauses": steps(own.setup_finish) - start - setup,
        "crew": own.crew + 1,
        "blocked": steps(own.blocked),
        "states": np.select([states == "done", states == "running"], [1, 2]),
    }
    detail = {
        "sequence": sequence.tolist(),
        **{name: _whole(each, 1) for name, each in lengths.items() if each.any()},
        "elsewhere": None if cell.station is None else _whole(~is_taken, 1),
        "completion": _whole(schedule.completion, per_unit),
        "entry": _whole(schedule.entry, per_unit),
        "late": schedule.late_parts,
        "utilization": np.nan_to_num(schedule.utilization, nan=-1).round(4).tolist(),
    }
    return {"packed": _packed(detail)}


def _whole(times: np.ndarray, per_unit: float) -> Any:
    return np.rint(times * per_unit).astype(np.int64).tolist()
