"""Putting one cell together from the sheets that describe it."""

from dataclasses import dataclass, field

import numpy as np

from ...model import checks
from .changeovers import read_changeovers
from .columns import part_data, require_named_columns, roles_of
from .draft import Draft, match_names, unified
from .grid import read_grid
from .numbers import Numbers
from .operations import lists_operations, read_operations
from .options import CellFileError, Context, option
from .orientation import with_parts_in_rows
from .part_names import find_name_column, part_names
from .published import read_published
from .sheet import Sheet, Table, is_value
from .side_tables import headed_table, read_downtime, read_stations
from .tables import find_table
from .totals import without_total_rows
from .words import TIMES, role_of, side_role_of, split_unit, tokens
from .workbook import Workbook

_SIDES = ("stations", "downtime")


@dataclass
class Sheets:
    """The sheet of processing times; those for setup, transport and parts; and changeovers."""

    main: Sheet
    others: dict[str, Sheet] = field(default_factory=dict)
    changeovers: list[tuple[Sheet, str | None]] = field(default_factory=list)
    sides: list[tuple[str, Sheet]] = field(default_factory=list)  # stations and downtime
    units: dict[str, str] = field(default_factory=dict)  # by source, from a sheet's title


def sheets_of(book: Workbook, context: Context) -> Sheets:
    """Tell a workbook's sheets apart by their titles."""
    wanted = context.options.sheet
    if wanted is not None:
        wanted = {title.casefold(): title for title in book.titles}.get(
            str(wanted).casefold(), wanted
        )
        checks.one_of("sheet", wanted, book.titles)
    roles = {title: _title_role(title) for title in book.titles if title != wanted}
    main = wanted or _main_title(book, roles)
    sheets = Sheets(book.sheet(main))
    context.say(f"The processing times are on sheet {main}.")
    for title, role in roles.items():
        if title == main:
            continue
        if role in _SIDES:
            sheet = book.sheet(title)
            sheets.sides += [(role, sheet)] * (len(sheet.rows) > 1)
        elif role not in ("setup", "transport", "part", "changeover"):
            context.warn(f"Sheet {title} is left out.")
        elif (sheet := book.sheet(title)).rows and role == "changeover":
            sheets.changeovers.append((sheet, _machine_in(title)))
        elif sheet.rows and sheets.others.setdefault(role, sheet) is not sheet:
            raise CellFileError(
                f"{book.source} has two sheets for {role}. Rename or remove {title}."
            )
    for title in book.titles:
        if unit := split_unit(title)[1]:
            sheets.units[f"{book.source}, sheet {title}"] = unit
    return sheets


def _title_role(title: str) -> str | None:
    words = [role_of(word) for word in tokens(title)]
    if "changeover" in words:
        return "changeover"
    if side := {"station": "stations", "downtime": "downtime"}.get(side_role_of(title) or ""):
        return side
    return "part" if tokens(title) == ["orders"] else role_of(title)


def _machine_in(title: str) -> str | None:
    """'Changeover Saw' is for the saw alone."""
    if role_of(title) == "changeover":
        return None
    words = split_unit(title)[0].replace("_", " ").split()
    return " ".join(word for word in words if role_of(word) != "changeover").strip(" -:()")


def _main_title(book: Workbook, roles: dict[str, str | None]) -> str:
    def holds_times(title: str) -> bool:
        rows = book.sheet(title).rows
        return sum(any(map(is_value, row.entries[1:])) for row in rows[:100]) > 1

    named = [title for title, role in roles.items() if role == "processing"]
    rest = [
        title
        for title, role in roles.items()
        if role not in ("setup", "transport", "changeover", *_SIDES)
    ] or list(roles)
    rest = [title for title in rest if title not in book.hidden] or rest
    found = named or (rest if len(rest) == 1 else list(filter(holds_times, rest)))
    found = [title for title in found if roles[title] != "part"] or found
    if len(found) != 1:
        raise CellFileError(
            f"{book.source}: {'several sheets hold' if found else 'no sheet holds'} processing "
            "times. "
            f"Pick one of {', '.join(book.titles)}, as in "
            f"{option('sheet', (found or book.titles)[0])}."
        )
    return found[0]


def assemble(sheets: Sheets, context: Context) -> tuple[Draft, str | None]:
    """The cell's data, and the unit of its times if that is known."""
    draft = read_published(sheets.main, context)
    tables = {role: find_table(sheet, context) for role, sheet in sheets.others.items()}
    is_list = False
    if draft is None:
        main = find_table(sheets.main, context, context.options.header)
        is_list = lists_operations(main, context)
        tables["processing"] = main
    for role, table in tables.items():
        if role != "part" and not (is_list and role == "processing"):
            tables[role] = with_parts_in_rows(table, context)
    switches = [(find_table(sheet, context), machine) for sheet, machine in sheets.changeovers]
    for table in (*tables.values(), *(table for table, _ in switches)):
        _spread_unit(table, sheets.units.get(table.source))
    if tables:
        require_named_columns(list(tables.values()), context)
    sides = [(kind, headed_table(sheet, context)) for kind, sheet in sheets.sides]
    others = [*(table for table, _ in switches), *(table for _, table in sides)]
    numbers = Numbers([*tables.values(), *others], sheets.main.separator, context)

    if draft is None:
        main = tables.pop("processing")
        draft = (read_operations if is_list else read_grid)(main, numbers)
    for role, table in tables.items():
        _add(draft, role, table, numbers)
    if "family" in draft.data and not (switches or context.is_stamped):
        draft.data["family"] = unified(draft.data["family"], context)
    machines = list(checks.names("machine", draft.machines, draft.times["processing"].shape[1]))
    if switches:
        if "family" not in draft.data:
            raise CellFileError(f"{sheets.main.source} needs a family column for the changeovers.")
        draft.data |= read_changeovers(switches, draft.data["family"], machines, numbers)
    for kind, table in sorted(sides, key=lambda side: _SIDES.index(side[0])):
        if kind == "stations":
            draft.data |= read_stations(table, machines, numbers)
            continue
        known = list(dict.fromkeys([*machines, *draft.data.get("station", ())]))
        for name, spells in read_downtime(table, known, numbers).items():
            draft.data.setdefault("downtime", {}).setdefault(name, []).extend(spells)
    return draft, numbers.unit


def _spread_unit(table: Table, unit: str | None) -> None:
    """A unit in a sheet's title is that of its times."""
    for column, heading in enumerate(table.headings):
        is_time = role_of(heading) in (None, "changeover", *TIMES) and heading[:1] not in ("", "'")
        if unit and is_time and not split_unit(heading)[1]:
            table.headings[column] = f"{heading} ({unit})"


def _add(draft: Draft, role: str, table: Table, numbers: Numbers) -> None:
    """Add a sheet of setups, transport or part data, matching rows and columns by name."""
    n_parts, n_machines = draft.times["processing"].shape
    if role == "part":
        table = without_total_rows(table, numbers.context)
        roles = roles_of(table, numbers.context)
        column = find_name_column(table, roles, numbers.context)
        parts, data = (
            None if column is None else part_names(table, column),
            part_data(table, roles, numbers),
        )
    else:
        other = read_grid(table, numbers, is_main=False)
        parts, data = other.parts, {}
    rows = _aligned(
        table,
        "part",
        parts,
        len(table.rows) if role == "part" else len(other.times["processing"]),
        draft.parts,
        n_parts,
    )
    for name in set(data) & set(draft.data) | {role} & set(draft.times):
        raise CellFileError(f"{table.source}: the {name} is also on the sheet of processing times.")
    draft.data |= {name: [values[row] for row in rows] for name, values in data.items()}
    if role != "part":
        times = other.times["processing"]
        columns = _aligned(
            table, "machine", other.machines, times.shape[1], draft.machines, n_machines
        )
        draft.times[role] = times[np.ix_(rows, columns)]
        numbers.context.say(f"The {role} times are on {table.source.rpartition(', ')[2]}.")


def _aligned(
    table: Table,
    what: str,
    found: list[str] | None,
    n_found: int,
    known: list[str] | None,
    n_known: int,
) -> list[int]:
    """For each of the cell's parts or machines, its place in the table."""
    if found is None or known is None:
        if n_found != n_known:
            raise CellFileError(
                f"{table.source} has {n_found} {what}s, and the processing times have {n_known}."
            )
        return list(range(n_known))
    places = match_names(table, what, found, known)
    for missing in sorted(set(range(n_known)) - set(places)):
        raise CellFileError(f"{table.source} leaves out the {what} {known[missing]!r}. Add it.")
    return sorted(range(n_found), key=places.__getitem__)
