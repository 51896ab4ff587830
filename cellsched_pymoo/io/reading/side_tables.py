"""The tables beside that of the parts: below it in a text file, or on sheets of their own."""

from dataclasses import replace
from itertools import pairwise
from typing import Any

from .dates import moments
from .draft import match_names
from .numbers import Numbers, parsed
from .operations import durations
from .options import CellFileError, Context
from .sheet import Sheet, Table, is_skip
from .tables import find_table
from .words import as_name, side_role_of, tokens

_STATION_ROLES = {"machine", "station", "buffer", "max_wait"}


def kind_of_header(entries: list[str]) -> str | None:
    """Which side table begins with this row, if any."""
    if not any(word in "".join(entries[:2]).casefold() for word in ("from", "machine", "station")):
        return None
    roles = [side_role_of(entry) for entry in entries if entry]
    if {"down_from", "down_to"} <= set(roles):
        return "downtime"
    if {"from", "to"} <= set(roles[:3]) or ["from", "to"] in map(tokens, entries[:2]):
        return "changeover"
    return "stations" if len(set(roles)) > 1 and set(roles) <= _STATION_ROLES else None


def split_tables(sheet: Sheet) -> tuple[Sheet, list[tuple[str, Sheet]]]:
    """The parts, and each table below them with its kind."""
    found = [
        (index, kind)
        for index, row in enumerate(sheet.rows[2:], 2)
        if (kind := kind_of_header(row.entries))
    ]
    cuts = [0, *(index for index, _ in found), len(sheet.rows)]
    main, *below = (replace(sheet, rows=sheet.rows[begin:end]) for begin, end in pairwise(cuts))
    return main, [(kind, own) for (_, kind), own in zip(found, below, strict=True)]


def headed_table(sheet: Sheet, context: Context) -> Table:
    """A side table's header is its first row with several entries."""
    header = next((row for row in sheet.rows if sum(map(bool, row.entries)) > 1), sheet.rows[0])
    width = len(header.entries)
    rows = [
        row._replace(entries=[*row.entries, *[""] * (width - len(row.entries))])
        for row in sheet.rows
    ]
    return find_table(replace(sheet, rows=rows), context, header.line)


def read_stations(table: Table, machines: list[str], numbers: Numbers) -> dict[str, Any]:
    """`Cell`'s station, buffer and max_wait, from a row a machine or a row a station."""
    roles = [side_role_of(heading) for heading in table.headings]
    for column, role in enumerate(roles):
        if role not in (*_STATION_ROLES, "ignore"):
            numbers.context.warn(f"{table.source}: {table.column_places[column]} is left out.")
    key = _name_column(table, roles)
    names, station = [as_name(text) for text in table.column(key)], list(machines)
    places = match_names(table, "machine", names, machines)
    if roles[key] == "machine" and "station" in roles:
        for place, text in zip(places, table.column(roles.index("station")), strict=True):
            station[place] = as_name(text) or station[place]
    arguments: dict[str, Any] = {"station": station}
    for role in {"buffer", "max_wait"} & set(roles):
        column, limits = roles.index(role), arguments.setdefault(role, {})
        read = durations if role == "max_wait" else _amounts
        for row, (place, value) in enumerate(
            zip(places, read(table, column, numbers), strict=True)
        ):
            if (
                not is_skip(table.rows[row][column])
                and limits.setdefault(station[place], value) != value
            ):
                raise table.error(
                    row, column, f"differs from another machine's at {station[place]!r}."
                )
    numbers.context.say(f"The stations are read from {table.source}.")
    return arguments


def read_downtime(
    table: Table, known: list[str], numbers: Numbers
) -> dict[str, list[tuple[float, float]]]:
    """A row a spell. `known` are the names of the machines and stations."""
    roles = [side_role_of(heading) for heading in table.headings]
    names = [as_name(text) for text in table.column(_name_column(table, roles))]
    ends = []
    for role, words in (("from", ("start", "begin")), ("to", ("end", "until", "finish"))):
        columns = [
            column
            for column, own in enumerate(roles)
            if own in (role, f"down_{role}")
            or tokens(table.headings[column])[:1] in ([word] for word in words)
        ]
        if not columns:
            raise CellFileError(f"{table.source} needs the columns machine, down from and down to.")
        for row, text in enumerate(table.column(columns[0])):
            if is_skip(text):
                raise table.error(row, columns[0], "is no time. A spell needs both its ends.")
        ends.append(moments(table, columns[0], numbers, 0))
    spells: dict[str, list[tuple[float, float]]] = {}
    for place, begin, end in zip(match_names(table, "machine", names, known), *ends, strict=True):
        if end > 0 or end <= begin:  # Otherwise it was over before the plan began.
            spells.setdefault(known[place], []).append((max(begin, 0), end))
    numbers.context.say(f"{len(names)} spell(s) of downtime are read from {table.source}.")
    return spells


def _name_column(table: Table, roles: list[str | None]) -> int:
    for role in ("machine", "station"):
        if role in roles:
            return roles.index(role)
    raise CellFileError(f"{table.source} needs a column headed machine or station.")


def _amounts(table: Table, column: int, numbers: Numbers) -> list[float]:
    return parsed(table, column, lambda text: numbers.amount(text, 0))
