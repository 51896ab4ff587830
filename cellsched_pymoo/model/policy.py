"""How a cell is run, and which of its rules go together."""

from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from . import checks
from .cell import Cell
from .objectives import DISPATCH_RULES
from .ticks import Ticks

TIMINGS = ("push", "pull")


@dataclass(frozen=True)
class Policy:
    """The arguments that a problem and a schedule share."""

    dispatch: str = "sequence"
    timing: str = "push"
    safety: float = 0.0
    wip_cap: int | None = None

    @classmethod
    def checked(cls, cell: Cell, dispatch: Any, timing: Any, safety: Any, wip_cap: Any) -> "Policy":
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
        )
        policy._require_fit(cell)
        return policy

    @property
    def departures(self) -> dict[str, Any]:
        """The arguments that are not at their defaults."""
        return {name: value for name, value in vars(self).items() if value != getattr(Policy, name)}

    def ticks(self, cell: Cell) -> Ticks:
        """The cell's, made finer if `safety` needs that."""
        return cell.to_ticks([self.safety]) if self.safety else cell.ticks

    def _require_fit(self, cell: Cell) -> None:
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
