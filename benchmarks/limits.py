"""Whether time is respected and used."""

import json
import signal
import subprocess
import sys
import time

import numpy as np
from common import THREADS, nepso, pooled, share, table
from pymoo.optimize import minimize

from cellsched_pymoo import NEPSO, CellSchedulingProblem
from cellsched_pymoo.problems import random_cell

SMOOTH = ("mean_wip", "underutilization")
LARGE_RUN = """
import json, re, signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job ignores it.
from pymoo.optimize import minimize
from cellsched_pymoo import NEPSO, CellSchedulingProblem
from cellsched_pymoo.problems import random_cell
problem = CellSchedulingProblem(random_cell(2000, 20, seed=1), sys.argv[1].split(","))
peaks = []
def watch(run):
    if not peaks:
        print("searching", flush=True)
    peaks.append(int(re.search("VmHWM:(.*)kB", open("/proc/self/status").read())[1]) / 1024)
minimize(problem, NEPSO(n_threads=2), ("time", float(sys.argv[2])), callback=watch, seed=1)
print(json.dumps([peaks[len(peaks) // 3], peaks[-1]]))
"""


def time_limits() -> str:
    rows = []
    for size in ((10, 10), (200, 20), (2000, 20)):
        cell = random_cell(*size, due=True, seed=1)
        cases = [
            (CellSchedulingProblem(cell, SMOOTH), NEPSO(n_threads=THREADS)),
            (CellSchedulingProblem(cell, SMOOTH), NEPSO.paper()),
            (CellSchedulingProblem(cell, SMOOTH, dispatch="priority"), NEPSO(n_threads=THREADS)),
            *(
                (CellSchedulingProblem(cell, name), NEPSO(n_threads=THREADS))
                for name in ("makespan", "flow_time", "tardiness")
            ),
            (CellSchedulingProblem(cell, SMOOTH, timing="pull"), NEPSO(n_threads=THREADS)),
        ]
        overruns = []
        for limit in (0.1, 0.5, 2):
            worst = -np.inf
            for problem, algorithm in cases:
                minimize(problem, algorithm, ("time", 0.01))
                began = time.perf_counter()
                minimize(problem, algorithm, ("time", limit), seed=1)
                worst = max(worst, time.perf_counter() - began - limit)
            overruns.append(f"{worst:.3f} s")
        rows.append([f"{size[0]:,} x {size[1]}", *overruns])
    return table(["worst overrun of `minimize`", "limit 0.1 s", "limit 0.5 s", "limit 2 s"], rows)


def _large_run(objectives: str, seconds: float) -> subprocess.Popen[str]:
    command = [sys.executable, "-c", LARGE_RUN, objectives, str(seconds)]
    process = subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
    )
    process.stdout.readline()
    return process


def scaling() -> str:
    rows = []
    problem = CellSchedulingProblem(random_cell(100, 20, seed=1), SMOOTH)
    counts = [
        [nepso(problem, 3, seed, n_threads=count).algorithm.evaluator.n_eval for count in (1, 2)]
        for seed in range(1, 8)
    ]
    one, two = np.median(counts, axis=0)
    rows.append(
        [
            "candidates in 3 s at 100 x 20, two threads and one; medians of 7",
            f"{two:,.0f} / {one:,.0f} = {two / one:.2f}",
        ]
    )
    for n_parts in (200, 2000):
        problem = CellSchedulingProblem(random_cell(n_parts, 20, seed=1), SMOOTH)
        fronts = [nepso(problem, seconds).F for seconds in (2, 20)]
        shares = " and ".join(f"{share(F, pooled(fronts)):.3f}" for F in fronts)
        rows.append(
            [f"share of the joint hypervolume at {n_parts:,} x 20, after 2 s and 20 s", shares]
        )
    for objectives in (",".join(SMOOTH), "flow_time"):
        early, late = json.loads(_large_run(objectives, 24).communicate()[0])
        rows.append(
            [
                f"peak memory at 2,000 x 20, `{objectives}`: a third in, and after 24 s",
                f"{early:.0f} and {late:.0f} MB",
            ]
        )
        process = _large_run(objectives, 60)
        time.sleep(1)
        began = time.perf_counter()
        process.send_signal(signal.SIGINT)
        process.communicate()
        rows.append(
            [
                f"Ctrl-C to exit at 2,000 x 20, `{objectives}`",
                f"{time.perf_counter() - began:.2f} s",
            ]
        )
    return table(["", "measured"], rows)
