"""Every kind of date that a user may hand over, read in one way."""

from datetime import date, datetime, time, tzinfo
from typing import Any

import numpy as np

DATE_TYPES = (date, str, np.datetime64)


def read_date(what: str, value: object) -> date:
    """A `datetime`, with its time zone; or a plain `date` if it has no time of day."""
    text = str(value).strip()  # Each of the types spells itself in ISO form.
    try:
        if isinstance(value, DATE_TYPES):
            return (date if len(text) <= 10 else datetime).fromisoformat(text)
    except ValueError:
        pass
    raise ValueError(f"{what} must be a date, as in '2026-03-02 06:00'; got {value!r}.")


def as_datetime(what: str, value: object) -> datetime:
    """As `read_date`, with a day taken at its beginning."""
    moment = read_date(what, value)
    if not isinstance(moment, datetime):
        return datetime.combine(moment, time())
    # A named zone knows of summer time, which the offset in the text does not.
    return moment.replace(tzinfo=getattr(value, "tzinfo", None) or moment.tzinfo)


def on_the_wall(moment: datetime, zone: tzinfo | None) -> datetime:
    """What the cell's clock shows then. A date without a zone is on that clock already."""
    if moment.tzinfo is None:
        return moment
    if zone is None:
        raise ValueError(
            f"{moment} has a time zone, and the start of the plan has none. Give the start one "
            "too, as in '2026-03-02 06:00+01:00'."
        )
    is_never = moment.year == datetime.max.year  # Converting it could overflow.
    return (moment if is_never else moment.astimezone(zone)).replace(tzinfo=None)


def holds_days(column: Any) -> bool:
    """Whether it holds typed dates that all stand at midnight, as pandas keeps plain days."""
    dtype = getattr(column, "dtype", None)
    if getattr(dtype, "kind", "") != "M" or str(dtype).endswith(("[h]", "[m]")):
        return False
    known = (each for each in column if str(each) != "NaT")
    return all(as_datetime("A date", each).time() == time() for each in known)
