"""The Gantt chart."""

import math
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.patches import Patch

from ..model import Schedule
from .style import FILLS, PLAIN, legend, machine_rows, short

_SETUP, _CHANGEOVER, _BAND = "#b4b9bf", "#111111", "#fdeccb"
_BLOCKED, _DOWN = "#b3261e", "#6b7580"
_FONT = 8
_MAX_LABELS = 800
_DOWN_STYLE: dict[str, Any] = {
    "facecolor": "#f4f6f8",
    "edgecolor": _DOWN,
    "hatch": "////",
    "linewidth": 0,
}


def plot_gantt(
    schedule: Schedule, ax: Axes | None = None, *, window: tuple[float, float] | None = None
) -> Axes:
    """One row a machine. Colours follow the family, or else the place in the sequence.

    Bars are named where the name fits; `window` shows a stretch of time, to make room for more.
    """
    cell = schedule.cell
    ax = machine_rows(ax, cell, 12)
    left, right = window or (0, schedule.metrics["makespan"] * 1.01)
    part, machine = np.nonzero(
        (schedule.finish + schedule.blocked > left) & (schedule.changeover_start < right)
    )
    start, finish = schedule.start[part, machine], schedule.finish[part, machine]
    begun = schedule.setup_finish[part, machine]
    n_alike = 1 if cell.family is not None else _parts_per_colour(len(set(part)))
    shade = np.argsort(schedule.sequence) // n_alike if cell.family is None else cell.family
    points_per_time = 72 * ax.bbox.width / ax.figure.dpi / (right - left)
    is_roomy = len(part) and np.median(finish - begun) * points_per_time > 4

    def bars(begin: np.ndarray, end: np.ndarray, height: float, colours: np.ndarray) -> None:
        low, high, shown = machine - height / 2, machine + height / 2, end > begin
        corners = np.array([[begin, low], [begin, high], [end, high], [end, low]])
        boxes = list(corners.transpose(2, 0, 1)[shown])
        edge = 0.5 if is_roomy else 0
        ax.add_collection(
            PolyCollection(boxes, facecolors=colours[shown], edgecolors="white", linewidths=edge)
        )

    top, bottom = np.flatnonzero(cell.at_bottleneck)[[0, -1]]
    ax.axhspan(top - 0.5, bottom + 0.5, color=_BAND, linewidth=0, zorder=0)
    bars(schedule.changeover_start[part, machine], start, 0.22, np.full(len(part), _CHANGEOVER))
    bars(start, begun, 0.46, np.full(len(part), _SETUP))
    bars(begun, finish, 0.8, np.array(FILLS)[shade[part] % len(FILLS)])
    if cell.buffer is not None:
        bars(finish, finish + schedule.blocked[part, machine], 0.34, np.full(len(part), _BLOCKED))
    for name, spells in (cell.downtime or {}).items():
        shown = [(at, to - at) for at, to in spells if to > left and at < right]
        ax.broken_barh(shown, (cell.machines.index(name) - 0.45, 0.9), **_DOWN_STYLE)

    names = [short(name, 20) for name in cell.parts]
    room = (np.minimum(finish, right) - np.maximum(begun, left)) * points_per_time
    sizes = np.minimum(_FONT, room / (0.56 * np.array([len(name) for name in names])[part]))
    for bar in np.flatnonzero(sizes >= 5.5)[:_MAX_LABELS]:
        middle = (max(begun[bar], left) + min(finish[bar], right)) / 2
        ax.text(
            middle,
            machine[bar],
            names[part[bar]],
            size=sizes[bar],
            ha="center",
            va="center",
            clip_on=True,
            **PLAIN,
        )

    ax.set(xlim=(left, right), xlabel="Time")
    legend(ax, _keys(schedule, n_alike), above=True)
    return ax


def _parts_per_colour(n_shown: int) -> int:
    """Among many thin bars, only bands of one colour can be followed down the line."""
    return 1 if n_shown <= 40 else 5 * math.ceil(n_shown / 100)


def _keys(schedule: Schedule, n_alike: int) -> list[tuple[Artist, str]]:
    cell = schedule.cell
    rule = "part" if n_alike == 1 else f"runs of {n_alike} parts"
    keys = [(FILLS[0], f"processing, coloured by {rule if cell.family is None else 'family'}")]
    if cell.families is not None and len(cell.families) <= len(FILLS):
        keys = list(zip(FILLS, cell.families, strict=False))
    if cell.setup.any():
        keys.append((_SETUP, "setup"))
    if cell.changeover is not None:
        keys.append((_CHANGEOVER, "changeover"))
    if np.nansum(schedule.blocked):
        keys.append((_BLOCKED, "blocked"))
    down: list[tuple[Artist, str]] = [(Patch(**_DOWN_STYLE), "down")] if cell.downtime else []
    return [*((Patch(color=colour), name) for colour, name in keys), *down]
