"""The search one step off the built-in objectives, as a share of the built-in search."""

from typing import Any

import numpy as np
from common import SEEDS, nepso, share, table

from cellsched_pymoo import CellSchedulingProblem, Objective
from cellsched_pymoo.problems import random_cell

OBJECTIVES = ("mean_wip", "tardiness")


class OneAhead(CellSchedulingProblem):
    def _evaluate(self, x: Any, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        super()._evaluate(x, out, *args, **kwargs)
        out["G"] = (x == 19).argmax(axis=1) - (x == 4).argmax(axis=1)


def extensions() -> str:
    shares: dict[str, list[float]] = {}
    for seed in SEEDS:
        cell = random_cell(50, 10, due=True, seed=seed)
        late = Objective("late", lambda t, due=cell.due: np.maximum(t.completion - due, 0).sum(1))
        built_in = nepso(CellSchedulingProblem(cell, OBJECTIVES), 3).F
        own = CellSchedulingProblem(cell, ("mean_wip", late))
        runs = {
            "two precedences": nepso(
                CellSchedulingProblem(cell, OBJECTIVES, precedence=[(2, 6), (19, 4)]), 3
            ),
            "tardiness as an `Objective`": nepso(own, 3),
            "the same, with no seeds and no stand-in": nepso(own, 3, seeding=False),
            "a subclass with one constraint": nepso(OneAhead(cell, OBJECTIVES, n_ieq_constr=1), 3),
        }
        for name, run in runs.items():
            shares.setdefault(name, []).append(share(run.F, built_in))
    rows = [[name, f"{np.mean(own):.3f}", f"{min(own):.3f}"] for name, own in shares.items()]

    cell = random_cell(50, 10, due=True, seed=1)
    limits = {"tardiness": 1.1 * nepso(CellSchedulingProblem(cell, "tardiness"), 3).F[0]}
    limited = CellSchedulingProblem(cell, ("mean_wip", "underutilization"), limits=limits)
    n_met = sum(nepso(limited, 3, seed).X is not None for seed in range(1, 11))
    met = f"A limit of 1.1 times the least tardiness is met by {n_met} seeds of 10."
    return f"{table(['50 x 10', 'mean', 'least'], rows)}\n\n{met}"
