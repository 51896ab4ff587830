"""Times as whole ticks, so that sums and comparisons are exact."""

import math
from collections.abc import Sequence

import numpy as np

from ..schema.ticks import Ticks
from ..util.arrays import Floats, Integers

# Leaves room for a rank beside a time in 64 bits, and for half a tick in a double.
MAX_TICKS = 2**49
# Decimals, then decimals of sixtieths: 2:20 in minutes has no decimal form.
_SCALES = sorted(base * 10**power for base in (1, 6, 36, 864) for power in range(13))
_ROUNDED_DIGITS = 10
_MAX_ROUNDING_ERROR = 1e-7


def to_ticks(
    processing: Floats,
    setup: Floats,
    transport: Floats,
    quantity: Integers,
    release: Floats,
    due: Floats | None,
    weight: Floats,
    family: Integers | None,
    changeover: Floats | None,
    *,
    station: Integers | None,
    overlap: Floats | None,
    buffer: Floats | None,
    max_wait: Floats | None,
    downtime: list[Floats] | None,
    also: Sequence[float] = (),
) -> Ticks:
    """`also` are further times that must come out whole."""
    spells = np.vstack(downtime or [np.empty((0, 2))])
    n_parts, n_machines = processing.shape
    if family is None or changeover is None:
        family, changeover = np.zeros(n_parts, np.int64), np.zeros((n_machines, 1, 1))
    due = np.full(n_parts, np.inf) if due is None else due
    with np.errstate(over="ignore"):
        work = processing * quantity[:, None]
        busy = work + setup
        switching = n_parts * changeover.max(axis=(1, 2)).sum()
        horizon = float(
            max(release.max(), spells.max(initial=0), max(also, default=0))
            + busy.sum()
            + transport.sum()
            + switching
        )
    shortest = float(busy[busy > 0].min())
    finest = MAX_TICKS / horizon if 1e-200 < horizon < 1e200 else 0.0

    tables = (work, setup, transport, release, changeover, due[np.isfinite(due)])
    if max_wait is not None:
        max_wait = np.where(max_wait < horizon, max_wait, np.inf)
    more = [table[np.isfinite(table)] for table in (overlap, max_wait, spells) if table is not None]
    per_unit = _exact_scale(
        np.concatenate([each.ravel() for each in (*tables, *more, np.array(also))]), finest
    )
    if per_unit is None:
        # A power of ten is at most ten times coarser than the finest scale that fits.
        if finest * shortest < 5 / _MAX_ROUNDING_ERROR:
            raise ValueError(
                f"The times range too widely to be added up exactly: the shortest operation takes "
                f"{shortest:g} and a schedule may last {horizon:g}. Round the times, or count "
                f"release times from the start of the plan."
            )
        per_unit = 10.0 ** math.floor(math.log10(min(finest, 10**_ROUNDED_DIGITS / shortest)))
    if weight.max() > 1e50:
        raise ValueError(f"weight is too large: {weight.max():g}.")
    weight_per_unit = _exact_scale(weight, 1e6)

    def whole(times: Floats) -> Integers:
        return np.rint(times * per_unit).astype(np.int64)

    return Ticks(
        busy=whole(work) + whole(setup),
        setup=whole(setup),
        transport=whole(transport),
        release=whole(release),
        due=np.rint(due * per_unit),
        weight=weight.copy() if weight_per_unit is None else np.rint(weight * weight_per_unit),
        family=family,
        changeover=whole(changeover),
        per_unit=per_unit,
        weight_per_unit=weight_per_unit or 1.0,
        station=station,
        overlap=None if overlap is None else whole(overlap),
        buffer=buffer,
        max_wait=None if max_wait is None else np.rint(max_wait * per_unit),
        downtime=None if downtime is None else tuple(map(whole, downtime)),
    )


def _exact_scale(values: Floats, finest: float) -> float | None:
    """The least scale, up to `finest`, that makes every value whole, but for float noise."""

    def all_whole(scaled: Floats) -> bool:
        return bool((np.abs(scaled - np.rint(scaled)) <= 1e-14 * np.abs(scaled)).all())

    values = values[values != 0]
    for scale in _SCALES:
        if scale <= finest and all_whole(values[:64] * scale) and all_whole(values * scale):
            return float(scale)
    return None
