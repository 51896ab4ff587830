"""A cell while it is being read."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...model import checks
from .options import CellFileError, Context
from .sheet import Table
from .words import folded


@dataclass
class Draft:
    """`times` are parts x machines. Names are None where the file gives none."""

    times: dict[str, np.ndarray]
    parts: list[str] | None = None
    machines: list[str] | None = None
    data: dict[str, Any] = field(default_factory=dict)

    def arguments(self) -> dict[str, Any]:
        return {**self.times, "parts": self.parts, "machines": self.machines, **self.data}


def check_size(source: str, n_parts: int, n_machines: int) -> None:
    try:
        checks.within_limits(n_parts, n_machines)
    except ValueError as error:
        raise CellFileError(f"{source}: {error}") from None


def match_names(table: Table, what: str, found: list[str], known: list[str]) -> list[int]:
    """The index in `known` of each name found, in any letter case if that leaves no doubt."""
    index = {folded(name): place for place, name in enumerate(known)}
    index = (index if len(index) == len(known) else {}) | {n: p for p, n in enumerate(known)}
    places = []
    for name in found:
        place = index.get(name, index.get(folded(name)))
        if place is None:
            hint = checks.suggestion(name, known)
            raise CellFileError(f"{table.source}: the cell has no {what} {name!r}.{hint}")
        places.append(place)
    return places


def unified(names: list[str], context: Context) -> list[str]:
    """One spelling for each name. A machine under two would have half its load on each."""
    first: dict[str, str] = {}
    spelling = {name: first.setdefault(folded(name), name) for name in dict.fromkeys(names)}
    for name, kept in spelling.items():
        if name != kept:
            context.warn(f"{name!r} is taken to be {kept!r}.")
    return [spelling[name] for name in names]
