"""The non-dominated points that one kernel call comes across."""

from typing import NamedTuple

import numpy as np

from ...util.arrays import Array
from ..timing.line import LATE_PARTS, N_METRICS, TARDINESS
from ..timing.totals import metric_bits
from ..tools.jit import helper, inlined
from ..tools.structs import struct
from ..tools.vector import LANES, aligned_zeros

# Equal sums of fractions can differ in their last bits; such points are one point.
TOLERANCE = 1e-12
_SPARE_SLOTS = 512
NO_LIMITS = np.full(N_METRICS, np.inf)


class Front(NamedTuple):
    """The points that a search is to improve on."""

    coefficients: Array  # [objective, metric]: objectives are linear in the metrics
    values: Array  # [point, objective]
    limits: Array = NO_LIMITS  # by metric; a point beyond one is of no interest

    @classmethod
    def empty(cls, coefficients: Array) -> "Front":
        return cls(coefficients, np.empty((0, len(coefficients))))

    def on_time(self) -> "Front":
        """For a search that wants no late part: only such points count, and they are far fewer."""
        lateness = self.coefficients[:, [TARDINESS, LATE_PARTS]].any(axis=1)
        if not lateness.any() or lateness.all():
            return self
        limits = np.where(np.arange(N_METRICS) == TARDINESS, 0, self.limits)
        return Front(self.coefficients, self.values[~self.values[:, lateness].any(axis=1)], limits)

    def wanted(self, used: Array | bool = False) -> int:
        """The metrics that a kernel must work out: those of the front, and the others used."""
        return metric_bits(np.isfinite(self.limits) | self.coefficients.any(axis=0) | used)


@struct
class LocalArchive(NamedTuple):
    """A front that starts as the known one and gains the sequences that improve on it."""

    coefficients: Array
    limits: Array
    point: Array  # the candidate being offered
    values: Array  # [slot, objective]; infinite in a slot that has been vacated
    sequences: Array
    is_new: Array
    counts: Array  # slots in use, and the slot that last dominated a candidate

    @classmethod
    def beyond(cls, front: Front, n_parts: int) -> "LocalArchive":
        coefficients, known = front.coefficients, front.values
        n_slots = len(known) + (_SPARE_SLOTS if len(coefficients) > 1 else 2 * LANES)
        values = np.empty((n_slots, len(coefficients)))
        values[: len(known)] = known
        counts = aligned_zeros((2,), np.int64)
        counts[0] = len(known)
        point = aligned_zeros((len(coefficients),), float)
        sequences = np.empty((n_slots, n_parts), np.int32)
        return cls(
            coefficients, front.limits, point, values, sequences, np.zeros(n_slots, bool), counts
        )

    def new_sequences(self) -> Array:
        found: Array = self.sequences[self.is_new]
        return found


@inlined
def is_dominated(archive: LocalArchive, metrics: Array, lane: int) -> bool:
    """Whether a known point is at least as good as `metrics[:, lane]` in every objective.

    One that is beyond a limit counts as dominated.
    """
    for metric in range(N_METRICS):
        if metrics[metric, lane] > archive.limits[metric]:
            return True
    point, values, size = archive.point, archive.values, archive.counts[0]
    for objective in range(len(point)):
        value = 0.0
        for metric in range(N_METRICS):
            value += archive.coefficients[objective, metric] * metrics[metric, lane]
        point[objective] = value + TOLERANCE * abs(value)

    # Successive candidates are alike, so whatever dominated the last one is tried first.
    slot = archive.counts[1]
    for _ in range(size):
        dominated = True
        for objective in range(len(point)):
            dominated &= values[slot, objective] <= point[objective]
        if dominated:
            archive.counts[1] = slot
            return True
        slot = slot + 1 if slot + 1 < size else 0
    return False


@helper
def offer(archive: LocalArchive, metrics: Array, lane: int) -> int:
    """The slot in which the caller must store the sequence of `metrics[:, lane]`, or -1."""
    if is_dominated(archive, metrics, lane):
        return -1
    point, values = archive.point, archive.values
    vacant = size = archive.counts[0]
    for objective in range(len(point)):
        point[objective] -= TOLERANCE * abs(point[objective])
    for slot in range(size):
        beaten = True
        for objective in range(len(point)):
            beaten &= point[objective] <= values[slot, objective]
        if beaten:
            vacant = slot
            archive.is_new[slot] = False
            for objective in range(len(point)):
                values[slot, objective] = np.inf
    if vacant == len(values):
        return -1
    archive.counts[0] = max(size, vacant + 1)
    archive.is_new[vacant] = True
    for objective in range(len(point)):
        values[vacant, objective] = point[objective]
    return int(vacant)
