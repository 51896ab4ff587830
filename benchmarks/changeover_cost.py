"""What the changeover code costs a cell that has no changeovers."""

import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from common import table

import cellsched_pymoo

TIMER = """
import json, sys, timeit
import numpy as np
from pymoo.optimize import minimize
from cellsched_pymoo import NEPSO, CellSchedulingProblem as Problem
from cellsched_pymoo.problems import random_cell
cell, smooth = random_cell(100, 20, seed=1), ("mean_wip", "underutilization")
X = np.argsort(np.random.default_rng(1).random((2000, 100)))
front, makespan = Problem(cell, smooth), Problem(cell, "makespan")
priority = Problem(cell, smooth, dispatch="priority")
def search(problem):
    return lambda: minimize(problem, NEPSO(n_threads=1), ("n_gen", 2), seed=1)
jobs = {
    "`problem.evaluate`": lambda: front.evaluate(X),
    "NEPSO, two objectives": search(front),
    "NEPSO, makespan": search(makespan),
    "NEPSO, `priority`": search(priority),
}
for _ in sys.stdin:
    times = {name: timeit.timeit(job, number=1) for name, job in jobs.items()}
    print(json.dumps(times), flush=True)
"""


def changeover_cost(_: Path) -> str:
    """Against a copy whose kernels are compiled with every test for changeovers false."""
    package = Path(cellsched_pymoo.__file__).parent
    with tempfile.TemporaryDirectory() as folder:
        copy = shutil.copytree(
            package, Path(folder, package.name), ignore=lambda *_: ["__pycache__"]
        )
        for path in copy.glob("kernels/*.py"):
            path.write_text(
                path.read_text()
                .replace("self.line.has_changeovers", "False")
                .replace("line.has_changeovers", "False")
            )
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        timers = [
            subprocess.Popen([sys.executable, "-c", TIMER], cwd=home, **pipes)
            for home in (package.parent, folder)
        ]
        rounds = [[_ask(timer) for timer in timers] for _ in range(26)][1:]
        for timer in timers:
            timer.communicate()
    ratios = {
        name: np.median([ours[name] / bare[name] for ours, bare in rounds]) for name in rounds[0][0]
    }
    return table(
        ["100 x 20, no changeovers", "extra time"],
        [[name, f"{r - 1:+.1%}"] for name, r in ratios.items()],
    )


def _ask(timer: subprocess.Popen[str]) -> dict[str, float]:
    print(file=timer.stdin, flush=True)
    return json.loads(timer.stdout.readline())
