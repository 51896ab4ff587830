"""Release and due times, which may be calendar dates."""

import re
from datetime import date, datetime, timedelta

from dateutil import parser

from ...model.calendar import SECONDS
from .numbers import CLOCK, Numbers, Unreadable, heading_unit, parsed
from .options import option
from .sheet import Table, as_text, is_skip

_DATE = re.compile(
    r"\d{1,4}([./-])\d{1,2}\1\d{1,4}(?![.\d])|\d[ .-]*[A-Za-z]{3}.*\d|[A-Za-z]{3}.*\d"
)
_SPREADSHEET_EPOCH = date(1899, 12, 30)
_YEAR_FIRST = re.compile(r"\d{4}\D")


def moments(table: Table, column: int, numbers: Numbers, default: float) -> list[float]:
    """A column of times from the start of the plan, in the file's unit."""
    options, unit = numbers.context.options, heading_unit(table.headings[column])
    day_first = options.day_first
    if day_first is None:
        day_first = _order_shown([text for row in table.rows for text in row])

    def moment(text: str) -> float:
        if is_skip(text):
            return default
        clock = CLOCK.fullmatch(text)
        if clock and options.start_time is not None and int(clock[2]) < 24 and not clock[1]:
            numbers.context.warn("Clock times for release and due are on the day of the start.")
            midnight = _start(numbers).replace(hour=0, minute=0, second=0, microsecond=0)
            return _since_start(midnight + timedelta(seconds=numbers.clock_seconds(clock)), numbers)
        if clock or not _DATE.search(text):
            return numbers.time(text, unit)
        day = _date(text, day_first)
        if ":" not in text:
            numbers.context.warn("A date with no time of day is read as 00:00 on that day.")
        return _since_start(day, numbers)

    times = parsed(table, column, moment)
    if options.start_time is not None and unit is None:
        _refuse_day_numbers(table, column, times, numbers)
    return times


def _refuse_day_numbers(table: Table, column: int, times: list[float], numbers: Numbers) -> None:
    """A spreadsheet that loses a date's format shows its count of days since 1900."""
    today = (_start(numbers).date() - _SPREADSHEET_EPOCH).days
    rows = [row for row, text in enumerate(table.column(column)) if not is_skip(text)]
    is_bare = all(re.fullmatch(r"[\d.,]+", table.rows[row][column]) for row in rows)
    if is_bare and all(abs(times[row] - today) < 400 for row in rows):
        raise table.error(
            rows[0],
            column,
            "looks like a date that has lost its format. Format the column as dates; or if these "
            "are "
            "times, put their unit in the heading, as in 'Due (min)'.",
        )


def _since_start(moment: datetime, numbers: Numbers) -> float:
    missing = []
    if numbers.context.options.start_time is None:
        missing.append(f"when the plan starts, as in {option('start_time', f'{moment:%F} 06:00')}")
    if numbers.unit is None:
        missing.append(f"the unit of the times, as in {option('unit', 'min')}")
    if missing or numbers.unit is None:
        raise Unreadable(f"is a date. Add {', and '.join(missing)}.")
    start = _start(numbers)
    if (start.tzinfo is None) != (moment.tzinfo is None):
        raise Unreadable("and the start time must both have a time zone, or both have none.")
    numbers.context.say(f"Dates count in {numbers.unit} from {start:%F %R}, round the clock.")
    return (moment - start).total_seconds() / SECONDS[numbers.unit]


def _start(numbers: Numbers) -> datetime:
    options = numbers.context.options
    text = as_text(options.start_time)
    try:
        return _date(text, options.day_first)
    except Unreadable as complaint:
        raise ValueError(f"The start time {text!r} {complaint}") from None


def _order_shown(texts: list[str]) -> bool | None:
    """Whether days come first, if some date such as 25/03/2026 gives that away."""
    found = (re.match(r"(\d\d?)([/-])(\d\d?)\2\d{4}", text) for text in set(texts))
    orders = {int(at[1]) > 12 for at in found if at and max(int(at[1]), int(at[3])) > 12}
    return orders.pop() if len(orders) == 1 else None


def _date(text: str, day_first: bool | None) -> datetime:
    if _YEAR_FIRST.match(text):
        day_first = False
    elif day_first is None and re.match(r"\d\d?\.\d", text):
        day_first = True
    orders = (True, False) if day_first is None else (day_first,)
    try:
        # Two defaults expose a date that lacks its year, month or day.
        first, second = (
            {parser.parse(text, default=default, dayfirst=order) for order in orders}
            for default in (datetime(2000, 1, 1), datetime(2004, 3, 3))
        )
    except (ValueError, OverflowError):
        first, second = set(), set()
    if not first or first != second:
        raise Unreadable("is not a whole date. Write it as 2026-03-25 14:30.")
    if len(first) > 1:
        raise Unreadable(
            f"may have the day or the month first. Give {option('day_first', True)} or "
            f"{option('day_first', False)}."
        )
    return first.pop()
