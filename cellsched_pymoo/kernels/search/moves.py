"""The two moves of the local search, applied in place."""

from ...util.arrays import Array
from ..tools.jit import helper

INTERCHANGE = 0  # in place of the length of the block that is moved


@helper
def copy(source: Array, target: Array) -> None:
    for place in range(len(source)):
        target[place] = source[place]


@helper
def apply_move(sequence: Array, source: int, length: int, target: int) -> None:
    """Move the block at `source` so that it starts at `target`, or exchange the two parts."""
    if length == INTERCHANGE:
        sequence[source], sequence[target] = sequence[target], sequence[source]
    way = 1 if target > source else -1
    for index in range(length):
        offset = length - 1 - index if way == 1 else index
        part = sequence[source + offset]
        for place in range(source + offset, target + offset, way):
            sequence[place] = sequence[place + way]
        sequence[target + offset] = part
