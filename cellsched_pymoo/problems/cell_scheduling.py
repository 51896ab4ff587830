"""The sequencing of a cell as a pymoo problem."""

import warnings
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike
from pymoo.core.problem import Problem

from ..kernels.engine import N_METRICS, WIP, Engine, FixedOrder, Front, engine_for
from ..model import OBJECTIVES, Cell, Schedule, checks
from ..model.objectives import LATENESS
from ..model.policy import Policy
from ..util.arrays import Array
from .bounds import checked_bounds, checked_weights, estimate_bounds
from .encoding import ENCODINGS, as_permutations, as_rows, is_permutation, reposition, spv

FLAT_WIP = (
    "wip is flat on this cell: nearly every part is through within one cycle, so wip equals the "
    "number of parts for nearly every good sequence."
)
_EVALUATION = (
    "evaluate",
    "do",
    "_evaluate",
    "_evaluate_vectorized",
    "_format_dict",
    "sequences",
    "score",
)


class FlatWipWarning(UserWarning):
    """`wip` cannot tell this cell's sequences apart; `mean_wip` can."""


class CellSchedulingProblem(Problem):
    """Find the sequence in which the parts of a cell should enter it.

    Args:
        cell: The cell.
        objectives: From wip, mean_wip, underutilization, combined, makespan, flow_time, tardiness.
        weights: One an objective, for a weighted sum (Eq. 13) in place of a Pareto front.
        bounds: One (lower, upper) an objective, to normalise that sum; estimated if not given.
        dispatch: Which part a machine takes next: "sequence", "priority" or "fifo".
        timing: "push" starts each operation as early as it can. "pull" holds parts back, and
            moves no completion.
        safety: Under pull, how long before its next operation a part should be there.
        wip_cap: At most this many parts are in the line, as with CONWIP cards or pallets.
        encoding: "permutation", or "random_keys" for pymoo's continuous algorithms.
        frozen: Parts, by name or index, that stay at the head of the sequence in this order.
            Evaluation moves them there, and pymoo's algorithms keep the repaired X.
    """

    timing: str = "push"
    safety: float = 0.0
    wip_cap: int | None = None

    def __init__(
        self,
        cell: Cell,
        objectives: str | Sequence[str] = ("wip", "underutilization"),
        *,
        weights: ArrayLike | None = None,
        bounds: ArrayLike | None = None,
        dispatch: str = "sequence",
        timing: str = "push",
        safety: float = 0,
        wip_cap: int | None = None,
        encoding: str = "permutation",
        frozen: Iterable[str | int] = (),
        n_ieq_constr: int = 0,
        n_eq_constr: int = 0,
        **unknown: object,
    ) -> None:
        checks.no_unknown_keywords(CellSchedulingProblem, unknown)
        if not isinstance(cell, Cell):
            raise ValueError(
                f"cell must be a Cell, such as Cell(processing); got {type(cell).__name__}."
            )
        self.cell = cell
        self.objectives = _checked_objectives(objectives, cell)
        policy = Policy.checked(cell, dispatch, timing, safety, wip_cap)
        self.dispatch, self.timing = policy.dispatch, policy.timing
        self.safety, self.wip_cap = policy.safety, policy.wip_cap
        self.encoding = checks.one_of("encoding", encoding, ENCODINGS)
        self.frozen = tuple(cell.indices(frozen, "frozen"))
        self._columns = [OBJECTIVES.index(name) for name in self.objectives]
        self._flatness_checked = False

        self.weights = None if weights is None else checked_weights(weights, self.objectives)
        # Not `bounds`, which is pymoo's method for the limits of X.
        self.objective_bounds: Array | None = None
        if bounds is not None:
            if weights is None:
                raise ValueError("bounds normalise a weighted sum, so they need weights.")
            self.objective_bounds = checked_bounds(bounds, self.objectives)
        elif weights is not None:
            self.objective_bounds = estimate_bounds(self.engine, self._columns, self.sample())

        keys = encoding == "random_keys"
        super().__init__(
            n_var=cell.n_parts,
            n_obj=len(self.objectives) if weights is None else 1,
            n_ieq_constr=n_ieq_constr,
            n_eq_constr=n_eq_constr,
            xl=0,
            xu=1 if keys else cell.n_parts - 1,
            vtype=float if keys else int,
        )

    def schedule(self, x: Any) -> Schedule:
        """The timetable of one solution: a row of X, or part names."""
        if not isinstance(x, np.ndarray) or x.dtype.kind in "OU":
            x = x if isinstance(x, str) or not isinstance(x, Iterable) else list(x)
            if not isinstance(x, list) or any(isinstance(part, str) for part in x):
                x = Schedule(self.cell, x).sequence
        sequences = self.sequences(x)
        if len(sequences) != 1:
            raise ValueError(
                f"schedule takes one sequence, such as res.X[0]; got {len(sequences)}."
            )
        return Schedule(self.cell, sequences[0].tolist(), **vars(self.policy))

    def sequences(self, X: Any) -> Array:
        """The sequence that each row of X stands for, with the frozen parts first.

        A permutation held as integers is a sequence under either encoding.
        """
        rows = as_rows(X, self.cell.n_parts)
        if not self._holds_keys(rows):
            return self.frozen_first(as_permutations(rows))
        if np.isnan(rows).any():
            raise ValueError("X holds NaN, which has no place in the order of random keys.")
        return self.frozen_first(spv(rows))

    def values(self, X: Any, objectives: Sequence[str] | None = None) -> Array:
        """[row of X, objective]: the problem's own, unweighted, or any others."""
        names = _checked_objectives(list(dict.fromkeys(objectives or self.objectives)), self.cell)
        columns = [OBJECTIVES.index(name) for name in objectives or names]
        return self.engine.score(self.sequences(X))[:, columns]

    def encode(self, sequences: Array) -> Array:
        """Sequences as rows of X."""
        if self.encoding == "permutation":
            return sequences.astype(np.int64)
        return (spv(sequences) + 0.5) / self.cell.n_parts

    def frozen_first(self, sequences: Array) -> Array:
        """The sequences with the frozen parts moved to the front; the rest keep their order."""
        if not self.frozen:
            return sequences
        rest = sequences[~np.isin(sequences, self.frozen)].reshape(len(sequences), self.n_free)
        return np.hstack([np.tile(self.frozen, (len(sequences), 1)), rest])

    def score(self, metrics: Array) -> Array:
        """F, from a table of all metrics."""
        values = metrics[:, self._columns]
        if self.objective_bounds is None:
            return values
        weighted: Array = ((values - self.objective_bounds[:, 0]) * self._slopes).sum(
            axis=1, keepdims=True
        )
        return weighted

    def engine_front(self, F: Array) -> Front:
        """Points, as the engine takes the front that a search is to improve on."""
        return Front(self.coefficients, F - self.score(np.zeros((1, N_METRICS))))

    def sample(self, count: int = 64) -> Array:
        """The listed order, the due date order and random sequences; the same at every call."""
        n_parts = self.cell.n_parts
        count = min(count, 4 + 4_000_000 // self.cell.processing.size)
        shuffled = spv(np.random.default_rng(0).random((count - 2, n_parts)))
        return self.frozen_first(
            np.vstack([np.arange(n_parts), self.cell.due_date_order(), shuffled])
        )

    @property
    def policy(self) -> Policy:
        """How the cell is run."""
        return Policy(self.dispatch, self.timing, self.safety, self.wip_cap)

    @property
    def n_free(self) -> int:
        """The number of parts that are not frozen."""
        return self.cell.n_parts - len(self.frozen)

    @property
    def wip_is_flat(self) -> bool:
        """Whether `wip` is at its floor, the number of parts, for nearly every good sequence."""
        cell, sample = self.cell, self.sample()
        if cell.changeover is not None and cell.family is not None:
            # Chance orders change over all the time, which no search would.
            grouped = np.argsort(cell.family[sample], kind="stable")
            sample = self.frozen_first(np.take_along_axis(sample, grouped, axis=1))
        slow_parts = self.engine.score(sample)[:, WIP] - cell.n_parts
        # A search easily rids a long order book of its few slow parts.
        return self.n_free > 1 and bool((slow_parts <= cell.n_parts // 25).mean() >= 0.8)

    @property
    def is_compiled(self) -> bool:
        """Whether the kernels give what `evaluate` gives: nothing overridden, no constraints."""
        return (
            all(
                getattr(getattr(self, name), "__func__", None)
                is getattr(CellSchedulingProblem, name)
                for name in _EVALUATION
            )
            and not (self.has_constraints() or self.elementwise or self.callback)
            and self.n_obj == len(self.coefficients)
        )

    @property
    def coefficients(self) -> Array:
        """[objective, metric]: F is metrics @ coefficients.T, but for a constant."""
        picks = np.eye(N_METRICS)[self._columns]
        return picks if self.weights is None else (self._slopes @ picks)[None]

    @cached_property
    def engine(self) -> Engine:
        """The cell as the kernels take it."""
        return engine_for(self.policy.ticks(self.cell), self.policy, FixedOrder(len(self.frozen)))

    def evaluate(self, X: Any, *args: Any, **kwargs: Any) -> Any:
        self.warn_if_flat()
        rows = given = as_rows(X, self.cell.n_parts)
        # pymoo's PSO skips its repair on the first population, so an SPVRepair is applied here.
        repair = getattr(kwargs.get("algorithm"), "repair", None)
        if rows.dtype.kind == "f" and hasattr(repair, "decode"):
            rows = cast(Any, repair).decode(self, rows)
        if self.frozen:
            sequences = self.sequences(rows)
            rows = reposition(rows, sequences) if self._holds_keys(rows) else sequences
        is_repaired = rows is not given
        rows = rows[0] if np.ndim(X) == 1 else rows
        out = super().evaluate(rows, *args, **kwargs)
        if is_repaired and isinstance(out, dict):
            out["X"] = rows  # pymoo's evaluator writes every entry back to the individuals.
        return out

    def _evaluate(self, x: Any, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        out["F"] = self.score(self.engine.score_population(self.sequences(x)))

    @property
    def _slopes(self) -> Array:
        assert self.weights is not None and self.objective_bounds is not None
        lower, upper = self.objective_bounds.T
        slopes: Array = self.weights / np.where(upper > lower, upper - lower, 1)
        return slopes

    def _holds_keys(self, rows: Array) -> bool:
        return self.encoding == "random_keys" and not (
            rows.dtype.kind in "iu" and is_permutation(rows).all()
        )

    def warn_if_flat(self) -> None:
        """Once for each problem; evaluation calls this."""
        checked, self._flatness_checked = self._flatness_checked, True
        if not checked and "wip" in self.objectives and self.wip_is_flat:
            warnings.warn(
                f'{FLAT_WIP} Use "mean_wip", which keeps the trade-off.',
                FlatWipWarning,
                stacklevel=3,
            )

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in super().__getstate__().items() if name != "engine"}


def require_cell_problem(user: str, problem: object) -> CellSchedulingProblem:
    if not isinstance(problem, CellSchedulingProblem):
        raise ValueError(f"{user} needs a CellSchedulingProblem; got {type(problem).__name__}.")
    return problem


def _checked_objectives(objectives: object, cell: Cell) -> tuple[str, ...]:
    given = (
        objectives
        if isinstance(objectives, Iterable) and not isinstance(objectives, str)
        else [objectives]
    )
    names = tuple(checks.one_of("objective", name, OBJECTIVES) for name in given)
    if not names:
        raise ValueError(f"objectives is empty: choose from {', '.join(OBJECTIVES)}.")
    checks.distinct("objective", names)
    for name in names:
        if name in LATENESS and cell.due is None:
            raise ValueError(f"The objective {name} needs due times, and this cell has none.")
        if name == "changeover_time" and cell.changeover is None:
            raise ValueError(f"The objective {name} needs changeovers, and this cell has none.")
    return names
