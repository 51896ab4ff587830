"""Runs seeded jobs on request, with whichever release of the package is in the working folder."""

import hashlib
import json
import sys
import time
from typing import Any

import numpy as np
from pymoo.optimize import minimize
from real_cell import SMOOTH, rule_cells

from cellsched_pymoo import NEPSO, CellSchedulingProblem, Schedule, replan
from cellsched_pymoo.problems import random_cell

X = np.argsort(np.random.default_rng(1).random((2000, 100)))


def search(problem: CellSchedulingProblem, generations: int = 6) -> list[Any]:
    result = minimize(problem, NEPSO(n_threads=1), ("n_gen", generations), seed=1)
    return [result.X, result.F, np.array(result.algorithm.evaluator.n_eval)]


def evaluate(problem: CellSchedulingProblem) -> list[Any]:
    return [problem.evaluate(X)]


def timetable(problem: CellSchedulingProblem) -> list[Any]:
    schedule = problem.schedule(X[0])
    return [schedule.start, schedule.finish, schedule.wait, np.array([*schedule.metrics.values()])]


def problems() -> dict[str, CellSchedulingProblem]:
    cell, families = (random_cell(100, 20, due=True, n_families=n, seed=1) for n in (None, 5))
    plan = Schedule(cell, cell.parts)
    set_ups = {
        **rule_cells(),
        "changeovers": (families, {}),
        "`priority`": (cell, {"dispatch": "priority"}),
        "`fifo`": (cell, {"dispatch": "fifo"}),
        "`fifo` under pull": (cell, {"dispatch": "fifo", "timing": "pull"}),
    }
    return {
        **{
            name: CellSchedulingProblem(own, SMOOTH, **more)
            for name, (own, more) in set_ups.items()
        },
        "makespan and flow time": CellSchedulingProblem(cell, ("makespan", "flow_time")),
        "tardiness": CellSchedulingProblem(cell, "tardiness"),
        "replanned": replan(cell, plan, round(plan.metrics["makespan"] / 4)),
    }


def main() -> None:
    """Prints the names of the problems, and then answers each line of [job, problem]."""
    known, jobs = problems(), {"NEPSO": search, "evaluate": evaluate, "Schedule": timetable}
    print(json.dumps(list(known)), flush=True)
    for line in sys.stdin:
        job, name = json.loads(line)
        began = time.perf_counter()
        arrays = jobs[job](known[name])
        seconds = time.perf_counter() - began
        digest = hashlib.sha256(b"".join(array.tobytes() for array in arrays)).hexdigest()
        print(json.dumps([seconds, digest]), flush=True)


if __name__ == "__main__":
    main()
