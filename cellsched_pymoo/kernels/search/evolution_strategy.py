"""A search over position values, for `priority` and `fifo`.

Where parts overtake, any move reshuffles the queues downstream, so its cost is mostly luck, and
annealing sticks at a lucky sequence. Here the lanes scatter around a mean, which moves towards
the better ones. Over many steps the luck averages out. This is an evolution strategy with mirrored
samples and weights by rank.
"""

from typing import Any, NamedTuple

import numpy as np

from ...util.arrays import Array
from ..timing.any_line import AnyLanes, AnyLine, AnyQueues, score_queues
from ..timing.line import PART_BITS
from ..tools.jit import helper, kernel
from ..tools.random import uniform
from ..tools.structs import struct
from ..tools.vector import LANES, aligned_zeros
from .archive import LocalArchive, offer
from .boltzmann import price_lanes
from .precedence import put_ranks_in_order
from .walk import Scalarization

_PAIRS = LANES // 2
# A mean's positions lie within -1 to 1, and a lane's within a spread of those.
_WIDEST, _NARROWEST = 0.35, 0.005
_PACE = 0.15
# A rank is a rounded position, then the part's number to break ties. So no lane needs sorting.
_LEVELS = 2**14  # to one unit of position, so that a rank fits in 30 bits


class StepSizes(NamedTuple):
    """How many steps to take, and how widely the lanes scatter at the start and at the end."""

    n_steps: int
    first_spread: float
    last_spread: float

    @classmethod
    def between(cls, first_stage: float, last_stage: float, n_steps: int) -> "StepSizes":
        """A stretch of a whole run, whose stages run from 0 to 1."""
        return cls(n_steps, _spread_at(first_stage), _spread_at(last_stage))


@struct
class Samples(NamedTuple):
    """Working arrays for one thread."""

    offsets: Array  # [part, pair]: one lane of the pair adds it, and the other subtracts it
    pulls: Array  # by pair
    costs: Array

    @classmethod
    def of(cls, line: AnyLine) -> "Samples":
        shapes = (len(line.release), _PAIRS), (_PAIRS,), (1, LANES)
        return cls(*(aligned_zeros(shape, float) for shape in shapes))


def mean_at(sequence: Array) -> Array:
    """Positions that decode to the sequence.

    On few parts they lie so close together that the sequence is only a hint. On many, there is no
    time to begin afresh.
    """
    mean, width = aligned_zeros(sequence.shape, float), min(len(sequence) / 1000, 1) ** 2
    mean[sequence] = np.linspace(-width, width, len(sequence))
    return mean


def moves_per_step(n_parts: int, stage: float) -> float:
    """A step's cost in moves of annealing: the wider the lanes scatter, the longer the queues."""
    return 1 + min(n_parts / 200, 6) * _spread_at(stage) / _WIDEST


def _spread_at(stage: float) -> float:
    return float(_WIDEST * (_NARROWEST / _WIDEST) ** stage)


@helper
def _sample(mean: Array, spread: float, rng: Array, offsets: Array, rank: Array) -> None:
    for part in range(len(mean)):
        for pair in range(_PAIRS):
            offset = offsets[part, pair] = spread * (2 * uniform(rng) - 1)
            above, below = mean[part] + offset, mean[part] - offset
            rank[part, pair] = int((above + 3) * _LEVELS) << PART_BITS | part
            rank[part, pair + _PAIRS] = int((below + 3) * _LEVELS) << PART_BITS | part


@helper
def _weigh(costs: Array, pulls: Array) -> None:
    """By how many places each pair's first lane leads its second, as a share of all lanes."""
    for pair in range(_PAIRS):
        first, second, lead = costs[0, pair], costs[0, pair + _PAIRS], 0.0
        for lane in range(LANES):
            lead += np.sign(costs[0, lane] - first) - np.sign(costs[0, lane] - second)
        pulls[pair] = lead / (2 * LANES)


@kernel
def evolve(
    line: AnyLine,
    grid: Any,
    dispatch: int,
    scalarization: Scalarization,
    mean: Array,
    frozen: Array,
    rng: Array,
    step_sizes: StepSizes,
    archive: LocalArchive,
    wanted: int,
    queues: AnyQueues,
    lanes: AnyLanes,
    samples: Samples,
) -> None:
    """Move the mean on. The archive is given a rank for each part, in place of a sequence."""
    spread = step_sizes.first_spread
    decay = (step_sizes.last_spread / spread) ** (1 / max(step_sizes.n_steps, 1))
    for _ in range(step_sizes.n_steps):
        _sample(mean, spread, rng, samples.offsets, queues.rank)
        for place in range(len(frozen)):
            for lane in range(LANES):
                queues.rank[frozen[place], lane] = place << PART_BITS | frozen[place]
        put_ranks_in_order(line.before, queues.rank)
        score_queues(line, grid, dispatch, queues, lanes, wanted)
        for lane in range(LANES):
            slot = offer(archive, lanes.totals, lane)
            if slot >= 0:
                for part in range(len(mean)):
                    archive.sequences[slot, part] = queues.rank[part, lane]

        price_lanes(scalarization, lanes, wanted, samples.costs)
        _weigh(samples.costs, samples.pulls)
        for part in range(len(mean)):
            step = 0.0
            for pair in range(_PAIRS):
                step += samples.pulls[pair] * samples.offsets[part, pair]
            mean[part] = min(max(mean[part] + _PACE * step, -1.0), 1.0)
        spread *= decay
