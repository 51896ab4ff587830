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
            *([sentence] for sentence in result.losses),
        ],
        "Sequence": schedule.part_rows(),
        "Timetable": timetable,
        "Machines": schedule.machine_rows(),
        "Front": front_rows(result, joined=True),  # A cell for each part would take seconds.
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
    ours, today = result.figures(result.chosen), result.figures("today")
    return [
        [name, ours[name], today[name], np.nan if gain is None else round(100 * gain, 1)]
        for name, gain in result.gains.items()
    ]


def front_rows(result: Result, joined: bool = False) -> Rows:
    """Each point's metrics and its sequence, with one part a column unless `joined`.

    The first release's columns keep their places, so later ones follow the sequence.
    """
    names, parts = (
        list(result.figures(result.chosen)),
        result.cell.parts,
    )
    split = sum(name in OBJECTIVES[: OBJECTIVES.index("late_parts")] for name in names)
    places = ["sequence"] if joined else [f"part {place + 1}" for place in range(len(parts))]
    rows: list[list[object]] = [["point", "chosen", *names[:split], *places, *names[split:]]]
    for point, values in enumerate(result.problem.values(result.X, names).tolist()):
        sequence = [parts[part] for part in result.X[point]]
        sequence = [", ".join(sequence)] if joined else sequence
        rows.append(
            [
                point + 1,
                "yes" * (point == result.chosen),
                *values[:split],
                *sequence,
                *values[split:],
            ]
        )
    return rows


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
