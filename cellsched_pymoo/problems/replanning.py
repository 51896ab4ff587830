"""Planning again from now, on a cell that has changed since an earlier plan."""

from numbers import Real
from typing import Any

import numpy as np

from ..model import text
from ..model.cell import Cell
from ..model.dates import DATE_TYPES
from ..model.schedule import Schedule
from ..model.text import shown
from .cell_scheduling import CellSchedulingProblem
from .taking_stock import past_of

_MAX_NAMES = 12


def replan(
    cell: Cell, earlier: Any, now: Any, objectives: Any = None, **options: Any
) -> CellSchedulingProblem:
    """The problem of going on from `now`. Search it as any other.

    Every operation that the earlier plan began before now keeps its machine and its start, and
    nothing else starts before now. Parts and machines are matched by name.

    Args:
        cell: The cell as it now is, on the same clock. Downtime that began before now is carried
            over, unless this cell has a spell with the same beginning.
        earlier: The `Schedule` that is being worked to, or a `Result` for its chosen point.
        now: A time, or a date if the cell has a calendar.
        objectives, options: For `CellSchedulingProblem`. The earlier plan's timing, safety and
            wip_cap hold unless given, as do a result's objectives.
    """
    schedule = earlier if isinstance(earlier, Schedule) else getattr(earlier, "schedule", None)
    if not isinstance(schedule, Schedule):
        raise ValueError(
            "earlier must be a Schedule or a Result, such as problem.schedule(res.X[0]) or "
            f"load_result(path); got {type(earlier).__name__}."
        )
    if cell.calendar is None and schedule.cell.calendar is not None:
        cell = cell.replace(calendar=schedule.cell.calendar)
    now = _checked_now(now, cell, schedule)
    cell = _with_past_downtime(cell, schedule.cell, now)
    past = past_of(schedule, now)
    if objectives is None:
        objectives = getattr(earlier, "objectives", ("mean_wip", "underutilization"))
    options = (
        vars(schedule.policy)
        | {"safety": schedule.safety * (options.get("timing") != "push")}
        | options
        | {"past": past}
    )
    if not options.get("precedence"):  # The order of these parts no longer bears on anything.
        frozen = cell.indices(options.get("frozen", ()), "frozen")
        options["frozen"] = dict.fromkeys([*past.begun_parts(cell, wholly=True), *frozen])
    problem = CellSchedulingProblem(cell, objectives, **options)
    _require_waits_kept(problem.schedule(np.arange(cell.n_parts)), now)
    return problem


def changes(schedule: Schedule) -> list[str]:
    """In words, how a plan that goes on from an earlier one differs from it."""
    cell, past = schedule.cell, schedule.policy.past
    if past is None:
        return []
    promised = {promise.part: promise for promise in past.promises}
    late = {cell.parts[part] for part in schedule.late_parts}
    shift = {
        name: round(float(schedule.completion[part]) - promised[name].completion, 9)
        for part, name in enumerate(cell.parts)
        if name in promised
    }
    gone = [name for name in promised if name not in shift]
    unit = f" {cell.calendar.unit}" if cell.calendar else ""
    moved = [
        f"{name} by {text.number(abs(by))}{unit}"
        for name, by in sorted(shift.items(), key=lambda item: -abs(item[1]))
    ]
    signs = sorted(shift.values(), key=lambda by: -abs(by))
    groups = {
        "New": [name for name in schedule.part_names if name not in promised],
        "Cancelled": [name for name in gone if promised[name].completion > past.now],
        "Done, and no longer listed": [
            name for name in gone if promised[name].completion <= past.now
        ],
        "Now late": [
            n
            for n in schedule.part_names
            if n in late and not (n in promised and promised[n].is_late)
        ],
        "No longer late": [name for name in shift if promised[name].is_late and name not in late],
        "Finishing later": [each for each, by in zip(moved, signs, strict=True) if by > 0],
        "Finishing sooner": [each for each, by in zip(moved, signs, strict=True) if by < 0],
    }
    said = [
        f"{title}: {', '.join(names[:_MAX_NAMES])}"
        + (f", and {len(names) - _MAX_NAMES} more." if len(names) > _MAX_NAMES else ".")
        for title, names in groups.items()
        if names
    ]
    return said or ["Every part finishes when it did."]


def _checked_now(now: Any, cell: Cell, earlier: Schedule) -> float:
    if isinstance(now, DATE_TYPES):
        if cell.calendar is None:
            raise ValueError(
                f"now is a date ({now}), and the cell has no calendar. Give it as a time."
            )
        if cell.calendar._on_the_wall(now) < cell.calendar.start:
            raise ValueError(
                f"now ({now}) is before the start of the plan, {shown(cell.calendar.start)}."
            )
        now = cell.calendar.time(now)
    if isinstance(now, bool) or not isinstance(now, Real) or not 0 <= float(now) < np.inf:
        raise ValueError(f"now must be a time from the start of the plan, or a date; got {now!r}.")
    if earlier.policy.past and float(now) < earlier.policy.past.now:
        raise ValueError("now is before the time from which the earlier plan was itself replanned.")
    ours, theirs = cell.calendar, earlier.cell.calendar
    if (
        ours
        and theirs
        and (
            (ours.start, ours.unit) != (theirs.start, theirs.unit)
            or ours.date(float(now), is_start=False) != theirs.date(float(now), is_start=False)
        )
    ):
        raise ValueError(
            f"The calendar differs from the earlier plan's before now. That one starts "
            f"{shown(theirs.start)}, "
            f"counts in {theirs.unit}, and has the shifts {theirs.shifts or 'round the clock'}: "
            f"keep those, and its holidays."
        )
    return float(now)


def _with_past_downtime(cell: Cell, earlier: Cell, now: float) -> Cell:
    downtime = {name: list(spells) for name, spells in (cell.downtime or {}).items()}
    for name, spells in (earlier.downtime or {}).items():
        known = [begin for begin, _ in downtime.get(name, ())]
        for spell in spells if name in cell.machines else ():
            if spell[0] < now and spell[0] not in known:
                downtime.setdefault(name, []).append(spell)
    return cell.replace(downtime=downtime)


def _require_waits_kept(schedule: Schedule, now: float) -> None:
    """The parts under way lead the sequence, so that one sequence tells for all."""
    cell, own = schedule.cell, schedule._operations
    if cell.max_wait is not None:
        is_under_way = np.isin(own.part, own.part[own.start < now]) & (own.start >= now)
        limit = cell.max_wait[cell.station_index[own.machine]] + 1e-9 * (1 + own.start)
        for index in np.flatnonzero(is_under_way & (own.wait > limit)):
            raise ValueError(
                f"Part {cell.parts[own.part[index]]!r} is under way, and would now wait "
                f"{text.number(own.wait[index])} for {cell.machines[own.machine[index]]!r}, "
                "beyond its max_wait. Raise that limit, or undo the change."
            )
