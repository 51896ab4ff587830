"""Tables with one row an operation."""

import dataclasses
from typing import Any, cast

import numpy as np

from ....model.routes import Step
from ....util.arrays import Array
from ..options import CellFileError, Context, listed, option
from ..roles.columns import Roles, given_role, kind_in, only_column, roles_of
from ..sheets.sheet import Table, check_size, is_skip, is_value
from ..tables.totals import without_total_rows
from ..values.numbers import Numbers, durations, heading_unit, parsed
from ..words import TIMES, as_name, role_of, unit_of
from .draft import Draft, Wanted, match_names, unified
from .line_order import Routes, line_of, stations_of
from .part_data import details, headed, part_data, require_processing, times_said, unit_of_times


def lists_operations(table: Table, context: Context) -> bool:
    if context.options.layout is not None:
        return context.options.layout == "operations"
    roles = roles_of(table, context)
    stations = [c for c, role in enumerate(roles) if role in ("machine", "operation")]
    if not stations or not {"part", "label", "processing"} & set(roles):
        return False
    return "processing" in roles or not any(map(is_value, table.distinct(stations[0])))


def read_operations(table: Table, numbers: Numbers, wanted: Wanted | None = None) -> Draft:
    context = numbers.context
    context.say("Each row is one operation.")
    table = _with_units(without_total_rows(table, context), context)
    roles = _settled_roles(table, context)
    owners, name_columns = _owners(table, roles, wanted is not None, context)
    machine_column, station_column = _machine_columns(table, roles, owners)
    machines = _machines(table, machine_column, context)
    kept, given, left_out = _cut(table, owners, machines, wanted, context)
    table, owners = table.keeping(kept), [owners[row] for row in kept]
    machines = [machines[row] for row in kept]
    check_size(table.source, len(set(owners)), 0)

    named = None if station_column is None else _machines(table, station_column, context)
    routes = _routes(table, roles, owners, machines, named, numbers)
    rows = [[row for step in steps for row in step] for steps in routes.values()]
    by_row, is_for_lot = _times(table, roles, numbers)
    if not context.is_stamped:
        _add_up_repeats(table, routes, machines, by_row, context)
    station = stations_of(routes, machines, named)
    order = given and list(
        dict.fromkeys(station[machine] for machine in given if machine in station)
    )
    if context.stamped_line.keys() >= station.keys():
        station, order = context.stamped_line, list(dict.fromkeys(context.stamped_line.values()))
    stations = [station[machine] for machine in machines]
    in_line, goes_back = line_of(table, routes, stations, "step" in roles, order, context)
    place = {name: index for index, name in enumerate(dict.fromkeys([*in_line, *station.values()]))}
    line = sorted(station, key=lambda machine: place[station[machine]])
    check_size(table.source, 0, len(line))
    if len(place) < len(line):
        shared = [name for name in place if sum(own == name for own in station.values()) > 1]
        context.say(
            f"Machines at one step are alternatives. These stations have several: {listed(shared)}."
        )

    parts, columns = (
        np.array(match_names(table, *each))
        for each in (("part", owners, list(routes)), ("machine", machines, line))
    )
    used = np.array([row for steps in routes.values() for step in steps for row in step])
    times = {
        kind: np.zeros((len(routes), len(line)))
        for kind in by_row
        if kind == "processing" or not goes_back
    }
    for kind, values in times.items():
        np.add.at(values, (parts[used], columns[used]), by_row[kind][used])
    for name in place if "transport" in times else ():  # It is into the station, on any machine.
        own = [station[machine] == name for machine in line]
        times["transport"][:, own] = times["transport"][:, own].max(axis=1, keepdims=True)

    fates: dict[Any, str] = {
        machine_column: "the machine",
        station_column: "the station",
        **dict.fromkeys(name_columns, "the names"),
    }
    for column, fate in fates.items():
        if column is not None:
            context.fate(table.source, table.column_places[column], fate)
    data = {
        role: [_agreed(table, roles.index(role), own, values) for own in rows]
        for role, values in part_data(table, roles, numbers, is_for_lot, owners).items()
    }
    texts = {
        column: [values[own[0]] for own in rows]
        for column, values in details(table, roles, fates, context).items()
        if kind_in(table, column, context) != "component"
        and all(values[row] in (values[own[0]], "") for own in rows for row in own)
    }
    return Draft(
        times,
        list(routes),
        line,
        data,
        headed(table, texts, context),
        [is_for_lot] * len(line),
        [station[m] for m in line],
        left_out,
        _steps(routes, machines, by_row) if goes_back else None,
    )


def _steps(routes: Routes, machines: list[str], times: dict[str, Array]) -> list[list[Step]]:
    """A row with no time is no operation."""
    none = np.zeros(len(machines))
    processing, setup, transport = (times.get(kind, none).tolist() for kind in TIMES)

    def step(rows: list[int]) -> Step:
        options = ((machines[row], processing[row], setup[row]) for row in rows)
        return Step._make([*zip(*options, strict=True), max(transport[row] for row in rows)])

    worked = ([[row for row in rows if processing[row]] for rows in own] for own in routes.values())
    return [[step(rows) for rows in own if rows] for own in worked]


def _with_units(table: Table, context: Context) -> Table:
    """ERP systems give a time's unit in a column of its own: the next, or the only such."""
    units = [
        column
        for column in range(1, len(table.headings))
        if any(table.distinct(column))
        and all(unit_of(entry) for entry in table.distinct(column) if entry)
        and role_of(table.headings[column]) in (None, "ignore", "processing", "setup")
    ]
    pairs = {
        column: column + 1 if column + 1 in units else units[0]
        for column, role in enumerate(roles_of(table, context))
        if role in TIMES
        and column not in units
        and not heading_unit(table.headings[column])
        and (column + 1 in units or len(units) == 1)
    }
    if not pairs:
        return table
    rows = [list(row) for row in table.rows]
    for column, unit_column in pairs.items():
        context.fate(table.source, table.column_places[unit_column], "the unit of the times")
        spelt = {entry: f" {unit_of(entry)}" * bool(entry) for entry in table.distinct(unit_column)}
        for row in rows:
            row[column] += "" if is_skip(row[column]) else spelt[row[unit_column]]
    kept = [column for column in range(len(table.headings)) if column not in pairs.values()]
    return dataclasses.replace(table, rows=rows).keeping_columns(kept)


def _settled_roles(table: Table, context: Context) -> Roles:
    """See that part, machine and processing each have a column."""
    roles, columns = roles_of(table, context), range(len(table.headings))
    numeric = [table.is_numeric(column) for column in columns]
    kinds = [kind_in(table, column, context) for column in columns]
    timed = [column for column in columns if roles[column] == "processing"]
    if len(timed) > 1:  # The user's choice comes first, and then a time for one piece.
        ranks = [
            (not given_role(table, c, context), kinds[c] != "processing", not numeric[c])
            for c in timed
        ]
        for column, rank in zip(timed, ranks, strict=True):
            roles[column] = "processing" if rank == min(ranks) else "ignore"
    for role, stand_in in (("part", "label"), ("machine", "operation"), ("processing", None)):
        spare = [c for c in columns if roles[c] == stand_in and (stand_in or numeric[c])]
        if role in roles or (role == "part" and "order" in kinds):
            continue
        if not (len(spare) == 1 or (spare and stand_in)):
            guesses = spare or [
                c for c in columns if roles[c] is None and numeric[c] == (role == "processing")
            ]
            remedy = option("columns", {table.key(guesses[0]) if guesses else "HEADING": role})
            raise CellFileError(
                f"{table.source} has no column for the {role}. Name it, as in {remedy}."
            )
        roles[spare[0]] = role
        tell = context.say if stand_in and len(spare) == 1 else context.warn
        tell(f"The {role} is taken from {table.column_places[spare[0]]}.")
    for column, own in enumerate(roles):
        if own == "operation" and numeric[column] and "step" not in roles:
            roles[column] = "step"
        elif own in (None, "changeover") and numeric[column]:
            remedy = option("columns", {table.key(column): "ignore"})
            context.warn(
                f"The numbers in {table.column_places[column]} are left out. Give them a role, or "
                f"{remedy}."
            )
    return roles


def _owners(
    table: Table, roles: Roles, has_orders: bool, context: Context
) -> tuple[list[str], list[int]]:
    """The part of each row, and the columns that name it: the product's, the order's, or both."""
    kinds = [kind_in(table, column, context) for column in range(len(roles))]
    parts = sorted(
        (c for c, role in enumerate(roles) if role == "part"),
        key=lambda c: (not given_role(table, c, context), kinds[c] == "component"),
    )
    orders = [
        column for column, kind in enumerate(kinds) if kind == "order" and column not in parts
    ]
    if not orders or (parts and given_role(table, parts[0], context) == "part"):
        columns = parts[:1]
    elif not parts or kinds[parts[0]] == "component":
        columns = orders[:1]
    else:
        order, product = (_filled_down(table, column, context) for column in (orders[0], parts[0]))
        n_pairs = len(set(zip(order, product, strict=True)))
        columns = (
            parts[:1]
            if n_pairs == len(set(product)) and not has_orders
            else orders[:1]
            if n_pairs == len(set(order))
            else [orders[0], parts[0]]
        )
    names = [
        " / ".join(each)
        for each in zip(*(_filled_down(table, column, context) for column in columns), strict=True)
    ]
    return unified(names, context), columns


def _machine_columns(table: Table, roles: Roles, owners: list[str]) -> tuple[int, int | None]:
    """The machine's column; and the station's, if a second column groups a part's machines."""
    first, *others = (column for column, role in enumerate(roles) if role == "machine")

    def n_visits(column: int) -> int:
        return len(set(zip(owners, table.column(column), strict=True)))

    if others and all(table.distinct(others[0])) and all(table.distinct(first)):
        coarse, fine = sorted((first, others[0]), key=n_visits)
        nests = len(set(zip(table.column(coarse), table.column(fine), strict=True))) == len(
            table.distinct(fine)
        )
        if nests and n_visits(coarse) < n_visits(fine) and len(table.distinct(coarse)) > 1:
            return fine, coarse
    return first, None


def _machines(table: Table, column: int, context: Context) -> list[str]:
    names = parsed(table, column, as_name, is_text=True)
    if "" in names and context.options.machines is None:
        raise table.error(names.index(""), column, "is no name for a machine.")
    return unified(names, context)


def _cut(
    table: Table, owners: list[str], machines: list[str], wanted: Wanted | None, context: Context
) -> tuple[list[int], list[str] | None, set[str]]:
    """The rows of ordered parts on the cell's machines; those machines; and the parts with none."""
    ordered = set(owners) if wanted is None else wanted(list(dict.fromkeys(owners)))
    rows = [row for row, owner in enumerate(owners) if owner in ordered]
    if context.options.machines is None:
        return rows, None, set()
    seen = list(dict.fromkeys(machines))
    given = [
        seen[index] for index in match_names(table, "machine", list(context.options.machines), seen)
    ]
    in_cell = set(given)
    kept = [row for row in rows if machines[row] in in_cell]
    left_out = ordered - {owners[row] for row in kept}
    if not kept:
        raise CellFileError(
            f"{table.source}: none of the rows that are left is on {listed(given)}."
        )
    if others := list(dict.fromkeys(machines[row] for row in rows if machines[row] not in in_cell)):
        gone = [name for name in dict.fromkeys(owners) if name in left_out]
        also = f" So are {len(gone):,} part(s) with no other: {listed(gone)}." * bool(gone)
        context.warn(
            f"{len(rows) - len(kept):,} operation(s) on other machines are left out: "
            f"{listed(others)}.{also}"
        )
    return kept, given, left_out


def _routes(
    table: Table,
    roles: Roles,
    owners: list[str],
    machines: list[str],
    stations: list[str] | None,
    numbers: Numbers,
) -> Routes:
    """An operation that is listed again, as for each component, counts once."""
    context, column = numbers.context, only_column(table, roles, "step")
    steps = None
    if column is not None and len(table.distinct(column)) > 1:
        context.fate(table.source, table.column_places[column], "the order of the steps")
        steps = parsed(table, column, numbers.number)
    timed = [column for column, role in enumerate(roles) if role in TIMES]
    routes: Routes = {part: [] for part in owners}
    first_rows: dict[tuple[Any, ...], int] = {}
    for row in sorted(range(len(owners)), key=steps.__getitem__) if steps else range(len(owners)):
        entries, route = table.rows[row], routes[owners[row]]
        first = first_rows.setdefault(
            (owners[row], machines[row], steps and steps[row], *(entries[c] for c in timed)), row
        )
        if first != row and (steps or _differ_in_component(table, first, row, context)):
            context.say("An operation that is listed again counts once.")
        elif (
            route
            and (
                steps[route[-1][0]] == steps[row]
                if steps
                else stations and stations[route[-1][0]] == stations[row]
            )
            and all(machines[other] != machines[row] for other in route[-1])
        ):
            route[-1].append(row)
        else:
            route.append([row])
    return routes


def _differ_in_component(table: Table, first: int, second: int, context: Context) -> bool:
    differing = [c for c, entry in enumerate(table.rows[first]) if entry != table.rows[second][c]]
    kinds = {kind_in(table, column, context) for column in differing}
    if differing and "component" not in kinds and kinds <= {None, "label", "part", "ignore"}:
        context.warn(
            f"Rows that differ only in {table.column_places[differing[0]]} count as one operation. "
            f"If it lists components, "
            f"give {option('columns', {table.key(differing[0]): 'component'})}."
        )
        return True
    return "component" in kinds


def _add_up_repeats(
    table: Table, routes: Routes, machines: list[str], times: dict[str, Array], context: Context
) -> None:
    """Steps that follow one another on the same machines become one."""
    for part, steps in routes.items():
        kept = steps[:1]
        for step in steps[1:]:
            rows = {machines[row]: row for row in kept[-1]}
            if rows.keys() != {machines[row] for row in step}:
                kept.append(step)
                continue
            for row in step:
                for values in times.values():
                    values[rows[machines[row]]] += values[row]
                if table.rows[row] == table.rows[rows[machines[row]]]:
                    context.warn(
                        f"{table.row_places[row].capitalize()} repeats an earlier row of {part!r}, "
                        "and their times add up. If it is a duplicate, remove it."
                    )
            context.say("Steps that follow one another on one machine add up.")
        routes[part] = kept


def _times(table: Table, roles: Roles, numbers: Numbers) -> tuple[dict[str, Array], bool]:
    """By row, and whether the processing times are for the whole lot."""
    context, column = numbers.context, cast(int, only_column(table, roles, "processing"))
    unit, is_for_lot = unit_of_times(table, column, context)
    times = {
        "processing": np.array(parsed(table, column, lambda text: numbers.duration(text, unit)))
    }
    context.fate(
        table.source, table.column_places[column], f"the times, {times_said(unit, is_for_lot)}"
    )
    if (base := only_column(table, roles, "base_quantity")) is not None:
        context.fate(
            table.source, table.column_places[base], "the pieces for which a time is given"
        )
        times["processing"] /= parsed(table, base, lambda text: numbers.amount(text, 1) or 1)
    for kind in ("setup", "transport"):
        if (own := only_column(table, roles, kind)) is not None:
            context.fate(table.source, table.column_places[own], f"the {kind}")
            times[kind] = np.array(durations(table, own, numbers))
    if "setup" in times:
        require_processing(table, roles.index("setup"), times["setup"], times["processing"])
    return times, is_for_lot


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


def _agreed(table: Table, column: int, rows: list[int], values: list[Any]) -> Any:
    """The one value that a part's rows give; blanks give none."""
    stated = [row for row in rows if not is_skip(table.rows[row][column])] or rows
    for row in stated:
        if values[row] != values[stated[0]] and not is_skip(table.rows[row][column]):
            earlier = table.row_places[stated[0]]
            raise table.error(row, column, f"differs from {earlier}, for the same part.")
    return values[stated[0]]
