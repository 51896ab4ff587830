"""The data of a flow-line cell."""

from collections.abc import Callable, Iterable, Sized
from dataclasses import dataclass
from functools import partial
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import checks
from .families import changeover_table, index_families
from .ticks import Ticks, to_ticks

Floats = NDArray[np.float64]
FIELDS = (
    *("processing", "setup", "transport", "parts", "machines", "quantity", "release", "due"),
    *("weight", "family", "families", "changeover"),
)


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Cell:
    """A line of machines and the parts that travel along it. Immutable; times share one unit.

    Args:
        processing: Time per piece, parts x machines. 0: the part skips that machine.
        setup: Time once per part and machine, after the part has arrived.
        transport: Time to move into each station, whether or not the part is worked there.
        parts, machines: Names. A DataFrame of processing times supplies its own.
        quantity: Pieces in each lot.
        release: When each part can enter the line.
        due: Due times. Negative: already overdue. Infinite: this part has none.
        weight: Each part's weight in tardiness.
        family: Each part's family, as a name or as an index from 0.
        families: The family names in the order of the changeover matrix; by default, the order
            in which `family` first names them.
        changeover: One time for any change of family, one [from, to] matrix, one such matrix a
            machine, or a mapping {from: {to: time}}.
    """

    processing: Floats
    setup: Floats
    transport: Floats
    parts: tuple[str, ...]
    machines: tuple[str, ...]
    quantity: NDArray[np.int64]
    release: Floats
    due: Floats | None
    weight: Floats
    family: NDArray[np.int64] | None
    families: tuple[str, ...] | None
    changeover: Floats | None
    ticks: Ticks

    def __init__(
        self,
        processing: ArrayLike,
        setup: ArrayLike | None = None,
        transport: ArrayLike | None = None,
        *,
        parts: Iterable[object] | None = None,
        machines: Iterable[object] | None = None,
        quantity: ArrayLike | None = None,
        release: ArrayLike | None = None,
        due: ArrayLike | None = None,
        weight: ArrayLike | None = None,
        family: Iterable[object] | None = None,
        families: Iterable[object] | None = None,
        changeover: Any = None,
        **unknown: object,
    ) -> None:
        checks.no_unknown_keywords(Cell, unknown)
        n_parts, n_machines = _size(processing)
        if hasattr(processing, "columns"):
            frame: Any = processing
            parts = frame.index if parts is None else parts
            machines = frame.columns if machines is None else machines
        part_names = checks.names("part", parts, n_parts)
        machine_names = checks.names("machine", machines, n_machines)
        by_part, by_both = (
            [("of part", part_names)],
            [("of part", part_names), ("on", machine_names)],
        )

        work = _table("processing", processing, 0, by_both)
        setups = _table("setup", setup, 0, by_both)
        for part in np.flatnonzero(~work.any(axis=1)):
            raise ValueError(
                f"Part {part_names[part]!r} has no operation: all its processing times are 0."
            )
        _require(
            "setup",
            setups,
            (work > 0) | (setups == 0),
            by_both,
            "but there is no processing there: give both or neither",
        )
        pieces = _table("quantity", quantity, 1, by_part)
        is_count = (pieces >= 1) & (pieces <= 2**50) & (pieces % 1 == 0)
        _require("quantity", pieces, is_count, by_part, "but must be a whole number, at least 1")
        due_times = None if due is None else _shaped("due", due, by_part)
        if due_times is not None and np.isposinf(due_times).all():
            due_times = None
        if due_times is not None:
            _require(
                "due", due_times, due_times > -np.inf, by_part, "but must be a time (inf: none)"
            )

        indices = family_names = switch = None
        if family is not None:
            indices, family_names = index_families(family, families, part_names, changeover)
            if changeover is not None:
                axes = [("on", machine_names), ("from", family_names), ("to", family_names)]
                switch = _table(
                    "changeover", changeover_table(changeover, family_names, n_machines), 0, axes
                )
        elif changeover is not None or families is not None:
            raise ValueError("changeover and families need family: the family of each part.")

        values: dict[str, Any] = {
            "processing": work,
            "setup": setups,
            "transport": _table("transport", transport, 0, by_both),
            "quantity": pieces.astype(np.int64),
            "release": _table("release", release, 0, by_part),
            "due": due_times,
            "weight": _table("weight", weight, 1, by_part),
            "family": indices,
            "changeover": switch,
        }
        ticks = to_ticks(**values)
        for array in (*values.values(), *ticks):
            if isinstance(array, np.ndarray):
                array.flags.writeable = False
        vars(self).update(
            values, parts=part_names, machines=machine_names, families=family_names, ticks=ticks
        )

    @property
    def n_parts(self) -> int:
        return len(self.parts)

    @property
    def n_machines(self) -> int:
        return len(self.machines)

    @property
    def busy(self) -> Floats:
        """How long each part occupies each machine: setup + quantity x processing."""
        return self.ticks.busy / self.ticks.per_unit

    @property
    def load(self) -> Floats:
        """The work on each machine."""
        load: Floats = self.ticks.busy.sum(axis=0) / self.ticks.per_unit
        return load

    @property
    def cycle(self) -> float:
        """The largest load."""
        return float(self.load.max())

    @property
    def bottleneck(self) -> int:
        """The index of the machine with the largest load."""
        return int(self.load.argmax())

    def replace(self, **changes: Any) -> "Cell":
        """A copy with some arguments changed."""
        return Cell(**{**self._arguments(), **changes})

    def indices(self, parts: Iterable[object], what: str = "sequence") -> list[int]:
        """The indices of distinct parts, each given by name or by index."""
        if isinstance(parts, str) or not isinstance(parts, Iterable):
            raise ValueError(f"{what} must be a list of parts; got {parts!r}.")
        by_name = {name: index for index, name in enumerate(self.parts)}
        found = []
        for part in parts:
            if isinstance(part, str):
                if part not in by_name:
                    hint = checks.suggestion(part, self.parts)
                    raise ValueError(f"Unknown part {str(part)!r} in {what}.{hint}")
                found.append(by_name[part])
            elif (
                isinstance(part, Real) and 0 <= float(part) < self.n_parts and float(part) % 1 == 0
            ):
                found.append(int(float(part)))
            else:
                raise ValueError(
                    f"{what} holds {part}, which is neither a part's name nor an index from 0 to "
                    f"{self.n_parts - 1}."
                )
        checks.distinct(f"part in {what}:", [self.parts[index] for index in found])
        return found

    def due_date_order(self) -> NDArray[np.int64]:
        """Earliest due date first (EDD); ties, and a cell without due times, as listed."""
        return np.argsort(self.ticks.due, kind="stable")

    def usual_orders(self) -> list[NDArray[np.int64]]:
        """Those that a planner would try: as listed, by due time, by release and by family."""
        keys = np.arange(self.n_parts), self.due, self.release if self.release.any() else None
        return [np.argsort(key, kind="stable") for key in (*keys, self.family) if key is not None]

    def _arguments(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in FIELDS}

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Cell):
            return NotImplemented
        return all(map(np.array_equal, self._substance(), other._substance()))

    def _substance(self) -> list[Any]:
        """The arguments, but with the families in use in order of name."""
        values = self._arguments()
        if self.family is not None and self.families is not None:
            names = np.array(self.families)
            used = sorted(set(self.family), key=names.__getitem__)
            values |= {"family": names[self.family], "families": None}
            if self.changeover is not None:
                values["changeover"] = self.changeover[:, used][:, :, used]
        return list(values.values())

    def __hash__(self) -> int:
        return hash((self.parts, self.machines, self.processing.tobytes()))

    def __reduce__(self) -> tuple[Callable[[], "Cell"], tuple[()]]:
        return partial(Cell, **self._arguments()), ()

    def __deepcopy__(self, memo: object) -> "Cell":
        return self

    def __repr__(self) -> str:
        return f"<Cell: {self.n_parts} parts x {self.n_machines} machines>"


_Axes = list[tuple[str, tuple[str, ...]]]


def _size(processing: Any) -> tuple[int, int]:
    shape: tuple[int, ...] = getattr(processing, "shape", ())
    if len(shape) != 2:
        if isinstance(processing, Sized) and not isinstance(processing, str | np.ndarray):
            checks.within_limits(len(processing), 0)
        shape = checks.numbers("processing", processing).shape
    if 0 in shape:
        raise ValueError("processing is empty: a cell needs at least one part and one machine.")
    if len(shape) != 2:
        raise ValueError(f"processing must be a table of parts x machines; got shape {shape}.")
    checks.within_limits(*shape)
    return shape[0], shape[1]


def _shaped(what: str, values: Any, axes: _Axes) -> Floats:
    shape = tuple(len(names) for _, names in axes)
    # pandas objects carry names, and their order may differ from the cell's.
    if hasattr(values, "reindex"):
        for axis, (labels, (_, names)) in enumerate(zip(values.axes, axes, strict=False)):
            place = {str(label): index for index, label in enumerate(labels)}
            if len(labels) == len(names) and set(place) == set(names):
                values = values.take([place[name] for name in names], axis=axis)
    table = checks.numbers(what, values)
    if table.ndim == 0:
        return np.full(shape, table)
    if table.shape != shape:
        raise ValueError(f"{what} must have shape {shape}; got {table.shape}.")
    return table


def _table(what: str, values: Any, default: float, axes: _Axes) -> Floats:
    table = _shaped(what, default if values is None else values, axes)
    _require(
        what, table, np.isfinite(table), axes, "but must be a finite number, not NaN or infinite"
    )
    _require(what, table, table >= 0, axes, "but cannot be negative")
    return table


def _require(
    what: str, table: Floats, holds: NDArray[np.bool_], axes: _Axes, complaint: str
) -> None:
    if not holds.all():
        index = tuple(np.argwhere(~holds)[0])
        place = " ".join(
            f"{word} {names[at]!r}" for (word, names), at in zip(axes, index, strict=True)
        )
        raise ValueError(f"{what} {place} is {table[index]:g}, {complaint}.")
