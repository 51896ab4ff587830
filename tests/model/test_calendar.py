"""The calendar against a walk through the weeks, minute by minute."""

import pickle
from bisect import bisect_left
from datetime import date, datetime, timedelta

import numpy as np
import pytest

from cellsched_pymoo import Calendar, Cell, Schedule

MINUTE = timedelta(minutes=1)
HOLIDAYS = [date(2026, 3, 9), date(2026, 3, 13)]


def two_shifts(moment):
    minute = 60 * moment.hour + moment.minute
    return (
        moment.weekday() < 5
        and (360 <= minute < 840 or 870 <= minute < 1320)
        and moment.date() not in HOLIDAYS
    )


def nights(moment):
    began = moment - timedelta(hours=22)
    return began.hour < 8 and began.weekday() in (6, 0, 1, 2, 3) and began.date() not in HOLIDAYS


def with_saturday(moment):
    is_open = 6 <= moment.hour < (12 if moment.weekday() == 5 else 22)
    return is_open and moment.weekday() in (0, 2, 4, 5) and moment.date() not in HOLIDAYS


PATTERNS = {
    "Mon-Fri 06:00-14:00, 14:30-22:00": two_shifts,
    "Sun-Thu 22:00-06:00": nights,
    "mon, Wed,Friday 6-14, 12:00\u201322:00; Sat 06:00-12:00": with_saturday,
    None: lambda moment: moment.date() not in HOLIDAYS,
}


def minutes(start, count):
    return [start + step * MINUTE for step in range(count)]


@pytest.mark.parametrize("shifts", PATTERNS)
@pytest.mark.parametrize(
    "start", [datetime(2026, 3, 6, 6), datetime(2026, 3, 4, 14, 10), datetime(2026, 3, 8, 23)]
)
def test_against_a_walk(shifts, start):
    calendar, walk = Calendar(start, "min", shifts, HOLIDAYS), minutes(start, 12 * 1440)
    worked = [moment for moment in walk if PATTERNS[shifts](moment)]
    count = np.arange(len(worked))
    assert calendar.dates(count, are_starts=True).tolist() == worked
    assert calendar.dates(count + 1, are_starts=False).tolist() == [
        moment + MINUTE for moment in worked
    ]
    for moment in walk[::10]:
        assert calendar.time(moment) == bisect_left(worked, moment)
    earlier = minutes(start - timedelta(days=4), 4 * 1440)
    assert calendar.time(earlier[0]) == -sum(map(PATTERNS[shifts], earlier))


def test_a_cell_takes_dates():
    calendar = Calendar("2026-03-06 06:00", "h", "Mon-Fri 06:00-14:00")
    cell = Cell(
        [[5], [6]],
        release=["2026-03-01", datetime(2026, 3, 7, 12)],
        due=["2026-03-06", "2026-03-09 00:00"],
        downtime={"M1": [("2026-03-07 08:00", "2026-03-07 09:00"), ("2026-03-09 07:00", 10)]},
        calendar=calendar,
    )
    assert (cell.release.tolist(), cell.due.tolist(), dict(cell.downtime)) == (
        [0, 8],
        [8, 8],
        {"M1": ((9, 10),)},
    )
    assert calendar.date(Schedule(cell, [0, 1]).completion[1], is_start=False) == datetime(
        2026, 3, 9, 13
    )
    assert pickle.loads(pickle.dumps(cell)) == cell != cell.replace(calendar=None)


def test_a_machine_with_fewer_shifts_works_only_in_those():
    start, own = datetime(2026, 3, 6, 13), {"M2": "Mon-Thu 06:00-14:00"}
    calendar = Calendar(start, "min", next(iter(PATTERNS)), HOLIDAYS, own_shifts=own)
    schedule = Schedule(Cell([[30, 700]] * 6, calendar=calendar), range(6))
    early = [
        m for m in minutes(start, 25 * 1440) if two_shifts(m) and m.hour < 14 and m.weekday() < 4
    ]
    assert calendar.dates(schedule.start[:, 1], are_starts=True).tolist() == early[:4200:700]
    assert (
        calendar.dates(schedule.finish[:, 1] - 1, are_starts=True).tolist() == early[699:4200:700]
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"shifts": "Mon-Fri"}, "days and then times"),
        ({"shifts": "Mon; Tue 6-14"}, "days and then times"),
        ({"shifts": "Mon-Fry 6-14"}, "'Fry' in the shifts is no day"),
        ({"shifts": "Mon 06:00-25:00"}, "25:00"),
        ({"unit": "week"}, "Unknown unit"),
        ({"start": "Monday"}, "start must be a date"),
        ({"holidays": "2026-03-09"}, "list of dates"),
        ({"shifts": "Mon 6-14", "own_shifts": {"M1": "Mon 6-15"}}, "'M1' has shifts"),
        ({"own_shifts": {"Oven": "Mon 6-15"}}, "'Oven'"),
    ],
)
def test_bad_calendars(options, message):
    with pytest.raises(ValueError, match=message):
        Cell([[1]], calendar=Calendar(**{"start": "2026-03-02", "unit": "min", **options}))


def test_an_extra_day_for_the_cell_or_for_one_machine():
    """From Friday 06:00, in shifts of 8 hours. The order is due on Sunday."""
    calendar = Calendar("2026-03-06 06:00", "h", "Mon-Fri 06:00-14:00")
    down = {"Mill": [("2026-03-10 06:00", "2026-03-10 07:00")]}
    cell = Cell(
        [[10, 3]], machines=["Saw", "Mill"], due=["2026-03-08"], downtime=down, calendar=calendar
    )

    def ends(*days):
        plan = Schedule(cell.with_extra_days(days), [0])
        assert plan.cell.calendar.date(plan.cell.downtime["Mill"][0][0]) == datetime(2026, 3, 10, 6)
        header, row = plan.part_rows()
        assert row[header.index("due at")] == datetime(2026, 3, 8, 23, 59)
        return f"{row[header.index('ends at')]:%a %H}", plan.tardiness[0]

    assert ends() == ("Mon 11", 5)
    assert ends("2026-03-07") == ("Sat 11", 0)
    assert ends("2026-03-07 08:00-11:00") == ("Mon 08", 2)
    assert ends("Saw=2026-03-07") == ("Mon 09", 3)
    with pytest.raises(ValueError, match="Did you mean 'Mill'"):
        ends("Mil=2026-03-07")
