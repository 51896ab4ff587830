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
from .inheritance import checked_lift, inherited_cell, inherited_options, with_spells
from .recommendation import recommend
from .taking_stock import past_of

_MAX_NAMES = 12


def replan(
    cell: Cell, earlier: Any, now: Any, objectives: Any = None, *, lift: Any = (), **options: Any
) -> CellSchedulingProblem:
    """The problem of going on from `now`. Search it as any other.

    Every operation that the earlier plan began before now keeps its machine and its start, and
    nothing else starts before now. Parts and machines are matched by name. Each rule of the
    earlier plan holds on, unless the cell or an option gives it anew.

    Args:
        cell: The cell as it now is, on the same clock. A spell of downtime replaces any earlier
            one that it overlaps.
        earlier: The `Schedule` that is being worked to; or a `Result`, or what `minimize`
            returned, for its chosen point and its objectives, limits and precedence.
        now: A time, or a date if the cell has a calendar.
        objectives, options: For `CellSchedulingProblem`.
        lift: The names of rules that are to hold no longer, such as ["limits", "downtime"].
    """
    before, schedule = _plan_of(earlier)
    lifted = checked_lift(lift)
    cell = inherited_cell(cell, schedule.cell, lifted)
    now = _checked_now(now, cell, schedule)
    cell = with_spells(
        cell, schedule.cell, schedule.cell.downtime or {}, now if "downtime" in lifted else np.inf
    )
    past = past_of(schedule, now)
    given = options | {"past": past} | ({} if objectives is None else {"objectives": objectives})
    options = inherited_options(cell, before, given, lifted)
    if not options.get("precedence"):  # The order of these parts no longer bears on anything.
        done = past.begun_parts(cell, wholly=True)
        frozen = cell.indices(options.get("frozen", ()), "frozen")
        options["frozen"] = dict.fromkeys(
            [*done, *frozen] if "frozen" in given else [*frozen, *done]
        )
    problem = CellSchedulingProblem(cell, **options)
    _require_waits_kept(problem.schedule(np.arange(cell.n_parts)), now)
    return problem


def _plan_of(earlier: Any) -> tuple[CellSchedulingProblem, Schedule]:
    if isinstance(earlier, Schedule):
        smooth = ("mean_wip", "underutilization")
        return CellSchedulingProblem(earlier.cell, smooth, **vars(earlier.policy)), earlier
    problem, X = getattr(earlier, "problem", None), getattr(earlier, "X", None)
    if not isinstance(problem, CellSchedulingProblem) or X is None or not len(X):
        raise ValueError(
            "earlier must be a Schedule or a result that holds a plan, such as that of minimize "
            f"or load_result; got {type(earlier).__name__}."
        )
    X = problem.sequences(X)
    chosen = earlier.chosen if hasattr(earlier, "chosen") else recommend(problem, X)
    return problem, problem.schedule(X[chosen])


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
    by_size = sorted(shift.items(), key=lambda item: -abs(item[1]))
    moved = {f"{name} by {text.number(abs(by))}{unit}": by for name, by in by_size}
    was_late = {name for name, promise in promised.items() if promise.is_late}
    groups = {
        "New": [name for name in schedule.part_names if name not in promised],
        "Cancelled": [name for name in gone if promised[name].completion > past.now],
        "Done, and no longer listed": [
            name for name in gone if promised[name].completion <= past.now
        ],
        "Now late": [name for name in schedule.part_names if name in late - was_late],
        "No longer late": [name for name in shift if name in was_late - late],
        "Finishing later": [each for each, by in moved.items() if by > 0],
        "Finishing sooner": [each for each, by in moved.items() if by < 0],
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
    if ours and theirs:
        clocks = {(c.start, c.unit, c.date(float(now), is_start=False)) for c in (ours, theirs)}
        if len(clocks) > 1:
            raise ValueError(
                "The calendar differs from the earlier plan's before now. That one starts "
                f"{shown(theirs.start)}, counts in {theirs.unit}, and has the shifts "
                f"{theirs.shifts or 'round the clock'}: keep those, and its holidays."
            )
    return float(now)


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
