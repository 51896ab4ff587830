"""NEPSO: NEH seeds, a particle swarm decoded by SPV, and local search."""

from typing import Any

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.evaluator import Evaluator
from pymoo.core.population import Population

from ...fronts.archive import Archive
from ...model import checks
from ...operators.warm_start import WarmStartSampling
from ...problems.cell_scheduling import require_cell_problem
from ...problems.evaluated import Evaluated
from ...util.threads import available_cores
from ..trace import Trace
from .annealing_scheme import AnnealingScheme
from .black_box_scheme import BlackBoxScheme
from .budget import Budget, DefaultTermination
from .output import FrontOutput
from .paper_scheme import PaperScheme
from .scheme import Scheme, Settings

PYMOO_OPTIONS = (
    *("termination", "seed", "verbose", "callback", "save_history", "output", "display", "archive"),
    *("evaluator", "return_least_infeasible"),
)


class NEPSO(Algorithm):
    """After Khalid et al. (2019), doi:10.3390/sym11060729.

    `NEPSO()` is the strongest form, and `NEPSO.paper()` the published one. `res.X` holds sequences:
    the best for one objective, and one for each point of the front for several.

    Args:
        pop_size: Particles. The local search runs on at most this many threads.
        n_threads: By default, every core available. Only under a time limit does it alter a result.
        start: An earlier plan to start from, in any form that `WarmStartSampling` takes.
        max_front: Beyond this many points, those that add least hypervolume are dropped.
        seeding, swarm, local_search: Switch one off to see what it adds.
        options: pymoo's own: termination, seed, verbose, callback, save_history, ...
    """

    front: Archive
    scheme: Scheme
    trace: Trace

    def __init__(
        self,
        pop_size: int | None = None,
        n_threads: int | None = None,
        *,
        start: Any = None,
        max_front: int = 500,
        seeding: bool = True,
        swarm: bool = True,
        local_search: bool = True,
        **options: Any,
    ) -> None:
        checks.no_unknown_keywords(NEPSO, options, also=PYMOO_OPTIONS)
        super().__init__(**{"output": FrontOutput(), **options})
        self.pop_size = None if pop_size is None else checks.whole_number("pop_size", pop_size)
        self.n_threads = None if n_threads is None else checks.whole_number("n_threads", n_threads)
        self.start = None if start is None else WarmStartSampling(start)
        self.max_front = checks.whole_number("max_front", max_front)
        self.seeding, self.swarm, self.local_search = bool(seeding), bool(swarm), bool(local_search)
        self.as_published = False

    @classmethod
    def paper(cls, **options: Any) -> "NEPSO":
        """The algorithm as published: 10 particles, 50 generations, 3 local tries in each."""
        algorithm = cls(**options)
        algorithm.as_published = True
        algorithm.pop_size = algorithm.pop_size or 10
        return algorithm

    def setup(self, problem: Any, **options: Any) -> "NEPSO":
        require_cell_problem(type(self).__name__, problem)
        if options.get("termination") is None:
            options["termination"] = self.termination or DefaultTermination()
        super().setup(problem, **{"verbose": self.verbose, **options})
        return self

    @property
    def threads(self) -> int:
        """`n_threads`, or the cores of the machine on which the run now is."""
        return self.n_threads or available_cores()

    def _setup(self, problem: Any, **options: Any) -> None:
        self.trace = Trace()
        kind: type[Scheme] = BlackBoxScheme
        if self.as_published:
            kind = PaperScheme
        elif problem.is_compiled and type(self.evaluator) is Evaluator and self.local_search:
            kind = AnnealingScheme
        settings = Settings(self.pop_size, self.seeding, self.swarm, self.local_search)
        self.scheme = kind(problem, settings, Budget(self), self.random_state)

    def _initialize_infill(self) -> Any:
        self._earlier = np.empty((0, self.problem.n_var), np.int64)
        if self.start is not None:
            self._earlier = self.start.matched(self.problem, self)
        return Population.new(X=self.problem.encode(np.vstack([self._earlier, self.scheme.seed()])))

    def _initialize_advance(self, infills: Any = None, **options: Any) -> None:
        seeds = self._told(infills)
        self.front = Archive(seeds, self.max_front, n_protected=len(self._earlier))
        self.scheme.settle(seeds, self.front)
        if self.problem.n_free < 2:  # There is only one sequence.
            self.termination.terminate()

    def _infill(self) -> Any:
        return Population.new(X=self.problem.encode(self.scheme.move()))

    def _advance(self, infills: Any = None, **options: Any) -> None:
        swarm = self._told(infills)
        self.pop = infills
        self.front.add(swarm)
        self.scheme.search(swarm)

    def _set_optimum(self) -> None:
        self.opt = self.front.population()
        self.trace.record(self, self.front.members.F)

    def _told(self, infills: Any) -> Evaluated:
        if infills is None:
            raise ValueError("tell needs the evaluated population that ask returned.")
        return Evaluated.of(self.problem, infills)
