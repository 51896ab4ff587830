"""Which engine suits a line."""

from typing import Any

from ..timing.line import FIFO, PRIORITY, SEQUENCE, pack
from ..timing.real.line import pack_real
from .base import Engine
from .in_sequence import SequenceEngine
from .overtaking import OvertakingEngine
from .real import RealOvertakingEngine, RealSequenceEngine

_RULES = {"sequence": SEQUENCE, "priority": PRIORITY, "fifo": FIFO}


def engine_for(ticks: Any, policy: Any, n_frozen: int) -> Engine:
    """From a cell's ticks, and the policy under which it is run."""
    rule = _RULES[policy.dispatch]
    real = (
        ticks.station,
        ticks.overlap,
        ticks.buffer,
        ticks.max_wait,
        ticks.downtime,
        policy.wip_cap,
    )
    is_plain = all(feature is None for feature in real)
    if is_plain and policy.timing == "push":
        line, grid = pack(ticks, n_frozen, overtaking=rule != SEQUENCE)
        return (
            SequenceEngine(line, grid) if rule == SEQUENCE else OvertakingEngine(line, grid, rule)
        )
    if rule != SEQUENCE:
        return RealOvertakingEngine(*pack_real(ticks, policy, n_frozen), rule)
    pushed = SequenceEngine(*pack(ticks, n_frozen, overtaking=False)) if is_plain else None
    return RealSequenceEngine(*pack_real(ticks, policy, n_frozen), pushed)
