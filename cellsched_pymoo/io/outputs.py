"""The files that go to the shop floor."""

from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from ..fronts.result import Result
from ..model import OBJECTIVES, Schedule
from .files import check_targets, write_whole
from .report import report_bytes
from .results import result_bytes
from .spreadsheets import Rows, csv_bytes, xlsx_bytes

PICTURES = ("gantt", "front", "wip", "utilization", "convergence")
OUTPUT_NAMES = (
    *("report.html", "schedule.xlsx", "timetable.csv", "front.csv", "result.json"),
    *(f"{name}.png" for name in PICTURES),
)


def write_outputs(
    result: Any, folder: str | PathLike[str], *, inputs: Iterable[str | PathLike[str]] = ()
) -> list[Path]:
    """Write the report, workbook, tables, pictures and result; never over one of `inputs`."""
    result, folder = Result.of(result), Path(folder)
    check_targets(folder, OUTPUT_NAMES, map(Path, inputs))
    schedule, front = result.schedule, front_rows(result)
    timetable = timetable_rows(schedule)
    sheets = {
        "Summary": [
            ["objective", "chosen", f"today ({result.today_name})", "gain %"],
            *summary_rows(result),
        ],
        "Sequence": schedule.part_rows(),
        "Timetable": timetable,
        "Machines": schedule.machine_rows(),
        "Front": _with_sequences_joined(front, result.cell.n_parts),
    }
    contents = {
        "report.html": report_bytes(result),
        "schedule.xlsx": xlsx_bytes(sheets),
        "timetable.csv": csv_bytes(timetable),
        "front.csv": csv_bytes(front),
        "result.json": result_bytes(result),
        **_pictures(result),
    }
    write_whole({folder / name: data for name, data in contents.items()})
    return [folder / name for name in contents]


def summary_rows(result: Result) -> Rows:
    ours, today = result.schedule.metrics, result.today.metrics
    return [
        [name, ours[name], today[name], np.nan if gain is None else round(100 * gain, 1)]
        for name, gain in result.gains.items()
    ]


def front_rows(result: Result) -> Rows:
    """Every metric of each point, then its sequence with one part a column."""
    names, parts = list(result.schedule.metrics), result.cell.parts
    metrics = result.problem.engine.score(result.X)[:, [OBJECTIVES.index(name) for name in names]]
    header = ["point", "chosen", *names, *(f"part {place + 1}" for place in range(len(parts)))]
    return [header] + [
        [point + 1, "yes" * (point == result.chosen), *values, *(parts[part] for part in sequence)]
        for point, (values, sequence) in enumerate(zip(metrics.tolist(), result.X, strict=True))
    ]


def _with_sequences_joined(front: Rows, n_parts: int) -> Rows:
    """A workbook takes seconds to write with a cell for every part of every point."""
    rows = ([*row[:-n_parts], ", ".join(map(str, row[-n_parts:]))] for row in front[1:])
    return [[*front[0][:-n_parts], "sequence"], *rows]


def timetable_rows(schedule: Schedule) -> Rows:
    """One row an operation, by part in sequence order."""
    cell = schedule.cell
    columns = {
        "start": schedule.start,
        "finish": schedule.finish,
        "setup": cell.setup,
        "wait": schedule.wait,
    }
    if cell.changeover is not None:
        columns["changeover before"] = schedule.changeover
    if cell.buffer is not None:
        columns["blocked after"] = schedule.blocked
    times = np.dstack(list(columns.values())).tolist()
    return [["position", "part", "machine", *columns]] + [
        [place + 1, cell.parts[part], cell.machines[machine], *times[part][machine]]
        for place, part in enumerate(schedule.sequence)
        for machine in np.flatnonzero(~np.isnan(schedule.start[part]))
    ]


def _pictures(result: Result) -> dict[str, bytes]:
    from .. import plotting  # Here, as matplotlib is slow to load and reading a cell needs none.
    from ..plotting.style import png

    schedule, height = result.schedule, 1.8 + min(0.32 * result.cell.n_machines, 30)
    pictures = {
        "gantt.png": png(plotting.plot_gantt, schedule, size=(13, max(height, 3))),
        "front.png": png(plotting.plot_front, result),
        "wip.png": png(plotting.plot_wip, schedule),
        "utilization.png": png(plotting.plot_utilization, schedule, size=(7, max(height, 3))),
    }
    if result.snapshots:
        pictures["convergence.png"] = png(plotting.plot_convergence, result)
    return pictures
