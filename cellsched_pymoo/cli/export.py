"""cellsched export, and what it shares with solve"""

import dataclasses
import os
from pathlib import Path
from typing import TYPE_CHECKING

import click

from .common import pick_option, remark

if TYPE_CHECKING:
    from ..io import Result


@click.command()
@click.argument("result")
@pick_option
@click.option(
    "--out",
    required=True,
    type=click.Path(path_type=Path),
    metavar="DIR",
    help="May be the result's own.",
)
def export(result: str, pick: str | None, out: Path) -> None:
    """Write the plan for a point of a saved RESULT.

    It does not search again, so the plan is the one that was seen. RESULT may be its folder.
    """
    from .printing import result_text

    chosen, is_picked = picked(required_result(result), pick)
    if pick is not None and not is_picked:
        raise ValueError(f"--pick {pick} is not among the {len(chosen.X)} points.")
    deliver(chosen, out, [])
    click.echo(result_text(chosen, False, out))


def stored_result(name: str) -> "Result | None":
    """None if the name is not that of a file or a folder."""
    from ..io import load_result

    if os.path.isdir(name):
        return load_result(Path(name, "result.json"))
    return load_result(name) if os.path.exists(name) or name.endswith(".json") else None


def required_result(name: str) -> "Result":
    from ..io import load_result

    return stored_result(name) or load_result(name)


def deliver(result: "Result", out: Path, inputs: list[Path]) -> None:
    from ..io import write_outputs

    remark(f"Wrote {write_outputs(result, out, inputs=inputs)[0]} and the files beside it.")


def picked(result: "Result", pick: str | None) -> tuple["Result", bool]:
    if pick is None or (pick.isdecimal() and not 1 <= int(pick) <= len(result.X)):
        return result, False
    row = int(pick) - 1 if pick.isdecimal() else result.problem.values(result.X, [pick]).argmin()
    return dataclasses.replace(result, chosen=int(row)), True
