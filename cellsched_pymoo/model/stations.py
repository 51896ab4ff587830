"""Stations, the limits in front of them, and transfer batches between them."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from ..util.arrays import Floats, Integers
from . import checks
from .tables import Axes, require, shaped


def station_names(station: Any, machines: tuple[str, ...]) -> tuple[str, ...] | None:
    """One name a machine; None if each machine is a station under its own name."""
    if station is None:
        return None
    if isinstance(station, Mapping):
        for machine in station:
            checks.one_of("machine in station:", machine, machines)
        station = [station.get(machine, machine) for machine in machines]
    if isinstance(station, str) or not isinstance(station, Iterable):
        raise ValueError(f"station must list one name a machine; got {station!r}.")
    labels = list(station)
    if len(labels) != len(machines):
        raise ValueError(
            f"station must list one name a machine ({len(machines)}); got {len(labels)}."
        )
    names: list[str] = []
    for machine, label in zip(machines, labels, strict=True):
        if label is None or label != label or not str(label).strip():
            raise ValueError(f"Machine {machine!r} has no station.")
        if str(label) in names and str(label) != names[-1]:
            raise ValueError(
                f"Machine {machine!r} stands apart from the others of station {str(label)!r}. "
                "List a station's machines side by side."
            )
        names.append(str(label))
    return None if tuple(names) == machines else tuple(names)


def by_machine(
    what: str, given: Mapping[str, Any], machines: tuple[str, ...], station: tuple[str, ...]
) -> dict[str, Any]:
    """A station's value goes to each of its machines that has none of its own."""
    for name in given:
        checks.one_of(f"machine or station in {what}:", name, dict.fromkeys((*machines, *station)))
    names = zip(machines, station, strict=True)
    return {own: given.get(own, given.get(at)) for own, at in names if own in given or at in given}


def station_indices(names: Sequence[str]) -> Integers:
    """For each machine, the number of its station."""
    return np.cumsum([0, *(left != right for left, right in pairwise(names))])


def first_machines(station: Integers) -> Integers:
    return np.flatnonzero(np.diff(station, prepend=-1))


def require_one_transport(transport: Floats, station: Integers, axes: Axes) -> None:
    agrees = transport == transport[:, first_machines(station)[station]]
    require(
        "transport", transport, agrees, axes, "but must be the same on all machines of a station"
    )


def upper_limits(what: str, given: Any, axis: Axes, least: int, is_count: bool) -> Floats | None:
    """One limit for each name on the axis, from a number, a list or a mapping; inf is none."""
    if given is None:
        return None
    ((word, names),) = axis
    if isinstance(given, Mapping):
        for name in given:
            checks.one_of(f"{word.split()[-1]} in {what}:", name, names)
        given = [given.get(name) for name in names]
    if isinstance(given, list | tuple):
        given = [np.inf if value is None else value for value in given]
    limits = shaped(what, given, axis)
    holds = (limits >= least) & ((limits == np.floor(limits)) | (not is_count))
    kind = "a whole number" if is_count else "a time"
    require(what, limits, holds, axis, f"but must be {kind}, at least {least} (inf: no limit)")
    return None if np.isinf(limits).all() else limits


def overlaps(
    processing: Floats, setup: Floats, quantity: Integers, transfer: Floats, station: Integers
) -> Floats:
    """[part, station]: by how much the operation there may start before the previous one ends.

    A lot runs unbroken, so it starts as soon as none of its transfer batches would come late.
    """
    batch = np.minimum(transfer, quantity)
    last = (quantity - 1) // batch * batch
    # The lead is linear in the pieces sent ahead, but for the first batch and the last.
    ahead = np.array([0 * last, np.minimum(batch, last), np.maximum(last - batch, 0), last])
    to_come = quantity - np.minimum(ahead + batch, quantity)
    overlap, before = np.zeros((len(quantity), station[-1] + 1)), np.zeros(len(quantity))
    for index in range(station[-1] + 1):
        per_piece, own_setup = processing[:, station == index].T, setup[:, station == index].T
        leads = (
            to_come[:, None] * before
            + (ahead[:, None] > 0) * own_setup
            + ahead[:, None] * per_piece
        )
        least = np.where(per_piece > 0, leads, np.inf).min(axis=(0, 1))
        visits = np.isfinite(least)
        overlap[visits, index] = least[visits]
        before = np.where(visits, np.where(per_piece > 0, per_piece, np.inf).min(axis=0), before)
    return overlap
