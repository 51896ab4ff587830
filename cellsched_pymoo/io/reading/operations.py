"""Tables with one row an operation."""

from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import Any

import numpy as np

from .columns import Roles, only_column, part_data, require_processing, roles_of
from .draft import Draft, check_size, match_names, unified
from .numbers import Numbers, heading_unit, parsed
from .options import CellFileError, Context, option
from .sheet import Table, is_skip, is_value
from .totals import without_total_rows
from .words import TIMES, as_name


def lists_operations(table: Table, context: Context) -> bool:
    if context.options.layout is not None:
        return context.options.layout == "operations"
    roles = roles_of(table, context)
    stations = [c for c, role in enumerate(roles) if role in ("machine", "operation")]
    if not stations or not {"part", "label", "processing"} & set(roles):
        return False
    return "processing" in roles or not any(map(is_value, table.column(stations[0])))


def read_operations(table: Table, numbers: Numbers) -> Draft:
    context = numbers.context
    context.say("Each row is one operation.")
    table = without_total_rows(table, context)
    roles = _settled_roles(table, context)
    part_column, machine_column = roles.index("part"), roles.index("machine")
    owners = _filled_down(table, part_column, context)
    stations = [as_name(text) for text in table.column(machine_column)]
    if "" in stations:
        raise table.error(stations.index(""), machine_column, "is no name for a machine.")
    owners, stations = unified(owners, context), unified(stations, context)
    check_size(table.source, len(set(owners)), len(set(stations)))

    routes: dict[str, list[int]] = {part: [] for part in owners}
    for row in _in_step_order(table, roles, numbers):
        if any(stations[row] == stations[earlier] for earlier in routes[owners[row]]):
            complaint = f"is visited twice by {owners[row]!r}, which a flow line does not allow."
            raise table.error(row, machine_column, f"{complaint} Join the two operations.")
        routes[owners[row]].append(row)
    machines = _line(table, routes, stations, "step" in roles, context)

    parts = list(routes)
    at = (
        match_names(table, "part", owners, parts),
        match_names(table, "machine", stations, machines),
    )
    times = {}
    for kind in TIMES:
        if (column := only_column(table, roles, kind)) is not None:
            times[kind] = np.zeros((len(parts), len(machines)))
            times[kind][at] = durations(table, column, numbers)
    if "setup" in times:
        require_processing(table, roles.index("setup"), times["setup"][at], times["processing"][at])
    data = {
        role: [_agreed(table, roles.index(role), rows, values) for rows in routes.values()]
        for role, values in part_data(table, roles, numbers).items()
    }
    return Draft(times, parts, machines, data)


def durations(table: Table, column: int, numbers: Numbers) -> list[float]:
    unit = heading_unit(table.headings[column])
    return parsed(table, column, lambda text: numbers.duration(text, unit))


def _settled_roles(table: Table, context: Context) -> Roles:
    """Give part, machine and processing one column each."""
    roles = roles_of(table, context)
    numeric = [all(is_value(e) or is_skip(e) for e in table.column(c)) for c in range(len(roles))]
    for role, stand_in in (("part", "label"), ("machine", "operation"), ("processing", None)):
        spare = [c for c, own in enumerate(roles) if own == stand_in and (stand_in or numeric[c])]
        if role not in roles and (len(spare) == 1 or (spare and stand_in)):
            roles[spare[0]] = role
            context.warn(f"The {role} is taken from {table.column_places[spare[0]]}.")
        if role not in roles:
            remedy = option("columns", {"HEADING": role})
            raise CellFileError(f"{table.source} has no column for the {role}. Give {remedy}.")
    for column, own in enumerate(roles):
        if own == "operation" and numeric[column] and "step" not in roles:
            roles[column] = "step"
        elif own in (None, "changeover") and numeric[column]:
            context.warn(f"The numbers in {table.column_places[column]} are left out.")
    return roles


def _filled_down(table: Table, column: int, context: Context) -> list[str]:
    """Merged cells name a part only on its first row."""
    names = [as_name(text) for text in table.column(column)]
    if not names[0]:
        raise table.error(0, column, "is no name for a part.")
    for row in range(1, len(names)):
        if not names[row]:
            names[row] = names[row - 1]
            context.warn("A row with no part belongs to the part above it.")
    return names


def _in_step_order(table: Table, roles: Roles, numbers: Numbers) -> list[int]:
    column = only_column(table, roles, "step")
    steps = range(len(table.rows)) if column is None else parsed(table, column, numbers.number)
    return sorted(range(len(table.rows)), key=steps.__getitem__)


def _line(
    table: Table,
    routes: dict[str, list[int]],
    stations: list[str],
    has_steps: bool,
    context: Context,
) -> list[str]:
    """The order of machines that fits every route."""
    seen, given = list(dict.fromkeys(stations)), context.options.machines
    moves: dict[tuple[str, str], str] = {}
    if has_steps or given is None:
        for part, rows in routes.items():
            for first, second in pairwise(rows):
                witness = f"{part} ({table.row_places[second]})"
                moves.setdefault((stations[first], stations[second]), witness)
    if given is not None:
        line = [seen[index] for index in match_names(table, "machine", list(given), seen)]
        for missing in sorted(set(seen) - set(line)):
            raise CellFileError(f"{table.source}: machines leaves out {missing!r}.")
        moves = dict.fromkeys(pairwise(line), "the given line") | moves

    sorter: TopologicalSorter[str] = TopologicalSorter(dict.fromkeys(seen, ()))
    for earlier, later in moves:
        sorter.add(later, earlier)
    try:
        line = list(sorter.static_order())
    except CycleError as cycle:
        steps = "; ".join(f"{moves[a, b]} goes from {a} to {b}" for a, b in pairwise(cycle.args[1]))
        remedy = "Correct the routes"
        if not has_steps:
            remedy += f", or if the rows are in no order, give {option('machines', seen)}"
        raise CellFileError(f"{table.source} is no flow line: {steps}. {remedy}.") from None
    if all(move in moves for move in pairwise(line)):
        context.say(f"The line is {', '.join(line)}: the one order that fits every route.")
    else:
        context.warn(
            f"Several orders of machines fit every route, and give the same timetable; this is "
            f"one. For another, change {option('machines', line)}."
        )
    return line


def _agreed(table: Table, column: int, rows: list[int], values: list[Any]) -> Any:
    """The one value that a part's rows give; blanks give none."""
    stated = [row for row in rows if not is_skip(table.rows[row][column])] or rows
    for row in stated:
        if values[row] != values[stated[0]]:
            earlier = table.row_places[stated[0]]
            raise table.error(row, column, f"differs from {earlier}, for the same part.")
    return values[stated[0]]
