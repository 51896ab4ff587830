"""From a command's file and options to a cell."""

import re
from typing import TYPE_CHECKING, Any

import click

from .common import remark, split
from .rules import take_rules, with_rules, with_rules_of

if TYPE_CHECKING:
    from ..io.reading.cells import Reading
    from ..model import Cell


def _read(file: str | None, options: dict[str, Any], everything: bool = False) -> "Reading":
    """Guesses are printed; with `everything`, all notes."""
    from ..io.reading.cells import Reading, read_with_notes
    from ..problems import case_study

    given = {name: value for name, value in options.items() if value not in (None, ())}
    if file is None:
        for name in given:
            raise click.UsageError(
                f"--{name.replace('_', '-')} describes a file, and none is given."
            )
        return Reading(case_study(), [], "min")
    if "machines" in given:
        given["machines"] = split(given["machines"])
    if "columns" in given:
        if not all("=" in pair for pair in given["columns"]):
            raise click.UsageError("--column takes NAME=ROLE, such as --column Termin=due.")
        given["columns"] = dict(pair.rsplit("=", 1) for pair in given["columns"])
    if re.fullmatch(r"-?\d*[.,]?\d+", given.get("changeover", "")):
        given["changeover"] = float(given["changeover"].replace(",", "."))
    reading = read_with_notes(file, **given)
    for note in reading.notes:
        if note.is_doubt or everything:
            remark(
                f"Note: {re.sub(r' [(]in Python, [a-z_]+=.*?[)](?=[.,;]| or |$)', '', note.text)}"
            )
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
    rules = take_rules(options)
    if earlier is not None and file is not None:
        options["calendar"] = earlier.calendar
    reading = _read(file, options, everything)
    rules = rules if earlier is None else with_rules_of(earlier, reading.cell, rules)
    return reading._replace(cell=with_rules(reading.cell, rules))
