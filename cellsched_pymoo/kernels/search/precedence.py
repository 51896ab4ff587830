"""Keeping some parts ahead of others. `before` holds the pairs, as in `FixedOrder`."""

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from ...util.arrays import Array
from ..timing.line import PART_BITS
from ..tools.jit import helper, inlined, int64, uint64
from ..tools.vector import LANES
from .moves import INTERCHANGE


@helper
def find_places(sequence: Array, places: Array) -> None:
    for place in range(len(sequence)):
        places[uint64(sequence[place])] = place


@inlined
def _moved(place: int, source: int, length: int, target: int) -> int:
    """Where `apply_move` would take the part at this place."""
    if length == INTERCHANGE:
        return target if place == source else source if place == target else place
    if source <= place < source + length:
        return place + target - source
    among_others = place - length if place > source else place
    return among_others + length if among_others >= target else among_others


@helper
def lanes_in_order(
    before: Array, places: Array, lanes: int, source: int, length: int, target: int
) -> int:
    """Those of the lanes in which the move to `target + lane` keeps every pair in order."""
    left = lanes
    while left:
        lane = trailing_zeros(left)
        left &= left - 1
        for pair in range(len(before)):
            ahead = _moved(int64(places[uint64(before[pair, 0])]), source, length, target + lane)
            if ahead > _moved(
                int64(places[uint64(before[pair, 1])]), source, length, target + lane
            ):
                lanes ^= 1 << lane
                break
    return lanes


@helper
def open_gaps(before: Array, places: Array, part: int, first: int, last: int) -> tuple[int, int]:
    """The places from `first` to `last` to which the part may move."""
    for pair in range(len(before)):
        if before[pair, 1] == part:
            first = max(first, places[uint64(before[pair, 0])] + 1)
        elif before[pair, 0] == part:
            last = min(last, places[uint64(before[pair, 1])] - 1)
    return first, last


@helper
def ranks_in_order(before: Array, rank: Array, lane: int) -> bool:
    for pair in range(len(before)):
        if rank[before[pair, 0], lane] > rank[before[pair, 1], lane]:
            return False
    return True


@helper
def put_ranks_in_order(before: Array, rank: Array) -> None:
    """A part that stands ahead of its predecessor goes just behind it."""
    for pair in range(len(before)):
        ahead, behind = before[pair, 0], before[pair, 1]
        for lane in range(LANES):
            if rank[behind, lane] < rank[ahead, lane]:
                rank[behind, lane] = (rank[ahead, lane] >> PART_BITS) + 1 << PART_BITS | behind


def in_order(before: Array, sequences: Array) -> Array:
    """As `put_ranks_in_order`, for rows of sequences. A row that is in order stays as it is."""
    rank = np.empty(sequences.shape[::-1], np.int64)
    rank[sequences, np.arange(len(sequences))[:, None]] = np.arange(len(rank)) << PART_BITS
    wrong = np.flatnonzero((rank[before[:, 0]] > rank[before[:, 1]]).any(axis=0))
    if not len(wrong):
        return sequences
    rank, ordered = rank[:, wrong], sequences.copy()
    for ahead, behind in before:
        np.maximum(rank[behind], rank[ahead] + 1, out=rank[behind])
    ordered[wrong] = np.argsort(rank.T, kind="stable")
    return ordered
