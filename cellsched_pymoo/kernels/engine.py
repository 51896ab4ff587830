"""One door to the kernels: picks the right one for a line, and hands it its working arrays."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from . import scalar
from .anneal import BEST_COST, Aim, Cooling, Walk, anneal_in_lanes
from .anneal_overtaking import anneal_with_overtaking
from .batch import score_batch
from .crowd import Crowd
from .drift import Course, Scatter, drift
from .finds import Finds
from .lanes import Lanes, metric_bits, new_steps
from .line import MAKESPAN, SEQUENCE, Array, Grid, Line
from .makespan import Paths, anneal_makespan
from .vector import LANES, aligned_zeros

_MAKESPAN_REACH = 25
SMALLEST_BATCH = 4 * LANES


class Room:
    """Working arrays for one annealing at a time. They carry nothing from one call to the next."""

    def __init__(self, line: Line) -> None:
        self.line = line

    @cached_property
    def lanes(self) -> tuple[Lanes, Lanes, Array, Array]:
        line = self.line
        return Lanes.of(line), Lanes.of(line), new_steps(line), aligned_zeros((1, LANES), float)

    @cached_property
    def paths(self) -> tuple[Paths, Paths]:
        return Paths.of(self.line), Paths.of(self.line)

    @cached_property
    def overtaking(self) -> tuple[Crowd, Lanes, Array, Array]:
        line = self.line
        trials = aligned_zeros((LANES, len(line.release)), np.int32)
        return Crowd.of(line), Lanes.of(line), trials, aligned_zeros((1, LANES), float)

    @cached_property
    def scatter(self) -> Scatter:
        return Scatter.of(self.line)

    def __getstate__(self) -> dict[str, Line]:
        return {"line": self.line}  # A copy of the arrays would lose their alignment.


@dataclass(frozen=True)
class Engine:
    """A line under one dispatch rule. It holds no state, so threads can share it."""

    line: Line
    grid: Grid
    rule: int

    def score(self, sequences: Array) -> Array:
        """All metrics, one row a sequence."""
        return scalar.score(self.line, self.grid, self.rule, sequences)

    def score_population(self, sequences: Array) -> Array:
        """As `score`, and faster on many rows. A swarm is too small to wait for its compiling."""
        if self.rule != SEQUENCE or len(sequences) < SMALLEST_BATCH:
            return self.score(sequences)
        return score_batch(self.line, self.grid, sequences)

    def seconds_per_move(self, aim: Aim) -> float:
        """A nominal cost, fixed by the cell alone, so that work can be shared out repeatably."""
        n_machines, n_parts = len(self.line.load), len(self.line.release)
        n_free, n_operations = n_parts - self.line.n_frozen, len(self.line.busy)
        slowdown: float = (2 if self.line.has_changeovers else 1) * self.line.busy.itemsize / 4
        if self.rule != SEQUENCE:
            return 2e-6 + n_operations * (9e-8 + 1.5e-10 * n_parts) * self.line.busy.itemsize / 4
        if self.is_makespan(aim):
            return 1e-7 + 5e-9 * n_machines * min(n_free, 2 * _MAKESPAN_REACH) * slowdown
        n_steps = 0.55 * n_free + 2 * min(n_free, LANES)
        return 8e-7 + n_steps * (2.5e-8 + 2.4e-9 * n_operations / n_parts) * slowdown

    def anneal(
        self,
        walk: Walk,
        aim: Aim,
        cooling: Cooling,
        mix: Array,
        known: Array,
        room: Room | None = None,
    ) -> tuple[Array, int]:
        """Walk on. Return the sequences that improve on `known`, and how many were scored.

        `mix` turns metrics into objectives, and `known` is the front so far in those terms.
        Whoever calls often keeps a `room` for each walk, as making one holds up other threads.
        """
        line, n_parts = self.line, len(walk.sequence)
        if n_parts - line.n_frozen < 2:
            return np.empty((0, n_parts), np.int32), 0
        metrics, room = self.score(np.array([walk.sequence, walk.best])), room or Room(line)
        if self.is_makespan(aim):
            cost, walk.dials[BEST_COST] = metrics[:, MAKESPAN]
            heads, tails = room.paths
            n_scored = anneal_makespan(
                line, self.grid, walk, cost, cooling, heads, tails, _MAKESPAN_REACH
            )
            return np.array([walk.best]), n_scored

        cost, walk.dials[BEST_COST] = aim.cost(metrics)
        finds = Finds.beyond(known, mix, n_parts)
        shared = line, aim, walk, cost, cooling, finds, _wanted(aim, mix)
        if self.rule == SEQUENCE:
            n_scored = anneal_in_lanes(*shared, *room.lanes)
        else:
            n_scored = anneal_with_overtaking(*shared, self.grid, self.rule, *room.overtaking)
        return finds.new_sequences(), n_scored

    def drift(
        self,
        walk: Walk,
        centre: Array,
        aim: Aim,
        course: Course,
        mix: Array,
        known: Array,
        room: Room | None = None,
    ) -> tuple[Array, int]:
        """As `anneal`, where parts overtake. The centre moves, and the walk is placed at it."""
        line, frozen = self.line, walk.sequence[: self.line.n_frozen].copy()
        finds, room = Finds.beyond(known, mix, len(centre)), room or Room(line)
        crowd, lanes, *_ = room.overtaking
        search = aim, centre, frozen, walk.chance, course, finds, _wanted(aim, mix)
        drift(line, self.grid, self.rule, *search, crowd, lanes, room.scatter)
        order = np.argsort(centre, kind="stable")
        walk.sequence[len(frozen) :] = order[~np.isin(order, frozen)]
        walk.best[:] = walk.sequence
        return np.argsort(finds.new_sequences()), course.n_steps * LANES

    def start_walk(self, sequence: Array, aim: Aim, rng: np.random.Generator) -> Walk:
        """A walk from the sequence, at a temperature far below the cost of a typical move."""
        walk = Walk(
            aligned_zeros(sequence.shape, np.int32),
            np.array(sequence, np.int32),
            aligned_zeros((3,), float),
            aligned_zeros((1,), np.uint64),
        )
        walk.sequence[:] = sequence
        walk.chance[0] = rng.integers(2**63)
        metrics = self.score(sequence[None])[0]
        size = metrics[MAKESPAN] if self.is_makespan(aim) else metrics @ aim.weights
        walk.dials[:] = max(size, 1e-9) * 1e-3 / len(sequence), rng.integers(len(sequence)), np.inf
        return walk

    def is_makespan(self, aim: Aim) -> bool:
        """Whether heads and tails can score this aim."""
        if self.rule != SEQUENCE or not aim.weights[MAKESPAN]:
            return False
        return bool(np.count_nonzero(aim.weights + aim.penalties) == 1)


def _wanted(aim: Aim, mix: Array) -> int:
    return metric_bits((aim.weights != 0) | mix.any(axis=0))
