"""Tables with a row a part and a column a machine."""

import re
from functools import cache

import numpy as np

from .columns import Roles, given_role, part_data, require_processing, roles_of
from .draft import Draft, check_size, match_names
from .numbers import Numbers, Unreadable, heading_unit, parsed
from .options import CellFileError, Context, option
from .part_names import find_name_column, part_names
from .sheet import Table, is_skip, is_value, is_word
from .totals import ends_in_total, without_total_rows
from .words import PART_DATA, TIMES, heading_name, role_of, split_unit, tokens

_LEFT_OUT = ("part", "label", "index", "step", "total", "statistic", "ignore")
_PREFIXES = {"p": "processing", "s": "setup", "t": "transport"}


def read_grid(table: Table, numbers: Numbers, is_main: bool = True) -> Draft:
    """From a table with one row a part: of processing times if `is_main`, else of any time."""
    context = numbers.context
    table = without_total_rows(table, context)
    roles = roles_of(table, context)
    name_column = find_name_column(table, roles, context)
    machines, extras = _time_columns(table, roles, name_column, context)
    check_size(table.source, len(table.rows), len(machines))
    times = _times(table, machines, extras, numbers)

    is_unnamed = name_column is not None and not table.rows[-1][name_column]
    if ends_in_total(times[0], is_unnamed, f"{table.source}, {table.row_places[-1]}", context):
        table, times = table.keeping(range(len(table.rows) - 1)), times[:, :-1]
    is_unnamed = any(table.headings) and not table.headings[machines[-1]]
    place = f"{table.source}, {table.column_places[machines[-1]]}"
    if not given_role(table, machines[-1], context) and ends_in_total(
        times[0].T, is_unnamed, place, context
    ):
        machines, times = machines[:-1], times[:, :, :-1]

    if is_main and times[0].any():
        for row in np.flatnonzero(~times[0].any(axis=1)):
            raise CellFileError(
                f"{table.source}, {table.row_places[row]}: this part has no operation. Give it a "
                "time, or remove it."
            )

    _warn_of_blank_quantities(table, roles, context)
    parts = None if name_column is None else part_names(table, name_column)
    found = {name: values for name, values in zip(TIMES, times, strict=True) if values.any()}
    return Draft(
        {"processing": times[0], **found},
        parts,
        _machine_names(table, machines, context),
        part_data(table, roles, numbers),
    )


def _warn_of_blank_quantities(table: Table, roles: Roles, context: Context) -> None:
    if "quantity" in roles:
        entries = zip(table.row_places, table.column(roles.index("quantity")), strict=True)
        blank = [place for place, entry in entries if is_skip(entry)]
        if 0 < len(blank) < len(table.rows):
            context.warn(f"{len(blank)} part(s) have no quantity, and count as 1 ({blank[0]}).")


def _time_columns(
    table: Table, roles: Roles, name_column: int | None, context: Context
) -> tuple[list[int], dict[int, tuple[int, int]]]:
    """The machines' columns, and {column: (index in TIMES, machine)} for setups and transport."""
    candidates = []
    for column, role in enumerate(roles):
        if column == name_column or role in PART_DATA:
            continue
        entries, heading = table.column(column), table.headings[column]
        is_given = given_role(table, column, context) is not None
        has_numbers = any(is_value(entry) or entry[:1].isdigit() for entry in entries)
        is_text = not has_numbers and any(map(is_word, entries))
        is_station = tokens(heading) == ["load"]  # Under the parts it is a sum; here, a first step.
        if is_station or (role == "total" and context.options.totals is False):
            role = None
        if role in _LEFT_OUT or (is_text and not is_given):
            _leave_out(table, column, is_given, context)
        else:
            candidates.append(column)

    kinds = {column: _kind(table, column, context) for column in candidates}
    machines = [column for column in candidates if kinds[column][0] == "processing"]
    if context.options.machines is not None:
        names = [heading_name(table.headings[column]) for column in machines]
        chosen = match_names(table, "machine", list(context.options.machines), names)
        machines = [machines[index] for index in chosen]
    if not machines:
        raise CellFileError(
            f"{table.source} holds no times: no column has numbers for a machine. If the columns "
            f"were split wrongly, give {option('separator', ';')}."
        )
    keys, extras = [kinds[column][1] for column in machines], {}
    for column, (kind, key) in kinds.items():
        if kind != "processing" and key in keys:
            extras[column] = TIMES.index(kind), keys.index(key)
        elif kind != "processing":
            heading = table.headings[column]
            raise table.column_error(
                column,
                f"this {kind} belongs to no machine. Head it as in '{table.headings[machines[0]]} "
                f"{kind}', or give {option('columns', {heading: 'ignore'})}; for a machine of "
                f"this name, {option('columns', {heading: 'machine'})}.",
            )
    return machines, extras


def _leave_out(table: Table, column: int, is_given: bool, context: Context) -> None:
    heading, entries = table.headings[column], table.column(column)
    if is_given:
        return
    if tokens(heading) in (["lot"], ["batch"]) and all(map(str.isdigit, entries)):
        raise table.column_error(
            column,
            "this may be a lot's size or its number. Give "
            f"{option('columns', {heading: 'quantity'})}"
            f" or {option('columns', {heading: 'ignore'})}.",
        )
    place = table.column_places[column]
    remedy = option("columns", {heading or str(column + 1): "machine"})
    if any(map(is_value, entries)):
        context.warn(f"{place[0].upper()}{place[1:]} is left out. If it is a machine: {remedy}.")
    else:
        context.say(f"{place[0].upper()}{place[1:]} is left out: it holds no times.")


def _kind(table: Table, column: int, context: Context) -> tuple[str, str]:
    """Which time a heading such as 'Saw setup' or 's_m1' names, and for which machine."""
    heading = table.headings[column]
    words = tokens(re.sub(r"(?i)set.up", "setup", split_unit(heading)[0]))
    if heading.startswith("'") or given_role(table, column, context) == "machine":
        return "processing", "".join(words)
    if (
        prefixed := re.fullmatch(r"([pst])_(.+)", heading)
    ) and f"p_{prefixed[2]}" in table.headings:
        return _PREFIXES[prefixed[1]], "".join(words[1:])
    kinds = [role for word in words if (role := role_of(word)) in ("setup", "transport")]
    rest = [word for word in words if role_of(word) not in TIMES and word != "to"]
    return kinds[0] if kinds else "processing", "".join(rest)


def _times(
    table: Table, machines: list[int], extras: dict[int, tuple[int, int]], numbers: Numbers
) -> np.ndarray:
    """[index in TIMES, part, machine]"""
    counts: set[int] = set()
    duration = cache(numbers.duration)

    def split(text: str, unit: str | None) -> list[float]:
        pieces = [text] if is_skip(text) else [piece.strip() for piece in text.split("/")]
        values = [duration(piece, unit) for piece in pieces]
        if any(values):
            counts.add(len(values))
        if len(values) > 3 or (2 in counts and len(counts) > 1):
            raise Unreadable(
                "differs in form from other entries, and two numbers could mean several things. "
                "Write all three, processing/setup/transport, as in 3.5/0/0.25."
            )
        if len(values) > 1 and values[1] and not values[0]:
            raise Unreadable("has a setup but no processing. Give both or neither.")
        return [*values, 0, 0][:3]

    def read(column: int) -> np.ndarray:
        unit = heading_unit(table.headings[column])
        return np.array(parsed(table, column, lambda text: split(text, unit)))

    times = np.stack([read(column).T for column in machines], axis=2)
    if 2 in counts:
        numbers.context.warn("Entries such as 2/1 are read as processing/setup.")
    if 3 in counts:
        numbers.context.say("Entries such as 2/1/0 are processing/setup/transport.")
    for column, (kind, machine) in extras.items():
        if times[kind, :, machine].any():
            raise table.column_error(column, f"this machine's {TIMES[kind]} is given twice.")
        times[kind, :, machine] = read(column)[:, 0]
        if TIMES[kind] == "setup":
            require_processing(table, column, times[kind, :, machine], times[0, :, machine])
    return times


def _machine_names(table: Table, machines: list[int], context: Context) -> list[str] | None:
    names = [heading_name(table.headings[column]) for column in machines]
    if not any(names):
        return None
    for index, (column, name) in enumerate(zip(machines, names, strict=True)):
        if not name or name in names[:index]:
            fault = f"duplicate machine name {name!r}" if name else "these times have no heading"
            remedy = option("columns", {str(column + 1): "ignore"})
            raise table.column_error(column, f"{fault}. Name the machine, or give {remedy}.")
    numbered = [re.fullmatch(r"(\D*)(\d{1,9})", name) for name in names]
    order = [int(match[2]) for match in numbered if match]
    if len(order) == len(names) and names == sorted(names) and order != sorted(order):
        context.warn(
            f"The machines ({', '.join(names[:3])}, ...) seem to have been sorted as text. The "
            f"file's order is kept; for another, give {option('machines', ['A', 'B', '...'])}."
        )
    return names
