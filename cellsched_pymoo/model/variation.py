"""Times that vary, and machines that fail: the arguments of a cell, checked."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np

from ..util.arrays import Floats
from . import checks
from .stations import by_machine
from .tables import Axes, require, shaped

MAX_VARIATION = 5  # A larger number is surely meant as a percentage.
Failures: TypeAlias = Mapping[str, tuple[float, float]]


def variation_table(given: Any, axes: Axes, station: tuple[str, ...]) -> Floats | None:
    """Parts x machines, from one number, a mapping by machine or station, or such a table."""
    if given is None:
        return None
    (_, parts), (_, machines) = axes
    if isinstance(given, Mapping):
        named = by_machine("variation", given, machines, station)
        given = [_number(f"variation on {name!r}", named.get(name, 0)) for name in machines]
    table = checks.numbers("variation", given)
    if table.shape in ((), (len(machines),)):
        table, axes = shaped("variation", given, axes[1:]), axes[1:]
    else:
        table = shaped("variation", given, axes)
    is_share = (table >= 0) & (table <= MAX_VARIATION)
    require(
        "variation", table, is_share, axes, f"but must be from 0 to {MAX_VARIATION}: 0.15 is 15%"
    )
    return np.array(np.broadcast_to(table, (len(parts), len(machines))), order="C")


def failures_by_machine(
    given: Any, machines: tuple[str, ...], station: tuple[str, ...]
) -> Failures | None:
    if given is None:
        return None
    if not isinstance(given, Mapping):
        raise ValueError(
            "failures must map machines to (mean busy time between failures, mean repair time), "
            f"as in {{{machines[0]!r}: (2400, 60)}}; got {given!r}."
        )
    failures = {}
    for machine, pair in by_machine("failures", given, machines, station).items():
        times = checks.numbers(f"failures of {machine!r}", pair)
        if times.shape != (2,) or not (np.isfinite(times).all() and times[0] > 0 <= times[1]):
            raise ValueError(
                f"failures of {machine!r} must be two finite times: the mean between failures, "
                f"above 0, and the mean repair, at least 0; got {pair!r}."
            )
        failures[machine] = float(times[0]), float(times[1])
    return failures or None


def _number(what: str, given: Any) -> float:
    value = checks.numbers(what, given)
    if value.ndim:
        raise ValueError(f"{what} must be one number; got {given!r}.")
    return float(value)
