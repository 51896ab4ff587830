"""Roulette wheel selection."""

from typing import Any

import numpy as np
from pymoo.core.selection import Selection
from pymoo.util.nds.non_dominated_sorting import NonDominatedSorting

from ..util.arrays import Array


class RouletteSelection(Selection):
    """Draws parents with chances that grow with their lead over the worst of the population.

    With several objectives the lead is counted in Pareto ranks. Infeasible individuals come last.
    """

    def __init__(self) -> None:
        super().__init__()

    def _do(
        self,
        problem: Any,
        pop: Any,
        n_select: int,
        n_parents: int,
        *args: Any,
        random_state: Any = None,
        **kwargs: Any,
    ) -> Array:
        F, violation = pop.get("F"), pop.get("CV")[:, 0]
        cost = (
            F[:, 0] if F.shape[1] == 1 else NonDominatedSorting().do(F, return_rank=True)[1] * 1.0
        )
        worst = cost[np.isfinite(cost)].max(initial=0 if np.isinf(cost).all() else -np.inf)
        cost = np.where((violation > 0) | ~np.isfinite(cost), worst + violation, cost)
        lead = cost.max() - cost
        # The worst keeps a small slice, and equals share the wheel equally.
        slices = lead + (lead.max() / len(pop) or 1.0)
        rng = np.random.default_rng(random_state)
        return rng.choice(len(pop), size=(n_select, n_parents), p=slices / slices.sum())
