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
from ...model.objectives import LABELS
from ...plotting.style import FILLS

_MAX_OPERATIONS = 2_000_000  # over all points
_MAX_PACKED = 4_000_000
_MAX_STEPS = 1e9  # in a makespan: finer ticks are rounded, as no page could show them


def report_bytes(result: Result) -> bytes:
    cell, today = result.cell, result.today
    per_unit = min(
        cell.ticks.per_unit, 10 ** np.floor(np.log10(_MAX_STEPS / today.metrics["makespan"]))
    )
    points = _points(result, per_unit)
    data = {
        "parts": cell.parts,
        "machines": cell.machines,
        "family": None if cell.family is None else cell.family.tolist(),
        "families": cell.families,
        "due": None if cell.due is None else [d if d < np.inf else None for d in cell.due.tolist()],
        "perUnit": float(per_unit),
        "busy": _whole(cell.busy, per_unit),
        "setup": _whole(cell.setup, per_unit),
        "works": (cell.processing > 0).astype(int).tolist(),
        "bottleneck": cell.bottleneck,
        "objectives": result.problem.objectives,
        "labels": LABELS,
        "colours": FILLS,
        "points": [{"number": index + 1, **points[index]} for index in sorted(points)],
        "chosen": sorted(points).index(result.chosen),
        "today": _point(today, per_unit),
    }
    folder = files(__name__)
    assets = {
        name: (folder / f"report.{name}").read_text("utf-8") for name in ("html", "css", "js")
    }
    environment = jinja2.Environment(autoescape=True)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    page = environment.from_string(assets.pop("html")).render(result=result, data=data, **assets)
    return page.encode("utf-8", "replace")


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
        size += len(points[index]["packed"]) + 300
    return points


def _point(schedule: Schedule, per_unit: float) -> dict[str, Any]:
    """The page holds no timetable rule. It gets each machine's gaps, which are mostly 0."""
    cell, sequence = schedule.cell, schedule.sequence
    starts, busy = (np.rint(times[sequence] * per_unit).T for times in (schedule.start, cell.busy))
    works = ~np.isnan(starts)
    gaps = starts[works] - np.append(0, (starts + busy)[works][:-1])
    detail = {
        "sequence": sequence.tolist(),
        "gaps": _whole(gaps, 1),
        "changeovers": _whole(schedule.changeover[sequence].T[works], per_unit)
        if cell.changeover is not None
        else None,
        "completion": _whole(schedule.completion, per_unit),
        "throughput": _whole(schedule.throughput, per_unit),
        "late": schedule.late_parts,
        "utilization": np.nan_to_num(schedule.utilization, nan=-1).round(4).tolist(),
    }
    packed = zlib.compress(json.dumps(detail, separators=(",", ":")).encode())
    return {"metrics": schedule.metrics, "packed": base64.b64encode(packed).decode()}


def _whole(times: np.ndarray, per_unit: float) -> Any:
    return np.rint(times * per_unit).astype(np.int64).tolist()
