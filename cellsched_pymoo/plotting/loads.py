"""How full the line is, and how busy its machines are."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from ..model import Schedule
from .style import BLUE, ORANGE, framed, height_for, machine_rows, time_axis


def plot_wip(schedule: Schedule, ax: Axes | None = None, *, unit: str | None = None) -> Axes:
    """The number of parts in the line over time."""
    ax = framed(ax)
    times, counts = schedule.wip_over_time()
    ax.stairs(counts[:-1], times, color=BLUE, alpha=0.15, fill=True)
    ax.stairs(counts[:-1], times, color=BLUE, linewidth=1.4)
    ax.set(ylabel="Parts in the line", ylim=(0, None))
    time_axis(ax, schedule.cell, 0, 1.02 * times[-1], unit)
    ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    return ax


def plot_utilization(schedule: Schedule, ax: Axes | None = None) -> Axes:
    """Each machine's load over the time from its station's first start to its last finish."""
    cell, shares = schedule.cell, schedule.utilization
    ax = machine_rows(ax, cell, (7, height_for(cell)))
    colours = np.where(cell.at_bottleneck, ORANGE, BLUE).tolist()
    bars = ax.barh(range(cell.n_machines), np.nan_to_num(shares), 0.7, color=colours)
    labels = ["unused" if np.isnan(share) else f"{share:.0%}" for share in shares]
    ax.bar_label(bars, labels, padding=3, fontsize=9)
    ax.set(xlim=(0, 1.09), xlabel="Utilisation, from first start to last finish")
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    return ax
