"""The non-dominated points that one kernel call comes across."""

from typing import NamedTuple

import numpy as np

from .jit import helper, inlined
from .line import N_METRICS, Array
from .vector import LANES, aligned_zeros

# Equal sums of fractions can differ in their last bits; such points are one point.
TOLERANCE = 1e-12


class Finds(NamedTuple):
    """A front that starts as the known one and gains the sequences that improve on it."""

    mix: Array  # [objective, metric]: objectives are linear in the metrics
    point: Array  # the candidate being offered
    values: Array  # [slot, objective]; infinite in a slot that has been vacated
    sequences: Array
    is_new: Array
    counts: Array  # slots in use, and the slot that last dominated a candidate

    @classmethod
    def beyond(cls, known: Array, mix: Array, n_parts: int, room: int = 512) -> "Finds":
        """Start from `known`, the values of metrics @ mix.T on the front so far."""
        n_slots = len(known) + (room if len(mix) > 1 else 2 * LANES)
        values = np.empty((n_slots, len(mix)))
        values[: len(known)] = known
        counts = aligned_zeros((2,), np.int64)
        counts[0] = len(known)
        point = aligned_zeros((len(mix),), float)
        sequences = np.empty((n_slots, n_parts), np.int32)
        return cls(mix, point, values, sequences, np.zeros(n_slots, bool), counts)

    def new_sequences(self) -> Array:
        found: Array = self.sequences[self.is_new]
        return found


@inlined
def is_dominated(finds: Finds, metrics: Array, lane: int) -> bool:
    """Whether a known point is at least as good as `metrics[:, lane]` in every objective."""
    point, values, size = finds.point, finds.values, finds.counts[0]
    for objective in range(len(point)):
        value = 0.0
        for metric in range(N_METRICS):
            value += finds.mix[objective, metric] * metrics[metric, lane]
        point[objective] = value + TOLERANCE * abs(value)

    # Successive candidates are alike, so whatever dominated the last one is tried first.
    slot = finds.counts[1]
    for _ in range(size):
        dominated = True
        for objective in range(len(point)):
            dominated &= values[slot, objective] <= point[objective]
        if dominated:
            finds.counts[1] = slot
            return True
        slot = slot + 1 if slot + 1 < size else 0
    return False


@helper
def offer(finds: Finds, metrics: Array, lane: int) -> int:
    """The slot in which the caller must store the sequence of `metrics[:, lane]`, or -1."""
    if is_dominated(finds, metrics, lane):
        return -1
    point, values = finds.point, finds.values
    vacant = size = finds.counts[0]
    for objective in range(len(point)):
        point[objective] -= TOLERANCE * abs(point[objective])
    for slot in range(size):
        beaten = True
        for objective in range(len(point)):
            beaten &= point[objective] <= values[slot, objective]
        if beaten:
            vacant = slot
            finds.is_new[slot] = False
            for objective in range(len(point)):
                values[slot, objective] = np.inf
    if vacant == len(values):
        return -1
    finds.counts[0] = max(size, vacant + 1)
    finds.is_new[vacant] = True
    for objective in range(len(point)):
        values[vacant, objective] = point[objective]
    return int(vacant)
