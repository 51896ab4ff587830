"""What a calendar does to a cell's arguments."""

from collections.abc import Mapping, Sized
from functools import partial
from typing import Any, cast

import numpy as np

from . import checks
from .calendar import SECONDS, Calendar
from .dates import DATE_TYPES, holds_days
from .downtime import Spells, merged
from .shifts import week_length

_MAX_YEARS = 30  # for which a machine's own shifts are laid out


def checked_calendar(calendar: Any) -> Calendar | None:
    if isinstance(calendar, Mapping):
        checks.no_unknown_keywords(Calendar, calendar)
        return Calendar(**dict.fromkeys(["start", "unit"], cast(Any, None)) | dict(calendar))
    if calendar is not None and not isinstance(calendar, Calendar):
        raise ValueError(f"calendar must be a Calendar; got {calendar!r}.")
    return calendar


def in_working_time(calendar: Calendar, release: Any, due: Any, downtime: Any) -> tuple[Any, ...]:
    """The three with their dates as numbers. What is past at the start counts from there."""

    def converted(values: Any, is_due: bool = False, is_day: bool = False) -> Any:
        if isinstance(values, DATE_TYPES):
            if str(values) == "NaT":
                return np.inf if is_due else 0
            time = calendar.time(str(values)[:10] if is_day else values, is_due=is_due)
            return time if is_due else max(time, 0)
        each = partial(converted, is_due=is_due, is_day=is_due and holds_days(values))
        if hasattr(values, "axes"):  # A pandas Series keeps its labels.
            return values.astype(object).map(each)
        kind = getattr(getattr(values, "dtype", None), "kind", "f")
        return (
            list(map(each, values)) if isinstance(values, list | tuple) or kind in "MOU" else values
        )

    if isinstance(downtime, Mapping):
        downtime = {name: _in_shifts(given, converted(given)) for name, given in downtime.items()}
    return converted(release), converted(due, is_due=True), downtime


def _in_shifts(given: Any, times: Any) -> Any:
    """Without the dated spells that lie wholly outside the shifts."""
    if not (isinstance(times, list) and times and isinstance(times[0], Sized)):
        return _in_shifts([given], [times]) if isinstance(times, list) and times else times
    return [
        own
        for own, dated in zip(times, given, strict=True)
        if len(set(own)) > 1 or len(set(dated)) == 1
    ]


def with_shifts_off(cell: Any, spells: dict[str, Spells]) -> dict[str, Spells]:
    """Add the time off of each machine with shifts of its own, for as long as any plan can last."""
    calendar, per_unit = cell.calendar, SECONDS[cell.calendar.unit]
    own, station = dict(calendar.own_shifts), cell.station or cell.machines
    for name in own:
        checks.one_of(
            "machine or station in the shifts:", name, dict.fromkeys((*cell.machines, *station))
        )
    names = [
        machine if machine in own else at
        for machine, at in zip(cell.machines, station, strict=True)
    ]
    work = cell.setup + cell.processing * cell.quantity[:, None]
    work += (work > 0) * (0 if cell.changeover is None else cell.changeover.max(axis=(1, 2)))
    longest = (
        max([cell.release.max(), *(each[-1][1] for each in spells.values())])
        + work.sum()
        + cell.transport.sum()
    )
    week = week_length(calendar.shifts) / per_unit
    for machine, name in enumerate(names):
        if name in own:  # Each operation may have to wait out a week.
            n_weeks = work[:, machine].sum() * per_unit / week_length(own[name]) + np.count_nonzero(
                work[:, machine]
            )
            longest += week * n_weeks
    seconds = min(longest + 52 * week, 52 * _MAX_YEARS * week) * per_unit
    for machine, name in zip(cell.machines, names, strict=True):
        if name in own and len(off := calendar.off_shift(name, seconds)):
            spells[machine] = merged([*spells.get(machine, ()), *off.tolist()])
    return spells
