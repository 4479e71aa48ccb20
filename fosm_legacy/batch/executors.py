"""Runs a stream of cases, here or on workers, and gives the outcomes back in the stream's order."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

from ..audit.options import Progress
from .task import Outcome, Settings, Task
from .work import lost, work, work_part

Event = TypeVar("Event")
"""Whatever else is in the stream. It is passed on in its turn."""

_BATCH_SECONDS = 0.05  # enough work to hide the cost of sending it, and little enough to share out evenly
_LARGEST_BATCH = 100
_BATCHES_AHEAD = 4  # for each worker; this bounds the memory


class Done(NamedTuple):
    task: Task
    outcome: Outcome


class _Job(NamedTuple):
    task: Task
    is_audit: bool


class WorkerDied(Exception):
    pass


class Executor(Protocol):
    """What `in_parallel` needs of processes or of a cluster."""

    workers: int

    def submit(self, function: Callable[..., Any], *arguments: object) -> Any: ...

    def result(self, future: Any) -> Any:
        """Waits for the value. Raises WorkerDied, perhaps for a death in some other batch."""

    def close(self) -> None: ...


def in_series(stream: Iterator[Task | Event], settings: Settings, progress: Progress) -> Iterator[Done | Event]:
    for item in stream:
        if isinstance(item, Task):
            yield from (Done(item, outcome) for outcome in work(item, settings, progress))
        else:
            yield item


def in_parallel(stream: Iterator[Task | Event], settings: Settings, executor: Executor) -> Iterator[Done | Event]:
    pending: deque[_Batch[Event]] = deque()
    jobs, size = _jobs(stream, settings), 1
    while True:
        while len(pending) < _BATCHES_AHEAD * executor.workers and (items := _take(jobs, size)):
            pending.append(_Batch(items, settings, executor))
        if not pending:
            return
        if not pending[0].collect():
            # Any batch in flight may have killed the worker. Once all is quiet, a case that dies alone is the cause.
            for batch in [batch for batch in pending if not batch.collect()]:
                batch.retry_singly()
        batch = pending.popleft()
        if batch.seconds and not settings.audit:  # no report may wait in a batch for an audit
            size = max(1, min(_LARGEST_BATCH, 2 * size, int(_BATCH_SECONDS * len(batch.jobs) / batch.seconds)))
        yield from batch.done()


def _jobs(stream: Iterator[Task | Event], settings: Settings) -> Iterator[_Job | Event]:
    for item in stream:
        if not isinstance(item, Task):
            yield item
            continue
        yield _Job(item, is_audit=False)
        if settings.audit:
            yield _Job(item, is_audit=True)


def _take(stream: Iterator[_Job | Event], cases: int) -> list[_Job | Event]:
    items: list[_Job | Event] = []
    for item in stream:
        items.append(item)
        if isinstance(item, _Job):
            cases -= 1
        if not cases or len(items) > 10 * _LARGEST_BATCH:
            break
    return items


class _Batch(Generic[Event]):
    def __init__(self, items: list[_Job | Event], settings: Settings, executor: Executor) -> None:
        self._items, self._settings, self._executor = items, settings, executor
        self.jobs = [item for item in items if isinstance(item, _Job)]
        self.seconds = 0.0
        self._outcomes: list[Outcome | None] = []
        self._future = executor.submit(_work_through, self.jobs, settings) if self.jobs else None

    def collect(self) -> bool:
        """Waits for the batch, and says whether it has its outcomes."""
        future, self._future = self._future, None
        try:
            if future is not None:
                self._outcomes, self.seconds = self._executor.result(future)
        except WorkerDied:
            pass
        return len(self._outcomes) == len(self.jobs)

    def retry_singly(self) -> None:
        for job in self.jobs:
            alone: _Batch[Event] = _Batch([job], self._settings, self._executor)
            self._outcomes += alone._outcomes if alone.collect() else [lost(job.task, self._settings, job.is_audit)]

    def done(self) -> Iterator[Done | Event]:
        outcomes = iter(self._outcomes)
        for item in self._items:
            if not isinstance(item, _Job):
                yield item
            elif (outcome := next(outcomes)) is not None:
                yield Done(item.task, outcome)


def _work_through(jobs: Sequence[_Job], settings: Settings) -> tuple[list[Outcome | None], float]:
    started = time.perf_counter()
    return [work_part(job.task, settings, job.is_audit) for job in jobs], time.perf_counter() - started
