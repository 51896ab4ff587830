"""Compiling on two cores: a second process fills the cache with what the first will need last."""

import contextlib
import pickle
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from importlib import import_module
from typing import Any

import numpy as np

from ..algorithms.nepso.beams import compile_beams
from ..algorithms.nepso.recipes import recipe_for
from ..kernels.engine import BEFORE_COMPILING
from ..problems import CellSchedulingProblem
from ..util.threads import available_cores


@contextlib.contextmanager
def compiling_with_help(problem: CellSchedulingProblem, will_draw: bool) -> Iterator[None]:
    """The helper starts only if something has to be compiled. Nothing depends on its success."""
    with contextlib.ExitStack() as ending:

        def start() -> None:
            with contextlib.suppress(OSError), tempfile.TemporaryFile() as task:
                pickle.dump(problem, task)
                task.seek(0)
                quiet: dict[str, Any] = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
                helper = subprocess.Popen(
                    [sys.executable, "-P", "-m", __name__], stdin=task, **quiet
                )
                ending.callback(helper.wait)
                ending.callback(helper.kill)
            if will_draw:  # LLVM lets other threads run while it works.
                loading = threading.Thread(target=import_module, args=["cellsched_pymoo.plotting"])
                loading.start()
                ending.callback(loading.join)

        if available_cores() > 1:
            BEFORE_COMPILING.append(start)
            ending.callback(BEFORE_COMPILING.clear)
        yield


def _compile_the_rest(problem: CellSchedulingProblem) -> None:
    listed = np.arange(problem.n_var)
    if problem.scenarios:
        problem.schedule(problem.repaired(listed[None])[0]).simulate(1)
    compile_beams(problem, dict(recipe_for(problem.engine, problem.coefficients, True, True)))


if __name__ == "__main__":
    _compile_the_rest(pickle.load(sys.stdin.buffer))
