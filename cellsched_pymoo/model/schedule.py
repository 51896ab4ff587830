"""A sequence, timed and measured."""

from collections.abc import Iterable
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from . import checks, text
from .cell import Cell
from .objectives import DISPATCH_RULES
from .timetable import timetable


class Schedule:
    """What happens when the parts enter a cell in a given sequence (of names or of indices).

    Attributes:
        start, finish: Parts x machines, NaN where a part skips a machine. Setup comes first.
        wait: How long each part queues at each machine; NaN if skipped.
        changeover: The changeover that precedes each operation; NaN if skipped.
        completion, throughput, wip, tardiness: By part. Tardiness is unweighted here.
        utilization: By machine: load over the time from first start to last finish; NaN if unused.
        bottleneck: The index of the machine with the largest load.
        metrics: Every objective by name; tardiness only if the cell has due times.
    """

    def __init__(self, cell: Cell, sequence: Iterable[object], dispatch: str = "sequence") -> None:
        self.cell = cell
        self.dispatch = checks.one_of("dispatch rule", dispatch, DISPATCH_RULES)
        self.sequence = np.array(_permutation(cell, sequence), np.int64)
        self.bottleneck = cell.bottleneck

        ticks, unit = cell.ticks, cell.ticks.per_unit
        operations, completions = timetable(ticks, self.sequence.tolist(), dispatch)
        part, machine, *times = np.array(operations).T
        tables = np.full((4, cell.n_parts, cell.n_machines), np.nan)
        tables[:, part, machine] = times
        arrival, start, finish, changeover = tables
        completion = np.array(completions)
        first_wait = (start - arrival)[np.arange(cell.n_parts), (ticks.busy > 0).argmax(axis=1)]
        throughput = completion - ticks.release - first_wait.astype(np.int64)
        late = np.maximum(completion - ticks.due, 0)
        load = ticks.busy.sum(axis=0)
        cycle = int(load.max())
        span = np.fmax.reduce(finish) - np.fmin.reduce(start)

        self.start: NDArray[np.float64] = start / unit
        self.finish: NDArray[np.float64] = finish / unit
        self.wait: NDArray[np.float64] = (start - arrival) / unit
        self.changeover: NDArray[np.float64] = changeover / unit
        self.completion: NDArray[np.float64] = completion / unit
        self.throughput: NDArray[np.float64] = throughput / unit
        self.wip: NDArray[np.int64] = -(-throughput // cycle)
        self.tardiness: NDArray[np.float64] = late / unit
        self.utilization: NDArray[np.float64] = load / span

        lost = [1 - Fraction(int(load[used]), int(span[used])) for used in np.flatnonzero(load)]
        underutilization = sum(lost) / len(lost)
        self.metrics: dict[str, float] = {
            "wip": float(self.wip.sum()),
            "mean_wip": sum(throughput.tolist()) / cycle,
            "underutilization": float(underutilization),
            "combined": float(int(self.wip.sum()) + 100 * underutilization),
            "makespan": max(completions) / unit,
            "flow_time": sum((completion - ticks.release).tolist()) / unit,
        }
        if cell.due is not None:
            self.metrics["tardiness"] = float(late @ ticks.weight) / (unit * ticks.weight_per_unit)

    @property
    def part_names(self) -> list[str]:
        """The sequence, by name."""
        return [self.cell.parts[part] for part in self.sequence]

    @property
    def late_parts(self) -> list[int]:
        """The parts that finish after their due time, in sequence order."""
        return [int(part) for part in self.sequence if self.tardiness[part] > 0]

    def wip_over_time(self) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
        """The times at which WIP changes, and the parts in the line from each time on.

        A part counts during its throughput, so the area is `mean_wip` times the cycle.
        """
        unit = self.cell.ticks.per_unit
        events = np.rint(unit * np.append(self.completion - self.throughput, self.completion))
        times, index = np.unique(events, return_inverse=True)
        changes = np.bincount(index, np.repeat([1, -1], self.cell.n_parts))
        return times / unit, changes.cumsum().astype(np.int64)

    def part_rows(self) -> list[list[object]]:
        """A header, then one row a part, in sequence order."""
        cell = self.cell
        columns: dict[str, list[object]] = {"part": list(cell.parts)}
        if cell.family is not None and cell.families is not None:
            columns["family"] = [cell.families[index] for index in cell.family]
        figures = {
            "start": np.fmin.reduce(self.start, axis=1),
            "completion": self.completion,
            "throughput": self.throughput,
            "wip": self.wip,
        }
        if cell.due is not None:
            figures["due"] = np.where(np.isinf(cell.due), np.nan, cell.due)
            figures["late by"] = self.tardiness
        columns |= {name: values.tolist() for name, values in figures.items()}
        rows = ([column[part] for column in columns.values()] for part in self.sequence)
        return [["#", *columns], *([place, *row] for place, row in enumerate(rows, 1))]

    def machine_rows(self) -> list[list[object]]:
        """A header, then one row a machine."""
        spans = np.fmin.reduce(self.start), np.fmax.reduce(self.finish)
        figures = np.column_stack([self.cell.load, *spans, self.utilization]).tolist()
        rows = (
            [name, *figures[machine], "bottleneck" * (machine == self.bottleneck)]
            for machine, name in enumerate(self.cell.machines)
        )
        return [["machine", "load", "first start", "last finish", "utilisation", ""], *rows]

    def __str__(self) -> str:
        tables = [text.table(rows[0], rows[1:]) for rows in (self.part_rows(), self.machine_rows())]
        return "\n\n".join([*tables, text.table(["objective", "value"], self.metrics.items())])

    def __repr__(self) -> str:
        figures = ", ".join(f"{name}={text.number(value)}" for name, value in self.metrics.items())
        return f"<Schedule of {self.cell.n_parts} parts: {figures}>"


def _permutation(cell: Cell, sequence: Iterable[object]) -> list[int]:
    try:
        order = cell.indices(sequence)
    except ValueError as error:
        raise ValueError(f"The sequence is not a permutation of the parts. {error}") from None
    missing = [cell.parts[part] for part in sorted(set(range(cell.n_parts)) - set(order))]
    if missing:
        listed = ", ".join(missing[:10]) + (", ..." if len(missing) > 10 else "")
        raise ValueError(f"The sequence is not a permutation of the parts: it leaves out {listed}.")
    return order
