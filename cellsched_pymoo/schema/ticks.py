"""A cell and the way it is run, in whole ticks. Every timetable is worked out from this alone."""

from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..util.arrays import Floats, Integers
from .rules import RULES


class Progress(NamedTuple):
    """How far the work has come when a plan begins in the middle of it."""

    now: int
    # Rows of part, machine, start, finish, changeover, vacated and work, by part and along its
    # route. Vacated is -1 where the part may still block the machine.
    begun: Integers
    first_changeover: Integers  # [machine, to]: what its next part needs, from now
    allowed: NDArray[np.bool_]  # [part, machine]
    changeovers_made: int  # for operations that have not begun


class Noise(NamedTuple):
    """How the busy times vary from one run to the next."""

    variation: Floats  # [part, machine]: standard deviation over mean
    failure_rate: Floats  # by machine: failures for each tick of work
    repair: Floats  # by machine: the mean, in ticks
    # By part: the share of the lot after its first transfer batch, and before its last.
    after_first_batch: Floats
    before_last_batch: Floats


class Ticks(NamedTuple):
    """A cell's numbers, scaled. Due times (infinite if none) and weights are whole floats."""

    busy: Integers
    setup: Integers
    transport: Integers
    release: Integers
    due: Floats
    weight: Floats
    family: Integers
    changeover: Integers
    per_unit: float
    weight_per_unit: float
    # None where the cell does without.
    station: Integers | None = None  # by machine
    overlap: Integers | None = None  # [part, station]
    buffer: Floats | None = None  # by station
    max_wait: Floats | None = None
    downtime: tuple[Integers, ...] | None = None  # by machine: rows of (from, to)
    noise: Noise | None = None
    # How the cell is run.
    progress: Progress | None = None
    dispatch: str = "sequence"
    timing: str = "push"
    safety: int = 0
    wip_cap: int | None = None

    @property
    def rules(self) -> list[str]:
        """The names of those that bear on the timetable."""
        return [
            n for n, rule in RULES.items() if rule.tick and rule.is_set(getattr(self, rule.tick))
        ]

    @property
    def stations(self) -> list[range]:
        """The machines of each station."""
        n_machines = self.busy.shape[1]
        counts = np.ones(n_machines, int) if self.station is None else np.bincount(self.station)
        return [range(*ends) for ends in pairwise([0, *counts.cumsum().tolist()])]

    @property
    def loads(self) -> list[Fraction]:
        """By station: each part's least busy time there, shared by the machines that have a use."""
        loads = []
        for machines in self.stations:
            busy = self.busy[:, machines]
            least = np.where(busy > 0, busy, busy.max(axis=1, keepdims=True)).min(axis=1)
            loads.append(Fraction(int(least.sum()), int(busy.any(axis=0).sum()) or 1))
        return loads
