"""The engines for lines under `priority` or `fifo`."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...util.arrays import Array
from ..search.anneal_overtaking import anneal_with_overtaking
from ..search.archive import Front, LocalArchive
from ..search.enumerate_overtaking import enumerate_overtaking
from ..search.evolution_strategy import Samples, StepSizes, evolve
from ..search.precedence import in_order
from ..search.walk import Scalarization, Walk
from ..timing.lanes import Lanes
from ..timing.line import N_METRICS, Line
from ..timing.queues import Queues
from ..timing.scalar import score_each
from ..tools.vector import LANES, aligned_zeros
from .base import Engine, Search, Workspace


@dataclass(frozen=True)
class QueueEngine(Engine):
    """Each lane times a whole sequence, with queues of its own."""

    dispatch: int

    is_rugged = True

    def evolve(
        self,
        walk: Walk,
        mean: Array,
        scalarization: Scalarization,
        step_sizes: StepSizes,
        front: Front,
        workspace: Workspace | None = None,
    ) -> tuple[Array, int]:
        frozen, workspace = walk.sequence[: self.line.n_frozen].copy(), workspace or Workspace()
        archive, wanted = LocalArchive.beyond(front, len(mean)), front.wanted(scalarization.used)
        search = scalarization, mean, frozen, walk.rng, step_sizes, archive, wanted
        queues, lanes = workspace.get(self._queues)
        evolve(
            self.line,
            self.grid,
            self.dispatch,
            *search,
            queues,
            lanes,
            workspace.get(self._samples),
        )
        order = np.argsort(mean, kind="stable")
        walk.sequence[len(frozen) :] = order[~np.isin(order, frozen)]
        walk.sequence[:] = walk.best[:] = in_order(self.line.before, walk.sequence[None])[0]
        return np.argsort(archive.new_sequences()), step_sizes.n_steps * LANES

    def prover(
        self, sequence: Array, n_fixed: int, seconds: float
    ) -> Callable[[Front], tuple[Array, bool]]:
        order, arrays = np.array(sequence, np.int32), self._queues()
        n_batches = int(
            seconds / self.seconds_per_move(Scalarization.linear(np.ones(N_METRICS))) + 0.9
        )

        def search(front: Front) -> tuple[Array, bool]:
            archive = LocalArchive.beyond(front, self.n_parts)
            is_done = enumerate_overtaking(
                self.line,
                self.grid,
                self.dispatch,
                order,
                n_fixed,
                archive,
                front.wanted(),
                *arrays,
                n_batches,
            )
            return archive.new_sequences(), is_done

        return search

    def _run_annealer(self, search: Search, workspace: Workspace) -> int:
        arrays = *workspace.get(self._queues), *workspace.get(self._trials)
        return anneal_with_overtaking(self.line, *search, self.grid, self.dispatch, *arrays)

    def _trials(self) -> tuple[Array, Array]:
        return aligned_zeros((LANES, self.n_parts), np.int32), aligned_zeros((1, LANES), float)

    def _samples(self) -> Samples:
        return Samples.of(self.line)

    @abstractmethod
    def _queues(self) -> tuple[Any, Any]:
        """The queues and the lanes."""


@dataclass(frozen=True)
class OvertakingEngine(QueueEngine):
    """For a plain line."""

    line: Line
    general: Callable[[], Engine]  # the same line for the real cell's kernels, which keep more

    most_parts_to_prove = 12

    def operations(self, sequences: Array) -> Array:
        return self.general().operations(sequences)

    def _score(self, sequences: Array, completions: Array, in_batches: bool) -> Array:
        return score_each(self.line, self.grid, self.dispatch, sequences, completions)

    @property
    def seconds_per_scan(self) -> float:
        return 2e-8 * self.n_parts * len(self.line.busy)

    def affordable_reach(self, seconds: float) -> float:
        return seconds * 8e7 / (len(self.line.busy) * self.n_parts)

    def seconds_per_move(self, scalarization: Scalarization) -> float:
        busy = self.line.busy
        return float(2e-6 + len(busy) * (9e-8 + 1.5e-10 * self.n_parts) * busy.itemsize / 4)

    def _queues(self) -> tuple[Any, Any]:
        return Queues.of(self.line), Lanes.of(self.line)
