"""From a command's file and options to a cell."""

import os
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ..schema.rules import Holder, held_by
from .common import remark, split, take_rules
from .rules import with_rules

if TYPE_CHECKING:
    from ..io.reading.cells import Reading
    from ..model import Cell

# These options of the reader give rules, as the cell's own flags do.
READER_RULES = ("start_time", "shifts", "holidays", "changeover")


def read_file(file: str | None, options: dict[str, Any], everything: bool = False) -> "Reading":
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
    file: str | None, options: dict[str, Any], everything: bool = False
) -> tuple["Reading", "Cell"]:
    """The file as read, or the case study; and its cell with the rules that the options give."""
    options = dict(options)
    rules = take_rules(options, Holder.CELL)
    reading = read_file(file, options, everything)
    return reading, with_rules(reading.cell, rules, options["day_first"])


def for_the_command(note: str) -> str:
    return re.sub(r" [(]in Python, [a-z_]+=.*?[)](?=[.,;]| or | and |$)", "", note)


def provenance(
    source: str, read: "Reading", options: dict[str, Any], cell: "Cell"
) -> dict[str, Any]:
    """For a result's `info`. Its flags are what a replan must say again over the next file.

    Downtime stands there as the spells that the file lacks, wherever they came from.
    """
    names = [*READER_RULES, *(rule.name for rule in held_by(Holder.CELL) if rule.flag)]
    flags = {name: options[name] for name in names if options.get(name)}
    flags["downtime"] = {}
    in_file = read.cell.downtime or {}
    for machine, station in zip(cell.machines, cell.station or cell.machines, strict=True):
        known = in_file.get(machine, in_file.get(station, ()))
        if spells := [each for each in (cell.downtime or {}).get(machine, ()) if each not in known]:
            flags["downtime"][machine] = spells
    doubts = [for_the_command(note.text) for note in read.notes if note.is_doubt]
    return {"source": source, "unit": read.unit, "doubts": doubts, "flags": flags}


def input_files(options: dict[str, Any], *files: str | None) -> list[Path]:
    """Those that no output may replace."""
    names = *files, *(options[name] for name in ("changeover", "orders", "stations", "vocabulary"))
    return [Path(name) for name in names if name and os.path.exists(name)]
