"""How the default NEPSO divides its budget: into cycles, and each cycle into phases."""

import math
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from ..kernels.line import SEQUENCE
from ..problems import CellSchedulingProblem
from . import flow_beams, makespan_beams
from .budget import Reading

GENERATION = 0.16  # nominal seconds, all particles together: short, as limits are checked between
_MAX_REFINEMENTS = 8
_MOST_PARTS_TO_EXPLORE = 50  # where parts overtake; on more, drifting finds what annealing cannot


class Activity(Enum):
    DRIFT = auto()  # where parts overtake: move each position towards its better neighbours
    EXPLORE = auto()  # cool the whole swarm from hot
    REFINE = auto()  # warm sequences from the front a little, and cool them again
    FLOW_BEAM = auto()
    MAKESPAN_BEAM = auto()


class Phase(NamedTuple):
    activity: Activity
    end: float  # on the budget's clock


Recipe = list[tuple[Activity, float]]


def recipe_for(problem: CellSchedulingProblem, with_beams: bool, with_swarm: bool) -> Recipe:
    """The activities of one cycle, each with its share. A makespan beam needs a value to beat."""
    drift, explore, refine, flow, makespan = Activity
    if with_swarm and problem.engine.rule != SEQUENCE:
        if problem.n_free > _MOST_PARTS_TO_EXPLORE:
            return [(drift, 0.7), (refine, 0.3)]
        return [(drift, 0.15), (explore, 0.6), (refine, 0.25)]
    match with_beams and flow_beams.suits(problem), with_beams and makespan_beams.suits(problem):
        case True, True:
            return [
                (flow, 0.2),
                (explore, 0.25),
                (makespan, 0.12),
                (refine, 0.1),
                (flow, 0.13),
                (refine, 0.2),
            ]
        case True, False if flow_beams.leads(problem):
            return [(flow, 0.5), (explore, 0.375), (refine, 0.125)]
        case True, False:
            return [(flow, 0.1), (explore, 0.75), (refine, 0.15)]
        case False, True if problem.n_obj == 1:
            return [(explore, 0.25), (makespan, 0.6), (refine, 0.15)]
        case False, True:
            return [(explore, 0.6), (makespan, 0.15), (refine, 0.25)]
    return [(explore, 0.75), (refine, 0.25)]


def plan_cycle(clock: Reading, enough: float, n_earlier: int, recipe: Recipe) -> list[Phase]:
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
