"""The paper's initial swarm."""

from typing import Any

import numpy as np
from pymoo.core.sampling import Sampling

from ..kernels.line import Array
from ..model import checks
from ..problems.cell_scheduling import require_cell_problem
from .limits import limits_of
from .moves import with_perturbations
from .neh import neh


class NEHSampling(Sampling):
    """A flow-time seed and a makespan seed from beam NEH; each, perturbed, fills half the sample.

    Under a time limit it uses at most half of the time left, and then appends the remaining parts.
    """

    def __init__(self, beam_width: int = 5, **unknown: object) -> None:
        checks.no_unknown_keywords(NEHSampling, unknown)
        super().__init__()
        self.beam_width = checks.whole_number("beam_width", beam_width)

    def _do(
        self,
        problem: Any,
        n_samples: int,
        *args: Any,
        random_state: Any = None,
        algorithm: Any = None,
        **kwargs: Any,
    ) -> Array:
        problem = require_cell_problem("NEHSampling", problem)
        seconds = limits_of(algorithm).seconds_left / 4
        objectives = "flow_time", "makespan"
        seeds = np.array(
            [neh(problem, name, self.beam_width, seconds=seconds)[0] for name in objectives]
        )
        rng = np.random.default_rng(random_state)
        sample: Array = problem.encode(
            with_perturbations(seeds, n_samples, rng, len(problem.frozen))
        )
        return sample
