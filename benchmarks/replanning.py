"""Replanning after every shift, against a simulated shop."""

import logging
from pathlib import Path

import numpy as np
from books import SHIFT
from common import nepso, table
from shop import Shop, Trouble, as_it_is, by_due_date, closed_loop, keeping
from variation import PLANNERS

from cellsched_pymoo import Cell, CellSchedulingProblem, read_cell
from cellsched_pymoo.io import Result


def replanner(problem: CellSchedulingProblem) -> Result:
    return Result.of(nepso(problem, 2))


def troubled(cell: Cell, seed: int) -> Shop:
    """The bottleneck stops for half a shift, and an order arrives that is due two shifts later."""
    rng, order = np.random.default_rng([seed, 1]), cell.due_date_order()
    begin, rush = SHIFT * (1 + round(rng.random(), 1) / 2), rng.choice(order[-20:])
    due, release = cell.due.copy(), cell.release.copy()
    due[rush], release[rush] = 4 * SHIFT, 2 * SHIFT
    breakdown = cell.machines[cell.bottleneck], begin, begin + SHIFT / 2
    trouble = Trouble(breakdown, cell.parts[rng.choice(order[5:10])], cell.parts[rush])
    return Shop(cell.replace(due=due, release=release), seed, SHIFT, trouble)


def replanning(data: Path, n_calm: int = 3, n_troubled: int = 20) -> str:
    logging.getLogger("cellsched_pymoo").setLevel(logging.ERROR)
    cell, rows = read_cell(data / "books" / "loose_80x8.csv").replace(variation=0.2), []
    weeks = {
        "no trouble": [lambda seed=seed: Shop(cell, seed, SHIFT) for seed in range(n_calm)],
        "trouble": [lambda seed=seed: troubled(cell, seed) for seed in range(n_troubled)],
    }
    for title, shops in weeks.items():
        found: dict[str, list[tuple[float, ...]]] = {}
        for new_shop in shops:
            problem = CellSchedulingProblem(new_shop().known(0), PLANNERS, timing="pull")
            first = replanner(problem)
            ways = {
                "replanned": (first, replanner),
                "first plan kept": (first, keeping(as_it_is)),
                "due-date order": (keeping(by_due_date)(problem), keeping(by_due_date)),
            }
            for way, (plan, planner) in ways.items():
                shop = new_shop()
                moves = [
                    each.schedule.metrics["moves"] for each in closed_loop(shop, plan, planner)
                ]
                figures = np.count_nonzero(shop.tardiness), shop.tardiness.sum(), np.mean(moves)
                found.setdefault(way, []).append(figures)
        for way, figures in found.items():
            late, minutes, moves = np.mean(figures, axis=0)
            rows.append(
                [
                    f"{title}, {len(shops)} seeds",
                    way,
                    f"{late:.2f}",
                    f"{minutes:.0f}",
                    f"{moves:.2f}",
                ]
            )
    return table(["shop", "plan", "orders late", "minutes late", "moves a replan"], rows)
