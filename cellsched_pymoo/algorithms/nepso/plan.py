"""How the default NEPSO divides its budget: into cycles, and each cycle into phases."""

import math
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from ...kernels.engine import FLOW_TIME, MAKESPAN, TARDINESS, Engine
from ...util.arrays import Array
from .budget import Position

GENERATION = 0.16  # nominal seconds, all particles together: short, as limits are checked between
_MAX_REFINEMENTS = 8
_FEWEST_EVOLUTION_STEPS = 4
# On a rugged line of more parts, evolution finds what annealing cannot.
_MOST_PARTS_TO_EXPLORE = 50


class Activity(Enum):
    EVOLVE = auto()  # on a rugged line: move each position towards its better neighbours
    EXPLORE = auto()  # cool the whole swarm from hot
    REFINE = auto()  # warm sequences from the front a little, and cool them again
    FLOW_BEAM = auto()
    MAKESPAN_BEAM = auto()
    TARDINESS_BEAM = auto()


BEAMS = (Activity.FLOW_BEAM, Activity.MAKESPAN_BEAM, Activity.TARDINESS_BEAM)


class Phase(NamedTuple):
    activity: Activity
    end: float  # on the budget's clock


Recipe = list[tuple[Activity, float]]


def recipe_for(engine: Engine, coefficients: Array, with_beams: bool, with_swarm: bool) -> Recipe:
    """The activities of one cycle, each with its share. Only flow beams can start from nothing."""
    evolve, explore, refine, flow, makespan, tardiness = Activity
    if with_swarm and engine.is_rugged:
        if engine.n_free > _MOST_PARTS_TO_EXPLORE:
            return [(evolve, 0.7), (refine, 0.3)]
        return [(evolve, 0.15), (explore, 0.6), (refine, 0.25)]
    flow_beams = (
        engine.flow_time_beams() if with_beams and coefficients[:, FLOW_TIME].any() else None
    )
    is_objective = any(np.flatnonzero(row).tolist() == [MAKESPAN] for row in coefficients)
    match (
        flow_beams is not None,
        with_beams and is_objective and engine.makespan_beams() is not None,
    ):
        case True, True:
            return [
                (flow, 0.2),
                (explore, 0.25),
                (makespan, 0.12),
                (refine, 0.1),
                (flow, 0.13),
                (refine, 0.2),
            ]
        case True, False if flow_beams and flow_beams.beats_annealing:
            return [(flow, 0.5), (explore, 0.375), (refine, 0.125)]
        case True, False:
            return [(flow, 0.1), (explore, 0.75), (refine, 0.15)]
        case False, True if len(coefficients) == 1:
            return [(explore, 0.25), (makespan, 0.6), (refine, 0.15)]
        case False, True:
            return [(explore, 0.6), (makespan, 0.15), (refine, 0.25)]
    if with_beams and coefficients[:, TARDINESS].any() and engine.tardiness_beams():
        if len(coefficients) > 1:
            return [(explore, 0.65), (tardiness, 0.1), (refine, 0.25)]
        return [(explore, 0.35), (tardiness, 0.35), (refine, 0.3)]
    return [(explore, 0.75), (refine, 0.25)]


def _cycle(clock: Position, enough: float, n_earlier: int, recipe: Recipe) -> list[Phase]:
    """The next cycle. Past `enough` nominal seconds, several coolings do better than one.

    With the end in sight, cycles divide what is left. Otherwise they double in length, so that a
    longer run begins exactly as a shorter one does.
    """
    enough = max(enough, 1.35 * GENERATION)
    if clock.end < math.inf:
        left = max(clock.end - clock.now, 1e-9) * clock.work
        work = left / max(1, round(left / enough))
        if n_earlier and left < GENERATION:
            return [Phase(Activity.REFINE, clock.end)]
    else:
        work = min(enough, 3 * GENERATION * 2 ** min(n_earlier, 40))
    phases, end = [], clock.now
    for activity, share in recipe:
        count = int(np.clip(share * work / GENERATION, 1, _MAX_REFINEMENTS))
        count = count if activity is Activity.REFINE else 1
        for _ in range(count):
            end += share / count * work / clock.work
            phases.append(Phase(activity, end))
    return phases


class Stretch(NamedTuple):
    """The part of a phase that one generation does. Work is in nominal seconds."""

    activity: Activity
    work: float
    stages: tuple[float, float]  # at its start and its end, from 0 to 1 over the phase
    phase_work: float
    cycle_work: float


class Plan:
    """Keeps the place in a run's phases."""

    def __init__(self, recipe: Recipe, enough: float, evolution_step: float) -> None:
        """The two costs are the whole swarm's: of a long cooling, and of a step of evolution."""
        self.recipe, self.enough, self.evolution_step = recipe, enough, evolution_step
        self.phases: list[Phase] = []
        self.n_cycles = 0
        self.has_explored = False

    @property
    def activity(self) -> Activity:
        return self.phases[0].activity

    @property
    def is_opening(self) -> bool:
        """Whether the front is still too rough to steer by."""
        return not self.has_explored and self.activity is not Activity.REFINE

    def begin_phase(self, clock: Position) -> None:
        self.phases = [phase for phase in self.phases if clock.now < phase.end]
        if not self.phases:
            self.phases = _cycle(clock, self.enough, self.n_cycles, self.recipe)
            self.cycle_work = (self.phases[-1].end - clock.now) * clock.work
            self.n_cycles += 1
            # On a very large cell, a single step could overrun a short time limit.
            is_affordable = self.cycle_work >= _FEWEST_EVOLUTION_STEPS * self.evolution_step
            if self.activity is Activity.EVOLVE and not is_affordable:
                del self.phases[0]
        self.began = clock.now

    def is_over(self, clock: Position) -> bool:
        """Whether this phase is."""
        return clock.now >= self.phases[0].end

    def work_left(self, clock: Position) -> float:
        """In this phase."""
        return max((self.phases[0].end - clock.now) * clock.work, 1e-4)

    def stretch(self, clock: Position, work: float) -> Stretch:
        """About so much work; all that is left of the phase, if that is little more."""
        left = self.work_left(clock)
        work = left if left < 1.4 * work else work
        whole = max((self.phases[0].end - self.began) * clock.work, left)
        stages = 1 - left / whole, 1 - (left - work) / whole
        return Stretch(self.activity, work, stages, whole, self.cycle_work)

    def end_phase(self) -> None:
        self.has_explored |= self.activity in (Activity.EVOLVE, Activity.EXPLORE)
        del self.phases[0]
