"""A cell as the kernels see it: flat arrays of whole ticks."""

from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

import numpy as np

from ...schema.ticks import Ticks
from ...util.arrays import Array
from ..tools.structs import struct

# The rows of every table of metrics.
WIP, MEAN_WIP, UNDERUTILIZATION, COMBINED, MAKESPAN, FLOW_TIME, TARDINESS = range(7)
LATE_PARTS, CHANGEOVER_TIME = 7, 8
N_METRICS = 9
SEQUENCE, PRIORITY, FIFO = range(3)
PART_BITS = 13  # enough for the number or the rank of any part


class FixedOrder(NamedTuple):
    """What the search may not change in a sequence."""

    n_frozen: int
    # Pairs of parts, of which the first stands ahead. A part's pairs as the second come before
    # its pairs as the first.
    before: Sequence[tuple[int, int]] | Array = ()


@struct
class Line(NamedTuple):
    """Each part's route as a list of real operations, so that a skipped machine costs nothing."""

    route: Array  # operations route[part] to route[part + 1] are the part's
    machine: Array  # by operation
    busy: Array
    onward: Array  # transport from an operation to the part's next, or to the end of the line
    release: Array  # by part
    lead: Array  # transport to the part's first operation
    due: Array
    weight: Array
    family: Array
    changeover: Array  # [machine, to, from], with one more family that stands for no part at all
    load: Array  # by machine
    cycle: float
    slack: float  # taken off a throughput, so that an exact multiple of the cycle is not rounded up
    ticks_per_unit: float
    weight_per_unit: float
    horizon: int  # no timetable runs longer
    never: int  # a power of two beyond the horizon
    # None, not False: numba then compiles the kernels without their code for changeovers.
    has_changeovers: Literal[True] | None
    no_family: int
    n_frozen: int  # the search leaves this many parts at the head of a sequence alone
    before: Array  # as in `FixedOrder`


@struct
class Grid(NamedTuple):
    """The same times as [machine, part] tables, for kernels that go machine by machine."""

    busy: Array
    transport: Array


def changeover_table(changeover: Array, whole: Any) -> Array:
    """From [machine, from, to] to the form in `Line`."""
    padded = np.pad(changeover.transpose(0, 2, 1), ((0, 0), (0, 1), (0, 1)))
    return np.array(padded, whole, order="C")


def pack(ticks: Ticks, fixed: FixedOrder, overtaking: bool) -> tuple[Line, Grid]:
    """Lay out a cell's ticks, in 32 bits if no sequence can overflow them."""
    busy, transport = ticks.busy, ticks.transport
    release, changeover = ticks.release, ticks.changeover
    n_parts = len(busy)
    longest = busy + transport + changeover.max(axis=(1, 2))
    # In sequence, a critical path takes one step down for each part and one across for each
    # machine. Where parts overtake, it may take in every operation.
    path = longest.sum() if overtaking else longest.max(axis=1).sum() + longest.max(axis=0).sum()
    horizon = int(release.max() + path)
    whole = np.int32 if horizon < 2**30 else np.int64

    part, machine = np.nonzero(busy)
    route = np.searchsorted(part, np.arange(n_parts + 1))
    travelled = transport.cumsum(axis=1)
    on_arrival = travelled[part, machine]
    on_next_arrival = np.roll(on_arrival, -1)
    on_next_arrival[route[1:] - 1] = travelled[:, -1]

    load = busy.sum(axis=0).astype(float)
    line = Line(
        route=route.astype(np.uint32),
        machine=machine.astype(np.uint32),
        busy=busy[part, machine].astype(whole),
        onward=(on_next_arrival - on_arrival).astype(whole),
        release=release.astype(whole),
        lead=on_arrival[route[:-1]].astype(whole),
        due=ticks.due.astype(float),
        weight=ticks.weight.astype(float),
        family=ticks.family.astype(np.uint32),
        changeover=changeover_table(changeover, whole),
        load=load,
        cycle=float(load.max()),
        slack=0.5,
        ticks_per_unit=float(ticks.per_unit),
        weight_per_unit=float(ticks.weight_per_unit),
        horizon=horizon,
        never=int(np.iinfo(whole).max // 2 + 1),
        has_changeovers=True if changeover.any() else None,
        no_family=changeover.shape[1],
        n_frozen=fixed.n_frozen,
        before=np.array(fixed.before, np.int32).reshape(-1, 2),
    )
    return line, Grid(*(np.array(table.T, np.int64, order="C") for table in (busy, transport)))
