"""Annealing over insertions and interchanges."""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from .chance import between, uniform
from .finds import Finds, offer
from .jit import helper, inlined, int64, kernel
from .lanes import Lanes, advance, clear, conclude, plan_insertions, plan_interchanges, work
from .line import N_METRICS, Array, Line
from .moves import INTERCHANGE, apply_move, copy
from .vector import LANES, broadcast, lanes_below, load, maximum, store

# A candidate this many temperatures above the current cost is neither drawn nor offered.
_REACH = 8.0
# Staying put costs this many temperatures extra, so that the walk drifts along plateaus.
_RESTLESSNESS = 1.5
# The mix of moves, as chances.
_INTERCHANGES = 0.5
_FAR = 0.6  # anywhere later in the sequence, not just within LANES places
_LONGER = 0.4  # one more part joins the block
_WHOLE_FAMILY = 0.3  # the block runs on to the next changeover

TEMPERATURE, CURSOR, BEST_COST = range(3)


class Aim(NamedTuple):
    """A cost: weights . metrics + penalties . max(0, metrics - caps).

    The penalties let a search settle in a hollow of the front, which no weights alone can reach.
    """

    weights: Array
    penalties: Array
    caps: Array

    @classmethod
    def linear(cls, weights: Array) -> "Aim":
        return cls(weights, np.zeros(N_METRICS), np.zeros(N_METRICS))

    def cost(self, metrics: Array) -> Array:
        cost: Array = metrics @ self.weights + np.maximum(metrics - self.caps, 0) @ self.penalties
        return cost


class Walk(NamedTuple):
    """Where one search stands between kernel calls."""

    sequence: Array
    best: Array
    dials: Array  # TEMPERATURE, CURSOR, BEST_COST
    chance: Array


class Cooling(NamedTuple):
    """How long to walk, and what share of moves should go uphill at the start and at the end.

    Steering the temperature by that share suits any objective in any unit.
    """

    n_moves: int
    max_evaluations: int
    first_share: float
    last_share: float
    gain: float  # how far one uphill move lowers the temperature

    @classmethod
    def over(cls, n_moves: int, first_share: float, last_share: float) -> "Cooling":
        """A whole cooling in one call."""
        return cls(n_moves, 2**62, first_share, last_share, gain_for(n_moves * last_share))


def gain_for(n_uphill: float) -> float:
    """A gain with which the temperature keeps up, in a cooling of so many uphill moves."""
    return min(max(20 / (n_uphill + 1), 0.01), 0.3)


@helper
def steer(temperature: float, went_uphill: bool, share: float, gain: float) -> float:
    steered = temperature * (1 + gain * (share - went_uphill))
    return min(max(steered, 1e-30), 1e30)


@inlined
def price_lanes(aim: Aim, lanes: Lanes, wanted: int, costs: Array) -> None:
    total = broadcast(0.0)
    for metric in range(N_METRICS):
        if wanted >> metric & 1:
            value = load(lanes.totals, metric)
            excess = maximum(value - aim.caps[metric], 0.0)
            total = total + value * aim.weights[metric] + excess * aim.penalties[metric]
    store(costs, 0, total)


@inlined
def within_reach(costs: Array, current: float, temperature: float) -> int:
    """One bit for each lane that has a chance of being drawn."""
    return int64(lanes_below(load(costs, 0), current + _REACH * temperature))


@helper
def _with_noise(cost: float, temperature: float, chance: Array) -> float:
    """The least of several costs, each with this Gumbel noise, is a draw by Boltzmann weight."""
    return float(cost + temperature * np.log(-np.log(1 - uniform(chance))))


@inlined
def draw_lane(costs: Array, near: int, current: float, temperature: float, chance: Array) -> int:
    """One of the `near` lanes, or -1 for staying put."""
    chosen, lowest = -1, _with_noise(current + _RESTLESSNESS * temperature, temperature, chance)
    while near:
        lane = trailing_zeros(near)
        near &= near - 1
        noisy = _with_noise(costs[0, lane], temperature, chance)
        if noisy < lowest:
            chosen, lowest = lane, noisy
    return chosen


@inlined
def record_move(walk: Walk, before: float, after: float) -> bool:
    """Keep the walk's sequence if it is the best yet; say whether the move went uphill."""
    if after < walk.dials[BEST_COST]:
        walk.dials[BEST_COST] = after
        copy(walk.sequence, walk.best)
    return after > before + 1e-12 * abs(before)


@helper
def _draw_move(line: Line, sequence: Array, cursor: int, chance: Array) -> tuple[int, int, int]:
    """Source, length and first target of a set of moves that change nothing before `cursor`."""
    n_parts = len(sequence)
    far = uniform(chance) < _FAR
    if uniform(chance) < _INTERCHANGES:
        last = max(cursor + 1, n_parts - LANES)
        target = min(between(chance, cursor + 1, n_parts), last) if far else cursor + 1
        return cursor, INTERCHANGE, target
    forward = uniform(chance) < 0.5
    source = cursor
    if not forward:
        source = between(chance, cursor + 1, n_parts if far else min(cursor + LANES, n_parts))
    length = 1
    if line.has_changeovers and uniform(chance) < _WHOLE_FAMILY:
        family = line.family[sequence[source]]
        while source + length < n_parts and line.family[sequence[source + length]] == family:
            length += 1
    while source + length < n_parts and uniform(chance) < _LONGER:
        length += 1
    target = cursor
    if forward and far:
        target = min(between(chance, cursor, n_parts), max(cursor, n_parts - length + 1 - LANES))
    return source, length, target


@kernel
def anneal_in_lanes(
    line: Line,
    aim: Aim,
    walk: Walk,
    cost: float,
    cooling: Cooling,
    finds: Finds,
    wanted: int,
    head: Lanes,
    lanes: Lanes,
    steps: Array,
    costs: Array,
) -> int:
    """Walk on from a sequence of the given cost; return the number of candidates scored.

    A cursor sweeps the sequence, so the parts before it are timed once and not for every move.
    Each move is drawn from the lanes by its Boltzmann weight.
    """
    sequence, chance, n_parts = walk.sequence, walk.chance, len(walk.sequence)
    temperature, cursor = walk.dials[TEMPERATURE], int(walk.dials[CURSOR])
    share = cooling.first_share
    decay = (cooling.last_share / share) ** (1 / max(cooling.n_moves, 1))
    timed, n_scored = n_parts, 0
    for _ in range(cooling.n_moves):
        if n_scored >= cooling.max_evaluations:
            break
        if not line.n_frozen <= cursor < n_parts - 1:
            cursor = line.n_frozen
        if timed > cursor:
            clear(line, head)
            timed = 0
        advance(line, head, steps, sequence, timed, cursor, wanted)
        timed = cursor

        source, length, target = _draw_move(line, sequence, cursor, chance)
        if length == INTERCHANGE:
            n_steps = plan_interchanges(steps, sequence, source, target)
        else:
            n_steps = plan_insertions(steps, sequence, cursor, source, length, target)
        work(line, head, lanes, steps, n_steps, wanted)
        conclude(line, lanes, wanted)
        n_lanes = min(LANES, n_parts - max(length, 1) + 1 - target)
        n_scored += n_lanes

        price_lanes(aim, lanes, wanted, costs)
        near = within_reach(costs, cost, temperature) & (1 << n_lanes) - 1
        if target <= source < target + LANES:
            near &= ~(1 << (source - target))

        chosen = draw_lane(costs, near, cost, temperature, chance) if near else -1
        while near:
            lane = trailing_zeros(near)
            near &= near - 1
            slot = offer(finds, lanes.totals, lane)
            if slot >= 0:
                copy(sequence, finds.sequences[slot])
                apply_move(finds.sequences[slot], source, length, target + lane)

        went_uphill = False
        if chosen >= 0:
            apply_move(sequence, source, length, target + chosen)
            went_uphill = record_move(walk, cost, costs[0, chosen])
            cost = costs[0, chosen]
        temperature = steer(temperature, went_uphill, share, cooling.gain)
        share *= decay
        cursor += 1
    walk.dials[TEMPERATURE], walk.dials[CURSOR] = temperature, cursor
    return n_scored
