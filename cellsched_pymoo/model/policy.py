"""How a cell is run, and which of its rules go together."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from ..schema.ticks import Ticks
from . import checks
from .cell import Cell
from .objectives import DISPATCH_RULES
from .past import Past

TIMINGS = ("push", "pull")


@dataclass(frozen=True)
class Policy:
    """The arguments that a problem and a schedule share."""

    dispatch: str = "sequence"
    timing: str = "push"
    safety: float = 0.0
    wip_cap: int | None = None
    past: Past | None = None

    @classmethod
    def checked(
        cls, cell: Cell, dispatch: Any, timing: Any, safety: Any, wip_cap: Any, past: Any
    ) -> "Policy":
        if (
            isinstance(safety, bool)
            or not isinstance(safety, Real)
            or not 0 <= float(safety) < np.inf
        ):
            raise ValueError(f"safety must be a time, at least 0; got {safety!r}.")
        is_uncapped = wip_cap is None or (isinstance(wip_cap, float) and wip_cap == np.inf)
        policy = cls(
            checks.one_of("dispatch rule", dispatch, DISPATCH_RULES),
            checks.one_of("timing", timing, TIMINGS),
            float(safety),
            None if is_uncapped else checks.whole_number("wip_cap", wip_cap),
            Past.from_document(past) if isinstance(past, Mapping) else past,
        )
        policy._require_fit(cell)
        return policy

    @property
    def departures(self) -> dict[str, Any]:
        """As plain data, the arguments that are not at their defaults."""
        values = dataclasses.asdict(self)
        return {name: value for name, value in values.items() if value != getattr(Policy, name)}

    def ticks(self, cell: Cell) -> Ticks:
        """The cell under this policy, on a finer scale if `safety` or the past needs one."""
        times = [self.safety, *(self.past.times if self.past else ())]
        ticks = cell.to_ticks(times) if any(times) else cell.ticks
        return ticks._replace(
            progress=self.past.in_ticks(cell, ticks) if self.past else None,
            dispatch=self.dispatch,
            timing=self.timing,
            safety=round(self.safety * ticks.per_unit),
            wip_cap=self.wip_cap,
        )

    def leading_parts(self, cell: Cell) -> list[int]:
        """Those that the past puts at the head of any sequence, where parts hold one another up."""
        is_limited = any(limit is not None for limit in (cell.buffer, cell.max_wait, self.wip_cap))
        return self.past.begun_parts(cell, wholly=False) if self.past and is_limited else []

    def _require_fit(self, cell: Cell) -> None:
        if self.past is not None and self.dispatch != "sequence":
            raise ValueError(
                f"Under {self.dispatch} dispatch, the queues decide what a machine takes next, so "
                f"there is no order of "
                'work to keep. To replan from now, use dispatch="sequence".'
            )
        if self.safety and self.timing != "pull":
            raise ValueError('safety is for parts that are held back: add timing="pull".')
        limits = [name for name in ("buffer", "max_wait") if getattr(cell, name) is not None]
        if self.timing == "pull" and limits:
            raise ValueError(
                f'pull timing does not go with {limits[0]}. Use timing="push", with a wip_cap to '
                f"hold parts back, or leave {limits[0]} out."
            )
        limits += ["wip_cap"] * (self.wip_cap is not None)
        if self.dispatch != "sequence" and limits:
            raise ValueError(
                f'{limits[0]} does not go with {self.dispatch} dispatch: use dispatch="sequence".'
            )
