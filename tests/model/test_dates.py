"""Every kind of date means the same. The shift is 06:00 to 22:00, and times are in hours."""

from datetime import UTC, date, datetime, timedelta, timezone
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest

from cellsched_pymoo import Calendar, Cell, Schedule, cell_from_frame, read_cell, replan, write_cell

SHIFTS = "Mon-Fri 06:00-22:00"
CALENDAR = Calendar("2026-03-02 06:00", "h", SHIFTS)
COLUMNS = {
    "text": list,
    "datetime": lambda texts: [datetime.fromisoformat(text) for text in texts],
    "datetime64": lambda texts: [np.datetime64(text) for text in texts],
    "array": lambda texts: np.array(texts, "datetime64[ns]"),
    "DatetimeIndex": pd.to_datetime,
    "Series": lambda texts: pd.Series(pd.to_datetime(texts)),
    "Index of text": pd.Index,
}


@pytest.mark.parametrize("column", COLUMNS.values(), ids=list(COLUMNS))
def test_a_time_of_day_counts(column):
    dates = column(["2026-03-02 07:00", "2026-03-03 00:00"])
    cell = Cell([[5], [5]], release=dates, due=dates, downtime={"M1": [dates]}, calendar=CALENDAR)
    assert cell.release.tolist() == cell.due.tolist() == list(cell.downtime["M1"][0]) == [1, 16]


@pytest.mark.parametrize("kind", [*sorted(COLUMNS.keys() - {"datetime"}), "date"])
def test_a_due_day_lasts_to_its_end_as_in_a_file(kind):
    days = ["2026-03-02", "2026-03-03"]
    dates = list(map(date.fromisoformat, days)) if kind == "date" else COLUMNS[kind](days)
    frame = pd.DataFrame({"Saw (h)": [5, 5], "due": pd.to_datetime(days)}, index=["A", "B"])
    read = cell_from_frame(frame, start_time=CALENDAR.start, shifts=SHIFTS)
    assert Cell([[5], [5]], due=dates, calendar=CALENDAR).due.tolist() == [16, 32] == [*read.due]


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx"])
def test_time_zones_are_converted_to_that_of_the_start(saved, tmp_path, suffix):
    start = datetime(2026, 3, 2, 6, tzinfo=timezone(timedelta(hours=1)))
    due = [datetime(2026, 3, 2, 9, tzinfo=UTC), "2026-03-02 09:00"]
    cell = Cell([[5], [5]], due=due, calendar=Calendar(start, "h", SHIFTS))
    path = saved("part,M1 (h),due\nP1,5,2026-03-02 09:00Z\nP2,5,2026-03-02 09:00\n")
    assert cell.due.tolist() == [4, 3]
    assert read_cell(path, start_time=start, shifts=SHIFTS) == cell
    write_cell(cell, tmp_path / f"again.{suffix}")
    again = read_cell(tmp_path / f"again.{suffix}")
    assert replan(again, Schedule(again, [0, 1]), "2026-03-02 07:00Z").past.now == 2


def test_a_named_zone_knows_of_summer_time():
    calendar = Calendar(datetime(2026, 3, 27, 6, tzinfo=ZoneInfo("Europe/Berlin")), "h", SHIFTS)
    assert calendar.time("2026-03-30 05:00Z") == 17  # Monday at 07:00 there


def test_a_zone_is_never_dropped_in_silence():
    with pytest.raises(ValueError, match="start of the plan has none"):
        Cell([[5]], due=["2026-03-02 09:00Z"], calendar=CALENDAR)
