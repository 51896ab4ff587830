"""What the two beam searches share: parts laid out for lanes, and the ranking of candidates."""

from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from ...util.arrays import Array
from ..timing.line import Grid, Line
from ..tools.jit import helper, int64
from ..tools.structs import struct
from ..tools.vector import LANES, aligned_zeros

SPARE = 2  # Candidates kept for each place in the beam, as some will prove to be twins.


@struct
class Blocks(NamedTuple):
    """The parts, LANES at a time: [block * n_machines + machine, lane] or [block, lane]."""

    busy: Array
    transport: Array
    visits: Array  # all ones where the part is worked
    release: Array
    family_row: Array  # where the part's row starts in a machine's changeover matrix
    key: Array  # by part: random bits, which together identify a set of parts

    @classmethod
    def of(cls, line: Line, grid: Grid) -> "Blocks":
        family_row = line.family * int64(line.no_family + 1)
        tables = grid.busy, grid.transport, -1 * (grid.busy > 0), line.release, family_row
        keys = np.random.default_rng(0).integers(2**63, size=len(line.release))
        return cls._make([*(in_blocks(table, line.busy.dtype) for table in tables), keys])


def in_blocks(table: Array, dtype: DTypeLike) -> Array:
    """From [row, part] to [block * n_rows + row, lane], padded with zeros."""
    n_rows, n_parts = np.atleast_2d(table).shape
    padded = np.zeros((n_rows, -(-n_parts // LANES), LANES), dtype)
    padded.reshape(n_rows, padded.shape[1] * LANES)[:, :n_parts] = table
    blocks = aligned_zeros((padded.size // LANES, LANES), dtype)
    blocks[:] = padded.swapaxes(0, 1).reshape(-1, LANES)
    return blocks


def part_bits(marked: Array) -> Array:
    """One bit a lane for each block, from one flag a part."""
    bits: Array = np.pad(marked, (0, -len(marked) % LANES)).reshape(-1, LANES) @ (
        1 << np.arange(LANES)
    )
    return bits


@struct
class Tree(NamedTuple):
    """The choices made, and the candidates for the next level."""

    parent: Array  # [level, place]
    choice: Array
    size: Array  # by level
    guesses: Array  # a heap, with the worst kept candidate on top
    choices: Array  # a node and its next part, as one number
    seen: Array  # a hash table of this level's keys

    @classmethod
    def of(cls, n_levels: int, width: int) -> "Tree":
        return cls(
            parent=np.empty((n_levels, width), np.uint16),
            choice=np.empty((n_levels, width), np.uint16),
            size=np.ones(n_levels + 1, np.int64),
            guesses=np.zeros(SPARE * width + 1),
            choices=np.zeros(SPARE * width + 1, np.int64),
            seen=np.zeros(4 << width.bit_length(), np.int64),
        )

    def paths(self, n_levels: int, count: int) -> Array:
        """The choices that led to the most promising nodes of a level."""
        places = np.arange(min(count, self.size[n_levels]))
        paths = np.empty((len(places), n_levels), np.int64)
        for level in reversed(range(n_levels)):
            paths[:, level] = self.choice[level, places]
            places = self.parent[level, places]
        return paths


@helper
def sift_down(guesses: Array, choices: Array, size: int, guess: float, choice: int) -> None:
    """Put a candidate in place of the heap's top."""
    place = 0
    while 2 * place + 1 < size:
        child = 2 * place + 1
        child += (guesses[child + 1] > guesses[child]) & (child + 1 < size)
        if guesses[child] <= guess:
            break
        guesses[place], choices[place] = guesses[child], choices[child]
        place = child
    guesses[place], choices[place] = guess, choice


@helper
def clear_candidates(tree: Tree, n_kept: int) -> None:
    for place in range(n_kept):
        tree.guesses[place] = np.inf
    for slot in range(len(tree.seen)):
        tree.seen[slot] = 0


@helper
def sort_candidates(tree: Tree, n_kept: int) -> None:
    """Turn the heap into a list, best first."""
    guesses, choices = tree.guesses, tree.choices
    for size in range(n_kept - 1, 0, -1):
        worst_guess, worst_choice = guesses[0], choices[0]
        sift_down(guesses, choices, size, guesses[size], choices[size])
        guesses[size], choices[size] = worst_guess, worst_choice


@helper
def is_twin(seen: Array, key: int) -> bool:
    """Whether this level has met the key already. Twins have the same parts and the same last."""
    mark = key | 1
    slot = mark >> 20 & len(seen) - 1
    while seen[slot] and seen[slot] != mark:
        slot = slot + 1 & len(seen) - 1
    was_seen: bool = seen[slot] == mark
    seen[slot] = mark
    return was_seen
