"""This checkout beside the release: are seeded results the same, and is it as fast?"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

from common import table

RELEASE = "468b57d"
ROUNDS = 9
ROOT = Path(__file__).parents[1]
WORKER = """
import hashlib, json, sys, time
import numpy as np
from pymoo.optimize import minimize
from cellsched_pymoo import NEPSO, CellSchedulingProblem as Problem
from cellsched_pymoo.problems import random_cell

def search(problem, generations, **options):
    def job():
        result = minimize(problem, NEPSO(n_threads=1, **options), ("n_gen", generations), seed=1)
        return result.X, result.F, np.array(result.algorithm.evaluator.n_eval)
    return job

smooth, jobs = ("mean_wip", "underutilization"), {}
X = np.argsort(np.random.default_rng(1).random((5000, 100)))
for kind, n_families in (("", None), (", changeovers", 5)):
    cell = random_cell(100, 20, n_families=n_families, seed=1)
    jobs[f"`problem.evaluate`{kind}"] = lambda p=Problem(cell, smooth): [p.evaluate(X)]
    # Without seeds, since the release has no beams for WIP.
    jobs[f"NEPSO, `sequence`{kind}"] = search(Problem(cell, smooth), 5, seeding=False)
    for rule in ("priority", "fifo"):
        jobs[f"NEPSO, `{rule}`{kind}"] = search(Problem(cell, smooth, dispatch=rule), 5)
    both = Problem(cell, ("makespan", "flow_time"))
    jobs[f"NEPSO, makespan and flow time{kind}"] = search(both, 8)
print(json.dumps(list(jobs)), flush=True)
for name in sys.stdin:
    began = time.perf_counter()
    arrays = jobs[name.strip()]()
    seconds = time.perf_counter() - began
    digest = hashlib.sha256(b"".join(array.tobytes() for array in arrays)).hexdigest()
    print(json.dumps([seconds, digest]), flush=True)
"""


def against_release() -> str:
    """Two processes take turns; the fastest round of each counts, as noise only ever adds time."""
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        workers = [
            subprocess.Popen([sys.executable, "-c", WORKER], cwd=home, **pipes)
            for home in (ROOT, folder)
        ]
        names, _ = (json.loads(worker.stdout.readline()) for worker in workers)
        rows = []
        for name in names:
            rounds = [[_ask(worker, name) for worker in workers] for _ in range(ROUNDS + 1)][1:]
            ratio = min(ours[0] for ours, _ in rounds) / min(theirs[0] for _, theirs in rounds)
            is_same = all(ours[1] == theirs[1] for ours, theirs in rounds)
            rows.append([name, "yes" if is_same else "no", f"{ratio - 1:+.1%}"])
        for worker in workers:
            worker.communicate()
    return table(["100 x 20", "same to the last bit", "extra time"], rows)


def _ask(worker: subprocess.Popen[str], name: str) -> tuple[float, str]:
    print(name, file=worker.stdin, flush=True)
    return json.loads(worker.stdout.readline())
