"""Which engine suits a line."""

from typing import Any

from ..timing.line import SEQUENCE, pack
from .base import Engine
from .in_sequence import SequenceEngine
from .overtaking import OvertakingEngine


def engine_for(ticks: Any, rule: int, n_frozen: int) -> Engine:
    """`ticks` are a cell's, and `rule` is the number of a dispatch rule."""
    line, grid = pack(ticks, n_frozen, overtaking=rule != SEQUENCE)
    return SequenceEngine(line, grid) if rule == SEQUENCE else OvertakingEngine(line, grid, rule)
