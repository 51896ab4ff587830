"""Synthetic order books: four families, lots, changeovers, and due times at the ends of shifts."""

import numpy as np

from cellsched_pymoo import Cell, Schedule

SHIFT = 480


def order_book(n_parts: int, n_machines: int, seed: int, room: float) -> Cell:
    """`room` stretches the due times: from about 1.1 up, due-date order is on time."""
    rng = np.random.default_rng(seed)
    family = rng.integers(4, size=n_parts)
    visits = (rng.random((4, n_machines)) > 0.2)[family]
    visits[:, 0] = True
    typical = rng.uniform(2, 6, (4, n_machines))[family]
    cell = Cell(
        visits * (2 * typical * rng.uniform(0.7, 1.3, visits.shape)).round() / 2,
        visits * rng.integers(4, 15, visits.shape),
        quantity=rng.choice([5, 10, 15, 20], n_parts),
        family=family,
        changeover=15,
    )
    completion = Schedule(cell, rng.permutation(n_parts)).completion
    return cell.replace(due=np.ceil(room * completion / SHIFT + (0.5 if room > 1 else 0)) * SHIFT)
