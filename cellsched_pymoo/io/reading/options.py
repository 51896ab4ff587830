"""What the user says about a file, and what the reader says back."""

import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from os import PathLike
from typing import NamedTuple

from ...model import checks
from .words import COLUMN_ROLES, unit_of

LAYOUTS = ("parts_in_rows", "machines_in_rows", "operations", "machine_time_pairs")


class CellFileError(ValueError):
    """A file that is wrong, or that could mean two things."""


class ReadWarning(UserWarning):
    """Something in a file was guessed at, or left out."""


@dataclass(frozen=True)
class ReadOptions:
    """Whatever is left at its default is inferred. docs/files.md explains each."""

    layout: str | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    instance: int | None = None
    header: int | None = None
    ids: bool | None = None
    totals: bool | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    machines: Sequence[str] | None = None
    unit: str | None = None
    clock: str | None = None
    start_time: str | date | None = None
    day_first: bool | None = None
    changeover: float | str | PathLike[str] | None = None

    def __post_init__(self) -> None:
        choices = {"layout": LAYOUTS, "decimal": (".", ","), "clock": ("h:mm", "m:ss")}
        for name, known in choices.items():
            if getattr(self, name) is not None:
                checks.one_of(name, getattr(self, name), known)
        for role in self.columns.values():
            checks.one_of("column role", role, COLUMN_ROLES)
        if self.unit is not None and unit_of(str(self.unit)) is None:
            checks.one_of("unit", self.unit, ("s", "min", "h", "d"))
        if self.header is not None:
            checks.whole_number("header (its line, or 0 for none)", self.header, least=0)
        if self.instance is not None:
            checks.whole_number("instance", self.instance)
        if isinstance(self.machines, str):
            raise ValueError(f"machines must be a list of names; got {self.machines!r}.")


class Note(NamedTuple):
    text: str
    is_doubt: bool


class Context:
    """One reading under way."""

    def __init__(self, options: ReadOptions) -> None:
        self.options = options
        self.is_stamped = False  # written by `write_cell`
        self.notes: dict[Note, None] = {}

    def say(self, text: str) -> None:
        """Record what the file made plain."""
        self.notes[Note(text, False)] = None

    def warn(self, text: str) -> None:
        """Record a guess, or something left out."""
        self.notes[Note(text, True)] = None


def option(name: str, value: object) -> str:
    """An option as both the command and the library spell it."""
    flag = name.replace("_", "-")
    if isinstance(value, bool):
        typed = f"--{flag}" if value else f"--no-{flag}"
    elif isinstance(value, dict):
        typed = " ".join(f"--column {shlex.quote(f'{k}={role}')}" for k, role in value.items())
    else:
        text = ",".join(value) if isinstance(value, list) else str(value)
        typed = f"--{flag} {shlex.quote(text)}"
    return f"{typed} (in Python, {name}={value!r})"
