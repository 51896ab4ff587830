"""Where an axis of working time can be labelled with dates."""

from datetime import datetime
from typing import TypeAlias

import numpy as np

from ..util.arrays import Array
from .calendar import SECONDS, Calendar
from .shifts import DAY, DAYS

_STEPS = (21_600, 7200, 3600, 1800, 600, 60)  # seconds
_MAX_MARKS = 3000
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")

Mark: TypeAlias = tuple[float, str]


def marks(calendar: Calendar, left: float, right: float) -> list[list[Mark]]:
    """In ranks, of which the first matters most: weeks, days, and ever finer times of day."""
    per_unit = SECONDS[calendar.unit]
    midnight = datetime.combine(calendar.start.date(), datetime.min.time())
    spans, worked = calendar.spans(max(abs(left), abs(right)) * per_unit)
    first, last = (int((calendar.date(time) - midnight).total_seconds()) for time in (left, right))

    def at(wall: Array) -> tuple[Array, list[datetime]]:
        span = np.searchsorted(spans[:, 1], wall, "right")  # or the next, from within a break
        times = (
            np.unique(worked[span] + np.maximum(np.maximum(wall, first) - spans[span, 0], 0))
            / per_unit
        )
        times = np.append(left, times[times > left]) if len(times) and times[0] <= left else times
        return times, calendar.dates(times, are_starts=True).tolist()

    times, moments = at(
        np.arange(first // DAY * DAY, last + 1, DAY * (1 + (last - first) // DAY // _MAX_MARKS))
    )
    days = [
        (time, f"{DAYS[m.weekday()][:3]} {m.day} {_MONTHS[m.month - 1]}\n{m:%H:%M}")
        for time, m in zip(times.tolist(), moments, strict=True)
    ]
    weeks = [moment.isocalendar()[:2] for moment in moments]
    ranks = [
        [
            day
            for day, week, before in zip(days, weeks, [None, *weeks], strict=False)
            if week != before
        ],
        days,
    ]
    for step in _STEPS:
        if (last - first) // step > _MAX_MARKS:
            break
        wall = np.arange(-(-first // step) * step, last + 1, step)
        times, moments = at(wall[spans[np.searchsorted(spans[:, 1], wall, "right"), 0] <= wall])
        ranks.append(
            [(time, f"\n{m:%H:%M}") for time, m in zip(times.tolist(), moments, strict=True)]
        )
    return ranks


def spaced(ranks: list[list[Mark]], least_gap: float) -> list[Mark]:
    """As many as keep that far apart. Times of day come in whole ranks, so that they stay even."""
    kept: list[Mark] = []
    for index, rank in enumerate(ranks):
        if (
            index > 1
            and len(rank) > 1
            and np.median(np.diff([time for time, _ in rank])) < least_gap
        ):
            break
        for mark in rank:
            if all(abs(mark[0] - time) >= least_gap for time, _ in kept):
                kept.append(mark)
    return sorted(kept)
