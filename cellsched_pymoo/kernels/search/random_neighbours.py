"""Neighbours for a search whose costs the kernels cannot know."""

from ...util.arrays import Array
from ..timing.any_line import AnyLine
from ..tools.jit import int64, kernel
from ..tools.random import between
from ..tools.vector import LANES
from .anneal import draw_move
from .moves import USUAL_MIX, apply_move, copy
from .precedence import find_places, lanes_in_order


@kernel
def draw_neighbours(
    line: AnyLine, sequences: Array, places: Array, rng: Array, neighbours: Array
) -> None:
    """Fill [row, neighbour] with the moves of the annealing, one each."""
    n_parts = sequences.shape[1]
    for row in range(len(sequences)):
        find_places(sequences[row], places)
        for index in range(neighbours.shape[1]):
            neighbour = neighbours[row, index]
            copy(sequences[row], neighbour)
            for _ in range(20):
                cursor = between(rng, line.n_frozen, n_parts - 1)
                source, length, first = draw_move(line, sequences[row], cursor, rng, USUAL_MIX)
                target = between(rng, first, min(first + LANES, n_parts - max(length, 1) + 1))
                if target != source and lanes_in_order(
                    line.before, places, int64(1), source, length, target
                ):
                    apply_move(neighbour, source, length, target)
                    break
