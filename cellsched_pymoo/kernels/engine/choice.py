"""Which engine suits a line."""

from typing import Any

from ..timing.line import FIFO, PRIORITY, SEQUENCE, pack
from ..timing.real.line import BUFFERS, CHOICE, DOWNTIME, NO_LIMIT, RealLine, pack_real
from .base import Engine
from .constructions import BlockingBeams, MakespanBeams, NoWaitTours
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
    real_line, real_grid = pack_real(ticks, policy, n_frozen)
    pushed = SequenceEngine(*pack(ticks, n_frozen, overtaking=False)) if is_plain else None
    beams = pushed.makespan_beams() if pushed else _makespan_beams(ticks, real_line)
    return RealSequenceEngine(real_line, real_grid, pushed, beams)


def _makespan_beams(ticks: Any, line: RealLine) -> MakespanBeams | None:
    """There are some for a line that every part travels in full, with no waits or no buffers."""
    n_parts = len(line.release)
    if line.rules & (CHOICE | DOWNTIME) or line.wip_cap != NO_LIMIT or n_parts - line.n_frozen < 2:
        return None
    if not line.busy.all() or len(line.load) < 2:
        return None
    route = line.operations[: len(line.load)]
    if (route["max_wait"][1:] == 0).all():
        return NoWaitTours(line) if n_parts <= NoWaitTours.MOST_PARTS else None
    if line.rules == BUFFERS and ticks.overlap is None and (route["places"][:-1] == 0).all():
        # Blocking can put every operation on one path, as overtaking can.
        return BlockingBeams(*pack(ticks, line.n_frozen, overtaking=True))
    return None
