"""From the routes of the parts to one line of stations."""

import contextlib
from collections import Counter
from collections.abc import Iterable
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import TypeAlias

from ....model.text import shared_beginning
from ..options import CellFileError, Context, option
from ..roles.columns import kind_in
from ..sheets.sheet import Table
from ..words import is_among

# By part, its steps in order; each step is the rows of its alternative machines.
Routes: TypeAlias = dict[str, list[list[int]]]


def stations_of(routes: Routes, machines: list[str], names: list[str] | None) -> dict[str, str]:
    """By machine. Those that are alternatives at some step of some part make one station.

    `names` holds the station of each row, if the table has a column for that.
    """
    groups = {machine: [machine] for machine in machines}
    for step in (step for steps in routes.values() for step in steps if len(step) > 1):
        joined = list(dict.fromkeys(member for row in step for member in groups[machines[row]]))
        groups |= dict.fromkeys(joined, joined)
    named = dict(zip(machines, names or machines, strict=True))
    station = {}
    for machine, group in groups.items():
        shared = shared_beginning(group).rstrip(" -_#0")
        is_usable = len(shared) > 2 and sum(other.startswith(shared) for other in groups) == len(
            group
        )
        station[machine] = (
            named[machine]
            if names or len(group) == 1
            else shared
            if is_usable
            else " / ".join(group)
        )
    return station


def line_of(
    table: Table,
    routes: Routes,
    stations: list[str],
    has_steps: bool,
    given: list[str] | None,
    context: Context,
) -> list[str]:
    """The order of stations that fits every route. `stations` has that of each row."""
    seen = list(dict.fromkeys(stations[step[0]] for steps in routes.values() for step in steps))
    moves: dict[tuple[str, str], str] = {}
    if has_steps or given is None:
        for part, steps in routes.items():
            for (first, *_), (second, *_) in pairwise(steps):
                if (stations[first], stations[second]) not in moves:
                    moves[stations[first], stations[second]] = (
                        f"{part} ({table.row_places[second]})"
                    )
    fixed = dict.fromkeys(pairwise(given or ()), "the given line")
    try:
        line = _sorted(seen, fixed | moves)
    except CycleError as cycle:
        steps_taken = "; ".join(
            f"{(fixed | moves)[a, b]} goes from {a} to {b}" for a, b in pairwise(cycle.args[1])
        )
        remedy = cutting_remedy(table, routes, stations, context)
        if not has_steps and given is None:
            remedy = f"If the rows are in no order, give {option('machines', seen)}. {remedy}"
        raise CellFileError(f"{table.source} is no flow line: {steps_taken}. {remedy}") from None
    if all(move in fixed | moves for move in pairwise(line)):
        context.say(f"The line is {', '.join(line)}: the one order that fits every route.")
    else:
        tell = context.say if has_steps else context.warn
        tell(
            f"Several orders of machines fit every route, and give the same timetable; this is "
            f"one. For another, change {option('machines', line)}."
        )
    return line


def cutting_remedy(table: Table, routes: Routes, stations: list[str], context: Context) -> str:
    """Names a flow line among the busiest stations, and a column by which to select rows."""
    paths = {tuple(stations[step[0]] for step in steps) for steps in routes.values()}
    counts = Counter(stations[step[0]] for steps in routes.values() for step in steps)
    kept: list[str] = []
    for station, _ in counts.most_common(30):
        cut = ([each for each in path if each in (*kept, station)] for path in paths)
        with contextlib.suppress(CycleError):
            kept = _sorted([*kept, station], {move for path in cut for move in pairwise(path)})
    remedy = "Correct the routes"
    remedy += f", or cut one cell out of them, as with {option('machines', kept)}" if kept else ""
    for column in range(len(table.headings)):
        if (
            kind_in(table, column, context) == "status"
            and len(entries := table.distinct(column)) > 1
        ):
            value = next((entry for entry in entries if not is_among("closed", entry)), entries[0])
            return f"{remedy} and {option('where', {table.headings[column]: value})}."
    return f"{remedy}; --where COLUMN=VALUE leaves rows out."


def _sorted(stations: list[str], moves: Iterable[tuple[str, str]]) -> list[str]:
    sorter: TopologicalSorter[str] = TopologicalSorter(dict.fromkeys(stations, ()))
    for earlier, later in moves:
        sorter.add(later, earlier)
    return list(sorter.static_order())
