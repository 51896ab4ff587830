"""Plans under times that vary: how they hold, and how fast they are simulated."""

import json
from pathlib import Path

import numpy as np
import simpy
from common import nepso, side_by_side, table

from cellsched_pymoo import CellSchedulingProblem, Schedule, read_cell
from cellsched_pymoo.io import Result
from cellsched_pymoo.problems import random_cell

PLANNERS = ("mean_wip", "underutilization", "tardiness")
FRESH = {"runs": 20_000, "seed": 1234}


def simpy_run(schedule: Schedule, variation: float, rng: np.random.Generator) -> float:
    """A lean model: a process for each machine, which works its list, and an event an operation."""
    cell, env = schedule.cell, simpy.Environment()
    times = (cell.busy * rng.gamma(variation**-2, variation**2, cell.busy.shape)).tolist()
    arrived = [env.event().succeed() for _ in cell.parts]

    def work(steps: list[tuple[simpy.Event, float, simpy.Event]]):
        for there, time, done in steps:
            yield there
            yield env.timeout(time)
            done.succeed()

    for machine in range(cell.n_machines):
        steps = []
        for part in (part for part in schedule.sequence.tolist() if times[part][machine]):
            steps.append((arrived[part], times[part][machine], env.event()))
            arrived[part] = steps[-1][2]
        env.process(work(steps))
    env.run()
    return env.now


def simulation_speed() -> str:
    cell = random_cell(200, 20, skip=0, seed=1).replace(transport=None, variation=0.2)
    plan, rng = Schedule(cell, cell.parts), np.random.default_rng(1)
    makespans = []
    ours, theirs = side_by_side(
        plan.simulate, lambda: makespans.extend(simpy_run(plan, 0.2, rng) for _ in range(10)), 9
    )
    rows = [
        ["`simulate`, 2,000 runs", f"{ours:.3f}", f"{plan.simulate().metrics['makespan']:.0f}"],
        ["SimPy, 10 runs", f"{theirs:.3f}", f"{np.mean(makespans):.0f}"],
    ]
    return table(["200 x 20", "seconds", "mean makespan"], rows)


def loose_books(data: Path) -> str:
    rows = []
    for path in sorted((data / "books").glob("loose_*.csv"), key=lambda path: path.stat().st_size):
        problem = CellSchedulingProblem(
            read_cell(path).replace(variation=0.15), PLANNERS, timing="pull"
        )
        result = Result.of(nepso(problem, 5))
        both = [plan.simulate(**FRESH) for plan in (result.schedule, result.today)]
        figures = ((f"{each.all_on_time:.1%}", f"{each.metrics['mean_wip']:.2f}") for each in both)
        rows.append([path.stem, *(figure for pair in figures for figure in pair)])
    return table(["book", "all on time", "expected WIP", "by due date: on time", "WIP"], rows)


def tight_books(data: Path) -> str:
    rows = []
    for path in sorted((data / "books").glob("tight_*.csv"), key=lambda path: path.stat().st_size):
        known = json.loads(path.with_suffix(".json").read_text())
        cell = read_cell(path).replace(variation=known["variation"])
        found = (nepso(CellSchedulingProblem(cell, "tardiness"), 5, seed).X for seed in (1, 2, 3))
        best, *ours = (
            Schedule(cell, list(x)).simulate(**FRESH).metrics["tardiness"]
            for x in (known["sequence"], *found)
        )
        planned = known["best_for_planned_times"] / known["best"]
        rows.append(
            [
                path.stem,
                ", ".join(f"{each / best - 1:+.1%}" for each in ours),
                f"{planned - 1:+.1%}",
            ]
        )
    return table(
        ["book", "seeds 1 to 3, above the best known", "the best plan for fixed times"], rows
    )
