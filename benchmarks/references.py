"""Four synthetic cells, and the best front known for each.

    python benchmarks/references.py SECONDS SEED

searches each cell for that long, and adds what it finds to its front in fronts/.
"""

import sys
from pathlib import Path

import numpy as np
from common import nepso, pooled

from cellsched_pymoo import CellSchedulingProblem
from cellsched_pymoo.problems import random_cell

SIZES = ((20, 20), (50, 10), (100, 20), (200, 20))


def reference_problem(size: tuple[int, int]) -> CellSchedulingProblem:
    wip = "wip" if size[0] <= 20 else "mean_wip"  # The paper's is flat on the others.
    return CellSchedulingProblem(random_cell(*size, seed=1), (wip, "underutilization"))


def _path(size: tuple[int, int]) -> Path:
    return Path(__file__).parent / "fronts" / f"{size[0]}x{size[1]}.csv"


def reference_front(size: tuple[int, int]) -> np.ndarray:
    return np.loadtxt(_path(size), delimiter=",", ndmin=2)


def raise_fronts(seconds: float, seed: int) -> None:
    for size in SIZES:
        problem, known = (
            reference_problem(size),
            [reference_front(size)] if _path(size).exists() else [],
        )
        front = pooled([*known, nepso(problem, seconds, seed).F.round(7)])
        header = ",".join(problem.objectives)
        np.savetxt(_path(size), front[front[:, 0].argsort()], "%.7f", ",", header=header)


if __name__ == "__main__":
    raise_fronts(float(sys.argv[1]), int(sys.argv[2]))
