"""The baseline: textbook simulated annealing, compiled, sharing no code with the package.

It runs on one thread, cools once for each of eight weights, and times every candidate in full.
"""

import time

import numba
import numpy as np

from cellsched_pymoo import Cell

N_WEIGHTS, N_STAGES = 8, 40


@numba.njit
def score(sequence, busy, transport, is_rounded):
    """WIP and under-utilisation."""
    n_machines, load = busy.shape[1], busy.sum(axis=0)
    return _score(sequence, busy, transport, is_rounded, load, np.empty((2, n_machines)))


@numba.njit
def _score(sequence, busy, transport, is_rounded, load, scratch):
    free, first, cycle, wip = scratch[0], scratch[1], load.max(), 0.0
    free[:], first[:] = 0.0, -1.0
    for part in sequence:
        clock, entry = 0.0, -1.0
        for machine in range(len(load)):
            clock += transport[part, machine]
            if busy[part, machine] > 0:
                start = max(clock, free[machine])
                if entry < 0:
                    entry = start - clock
                if first[machine] < 0:
                    first[machine] = start
                clock = free[machine] = start + busy[part, machine]
        cycles = (clock - entry) / cycle
        wip += np.ceil(cycles - 1e-9) if is_rounded else cycles
    idle = 0.0
    for machine in range(len(load)):
        idle += 1 - load[machine] / (free[machine] - first[machine])
    return wip, idle / len(load)


@numba.njit
def _walk(sequence, times, weights, temperature, n_moves, rng):
    """Insertions and interchanges at one temperature. Returns the best sequence met."""
    busy, transport, is_rounded = times
    load, scratch = busy.sum(axis=0), np.empty((2, busy.shape[1]))
    best, trial, current, least = sequence.copy(), sequence.copy(), np.inf, np.inf
    for _ in range(n_moves):
        trial[:] = sequence
        source, target = int(rng.random() * len(trial)), int(rng.random() * len(trial))
        if rng.random() < 0.5:
            trial[source] = sequence[target]
        else:
            way = 1 if target > source else -1
            for place in range(source, target, way):
                trial[place] = sequence[place + way]
        trial[target] = sequence[source]
        wip, idle = _score(trial, busy, transport, is_rounded, load, scratch)
        cost = weights[0] * wip + weights[1] * idle
        if cost < current - temperature * np.log(1 - rng.random()):
            sequence[:], current = trial, cost
            if cost < least:
                best[:], least = trial, cost
    return best


def anneal(cell: Cell, is_rounded: bool, seconds: float, seed: int) -> np.ndarray:
    """The best sequences of many short stretches, for the caller to filter."""
    rng, found = np.random.default_rng(seed), []
    times = np.array(cell.busy), np.array(cell.transport), is_rounded
    spread = np.std([score(rng.permutation(cell.n_parts), *times) for _ in range(200)], axis=0)
    sequence = rng.permutation(cell.n_parts)
    _walk(sequence, times, spread, 1.0, 1, rng)  # Compiles, off the clock.
    deadline = time.perf_counter()
    for share in np.linspace(0.03, 0.97, N_WEIGHTS):
        weights = np.array([share, 1 - share]) / spread
        for temperature in np.geomspace(1.0, 0.03, N_STAGES) / cell.n_parts**0.5:
            deadline += seconds / N_WEIGHTS / N_STAGES
            while time.perf_counter() < deadline:
                found.append(_walk(sequence, times, weights, temperature, 1000, rng))
    return np.array(found)
