"""How much of a run is spent, whatever kind of limit it has."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

from pymoo.core.termination import Termination

from ..operators.limits import limits_of


class DefaultTermination(Termination):
    """Ends a run once its scheme has done the work that suits the cell."""

    def _update(self, algorithm: Any) -> float:
        return float(algorithm.scheme.progress())


class Reading(NamedTuple):
    """The clock by which a search is planned."""

    now: float
    end: float  # 1, or infinite where the end cannot be foreseen
    work: float  # nominal seconds to one unit of this clock


@dataclass
class Budget:
    """Work is counted in nominal seconds of one thread, which depend on the cell alone.

    Only a time limit brings in the wall clock, so every other run repeats exactly.
    """

    default_work: float
    work_per_second: float
    work_per_evaluation: float
    work_done: float = 0.0

    def read(self, run: Any) -> Reading:
        limits, readings = limits_of(run), []
        if limits.seconds < math.inf:
            readings.append(
                Reading(
                    1 - limits.seconds_left / limits.seconds,
                    1,
                    limits.seconds * self.work_per_second,
                )
            )
        if limits.evaluations < math.inf:
            spent = 1 - limits.evaluations_left / limits.evaluations
            readings.append(Reading(spent, 1, limits.evaluations * self.work_per_evaluation))
        if isinstance(run.termination, DefaultTermination):
            readings.append(Reading(self.work_done / self.default_work, 1, self.default_work))
        return min(
            readings, key=lambda reading: reading.work, default=Reading(self.work_done, math.inf, 1)
        )

    def record(self, work: float, seconds: float, n_evaluations: int) -> None:
        self.work_done += work
        self.work_per_second += 0.5 * (work / max(seconds, 1e-6) - self.work_per_second)
        if n_evaluations:
            self.work_per_evaluation += 0.5 * (work / n_evaluations - self.work_per_evaluation)
