"""The default NEPSO: a swarm whose local search is compiled annealing. See docs/algorithms.md."""

import math
import time
from typing import TYPE_CHECKING

import numpy as np

from ..kernels.anneal import TEMPERATURE, Aim, Cooling, Walk, gain_for
from ..kernels.drift import Course, centre_at, moves_per_step
from ..kernels.engine import Room
from ..kernels.line import FLOW_TIME, MAKESPAN, N_METRICS, SEQUENCE, Array
from ..kernels.vector import LANES
from ..operators.evaluated import Evaluated
from ..operators.limits import limits_of
from . import beams, flow_beams, makespan_beams
from .aims import Heading, pick_leader, spread_headings
from .budget import Budget, Reading
from .heat import uphill_shares
from .particles import Particles
from .plan import GENERATION, Activity, Phase, plan_cycle, recipe_for
from .scheme import Scheme
from .seeds import quick_seeds
from .threads import in_threads

if TYPE_CHECKING:
    from .nepso import NEPSO

INERTIA = 0.7
# A particle joins another that leads it, by its own aim, by this x sqrt(parts) temperatures.
FOLLOW = 0.5
POP_SIZES = (4, 16)  # for one objective, and for several
# After this x parts ** 2.5 moves, a new cooling gains more than a slower one.
ENOUGH = 10.0
FEWEST_DRIFT_STEPS = 4
SHORTEST_GENERATION = 0.1  # seconds; between generations, all threads but one stand idle
SECONDS_PER_PART = 0.2
MAX_DEFAULT_SECONDS = 20.0


class AnnealingScheme(Scheme):
    """Each particle anneals towards its own part of the front, and follows whoever does better."""

    def __init__(self, run: "NEPSO") -> None:
        super().__init__(run)
        problem, engine = self.problem, self.problem.engine
        self.mix = problem.mix
        self.count = run.pop_size or POP_SIZES[problem.n_obj > 1]
        self.recipe = recipe_for(problem, run.seeding, run.swarm)
        self.with_beam = Activity.FLOW_BEAM in dict(self.recipe)
        self.beam_leads = self.with_beam and flow_beams.leads(problem)
        self.has_explored = False
        self.phases: list[Phase] = []
        self.n_cycles = 0
        self.walks: list[Walk] = []
        self.centres: list[Array] = []

        sample = problem.sample()
        spread = problem.score(engine.score(sample)).std(axis=0)
        self.random_spread = np.where(spread > 0, spread, 1.0)
        overall = Aim.linear(self.mix.sum(axis=0))
        self.per_move = engine.seconds_per_move(overall)
        self.enough = ENOUGH * problem.n_free**2.5 * self.per_move  # for each particle
        self.budget = Budget(
            default_work=_default_work(problem.n_free),
            work_per_second=0.7 * min(run.threads, self.count),
            work_per_evaluation=self.per_move / min(LANES, problem.n_free + 1),
        )

        # Compile now, before the clock starts.
        no_front = np.empty((0, len(self.mix)))
        for aim in (overall, *map(Aim.linear, self.mix)):
            walk = engine.start_walk(sample[0], aim, np.random.default_rng(0))
            engine.anneal(walk, aim, Cooling.over(0, 1.0, 1.0), self.mix, no_front)
        if Activity.DRIFT in dict(self.recipe):
            engine.drift(
                walk, centre_at(sample[0]), aim, Course.between(0, 1, 0), self.mix, no_front
            )
        if self.with_beam:
            flow_beams.compile_beam(problem)
        if Activity.MAKESPAN_BEAM in dict(self.recipe):
            makespan_beams.compile_beam(problem)

    def seed(self) -> Array:
        self.count = self.run.pop_size or min(self.count, self._affordable_count())
        self.rooms = [Room(self.problem.engine.line) for _ in range(self.count)]
        if not self.run.seeding:
            return self.random_sequences(self.count)
        seeds, n_scored = quick_seeds(self.run, self.count)
        self.run.evaluator.n_eval += n_scored
        return seeds

    def settle(self, seeds: Evaluated) -> None:
        self.current = self.own_best = seeds.sequences[np.arange(self.count) % len(seeds.F)]
        self.particles = Particles(self.current, self.rng)

    def move(self) -> Array:
        if not self.walks:
            self._set_out(self.budget.read(self.run))
        elif self.phases[0].activity is Activity.EXPLORE:
            self._take_aim()
            if self.run.swarm:
                self._follow()
        elif self.phases[0].activity is Activity.DRIFT:
            self._take_aim()
        return self._sequences()

    def search(self, swarm: Evaluated) -> None:
        clock, phase = self.budget.read(self.run), self.phases[0]
        left = max((phase.end - clock.now) * clock.work, 1e-4)
        if phase.activity in (Activity.DRIFT, Activity.EXPLORE, Activity.REFINE):
            work = self._generation_work()
            ending = left < 1.4 * work
            sequences = self._walk(clock, left if ending else work, left)
        else:
            ending, sequences = True, self._build(min(left, beams.MAX_SECONDS))
            self.budget.work_done += left
        F = self.problem.score(self.problem.engine.score(sequences))
        self.run.front.add(Evaluated.unconstrained(sequences.astype(np.int64), F))
        self.current = self._sequences()
        if ending:
            self.has_explored |= phase.activity in (Activity.DRIFT, Activity.EXPLORE)
            self.own_best = np.array([walk.best for walk in self.walks], np.int64)
            self.walks, self.phases = [], self.phases[1:]

    def progress(self) -> float:
        return self.budget.work_done / self.budget.default_work + 1e-9

    def _generation_work(self) -> float:
        """Only a run with a time limit may suit its generations to the machine."""
        is_timed = limits_of(self.run).seconds < math.inf
        return max(GENERATION, is_timed * SHORTEST_GENERATION * self.budget.work_per_second)

    def _affordable_count(self) -> int:
        """On a budget that is small for the cell, a few particles get further than many."""
        clock, n_pairs = self.budget.read(self.run), max(self.problem.n_free, 1) ** 2
        effort = clock.end * clock.work / self.budget.work_per_evaluation / n_pairs
        # An even number shares out well between threads.
        return 2 * max(2, len(self.mix), round(min(math.sqrt(effort), POP_SIZES[1])))

    def _can_afford_drift(self) -> bool:
        """On a very large cell, a single step could overrun a short time limit."""
        step = self.per_move * moves_per_step(self.problem.n_var, 0)
        return self.cycle_work >= FEWEST_DRIFT_STEPS * step * self.count

    def _set_out(self, clock: Reading) -> None:
        """Begin a phase: give each particle a heading and a sequence to start from."""
        self.phases = [phase for phase in self.phases if clock.now < phase.end]
        if not self.phases:
            self.phases = plan_cycle(clock, self.enough * self.count, self.n_cycles, self.recipe)
            self.cycle_work = (self.phases[-1].end - clock.now) * clock.work
            self.n_cycles += 1
            if self.phases[0].activity is Activity.DRIFT and not self._can_afford_drift():
                del self.phases[0]
        self.began = clock.now
        front, scale = self.run.front.members, self._scale()
        self.headings: list[Heading] = []
        leaders = []
        for heading in spread_headings(self.mix, self.count, self.rng):
            leader, capped = pick_leader(heading, front.F, scale, self.rng)
            self.headings.append(heading if self._is_opening() else capped)
            leaders.append(front.sequences[leader])
        self._take_aim()

        starts = np.array(leaders) if self.run.swarm or self._is_opening() else self.own_best
        if (
            self.run.swarm
            and self.phases[0].activity is Activity.EXPLORE
            and not (self._is_opening() or self.with_beam)
        ):
            self.particles.repair(self.current)
            flown = self.particles.fly(
                INERTIA, self.particles.at(self.own_best), self.particles.at(starts), self.rng
            )
            starts = self.problem.frozen_first(flown)
        engine = self.problem.engine
        self.walks = [
            engine.start_walk(start, aim, self.rng)
            for start, aim in zip(starts, self.aims, strict=True)
        ]
        if self.phases[0].activity is Activity.DRIFT:
            self.centres = [centre_at(start) for start in starts]

    def _is_opening(self) -> bool:
        """Whether the front is still too rough to steer by."""
        return not self.has_explored and self.phases[0].activity is not Activity.REFINE

    def _scale(self) -> Array:
        least = self.random_spread * (1 if self._is_opening() else 0.05)
        scale: Array = np.maximum(np.ptp(self.run.front.members.F, axis=0), least)
        return scale

    def _take_aim(self) -> None:
        scale = self._scale()
        self.aims = [heading.aim(self.mix, scale) for heading in self.headings]

    def _follow(self) -> None:
        metrics = self.problem.engine.score(self.current)
        for particle, (walk, aim) in enumerate(zip(self.walks, self.aims, strict=True)):
            costs = aim.cost(metrics)
            if (
                costs[particle] - costs.min()
                > FOLLOW * math.sqrt(self.problem.n_free) * walk.dials[TEMPERATURE]
            ):
                walk.sequence[:] = self.current[costs.argmin()]

    def _heat(self, aim: Aim, moves_per_second: float) -> tuple[float, float]:
        n_free, is_makespan = self.problem.n_free, self.problem.engine.is_makespan(aim)
        is_from_beam = self.beam_leads and bool(aim.weights[FLOW_TIME])
        effort = self.cycle_work * moves_per_second / max(n_free, 1) ** 2
        overtakes = self.problem.engine.rule != SEQUENCE
        return uphill_shares(self.phases[0].activity, effort, is_makespan, is_from_beam, overtakes)

    def _build(self, work: float) -> Array:
        if self.phases[0].activity is Activity.MAKESPAN_BEAM:
            return makespan_beams.build(self.run, work)
        inherits = self.has_explored and self.mix[:, MAKESPAN].any()
        weights = [aim.weights for aim in self.aims]
        return flow_beams.build(self.run, weights, self._sequences() if inherits else None, work)

    def _walk(self, clock: Reading, work: float, left: float) -> Array:
        """Do `work` of the `left` nominal seconds that remain of the phase."""
        started, engine = time.perf_counter(), self.problem.engine
        whole = max((self.phases[0].end - self.began) * clock.work, left)
        stages = 1 - left / whole, 1 - (left - work) / whole
        known = self.run.front.members.F - self.problem.score(np.zeros((1, N_METRICS)))
        allowance = math.ceil(min(limits_of(self.run).evaluations_left / self.count, 2**62))

        def walk_on(particle: int) -> tuple[Array, int]:
            walk, aim, room = self.walks[particle], self.aims[particle], self.rooms[particle]
            moves_per_second = 1 / (self.count * engine.seconds_per_move(aim))
            if self.phases[0].activity is Activity.DRIFT:
                n_steps = work * moves_per_second / moves_per_step(self.problem.n_var, stages[0])
                course = Course.between(*stages, math.ceil(min(n_steps, allowance / LANES)))
                return engine.drift(
                    walk, self.centres[particle], aim, course, self.mix, known, room
                )
            hot, cold = self._heat(aim, moves_per_second)
            first, last = (hot * (cold / hot) ** stage for stage in stages)
            gain = gain_for(whole * moves_per_second * cold)
            cooling = Cooling(math.ceil(work * moves_per_second), allowance, first, last, gain)
            return engine.anneal(walk, aim, cooling, self.mix, known, room)

        found, counts = zip(*in_threads(walk_on, range(self.count), self.run.threads), strict=True)
        self.run.evaluator.n_eval += sum(counts)
        self.budget.record(work, time.perf_counter() - started, sum(counts))
        return np.vstack(found)

    def _sequences(self) -> Array:
        return np.array([walk.sequence for walk in self.walks], np.int64)


def _default_work(n_parts: int) -> float:
    """Nominal seconds for a run with no termination; less where there are few sequences."""
    return min(
        SECONDS_PER_PART * n_parts,
        MAX_DEFAULT_SECONDS,
        0.02 + 2e-5 * math.factorial(min(n_parts, 12)),
    )
