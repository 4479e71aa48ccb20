"""The executors behind `-j`: processes for whole cases, and threads that each wait for a run of a solver."""

from __future__ import annotations

import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, ThreadPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from typing import Any

from .base import Executor, WorkerDied

_MOST_ON_WINDOWS = 61  # a pool there refuses more
_LOOK_FOR_PARENT_SECONDS = 0.5
_SECONDS_TO_CLOSE = 3.0  # a pool whose workers are dead closes within milliseconds


class _Pool(Executor):
    def wait_for_any(self, futures: Sequence[Future[Any]], seconds: float | None = None) -> None:
        wait(futures, seconds, FIRST_COMPLETED)

    def result(self, future: Future[Any]) -> Any:
        try:
            return future.result()
        except BrokenProcessPool:
            raise WorkerDied from None


class Threads(_Pool):
    def __init__(self, workers: int) -> None:
        self.workers = workers
        self._pool = ThreadPoolExecutor(workers)

    def submit(self, function: Callable[..., Any], *arguments: object) -> Future[Any]:
        return self._pool.submit(function, *arguments)

    def interrupt(self, stop: Callable[[], None]) -> None:
        stop()
        self.close()
        self._pool = ThreadPoolExecutor(self.workers)

    def close(self) -> None:
        """This waits, so that each thread can clear up after its job."""
        self._pool.shutdown()


class Processes(_Pool):
    def __init__(self, workers: int) -> None:
        self.workers = min(workers, _MOST_ON_WINDOWS) if sys.platform == "win32" else workers
        self._pool = self._new_pool()

    def _new_pool(self) -> ProcessPoolExecutor:
        # A forked worker has NumPy loaded already. Elsewhere than on Linux, forking is not safe.
        context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
        return ProcessPoolExecutor(self.workers, context, initializer=_die_quietly_on_signals)

    def submit(self, function: Callable[..., Any], *arguments: object) -> Future[Any]:
        try:
            return self._pool.submit(function, *arguments)
        except BrokenProcessPool:
            self._pool.shutdown()
            self._pool = self._new_pool()
            return self._pool.submit(function, *arguments)

    def interrupt(self, stop: Callable[[], None]) -> None:
        self.close()
        self._pool = self._new_pool()

    def close(self) -> None:
        """This does not wait for cases that are still running, since after Ctrl-C they may take minutes."""
        for worker in multiprocessing.active_children():
            worker.kill()
        closing = threading.Thread(target=self._pool.shutdown, daemon=True)
        closing.start()
        closing.join(_SECONDS_TO_CLOSE)
        if closing.is_alive() and isinstance(sys.exception(), KeyboardInterrupt):
            # Ctrl-C has come while a future's lock was held. Python would wait at exit for the pool's thread for ever.
            way_out = threading.Timer(_SECONDS_TO_CLOSE, os._exit, [128 + signal.SIGINT])
            way_out.daemon = True
            way_out.start()


def _die_quietly_on_signals() -> None:
    """The main process clears up after a signal. If the main process is killed outright, its workers end too."""
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) != signal.SIG_IGN:
            signal.signal(getattr(signal, name), signal.SIG_DFL)
    threading.Thread(target=_follow_parent, args=(os.getppid(),), daemon=True).start()


def _follow_parent(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(_LOOK_FOR_PARENT_SECONDS)
    os._exit(1)
