"""Annealing under `priority` and `fifo`: each lane tries a move of its own."""

import numpy as np

from .anneal import (
    TEMPERATURE,
    Aim,
    Cooling,
    Walk,
    draw_lane,
    price_lanes,
    record_move,
    steer,
    within_reach,
)
from .chance import between, uniform
from .crowd import Crowd, score_crowd
from .finds import Finds, offer
from .jit import helper, kernel
from .lanes import Lanes
from .line import Array, Grid, Line
from .moves import INTERCHANGE, apply_move, copy
from .vector import LANES

# The mix of moves, as chances.
_INTERCHANGES = 0.5
_FAR = 0.9  # anywhere, not just within _NEAR places
_NEAR = 8


@helper
def _make_move(line: Line, sequence: Array, chance: Array) -> None:
    n_parts = len(sequence)
    source = between(chance, line.n_frozen, n_parts)
    reach = n_parts if uniform(chance) < _FAR else _NEAR
    target = between(
        chance, max(line.n_frozen, source - reach), min(n_parts, source + reach + 1) - 1
    )
    target += target >= source
    apply_move(sequence, source, INTERCHANGE if uniform(chance) < _INTERCHANGES else 1, target)


@kernel
def anneal_with_overtaking(
    line: Line,
    aim: Aim,
    walk: Walk,
    cost: float,
    cooling: Cooling,
    finds: Finds,
    wanted: int,
    grid: Grid,
    rule: int,
    crowd: Crowd,
    lanes: Lanes,
    trials: Array,
    costs: Array,
) -> int:
    """Walk on from a sequence of the given cost; return the number of candidates scored."""
    sequence, chance = walk.sequence, walk.chance
    temperature, share = walk.dials[TEMPERATURE], cooling.first_share
    n_moves = min(cooling.n_moves, (cooling.max_evaluations + LANES - 1) // LANES)
    decay = (cooling.last_share / share) ** (1 / max(n_moves, 1))
    for _ in range(n_moves):
        for lane in range(LANES):
            copy(sequence, trials[lane])
            _make_move(line, trials[lane], chance)
            for place in range(len(sequence)):
                crowd.rank[np.uint64(trials[lane, place]), lane] = place
        score_crowd(line, grid, rule, crowd, lanes, wanted)
        for lane in range(LANES):
            slot = offer(finds, lanes.totals, lane)
            if slot >= 0:
                copy(trials[lane], finds.sequences[slot])

        price_lanes(aim, lanes, wanted, costs)
        near = within_reach(costs, cost, temperature)
        chosen = draw_lane(costs, near, cost, temperature, chance)

        went_uphill = False
        if chosen >= 0:
            copy(trials[chosen], sequence)
            went_uphill = record_move(walk, cost, costs[0, chosen])
            cost = costs[0, chosen]
        temperature = steer(temperature, went_uphill, share, cooling.gain)
        share *= decay
    walk.dials[TEMPERATURE] = temperature
    return n_moves * LANES
