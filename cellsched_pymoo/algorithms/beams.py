"""Running beam searches side by side, within a run's limits."""

import threading
import time
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from ..kernels.beam import Beam
from ..kernels.line import Array
from ..kernels.two_ended_beam import TwoEndedBeam
from ..operators.limits import limits_of
from .threads import in_threads

if TYPE_CHECKING:
    from .nepso import NEPSO

MAX_SECONDS = 20.0  # nominal, for all the beams of one generation
_MAX_CHOICES = 10_000_000  # 40 MB for each beam under way
_MAX_WIDTH = 30_000
_N_RESULTS = 32
_SLICE = 0.02  # nominal seconds between looks at the clock


def run_beams(
    run: "NEPSO",
    makers: Sequence[Callable[[int], Beam | TwoEndedBeam]],
    seconds: float,
    seconds_per_width: float,
) -> list[Array]:
    """The best sequences of each beam, all as wide as the nominal seconds allow.

    A beam that is cut short gets its remaining parts in listed order.
    """
    n_parts, stop = run.problem.n_var, threading.Event()
    deadline = time.time() + limits_of(run).seconds_left
    width = int(
        np.clip(
            seconds / len(makers) / seconds_per_width, 1, min(_MAX_WIDTH, _MAX_CHOICES / n_parts)
        )
    )
    n_levels = 1 + int(_SLICE * n_parts / (width * seconds_per_width))

    def search(make: Callable[[int], Beam | TwoEndedBeam]) -> tuple[Array, int]:
        beam = make(width)
        while time.time() < deadline and not stop.is_set() and beam.grow(n_levels):
            pass
        sequences = [
            np.concatenate([head, np.setdiff1d(np.arange(n_parts), np.append(head, tail)), tail])
            for head, tail in beam.best(_N_RESULTS)
        ]
        return run.problem.frozen_first(np.array(sequences, np.int64)), width * beam.level // 2

    found, counts = zip(*in_threads(search, makers, run.threads, stop), strict=True)
    run.evaluator.n_eval += sum(counts)  # A level of one node costs about half an evaluation.
    return list(found)
