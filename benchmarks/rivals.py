"""Against other searches, and against NEPSO with a part switched off. Medians of three seeds."""

from collections.abc import Callable
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from common import SEEDS, THREADS, nepso, pooled, share, stock_nsga2, table
from pymoo.optimize import minimize

from cellsched_pymoo import NEPSO, CellSchedulingProblem
from cellsched_pymoo.algorithms import PermutationNSGA2
from cellsched_pymoo.operators import AnnealingSearch
from cellsched_pymoo.problems import random_cell

CELLS = ("cell_20x20", "cell_50x10", "cell_100x20", "cell_200x20")
SMOOTH = ("mean_wip", "underutilization")
DUEL_HEADER = ("cell", "NEPSO, 3 s", "stock NSGA-II, 30 s", "NEPSO ahead")


def _course(data: Path, name: str) -> Any:
    import race  # The yardstick scores sequences with its own code.

    return race.Course(data / "cells" / f"{name}.csv")


def _shares(data: Path, entrants: dict[str, Callable[[Any, int], Any]]) -> str:
    courses = [_course(data, name) for name in CELLS]
    for course in courses:
        course.problem.evaluate(course.problem.sample())  # Compiles for NSGA-II, off its clock.
    rows = [
        [
            name,
            *(
                f"{np.median([course.share(run(course.problem, seed).X) for seed in SEEDS]):.3f}"
                for course in courses
            ),
        ]
        for name, run in entrants.items()
    ]
    return table(["", *(name.removeprefix("cell_").replace("x", " x ") for name in CELLS)], rows)


def annealer(data: Path) -> str:
    rows = []
    for name in ("case_study", CELLS[0], "cell_25x10", *CELLS[1:]):
        course = _course(data, name)
        ours = [course.nepso(3, seed, THREADS)[0] for seed in SEEDS]
        theirs = [course.annealer(30, seed) for seed in SEEDS]
        rows.append(
            [
                name,
                *(
                    f"{np.median(runs):.4f} ({min(runs):.3f} to {max(runs):.3f})"
                    for runs in (ours, theirs)
                ),
            ]
        )
    return table(["cell", "NEPSO, 3 s", "annealer, 30 s"], rows)


def nsga2(data: Path) -> str:
    def entrant(algorithm: Any, limit: tuple[str, float]) -> Callable[[Any, int], Any]:
        return lambda problem, seed: minimize(problem, algorithm, limit, seed=seed)

    time, evaluations = ("time", 3), ("n_eval", 20_000)
    memetic = PermutationNSGA2(pop_size=40, mutation=AnnealingSearch(sweeps=20))
    return _shares(
        data,
        {
            "NEPSO, 3 s": entrant(NEPSO(n_threads=THREADS), time),
            "NEPSO, 3 s, one thread": entrant(NEPSO(n_threads=1), time),
            "stock NSGA-II, 3 s": entrant(stock_nsga2(), time),
            "NSGA-II with our seeding and local search, 3 s": entrant(memetic, time),
            "NEPSO, 20,000 evaluations": entrant(NEPSO(n_threads=THREADS), evaluations),
            "stock NSGA-II, 20,000 evaluations": entrant(stock_nsga2(), evaluations),
        },
    )


def ablation(data: Path) -> str:
    def without(*parts: str) -> Callable[[Any, int], Any]:
        return lambda problem, seed: nepso(problem, 3, seed, **dict.fromkeys(parts, False))

    entrants = {
        "NEPSO": without(),
        "without NEH and the other seeds": without("seeding"),
        "without the swarm": without("swarm"),
        "without local search": without("local_search"),
        "`NEPSO.paper()`": lambda problem, seed: minimize(
            problem, NEPSO.paper(), ("time", 3), seed=seed
        ),
    }
    rows = []
    for objective, skip in product(("flow_time", "makespan"), (0, 0.3)):
        problem = CellSchedulingProblem(random_cell(200, 20, skip=skip, seed=1), objective)
        full, unseeded = (nepso(problem, 3, seeding=seeding).F[0] for seeding in (True, False))
        rows.append([f"`{objective}`, {skip:.0%} skipped", f"{unseeded / full - 1:+.1%}"])
    header = ["synthetic, 200 x 20, seed 1", "change without seeds and beams"]
    return "\n\n".join([_shares(data, entrants), table(header, rows), _swarm_with_overtaking()])


def _swarm_with_overtaking() -> str:
    rows = []
    for dispatch in ("priority", "fifo"):
        shares = []
        for seed in SEEDS:
            cell = random_cell(100, 20, seed=seed)
            problem = CellSchedulingProblem(cell, SMOOTH, dispatch=dispatch)
            fronts = [nepso(problem, 3, seed, swarm=swarm).F for swarm in (True, False)]
            shares.append([share(front, pooled(fronts)) for front in fronts])
        rows.append([f"`{dispatch}`", *(f"{value:.3f}" for value in np.median(shares, axis=0))])
    return table(["synthetic, 100 x 20; share of both fronts", "NEPSO", "without the swarm"], rows)


def _duel(problem: CellSchedulingProblem, seed: int) -> tuple[float, float]:
    problem.evaluate(problem.sample())  # Compiles for NSGA-II, off its clock.
    ours, theirs = (
        nepso(problem, 3, seed).F,
        minimize(problem, stock_nsga2(), ("time", 30), seed=seed).F,
    )
    both = pooled([ours, theirs])
    return share(ours, both), share(theirs, both)


def _duels(name: str, problems: dict[int, CellSchedulingProblem]) -> list[str]:
    ours, theirs = np.array([_duel(problem, seed) for seed, problem in problems.items()]).T
    wins = f"{(ours > theirs).sum()} of {len(ours)}"
    return [name, f"{np.median(ours):.3f}", f"{np.median(theirs):.3f}", wins]


def other_rules(_: Path) -> str:
    variants = {
        "`priority`": {"objectives": SMOOTH, "dispatch": "priority"},
        "`fifo`": {"objectives": SMOOTH, "dispatch": "fifo"},
        "with `tardiness`": {"objectives": (*SMOOTH, "tardiness")},
    }
    rows = []
    for size, (name, options) in product(((30, 10), (100, 20)), variants.items()):
        cells = {seed: random_cell(*size, due=True, seed=seed) for seed in SEEDS}
        problems = {seed: CellSchedulingProblem(cell, **options) for seed, cell in cells.items()}
        rows.append(_duels(f"{size[0]} x {size[1]}, {name}", problems))
    return table(DUEL_HEADER, rows)


def families(_: Path) -> str:
    cells = {seed: random_cell(100, 20, n_families=8, seed=seed) for seed in SEEDS}
    problems = {seed: CellSchedulingProblem(cell, SMOOTH) for seed, cell in cells.items()}
    return table(DUEL_HEADER, [_duels("100 x 20, eight families", problems)])
