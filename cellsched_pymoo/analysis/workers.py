"""The default executor."""

from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Future, ThreadPoolExecutor
from queue import SimpleQueue
from typing import Any

import loky

_IDLE_SECONDS = 10  # after which a worker ends itself, should the study have been killed


class LocalProcesses(ThreadPoolExecutor):
    """Each process is a pool of its own, so one that crashes takes only its own run with it.

    loky, unlike the standard pool, needs no `__main__` guard and takes classes from notebooks.
    """

    def __init__(self, n_workers: int) -> None:
        super().__init__(n_workers)
        self._pools: list[Any] = []
        self._idle: SimpleQueue[Any] = SimpleQueue()
        for _ in range(n_workers):
            self._idle.put(self._new_pool())

    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        def in_process() -> Any:
            pool = self._idle.get()
            try:
                return pool.submit(function, *args, **kwargs).result()
            except BrokenExecutor:
                pool = self._new_pool()
                raise
            finally:
                self._idle.put(pool)

        return super().submit(in_process)

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        super().shutdown(wait=False, cancel_futures=True)
        for pool in self._pools:
            pool.shutdown(wait=wait, kill_workers=True)

    def _new_pool(self) -> Any:
        self._pools.append(loky.ProcessPoolExecutor(1, timeout=_IDLE_SECONDS))
        return self._pools[-1]
