"""What an earlier plan has already done, for planning again from now."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..schema.ticks import Progress, Ticks
from ..util.arrays import Integers
from . import text
from .cell import Cell
from .downtime import uptimes
from .stations import first_machines
from .text import shown


class Begun(NamedTuple):
    """An operation that began before now. Parts and machines go by name, as the cell may change."""

    part: str
    machine: str
    start: float
    finish: float
    changeover: float
    vacated: float


class Setting(NamedTuple):
    """The family that a machine last worked, and what is left of its changeover to the next."""

    machine: str
    family: str
    next_family: str | None
    remaining: float


class Promise(NamedTuple):
    """What the earlier plan held for a part."""

    part: str
    machines: tuple[str, ...]
    completion: float
    is_late: bool


@dataclass(frozen=True)
class Past:
    """`promises` stand in the order of the earlier sequence."""

    now: float
    begun: tuple[Begun, ...]
    settings: tuple[Setting, ...]
    promises: tuple[Promise, ...]

    @classmethod
    def from_document(cls, document: Mapping[str, Any]) -> "Past":
        return cls(
            float(document["now"]),
            tuple(map(Begun._make, document["begun"])),
            tuple(map(Setting._make, document["settings"])),
            tuple(
                Promise(part, tuple(machines), *rest)
                for part, machines, *rest in document["promises"]
            ),
        )

    @property
    def times(self) -> list[float]:
        """All that must come out as whole ticks."""
        remaining = [setting.remaining for setting in self.settings]
        return [self.now, *remaining, *(time for begun in self.begun for time in begun[2:])]

    def begun_parts(self, cell: Cell, wholly: bool) -> list[int]:
        """In their earlier order. `wholly`: only those with no operation left to begin."""
        index = {name: part for part, name in enumerate(cell.parts)}
        counts = Counter(each.part for each in self.begun)
        return [
            index[promise.part]
            for promise in self.promises
            if promise.part in index
            and counts[promise.part] >= (_n_operations(cell, index[promise.part]) if wholly else 1)
        ]

    def in_ticks(self, cell: Cell, ticks: Ticks) -> Progress:
        """Laid on the cell as it now is. A change that contradicts the past is refused."""
        return _Layout(self, cell, ticks).progress()


def _n_operations(cell: Cell, part: int) -> int:
    return len(set(cell.station_index[cell.processing[part] > 0]))


class _Layout:
    def __init__(self, past: Past, cell: Cell, ticks: Ticks) -> None:
        self.past, self.cell, self.ticks = past, cell, ticks
        self.now = round(past.now * ticks.per_unit)
        self.parts = {name: part for part, name in enumerate(cell.parts)}
        self.machines = {name: machine for machine, name in enumerate(cell.machines)}
        self.station = cell.station_index.tolist()
        self.travelled = ticks.transport[:, first_machines(cell.station_index)].cumsum(axis=1)
        self.uptime = uptimes(ticks.downtime, cell.n_machines)

    def progress(self) -> Progress:
        past, rows = self.past, []
        for name, own in groupby(past.begun, key=lambda begun: begun.part):
            if name in self.parts:
                rows += self._route(self.parts[name], list(own))
        for promise in past.promises:
            has_begun = promise.part not in self.parts and any(
                b.part == promise.part for b in past.begun
            )
            if has_begun and promise.completion > past.now:
                raise ValueError(
                    f"Part {promise.part!r} is under way at {self._said(past.now)}, so it cannot "
                    f"be left out. Put it back; "
                    "to stop it, give it a time only for the operations that have begun."
                )
        return Progress(
            self.now,
            np.array(rows, np.int64).reshape(-1, 6),
            self._first_changeovers(),
            self._allowed(),
        )

    def _route(self, part: int, route: list[Begun]) -> list[list[int]]:
        rows: list[list[int]] = []
        visits = sorted(
            {self.station[machine] for machine in np.flatnonzero(self.ticks.busy[part])}
        )
        for begun, due_next in zip(route, [*visits, *[None] * len(route)], strict=False):
            start, finish, changeover, vacated = (
                round(time * self.ticks.per_unit) for time in begun[2:]
            )
            machine = self.machines.get(begun.machine)
            if machine is None or not self.ticks.busy[part, machine]:
                raise self._contradiction(begun, "the cell no longer has that operation")
            station, uptime = self.station[machine], self.uptime[machine]
            if due_next != station:
                raise self._contradiction(
                    begun, f"it now has one at {self.cell.stations[due_next or 0]!r} before that"
                )
            if uptime.start(start) != start:
                raise self._contradiction(begun, "that machine is now given as down at that time")
            arrival, overlap = self._arrival(part, station, rows[-1] if rows else None)
            if arrival > start and not overlap:
                raise self._contradiction(
                    begun, "by its release and transport it could not have been there"
                )
            # A lot that runs in transfer batches waits for those that a breakdown holds up.
            ends = uptime.after(max(start, arrival), int(self.ticks.busy[part, machine]))
            if finish <= self.now and ends != finish:
                done = f"it finished at {self._said(begun.finish)}, which the times now rule out"
                raise self._contradiction(begun, done)
            has_left = vacated <= self.now or self.ticks.buffer is None
            rows.append(
                [
                    part,
                    machine,
                    start,
                    ends,
                    changeover,
                    max(ends, min(vacated, self.now)) if has_left else -1,
                ]
            )
        return rows

    def _arrival(self, part: int, station: int, previous: list[int] | None) -> tuple[int, int]:
        """When it can start there, and by how much it may overlap its previous operation."""
        if previous is None:
            return int(self.ticks.release[part] + self.travelled[part, station]), 0
        transport = self.travelled[part, station] - self.travelled[part, self.station[previous[1]]]
        overlap = 0 if self.ticks.overlap is None else self.ticks.overlap[part, station]
        return int(previous[3] + transport - overlap), int(overlap)

    def _first_changeovers(self) -> Integers:
        """[machine, to]. From a family that the cell no longer has, the longest counts."""
        table = self.ticks.changeover
        first = np.zeros(table.shape[:2], np.int64)
        families = {name: index for index, name in enumerate(self.cell.families or ())}
        for setting in self.past.settings if self.cell.changeover is not None else ():
            if (machine := self.machines.get(setting.machine)) is not None:
                last = families.get(setting.family)
                first[machine] = (
                    table[machine].max(axis=0) if last is None else table[machine, last]
                )
                if (coming := families.get(setting.next_family or "")) is not None:
                    first[machine, coming] = min(
                        first[machine, coming], round(setting.remaining * self.ticks.per_unit)
                    )
        return first

    def _allowed(self) -> NDArray[np.bool_]:
        """Where parts can hold one another up, those under way keep their planned machines."""
        allowed = self.ticks.busy > 0
        if self.cell.buffer is None and self.cell.max_wait is None:
            return allowed
        under_way, station = {begun.part for begun in self.past.begun}, self.cell.station_index
        for promise in self.past.promises:
            for name in promise.machines if promise.part in under_way & set(self.parts) else ():
                part, machine = self.parts[promise.part], self.machines.get(name)
                if machine is not None and allowed[part, machine]:
                    allowed[part, station == station[machine]] = False
                    allowed[part, machine] = True
        return allowed

    def _contradiction(self, begun: Begun, fault: str) -> ValueError:
        return ValueError(
            f"Part {begun.part!r} began on {begun.machine!r} at {self._said(begun.start)}, before "
            f"now, but {fault}. "
            "Undo that change, or replan from an earlier time."
        )

    def _said(self, time: float) -> str:
        return shown(self.cell.calendar.date(time)) if self.cell.calendar else text.number(time)
