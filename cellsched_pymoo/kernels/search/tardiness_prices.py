"""What guides a beam towards low tardiness, learnt from a sequence that is already fair.

That sequence says when each position completes, and how much late weight a delay there holds up.
Giving each part a position is then an assignment problem. Its duals, softened to allow for the luck
of how parts fit together, price the parts that a node has still to place.
"""

import numpy as np

from ...util.arrays import Array
from ..timing.line import Grid, Line
from .fitted import TardinessConstants
from .flow_beam import Prices

_N_SAMPLED, _N_BALANCINGS = 24, 40


def tardiness_prices(
    line: Line, grid: Grid, completions: Array, jitter: Array, fit: TardinessConstants
) -> Prices:
    """`completions` are by part, in ticks. `jitter`, five numbers near 0, varies beams."""
    n_machines, n_parts = grid.busy.shape
    order = np.argsort(completions)
    times, pace = completions[order], max(np.ptp(completions), 1.0) / n_parts
    earliness = (line.due[order] - times) / (fit.nearly_late * n_parts * pace)
    late = line.weight[order] / (1 + np.exp(np.clip(earliness, -30, 30)))
    held_up = (late[::-1].cumsum()[::-1] - late / 2)[:, None]

    done = np.arange(1, n_parts + 1)[:, None] / n_parts
    downstream = np.linspace(-0.5, 0.5, n_machines)
    slope = fit.upstream_focus + 2 * jitter[0] + fit.upstream_focus_by_done * done
    influence = np.exp(fit.load_focus * (line.load / line.load.max() - 1) - slope * downstream)
    influence /= influence.sum(axis=1, keepdims=True)
    idle = held_up * influence * np.exp(fit.log_idle + jitter[1] + fit.log_idle_by_done * done)
    tilt = fit.work_downstream + fit.work_downstream_by_done * done
    work = held_up * (fit.work + jitter[2] / 3 + fit.work_by_done * done + tilt * downstream)

    extra_work = (grid.busy - grid.busy.mean(axis=1, keepdims=True)) / n_machines
    costs = line.weight * np.maximum(times[:, None] - line.due, 0)
    by_machine = fit.extra_work + (fit.extra_work_by_downstream + jitter[3]) * downstream
    costs += held_up * (by_machine @ extra_work)
    softness = fit.softness * np.exp(2 * jitter[4]) * pace * max(held_up[0, 0], 1e-9)
    unplaced = softness * _costs_to_come(costs / softness)
    return Prices.of(line.due, line.weight, idle, work / n_machines, unplaced)


def _costs_to_come(costs: Array) -> Array:
    """For each [level, part], the soft minimum of its reduced costs at the later positions."""
    sampled = costs[np.linspace(0, len(costs) - 1, min(len(costs), _N_SAMPLED)).astype(int)]
    by_position = np.zeros((len(sampled), 1))
    for _ in range(_N_BALANCINGS):  # Sinkhorn's iteration
        by_part = _soft_minimum(sampled - by_position, axis=0)
        by_position = _soft_minimum(sampled - by_part, axis=1)
    reduced = costs - _soft_minimum(costs - by_part, axis=1)
    from_level = -np.logaddexp.accumulate(-reduced[::-1])[::-1]
    later = np.vstack([from_level[1:], from_level[-1:]])
    centred: Array = later - later.mean(axis=1, keepdims=True)  # for single precision
    return centred


def _soft_minimum(costs: Array, axis: int) -> Array:
    least = costs.min(axis, keepdims=True)
    softened: Array = least - np.log(np.exp(least - costs).sum(axis, keepdims=True))
    return softened
