"""The insertion heuristic of Nawaz, Enscore and Ham (1983), and the paper's beam form of it."""

import math
import time
from itertools import permutations

import numpy as np

from ..kernels.engine import Workspace
from ..model import OBJECTIVES
from ..problems import CellSchedulingProblem
from ..util.arrays import Array


def neh(
    problem: CellSchedulingProblem,
    objective: str = "makespan",
    beam_width: int = 1,
    *,
    reach: int | None = None,
    seconds: float = math.inf,
) -> tuple[Array, int]:
    """A sequence, and the number of partial sequences scored on the way.

    The parts are taken by descending total work, and each goes to its first best position. A beam
    starts from all orders of the first four and keeps the best `beam_width` at each step. `reach`
    confines insertions to the last so many positions. After `seconds`, the rest are appended.
    """
    deadline = time.time() + seconds
    engine, metric, frozen = problem.engine, OBJECTIVES.index(objective), list(problem.frozen)
    by_work = np.argsort(-problem.cell.ticks.busy.sum(axis=1), kind="stable")
    order = problem.frozen_first(by_work[None])[0, len(frozen) :]
    n_opening = 4 if beam_width > 1 else 1
    beam = np.array([[*frozen, *opening] for opening in permutations(order[:n_opening])])
    n_scored = len(beam)
    beam = beam[np.argsort(engine.score(beam)[:, metric], kind="stable")[:beam_width]]
    workspace = Workspace()

    for index in range(n_opening, len(order)):
        length = beam.shape[1]
        first = len(frozen) if reach is None else max(len(frozen), length + 1 - reach)
        longer, costs = np.column_stack([beam, np.full(len(beam), order[index])]), []
        scan = engine.scan(longer, first, 1 << metric, workspace)
        while time.time() <= deadline and (metrics := next(scan, None)) is not None:
            costs.append(metrics[:, metric])
        if time.time() > deadline:
            return problem.repaired(np.concatenate([beam[0], order[index:]])[None])[0], n_scored
        n_scored += len(beam) * (length + 1 - first)
        best = np.argsort(np.ravel(costs), kind="stable")[:beam_width]
        parents, places = np.divmod(best, length + 1 - first)
        beam = np.array(
            [
                np.insert(beam[p], first + at, order[index])
                for p, at in zip(parents, places, strict=True)
            ]
        )
    return problem.repaired(beam[:1])[0], n_scored
