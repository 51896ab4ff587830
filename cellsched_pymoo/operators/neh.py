"""The insertion heuristic of Nawaz, Enscore and Ham (1983), and the paper's beam form of it."""

import math
import time
from itertools import permutations

import numpy as np

from ..kernels.lanes import InsertionScan
from ..kernels.line import SEQUENCE, Array
from ..model import OBJECTIVES
from ..problems import CellSchedulingProblem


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
    scan = InsertionScan(engine.line)

    for index in range(n_opening, len(order)):
        length = beam.shape[1]
        first = len(frozen) if reach is None else max(len(frozen), length + 1 - reach)
        longer, costs = np.column_stack([beam, np.full(len(beam), order[index])]), []
        # Scoring with overtaking is slow, so the clock is read between the beam's sequences.
        for batch in [longer] if engine.rule == SEQUENCE else longer:
            if time.time() > deadline:
                return np.concatenate([beam[0], order[index:]]), n_scored
            if engine.rule == SEQUENCE:
                costs.append(scan(batch, first, 1 << metric)[:, metric])
            else:
                costs.append(engine.score(all_insertions(batch, first))[:, metric])
        n_scored += len(beam) * (length + 1 - first)
        best = np.argsort(np.ravel(costs), kind="stable")[:beam_width]
        parents, places = np.divmod(best, length + 1 - first)
        beam = np.array(
            [
                np.insert(beam[p], first + at, order[index])
                for p, at in zip(parents, places, strict=True)
            ]
        )
    return beam[0], n_scored


def all_insertions(sequence: Array, first: int) -> Array:
    """The sequence with its last part at each position from `first` on."""
    places = np.arange(len(sequence), dtype=np.int32)
    targets = places[first:, None]
    rows: Array = sequence[
        np.where(places == targets, len(sequence) - 1, places - (places > targets))
    ]
    return rows
