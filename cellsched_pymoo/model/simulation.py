"""What comes of working to a plan many times, when times vary."""

from dataclasses import dataclass

import numpy as np

from ..util.arrays import Floats
from . import checks, text


@dataclass(frozen=True, eq=False)
class Simulation:
    """What `Schedule.simulate` returns. Chances are shares of the runs.

    Attributes:
        completion: [run, part]
        on_time: By part: the chance that it is not late.
        all_on_time: The chance that no part is late.
        wait_broken: The chance that some part waits beyond a `max_wait`.
        metrics: By name, the mean of every objective for which the cell has the data.
    """

    completion: Floats
    on_time: Floats
    all_on_time: float
    wait_broken: float
    metrics: dict[str, float]

    def done_by(self, chance: float = 0.9) -> Floats:
        """By part: the time by which it is complete with this chance."""
        chance = checks.probability("chance", chance)
        times: Floats = np.quantile(self.completion, chance, axis=0, method="inverted_cdf")
        return times

    def __repr__(self) -> str:
        figures = ", ".join(f"{name}={text.number(value)}" for name, value in self.metrics.items())
        runs = len(self.completion)
        return f"<Simulation of {runs} runs: all on time in {self.all_on_time:.1%}; {figures}>"
