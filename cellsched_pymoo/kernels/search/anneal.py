"""Annealing over insertions and interchanges."""

from typing import Any

from numba.cpython.unsafe.numbers import trailing_zeros

from ...util.arrays import Array
from ..timing.any_line import AnyLanes, AnyLine, clear, conclude, work
from ..tools.jit import helper, kernel
from ..tools.random import between, uniform
from ..tools.vector import LANES
from .archive import LocalArchive, offer
from .boltzmann import draw_lane, price_lanes, within_reach
from .moves import INTERCHANGE, apply_move, copy
from .neighbours import advance, plan_insertions, plan_interchanges
from .precedence import find_places, lanes_in_order
from .walk import CURSOR, TEMPERATURE, Cooling, Scalarization, Walk, record_move, steer

# The mix of moves, as chances.
_INTERCHANGES = 0.5
_FAR = 0.6  # anywhere later in the sequence, not just within LANES places
_LONGER = 0.4  # one more part joins the block
_WHOLE_FAMILY = 0.3  # the block runs on to the next changeover


@helper
def _changeover_at(line: AnyLine, sequence: Array, place: int) -> int:
    to, since = line.family[sequence[place]], line.family[sequence[place - 1]]
    total = 0
    for machine in range(len(line.changeover)):
        total += line.changeover[machine, to, since]
    return total


@helper
def _campaign_length(line: AnyLine, sequence: Array, source: int) -> int:
    """Where each part is its own family, a run ends at a changeover about as long as its first."""
    opening, end = _changeover_at(line, sequence, source), source + 1
    while end < len(sequence) and _changeover_at(line, sequence, end) < 0.8 * opening:
        end += 1
    return end - source


@helper
def draw_move(line: Any, sequence: Array, cursor: int, rng: Array) -> tuple[int, int, int]:
    """Source, length and first target of a set of moves that change nothing before `cursor`."""
    n_parts = len(sequence)
    far = uniform(rng) < _FAR
    if uniform(rng) < _INTERCHANGES:
        last = max(cursor + 1, n_parts - LANES)
        target = min(between(rng, cursor + 1, n_parts), last) if far else cursor + 1
        return cursor, INTERCHANGE, target
    forward = uniform(rng) < 0.5
    source = cursor
    if not forward:
        source = between(rng, cursor + 1, n_parts if far else min(cursor + LANES, n_parts))
    length = 1
    if line.has_changeovers and uniform(rng) < _WHOLE_FAMILY:
        family = line.family[sequence[source]]
        while source + length < n_parts and line.family[sequence[source + length]] == family:
            length += 1
        if line.no_family == n_parts and source:
            length = _campaign_length(line, sequence, source)
    while source + length < n_parts and uniform(rng) < _LONGER:
        length += 1
    target = cursor
    if forward and far:
        target = min(between(rng, cursor, n_parts), max(cursor, n_parts - length + 1 - LANES))
    return source, length, target


@kernel
def anneal_in_lanes(
    line: AnyLine,
    scalarization: Scalarization,
    walk: Walk,
    cost: float,
    cooling: Cooling,
    archive: LocalArchive,
    wanted: int,
    head: AnyLanes,
    lanes: AnyLanes,
    steps: Array,
    costs: Array,
) -> int:
    """Walk on from a sequence of the given cost; return the number of candidates scored.

    A cursor sweeps the sequence, so the parts before it are timed once and not for every move.
    Each move is drawn from the lanes by its Boltzmann weight.
    """
    sequence, rng, n_parts = walk.sequence, walk.rng, len(walk.sequence)
    temperature, cursor = walk.state[TEMPERATURE], int(walk.state[CURSOR])
    share = cooling.first_share
    decay = (cooling.last_share / share) ** (1 / max(cooling.n_moves, 1))
    timed, n_scored = n_parts, 0
    find_places(sequence, walk.places)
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

        source, length, target = draw_move(line, sequence, cursor, rng)
        if length == INTERCHANGE:
            n_steps = plan_interchanges(steps, sequence, source, target)
        else:
            n_steps = plan_insertions(steps, sequence, cursor, source, length, target)
        work(line, head, lanes, steps, n_steps, wanted)
        conclude(line, lanes, wanted)
        n_lanes = min(LANES, n_parts - max(length, 1) + 1 - target)
        n_scored += n_lanes

        price_lanes(scalarization, lanes, wanted, costs)
        near = within_reach(costs, cost, temperature) & (1 << n_lanes) - 1
        if target <= source < target + LANES:
            near &= ~(1 << (source - target))
        if len(line.before):
            near = lanes_in_order(line.before, walk.places, near, source, length, target)

        chosen = draw_lane(costs, near, cost, temperature, rng) if near else -1
        while near:
            lane = trailing_zeros(near)
            near &= near - 1
            slot = offer(archive, lanes.totals, lane)
            if slot >= 0:
                copy(sequence, archive.sequences[slot])
                apply_move(archive.sequences[slot], source, length, target + lane)

        went_uphill = False
        if chosen >= 0:
            apply_move(sequence, source, length, target + chosen)
            if len(line.before):
                find_places(sequence, walk.places)
            went_uphill = record_move(walk, cost, costs[0, chosen])
            cost = costs[0, chosen]
        temperature = steer(temperature, went_uphill, share, cooling.gain)
        share *= decay
        cursor += 1
    walk.state[TEMPERATURE], walk.state[CURSOR] = temperature, cursor
    return n_scored
