"""Putting one cell together from the sheets that describe it."""

from collections.abc import Iterator
from contextlib import contextmanager

from ...model import checks
from ...model.cell import Cell
from .drafts.calendar_tables import take_calendar
from .drafts.changeovers import read_changeovers
from .drafts.crew import with_crew
from .drafts.draft import Draft, unified
from .drafts.grid import read_grid
from .drafts.operations import lists_operations, read_operations
from .drafts.published import read_published
from .drafts.side_tables import with_downtime, with_stations
from .join import Orders, add_times
from .options import CellFileError, Context
from .roles.columns import require_named_columns
from .roles.doubts import doubt_closed_orders
from .sheets.sheet import Sheet, Table, check_size
from .tables.header import find_table
from .tables.kinds import Sheets, headed_table
from .tables.orientation import with_parts_in_rows
from .tables.selection import selected
from .values.numbers import Numbers
from .words import TIMES, as_name, role_of, split_unit

_SIDES = ("stations", "downtime", "crew")
_TABLES = ("setup", "transport", "part", "orders", "changeover", *_SIDES)
_SELECTED = ("processing", "part", "orders")


def assemble(sheets: Sheets, context: Context) -> tuple[Cell, str | None]:
    """The cell, and the unit of its times if that is known."""
    take_calendar(sheets, context)
    draft = read_published(sheets.main, context)
    found = [
        (kind, _table(kind, sheet, context), sheet)
        for kind, sheet in sheets.others
        if kind in _TABLES and len(sheet.rows) > (kind in _SIDES)
    ]
    if draft is None:
        found.insert(
            0, ("processing", find_table(sheets.main, context, context.options.header), sheets.main)
        )
    if found:
        require_named_columns([table for _, table, _ in found], context)
    chosen = iter(
        selected([table for kind, table, _ in found if kind in _SELECTED], context) if found else ()
    )
    tables = [
        (kind, next(chosen) if kind in _SELECTED else table, sheet.unit)
        for kind, table, sheet in found
    ]
    is_list = draft is None and lists_operations(tables[0][1], context)
    by_kind: dict[str, list[Table]] = {kind: [] for kind in ("processing", *_TABLES)}
    for kind, table, unit in tables:
        if kind in _SELECTED:
            doubt_closed_orders(table, context)
        if kind in TIMES and not (is_list and kind == "processing"):
            table = with_parts_in_rows(table, context)
        if kind != "changeover":
            context.fates[table.source] = dict.fromkeys(
                table.column_places, "left out"
            ) | context.fates.get(table.source, {})
        by_kind[kind].append(_with_unit(table, unit))
    numbers = Numbers(
        [table for own in by_kind.values() for table in own], sheets.main.separator, context
    )

    for table in by_kind["stations"][:1] if context.is_stamped and is_list else ():
        if table.headings[:2] == ["machine", "station"]:
            context.stamped_line = {as_name(row[0]): as_name(row[1]) for row in table.rows}
    draft = _joined(draft, by_kind, is_list, numbers)
    if not draft.times["processing"].any():
        raise CellFileError(f"{sheets.main.source} holds no times: every machine is blank or 0.")
    check_size(sheets.main.source, *draft.times["processing"].shape)
    arguments = draft.arguments(context)
    switches = [(table, sheets.machines.get(table.source)) for table in by_kind["changeover"]]
    if switches and "family" not in arguments:
        raise CellFileError(f"{sheets.main.source} needs a family column for the changeovers.")
    if switches:
        machines = checks.names("machine", draft.machines, draft.times["processing"].shape[1])
        arguments |= read_changeovers(switches, arguments["family"], list(machines), numbers)
    elif "family" in arguments and not context.is_stamped:
        arguments["family"] = unified(arguments["family"], context)

    is_cut = context.is_joined or bool(context.options.machines or context.options.where)
    with naming(sheets.main.source):
        cell = Cell(**arguments)
        for table in by_kind["stations"]:
            cell = with_stations(cell, table, numbers, is_cut)
        for table in by_kind["downtime"]:
            cell = with_downtime(cell, table, numbers, is_cut)
        for table in by_kind["crew"]:
            cell = with_crew(cell, table, context, is_cut)
    return cell, numbers.unit


@contextmanager
def naming(source: str) -> Iterator[None]:
    """What `Cell` refuses becomes a fault of this file."""
    try:
        yield
    except CellFileError:
        raise
    except ValueError as error:
        raise CellFileError(f"{source}: {error}") from None


def _table(kind: str, sheet: Sheet, context: Context) -> Table:
    return headed_table(sheet, context) if kind in _SIDES else find_table(sheet, context)


def _with_unit(table: Table, unit: str | None) -> Table:
    """The unit of a sheet is that of its times."""
    for column, heading in enumerate(table.headings):
        is_time = role_of(heading) in (None, "changeover", *TIMES) and heading[:1] not in ("", "'")
        if unit and is_time and not split_unit(heading)[1] and table.is_numeric(column):
            table.headings[column] = f"{heading} ({unit})"
    return table


def _joined(
    draft: Draft | None, tables: dict[str, list[Table]], is_list: bool, numbers: Numbers
) -> Draft:
    """The times by product, with all that is known of products; and then the orders for them."""
    context = numbers.context
    others = [
        Orders(table, kind == "orders", context)
        for kind in ("part", "orders")
        for table in tables[kind]
    ]
    orders = [each for each in others if each.lists_orders]
    context.is_joined = bool(orders)
    if draft is None:
        read = read_operations if is_list else read_grid
        draft = read(
            tables["processing"][0], numbers, orders[0].wanted if len(orders) == 1 else None
        )
    for kind in ("setup", "transport"):
        for table in tables[kind]:
            add_times(draft, kind, table, numbers)
    for each in sorted(others, key=lambda each: each.lists_orders):
        draft = each.joined(draft, numbers)
    return draft
