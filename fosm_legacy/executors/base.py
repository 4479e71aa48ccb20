"""What every executor offers. Whole cases and a solver's single runs are both sent through it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any


class WorkerDied(Exception):
    pass


class Executor(ABC):
    workers: int
    """The number of jobs that can run side by side."""

    @abstractmethod
    def submit(self, function: Callable[..., Any], *arguments: object) -> Any:
        """Returns a future, which has the method `done`."""

    @abstractmethod
    def wait_for_any(self, futures: Sequence[Any], seconds: float | None = None) -> None: ...

    @abstractmethod
    def result(self, future: Any) -> Any:
        """Waits for the value. It raises WorkerDied, perhaps for a death in some other job."""

    @abstractmethod
    def interrupt(self, stop: Callable[[], None]) -> None:
        """Ends the jobs in hand, by calling `stop` on each worker or else by force. Others may be submitted later."""

    @abstractmethod
    def close(self) -> None: ...
