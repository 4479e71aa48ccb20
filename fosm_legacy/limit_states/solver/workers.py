"""Where the runs are made. By default that is on this machine, with a thread to wait for each."""

from __future__ import annotations

import os
from collections.abc import Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from typing import Any, Protocol

from . import runner
from .runner import Job, Outcome


class Workers(Protocol):
    """`count` is the number of runs that can be made side by side."""

    @property
    def count(self) -> int: ...

    def start(self, job: Job) -> Any:
        """Returns a future, which has the method `done`."""

    def wait_for_any(self, futures: Sequence[Any], seconds: float) -> None: ...

    def outcome(self, future: Any) -> Outcome: ...

    def stop(self) -> None:
        """Ends the runs that have been started. Others may be started afterwards."""


class LocalWorkers:
    def __init__(self, count: int) -> None:
        self.count = count
        self._begin()

    def _begin(self) -> None:
        self._owner = os.urandom(8).hex()
        self._threads = ThreadPoolExecutor(self.count)

    def start(self, job: Job) -> Future[Outcome]:
        return self._threads.submit(runner.run, job, self._owner)

    def wait_for_any(self, futures: Sequence[Future[Outcome]], seconds: float) -> None:
        wait(futures, seconds, FIRST_COMPLETED)

    def outcome(self, future: Future[Outcome]) -> Outcome:
        return future.result()

    def stop(self) -> None:
        runner.stop(self._owner)
        self._threads.shutdown()  # each thread removes its run's folder
        self._begin()
