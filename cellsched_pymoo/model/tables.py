"""Arguments as tables of numbers, with errors that name the part or machine."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..util.arrays import Floats
from . import checks

Axes = list[tuple[str, tuple[str, ...]]]


def shaped(what: str, values: Any, axes: Axes) -> Floats:
    shape = tuple(len(names) for _, names in axes)
    # pandas objects carry names, and their order may differ from the cell's.
    if hasattr(values, "axes"):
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


def checked_table(what: str, values: Any, default: float, axes: Axes) -> Floats:
    table = shaped(what, default if values is None else values, axes)
    require(
        what, table, np.isfinite(table), axes, "but must be a finite number, not NaN or infinite"
    )
    require(what, table, table >= 0, axes, "but cannot be negative")
    return table


def require(what: str, table: Floats, holds: NDArray[np.bool_], axes: Axes, complaint: str) -> None:
    if not holds.all():
        index = tuple(np.argwhere(~holds)[0])
        place = " ".join(
            f"{word} {names[at]!r}" for (word, names), at in zip(axes, index, strict=True)
        )
        raise ValueError(f"{what} {place} is {table[index]:g}, {complaint}.")
