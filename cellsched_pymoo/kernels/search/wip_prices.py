"""What guides a beam towards little WIP and little idle time.

The state of the line is how much later each machine is free than the one before it. Too little,
and it will stand idle; too much, and parts will queue. So a beam pays for the square of each
stagger's distance from about one operation, which makes it choose parts that fit together.
"""

import numpy as np

from ...util.arrays import Array
from ..timing.line import MAKESPAN, MEAN_WIP, UNDERUTILIZATION, WIP, Grid, Line
from .flow_beam import Prices

N_JITTERS = 6


def wip_prices(line: Line, grid: Grid, weights: Array, jitter: Array) -> Prices:
    """For these weights on the metrics. `jitter`, numbers near 0, varies beams.

    The constants were fitted on 16 synthetic cells of 50 to 220 parts and 5 to 25 machines.
    """
    busy, (n_machines, n_parts) = grid.busy.astype(float), grid.busy.shape
    # For a tick of one part's throughput, and for a tick by which the whole line is delayed.
    per_throughput = (weights[MEAN_WIP] + weights[WIP]) / line.cycle
    per_delay = (
        0.8 * weights[UNDERUTILIZATION] / line.cycle + weights[MAKESPAN] / line.ticks_per_unit
    )
    haste = 2 * per_delay / (per_delay + per_throughput * n_parts / 2) - 1  # from -1 to 1
    per_throughput /= per_delay + 4 * per_throughput  # All prices are in this unit.

    done = np.arange(1, n_parts + 1)[:, None] / n_parts - 0.5
    downstream, is_first = np.linspace(-1, 1, n_machines), np.arange(n_machines) == 0
    influence = np.exp(8.4 * (line.load / line.cycle - 1) - 0.32 * (1 + haste) * downstream)
    idle = influence / influence.sum() * np.exp(1.75 + 0.8 * haste + jitter[0])
    # The line should fill up at first and run empty at the end, and its first machine run ahead.
    tilt = 11 * per_throughput - (2.3 + 2 * jitter[1]) * done - 3 * (done**2 - 1 / 12)
    free = tilt * downstream / n_machines - (0.33 - 0.07 * haste + jitter[2] / 4) * is_first
    free -= free.mean(axis=1, keepdims=True)

    typical, spread = busy.mean(), max(busy.std(axis=1).mean(), 0.1 * busy.mean())
    is_pair = np.append(False, (line.load[1:] > 0) & (line.load[:-1] > 0))
    stagger = is_pair * np.exp(-0.77 + jitter[3]) / (n_machines * spread)
    best_stagger = typical * (0.97 + 0.35 * haste + jitter[4])
    # The linear part of (stagger - best_stagger) ** 2, as a price on when each machine is free.
    centring = 2 * best_stagger * np.diff(stagger, append=0)

    # What a part will cost when its turn comes. Without this, the awkward ones would be left over.
    by_work = 0.73 + jitter[5] - 0.74 * downstream + 1.7 * (line.load / line.load.mean() - 1)
    by_work = by_work / n_machines - 0.037 * is_first + 0.8 * free
    visits, roughness = (busy > 0).sum(axis=0), (np.diff(busy, axis=0) ** 2).sum(axis=0) / spread
    awkward = (0.44 + 0.06 * haste) * typical * visits + (0.12 + 0.08 * haste) * roughness
    return Prices.of(
        due=np.zeros(n_parts),
        weight=np.full(n_parts, per_throughput),
        idle=idle + free + centring,
        work=free + centring - by_work,
        unplaced=(awkward - awkward.mean()) / n_machines,
        entry=per_throughput,
        stagger=stagger,
    )
