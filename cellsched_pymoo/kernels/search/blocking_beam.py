"""Beam search for makespan on a line without buffers, which every part travels in full.

A sequence is short if its machines lose little time idle or blocked: the profile fitting of
McCormick, Pinedo, Shenker and Wolf (1989). Left to that, a beam would put off the parts that fit
nowhere. So narrow beams run first, and each raises the reward for the parts that it left till last.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from ...util.arrays import Array
from ..timing.line import Grid, Line
from ..tools.jit import inlined, int64, kernel
from ..tools.structs import struct
from ..tools.vector import LANES, aligned_zeros, as_single, lanes_below, load, maximum, store
from .beam_parts import (
    SPARE,
    Blocks,
    Tree,
    clear_candidates,
    is_twin,
    part_bits,
    sift_down,
    sort_candidates,
)

_N_TRIALS = 8
_TRIAL_SHARE = 0.3
_STEP = 0.025  # of a part's work


@struct
class Nodes(NamedTuple):
    """Two levels of the beam."""

    vacated: Array  # [node, machine]
    unplaced: Array  # [node, block]: one bit a lane
    reward: Array  # of the parts placed
    key: Array
    rewards: Array  # [block, lane]
    lane_guesses: Array


@inlined
def _rank_children(blocks: Blocks, nodes: Nodes, tree: Tree, node: int, n_kept: int) -> None:
    """By the sum of the times at which the machines are vacated, less the rewards."""
    n_blocks, vacated = nodes.unplaced.shape[1], nodes.vacated[node]
    n_machines = len(vacated)
    so_far = float(vacated[0]) * n_machines - nodes.reward[node]
    for block in range(n_blocks):
        if not nodes.unplaced[node, block]:
            continue
        row = block * n_machines
        clock = maximum(load(blocks.release, block) + load(blocks.transport, row), vacated[0])
        total = clock & 0
        for machine in range(1, n_machines):
            done = (
                clock + load(blocks.busy, row + machine - 1) + load(blocks.transport, row + machine)
            )
            clock = maximum(done, vacated[machine])
            total = total + (clock - vacated[0])
        total = total + (clock + load(blocks.busy, row + n_machines - 1) - vacated[0])
        guess = as_single(total) - load(nodes.rewards, block)
        store(nodes.lane_guesses, 0, guess)
        promising = lanes_below(guess, tree.guesses[0] - so_far) & int64(
            nodes.unplaced[node, block]
        )
        while promising:
            lane = trailing_zeros(promising)
            promising &= promising - 1
            if so_far + nodes.lane_guesses[0, lane] < tree.guesses[0]:
                choice = (node * n_blocks + block) * LANES + lane
                sift_down(
                    tree.guesses, tree.choices, n_kept, so_far + nodes.lane_guesses[0, lane], choice
                )


@inlined
def _append(blocks: Blocks, nodes: Nodes, node: int, part: int, child: int) -> None:
    """Make `child` the node with one more part."""
    n_machines, block, lane = nodes.vacated.shape[1], part // LANES, part % LANES
    for index in range(nodes.unplaced.shape[1]):
        nodes.unplaced[child, index] = nodes.unplaced[node, index]
    nodes.unplaced[child, block] ^= 1 << lane
    nodes.reward[child] = nodes.reward[node] + nodes.rewards[block, lane]
    clock = int64(blocks.release[block, lane])
    for machine in range(n_machines):
        transport = blocks.transport[block * n_machines + machine, lane]
        clock = max(clock + transport, nodes.vacated[node, machine])
        if machine:
            nodes.vacated[child, machine - 1] = clock - transport
        clock += blocks.busy[block * n_machines + machine, lane]
    nodes.vacated[child, n_machines - 1] = clock


@kernel
def _grow(
    blocks: Blocks, nodes: Nodes, tree: Tree, head: Array, width: int, begin: int, end: int
) -> None:
    n_choices = blocks.release.size
    for level in range(begin, end):
        first = level % 2 * width
        n_kept = min(SPARE * width, tree.size[level] * (len(tree.parent) - level))
        clear_candidates(tree, n_kept)
        if level < len(head):
            n_kept, tree.choices[0] = 1, first * n_choices + head[level]
        else:
            for node in range(first, first + tree.size[level]):
                _rank_children(blocks, nodes, tree, node, n_kept)
            sort_candidates(tree, n_kept)
        size = 0
        for place in range(n_kept):
            node, part = tree.choices[place] // n_choices, tree.choices[place] % n_choices
            key = nodes.key[node] ^ blocks.key[part]
            if size < width and not is_twin(tree.seen, key + blocks.key[part]):
                child = width - first + size
                nodes.key[child], tree.parent[level, size] = key, node - first
                tree.choice[level, size] = part
                _append(blocks, nodes, node, part, child)
                size += 1
        tree.size[level + 1] = size


class BlockingBeam:
    """A construction. Its levels are shared out among the trials and the wide beam."""

    _depth: int

    def __init__(self, line: Line, grid: Grid, pace: float, width: int, head: Array) -> None:
        """`pace`, about 1, is how fast the rewards are learnt."""
        self._blocks, self._head = Blocks.of(line, grid), np.array(head, np.int32)
        self._rewards = grid.busy.sum(axis=0).astype(float)
        self._step = _STEP * pace * self._rewards.mean()
        narrow = int(_TRIAL_SHARE * width / _N_TRIALS)
        self._widths = [narrow] * _N_TRIALS * (narrow > 0)
        self._widths.append(width - sum(self._widths))
        self._found: list[Array] = []
        self._total, self._done, self.level = width, 0, 0
        self._begin()

    def grow(self, n_levels: int) -> bool:
        n_parts, width = len(self._rewards), self._tree.parent.shape[1]
        end = min(self._depth + n_levels * self._total // width, n_parts)
        _grow(self._blocks, self._nodes, self._tree, self._head, width, self._depth, end)
        self._done += width * (end - self._depth)
        self._depth, self.level = end, self._done // self._total
        if end == n_parts and self._widths:
            self._found.append(self._tree.paths(end, 1)[0])
            self._rewards[self._found[-1]] += np.linspace(0, self._step, n_parts)
            self._begin()
        return self._depth < n_parts

    def best(self, count: int) -> list[tuple[Array, Array]]:
        return [(head, head[:0]) for head in (*self._tree.paths(self._depth, count), *self._found)]

    def _begin(self) -> None:
        blocks, n_parts, width = self._blocks, len(self._rewards), self._widths.pop(0)
        n_blocks = len(blocks.release)
        unplaced = np.zeros((2 * width, n_blocks), np.uint32)
        unplaced[0] = part_bits(np.ones(n_parts, bool))
        rewards = aligned_zeros((n_blocks, LANES), np.float32)
        rewards.flat[:n_parts] = self._rewards
        self._nodes = Nodes(
            np.zeros((2 * width, len(blocks.busy) // n_blocks), blocks.busy.dtype),
            unplaced,
            reward=np.zeros(2 * width),
            key=np.zeros(2 * width, np.int64),
            rewards=rewards,
            lane_guesses=aligned_zeros((1, LANES), np.float32),
        )
        self._tree, self._depth = Tree.of(n_parts, width), 0
