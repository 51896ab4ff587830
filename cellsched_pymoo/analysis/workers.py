"""The default executor."""

import contextlib
import os
import threading
import time
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Future, ThreadPoolExecutor
from queue import SimpleQueue
from typing import Any

import loky
import psutil


def _end_with(parent: int) -> None:
    """A worker's first act. A study that is killed has no chance to end its workers."""

    def watch() -> None:
        with contextlib.suppress(psutil.NoSuchProcess):
            study = psutil.Process(parent)
            while study.is_running() and study.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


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
        self._pools.append(
            loky.ProcessPoolExecutor(1, initializer=_end_with, initargs=(os.getpid(),))
        )
        return self._pools[-1]
