"""What a pymoo termination allows, for steps that must not run far past it."""

import math
import time
from collections.abc import Iterator
from typing import Any, NamedTuple

from pymoo.core.termination import TerminateIfAll


class Limits(NamedTuple):
    """Infinite where there is no limit."""

    seconds: float = math.inf
    seconds_left: float = math.inf
    evaluations: float = math.inf
    evaluations_left: float = math.inf


def limits_of(algorithm: Any) -> Limits:
    if getattr(algorithm, "termination", None) is None:
        return Limits()
    criteria = list(_sufficient(algorithm.termination))
    seconds, evaluations = (
        min(
            (getattr(criterion, name, None) or math.inf for criterion in criteria), default=math.inf
        )
        for name in ("max_time", "n_max_evals")
    )
    elapsed = time.time() - algorithm.start_time if algorithm.start_time else 0
    return Limits(seconds, seconds - elapsed, evaluations, evaluations - algorithm.evaluator.n_eval)


def _sufficient(termination: Any) -> Iterator[Any]:
    """The criteria of which any one ends the run."""
    if not isinstance(termination, TerminateIfAll):
        yield termination
        for inner in (
            *getattr(termination, "criteria", ()),
            *getattr(termination, "terminations", ()),
        ):
            yield from _sufficient(inner)
