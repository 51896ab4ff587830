"""Part families and changeover times, from the forms in which users give them."""

from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import checks

MAX_CHANGEOVERS = 50_000_000


def index_families(
    family: Any, families: Iterable[object] | None, parts: tuple[str, ...], changeover: Any
) -> tuple[NDArray[np.int64], tuple[str, ...]]:
    """Each part's family as an index, and the families' names."""
    if isinstance(family, str) or not isinstance(family, Iterable):
        raise ValueError(f"family must list one family a part; got {family!r}.")
    labels = list(family)
    if len(labels) != len(parts):
        raise ValueError(f"family must list one family a part ({len(parts)}); got {len(labels)}.")
    for part, label in zip(parts, labels, strict=True):
        if label is None or label != label or not str(label).strip():
            raise ValueError(f"Part {part!r} has no family.")
    known = None if families is None else list(families)

    if all(isinstance(label, Real) for label in labels):
        for part, label in zip(parts, labels, strict=True):
            if not 0 <= label < checks.MAX_PARTS or label != int(label):
                raise ValueError(
                    f"The family of part {part!r} is {label}: give a name, as text, or an index "
                    "from 0."
                )
        indices = np.array(labels, np.int64)
        count = int(indices.max()) + 1
        if known is not None:
            count = max(count, len(known))
        elif changeover is not None and not isinstance(changeover, Mapping):
            count = max((count, *checks.numbers("changeover", changeover).shape[-1:]))
        return indices, checks.names("family", known, count)

    labels = [str(label) for label in labels]
    if known is None:
        known = list(dict.fromkeys(labels))
    names = checks.names("family", known, len(known))
    index = {name: place for place, name in enumerate(names)}
    return np.array(
        [index[checks.one_of("family", label, index)] for label in labels], np.int64
    ), names


def changeover_table(
    changeover: Any, families: tuple[str, ...], n_machines: int
) -> NDArray[np.float64]:
    """[machine, from, to], from one time, one matrix, a matrix a machine or {from: {to: time}}."""
    size = len(families)
    if n_machines * size * size > MAX_CHANGEOVERS:
        raise ValueError(
            f"changeover for {size:,} families on {n_machines} machines is past the limit of "
            f"{MAX_CHANGEOVERS:,} times."
        )
    if hasattr(changeover, "columns") and set(map(str, changeover.columns)) >= set(families):
        changeover = changeover.rename(index=str, columns=str).to_dict("index")
    if isinstance(changeover, Mapping):
        changeover = [[_look_up(changeover, old, new) for new in families] for old in families]
    times = checks.numbers("changeover", changeover)
    if times.ndim == 0:
        times = np.where(np.eye(size, dtype=bool), np.minimum(times, 0), times)
    if times.shape not in ((size, size), (n_machines, size, size)):
        raise ValueError(
            f"changeover must be one time, a {size} x {size} matrix (families "
            f"{', '.join(families[:8])}"
            f"{', ...' if size > 8 else ''}) or {n_machines} such matrices; got shape "
            f"{times.shape}."
        )
    return np.array(np.broadcast_to(times, (n_machines, size, size)), order="C")


def _look_up(times: Mapping[str, Any], old: str, new: str) -> Any:
    row = times.get(old)
    if isinstance(row, Mapping) and new in row:
        return row[new]
    if old == new:
        return 0
    raise ValueError(f"changeover gives no time from family {old!r} to {new!r}.")
