"""What each column is for, and the columns that describe a part."""

import math
from typing import Any

import numpy as np

from ...model import checks
from .dates import moments
from .numbers import Numbers, Unreadable, parsed
from .options import CellFileError, Context, option
from .sheet import Table, is_skip
from .words import PART_DATA, as_name, role_of, split_unit

Roles = list[str | None]


def given_role(table: Table, column: int, context: Context) -> str | None:
    """The role that the user gave this column, by its heading or its number."""
    heading = table.headings[column]
    keys = heading.casefold(), split_unit(heading)[0].casefold()
    for key, role in context.options.columns.items():
        is_number = str(key) == str(column + 1) and str(key) not in table.headings
        if is_number or str(key).casefold() in keys:
            return role
    return None


def roles_of(table: Table, context: Context) -> Roles:
    """The user's word, else the heading's usual meaning. A role given once is not inferred."""
    given = [given_role(table, column, context) for column in range(len(table.headings))]
    roles: Roles = []
    for heading, role in zip(table.headings, given, strict=True):
        usual = role_of(heading)
        if usual in given and usual in ("part", *PART_DATA):
            usual = "ignore"
        if usual == "priority" and role is None:
            weighed = "weight" in given or "weight" in map(role_of, table.headings)
            usual = "ignore" if weighed else "weight"
            if not weighed:
                context.warn(
                    f"{heading} is read as the weight in tardiness: larger counts more. "
                    f"Otherwise give {option('columns', {heading: 'ignore'})}."
                )
        roles.append(role or usual)
    return roles


def require_named_columns(tables: list[Table], context: Context) -> None:
    headings = [heading for table in tables for heading in table.headings]
    known = {text.casefold() for h in headings for text in (h, split_unit(h)[0])}
    known |= {str(number + 1) for table in tables for number in range(len(table.headings))}
    for key in context.options.columns:
        if str(key).casefold() not in known:
            hint = checks.suggestion(key, headings)
            raise CellFileError(f"{tables[0].source} has no column {key!r}.{hint}")


def only_column(table: Table, roles: Roles, role: str) -> int | None:
    found = [column for column, own in enumerate(roles) if own == role]
    if len(found) > 1:
        first, second = (table.headings[column] for column in found[:2])
        raise table.column_error(
            found[1],
            f"both this and {first!r} could hold the {role}. Leave one out with "
            f"{option('columns', {second: 'ignore'})}.",
        )
    return found[0] if found else None


def require_processing(table: Table, column: int, setup: np.ndarray, work: np.ndarray) -> None:
    for row in np.flatnonzero((setup > 0) & (work == 0)):
        raise table.error(int(row), column, "is a setup with no processing. Give both or neither.")


def part_data(table: Table, roles: Roles, numbers: Numbers) -> dict[str, list[Any]]:
    """Each of PART_DATA that the table has, one value a row."""
    data = {}
    for role in PART_DATA:
        column = only_column(table, roles, role)
        if column is not None and not all(map(is_skip, table.column(column))):
            numbers.context.say(f"Read as {role}: {table.column_places[column]}.")
            data[role] = _values(table, column, role, numbers)
    return data


def _values(table: Table, column: int, role: str, numbers: Numbers) -> list[Any]:
    if role == "family":
        return [as_name(text) for text in table.column(column)]
    if role == "due":
        return moments(table, column, numbers, math.inf)
    if role == "transfer":
        return parsed(table, column, lambda text: numbers.amount(text, math.inf))
    if role == "weight":
        return parsed(table, column, lambda text: numbers.amount(text, 1))
    if role == "release":
        times = moments(table, column, numbers, 0)
        if min(times) < 0 and numbers.context.options.start_time is None:
            raise table.error(times.index(min(times)), column, "cannot be negative.")
        if min(times) < 0:
            numbers.context.warn("Parts released before the start are ready at the start.")
        return [max(time, 0) for time in times]

    def quantity(text: str) -> float:
        if numbers.separator and text[-4:-3] == "." and numbers.context.options.decimal is None:
            raise Unreadable(
                f"may hold a thousands mark. Remove it, or give {option('decimal', ',')}."
            )
        count = numbers.amount(text, 1)
        if count < 1 or count % 1:
            raise Unreadable("is not a quantity: write a whole number, at least 1.")
        return count

    return parsed(table, column, quantity)
