"""Runs a stream of cases, here or on workers, and gives the outcomes back in the stream's order."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

from ..errors import InputError
from .work import Outcome, Settings, Task, lost, work

Event = TypeVar("Event")
"""Whatever else is in the stream. It is passed on in its turn."""

_BATCH_SECONDS = 0.05  # enough work to hide the cost of sending it, and little enough to share out evenly
_LARGEST_BATCH = 100
_BATCHES_AHEAD = 4  # for each worker; this bounds the memory


class Done(NamedTuple):
    task: Task
    outcome: Outcome | InputError


class WorkerDied(Exception):
    pass


class Executor(Protocol):
    """What `in_parallel` needs of processes or of a cluster."""

    workers: int

    def submit(self, function: Callable[..., Any], *arguments: object) -> Any: ...

    def result(self, future: Any) -> Any:
        """Waits for the value. Raises WorkerDied, perhaps for a death in some other batch."""

    def close(self) -> None: ...


def in_series(stream: Iterator[Task | Event], settings: Settings) -> Iterator[Done | Event]:
    for item in stream:
        yield Done(item, work(item, settings)) if isinstance(item, Task) else item


def in_parallel(stream: Iterator[Task | Event], settings: Settings, executor: Executor) -> Iterator[Done | Event]:
    pending: deque[_Batch[Event]] = deque()
    size = 1
    while True:
        while len(pending) < _BATCHES_AHEAD * executor.workers and (items := _take(stream, size)):
            pending.append(_Batch(items, settings, executor))
        if not pending:
            return
        if not pending[0].collect():
            # Any batch in flight may have killed the worker. Once all is quiet, a case that dies alone is the cause.
            for batch in [batch for batch in pending if not batch.collect()]:
                batch.retry_singly()
        batch = pending.popleft()
        if batch.seconds:
            size = max(1, min(_LARGEST_BATCH, 2 * size, int(_BATCH_SECONDS * len(batch.tasks) / batch.seconds)))
        yield from batch.done()


def _take(stream: Iterator[Task | Event], cases: int) -> list[Task | Event]:
    items: list[Task | Event] = []
    for item in stream:
        items.append(item)
        if isinstance(item, Task):
            cases -= 1
        if not cases or len(items) > 10 * _LARGEST_BATCH:
            break
    return items


class _Batch(Generic[Event]):
    def __init__(self, items: list[Task | Event], settings: Settings, executor: Executor) -> None:
        self._items, self._settings, self._executor = items, settings, executor
        self.tasks = [item for item in items if isinstance(item, Task)]
        self.seconds = 0.0
        self._outcomes: list[Outcome | InputError] = []
        self._future = executor.submit(_work_through, self.tasks, settings) if self.tasks else None

    def collect(self) -> bool:
        """Waits for the batch, and says whether it has its outcomes."""
        future, self._future = self._future, None
        try:
            if future is not None:
                self._outcomes, self.seconds = self._executor.result(future)
        except WorkerDied:
            pass
        return len(self._outcomes) == len(self.tasks)

    def retry_singly(self) -> None:
        for task in self.tasks:
            alone: _Batch[Event] = _Batch([task], self._settings, self._executor)
            self._outcomes += alone._outcomes if alone.collect() else [lost(task, self._settings)]

    def done(self) -> Iterator[Done | Event]:
        outcomes = iter(self._outcomes)
        return (Done(item, next(outcomes)) if isinstance(item, Task) else item for item in self._items)


def _work_through(tasks: Sequence[Task], settings: Settings) -> tuple[list[Outcome | InputError], float]:
    started = time.perf_counter()
    return [work(task, settings) for task in tasks], time.perf_counter() - started
