"""From a command's file and options to a cell."""

import os
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ..schema.rules import Holder
from .common import remark, split, take_rules
from .rules import with_rules, with_rules_of

if TYPE_CHECKING:
    from ..io.reading.cells import Reading
    from ..model import Cell


def _read(file: str | None, options: dict[str, Any], everything: bool = False) -> "Reading":
    """Guesses are printed; with `everything`, all notes."""
    from ..io.reading.cells import Reading, read_with_notes
    from ..model import Calendar
    from ..problems import case_study

    given = {name: value for name, value in options.items() if value not in (None, ())}
    for name in {"machines", "holidays"} & set(given):
        given[name] = split(given[name])
    if file is None:
        clock = {name: given.pop(name, None) for name in ("start_time", "shifts", "holidays")}
        for name in given:
            raise click.UsageError(
                f"--{name.replace('_', '-')} describes a file, and none is given."
            )
        if any(clock.values()) and not clock["start_time"]:
            raise click.UsageError("--shifts and --holidays need --start-time.")
        calendar = clock["start_time"] and Calendar(
            clock["start_time"], "min", clock["shifts"], clock["holidays"] or ()
        )
        return Reading(case_study().replace(calendar=calendar), [], "min")
    if not all("=" in pair for pair in (*given.get("columns", ()), *given.get("where", ()))):
        raise click.UsageError(
            "--column takes NAME=ROLE, as in Termin=due; --where takes COLUMN=VALUE."
        )
    if "columns" in given:
        given["columns"] = dict(pair.rsplit("=", 1) for pair in given["columns"])
    if "where" in given:
        pairs = [pair.split("=", 1) for pair in given["where"]]
        given["where"] = {
            name: ",".join(value for own, value in pairs if own == name) for name, _ in pairs
        }
    if re.fullmatch(r"-?\d*[.,]?\d+", given.get("changeover", "")):
        given["changeover"] = float(given["changeover"].replace(",", "."))
    reading = read_with_notes(file, **given)
    for note in reading.notes:
        if note.is_doubt or everything:
            remark(f"Note: {for_the_command(note.text)}")
    return reading


def read(
    file: str | None,
    options: dict[str, Any],
    everything: bool = False,
    earlier: "Cell | None" = None,
) -> "Reading":
    """The file's cell, or the case study, with the rules that the options give.

    What neither says of the clock and the rules is taken from the `earlier` cell.
    """
    options = dict(options)
    rules = take_rules(options, Holder.CELL)
    if earlier is not None and file is not None:
        options["calendar"] = earlier.calendar
    reading = _read(file, options, everything)
    cell = reading.cell if earlier is None else with_rules_of(earlier, reading.cell, rules)
    return reading._replace(cell=with_rules(cell, rules))


def for_the_command(note: str) -> str:
    return re.sub(r" [(]in Python, [a-z_]+=.*?[)](?=[.,;]| or | and |$)", "", note)


def doubts_of(reading: "Reading") -> list[str]:
    return [for_the_command(note.text) for note in reading.notes if note.is_doubt]


def input_files(options: dict[str, Any], *files: str | None) -> list[Path]:
    """Those that no output may replace."""
    names = *files, *(options[name] for name in ("changeover", "orders", "stations", "vocabulary"))
    return [Path(name) for name in names if name and os.path.exists(name)]
