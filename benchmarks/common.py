"""What the benchmarks share."""

import platform
import re
from collections.abc import Callable, Iterable, Sequence
from importlib.metadata import version
from pathlib import Path
from timeit import timeit
from typing import Any

import moocore
import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.operators.crossover.ox import OrderCrossover
from pymoo.operators.mutation.inversion import InversionMutation
from pymoo.operators.sampling.rnd import PermutationRandomSampling
from pymoo.optimize import minimize

from cellsched_pymoo import NEPSO
from cellsched_pymoo.util.threads import available_cores

SEEDS = (1, 2, 3)
FRESH_SEED = 31  # Nothing was tuned on the cells that it makes.
THREADS = 2


def machine() -> str:
    info = Path("/proc/cpuinfo")
    text = info.read_text() if info.exists() else ""
    model = re.search(r"model name\s*: (.*)", text)
    packages = ", ".join(f"{name} {version(name)}" for name in ("pymoo", "numba", "numpy"))
    processor = model[1] if model else platform.processor()
    processor += " with AVX-512" if "avx512f" in text else " with AVX2" if "avx2" in text else ""
    system = f"{platform.system()}; Python {platform.python_version()}"
    return f"{processor}, {available_cores()} cores; {system}; {packages}."


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    return "\n".join(
        "| " + " | ".join(map(str, row)) + " |" for row in (header, ["---"] * len(header), *rows)
    )


def nepso(problem: Any, seconds: float, seed: int = 1, **options: Any) -> Any:
    return minimize(
        problem, NEPSO(**{"n_threads": THREADS, **options}), ("time", seconds), seed=seed
    )


def stock_nsga2() -> Any:
    return NSGA2(
        sampling=PermutationRandomSampling(),
        crossover=OrderCrossover(),
        mutation=InversionMutation(),
    )


def share(F: Any, reference: Any) -> float:
    """Hypervolume as a share of the reference front's, which is scaled to 0..1; corner at 1.2."""
    low, span = reference.min(axis=0), np.maximum(np.ptp(reference, axis=0), 1e-9)
    ours, best = (
        moocore.hypervolume((front - low) / span, ref=np.full(len(low), 1.2))
        for front in (F, reference)
    )
    return ours / best


def pooled(fronts: Iterable[Any]) -> Any:
    return moocore.filter_dominated(np.vstack(list(fronts)))


def side_by_side(first: Callable[[], object], second: Callable[[], object], repeats: int) -> Any:
    """The median seconds of each, taking turns, after one call to warm up."""
    times = [
        [timeit(function, number=1) for function in (first, second)] for _ in range(repeats + 1)
    ]
    return np.median(times[1:], axis=0)
