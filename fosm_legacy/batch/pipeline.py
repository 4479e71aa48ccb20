"""Runs a stream of cases, here or on workers, and gives their outcomes back in the stream's order."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any, Generic, NamedTuple, TypeVar

from ..audit.options import Progress
from ..executors.base import Executor, WorkerDied
from . import work
from .task import Outcome, Searched, Settings, Task

Event = TypeVar("Event")
"""Whatever else is in the stream. It is passed on in its turn."""

_BATCH_SECONDS = 0.05  # enough work to hide the cost of sending it, and little enough to share out evenly
_LARGEST_BATCH = 100
_MOST_EVENTS = 1_000  # in a batch, so that a long run of refused cases is not held back
_BATCHES_AHEAD = 4  # for each worker; this bounds the memory


class Done(NamedTuple):
    task: Task
    outcome: Outcome


def in_series(stream: Iterator[Task | Event], settings: Settings, progress: Progress | None) -> Iterator[Done | Event]:
    """Each legacy answer comes out before its audit starts."""
    planner = work.AuditPlanner(settings)
    for item in stream:
        if not isinstance(item, Task):
            yield item
            continue
        task = work.prepared(item, settings)
        outcome = work.search(task, settings)
        if outcome:
            yield Done(task, outcome)
        job = planner.job_after(task, outcome)
        if job:
            yield Done(task, work.audit(job, settings, progress))


def in_parallel(stream: Iterator[Task | Event], settings: Settings, executor: Executor) -> Iterator[Done | Event]:
    """Gives the same outcomes as `in_series`, in the same order."""
    return _Pipeline(stream, settings, executor).outcomes()


class _Parcel:
    """Jobs of one kind that go to a worker together. `if_lost` gives the outcome of a job that kills its worker."""

    def __init__(
        self,
        function: Callable[[Any, Settings], Outcome | None],
        if_lost: Callable[[Any, Settings], Outcome],
        jobs: Sequence[object],
        settings: Settings,
        executor: Executor,
    ) -> None:
        self._function = function
        self._if_lost = if_lost
        self._jobs = jobs
        self._settings = settings
        self._executor = executor
        self.outcomes: list[Outcome | None] = []
        self.seconds = 0.0
        self.future = executor.submit(_work_through, function, jobs, settings) if jobs else None

    @property
    def is_back(self) -> bool:
        return len(self.outcomes) == len(self._jobs)

    def collect(self) -> bool:
        """Waits for the worker, and says whether the outcomes have come back."""
        future = self.future
        self.future = None
        if future:
            try:
                self.outcomes, self.seconds = self._executor.result(future)
            except WorkerDied:
                return False
        return self.is_back

    def retry_singly(self) -> None:
        for job in self._jobs:
            alone = _Parcel(self._function, self._if_lost, [job], self._settings, self._executor)
            self.outcomes += alone.outcomes if alone.collect() else [self._if_lost(job, self._settings)]


class _Batch(Generic[Event]):
    """A stretch of the stream. In a run with audits it has one task at most, which is its last item."""

    def __init__(self, items: list[Task | Event], settings: Settings, executor: Executor) -> None:
        self.items = items
        self.tasks = [item for item in items if isinstance(item, Task)]
        self.searches = _Parcel(_search_on_worker, work.lost_search, self.tasks, settings, executor)
        self.audits: _Parcel | None = None  # they are sent when the searches are back


class _Pipeline(Generic[Event]):
    def __init__(self, stream: Iterator[Task | Event], settings: Settings, executor: Executor) -> None:
        self._stream = stream
        self._settings = settings
        self._executor = executor
        self._planner = work.AuditPlanner(settings)
        self._batches: deque[_Batch[Event]] = deque()
        self._batch_size = 1

    def outcomes(self) -> Iterator[Done | Event]:
        while self._send_searches():
            batch = self._batches[0]
            self._wait_for(batch.searches)
            self._fit_batch_size(batch)
            searched = iter(batch.searches.outcomes)
            for item in batch.items:
                if not isinstance(item, Task):
                    yield item
                elif outcome := next(searched):
                    yield Done(item, outcome)
            assert batch.audits
            self._wait_for(batch.audits)
            for outcome in filter(None, batch.audits.outcomes):
                yield Done(batch.tasks[-1], outcome)
            self._batches.popleft()

    def _send_searches(self) -> bool:
        """Keeps the workers supplied, and says whether any batch is left."""
        while len(self._batches) < _BATCHES_AHEAD * self._executor.workers:
            items = self._next_items()
            if not items:
                break
            self._batches.append(_Batch(items, self._settings, self._executor))
        return bool(self._batches)

    def _next_items(self) -> list[Task | Event]:
        items: list[Task | Event] = []
        task_count = 0
        for item in self._stream:
            if isinstance(item, Task):
                item = work.prepared(item, self._settings)
                task_count += 1
            items.append(item)
            if task_count == self._batch_size or len(items) > _MOST_EVENTS:
                break
        return items

    def _fit_batch_size(self, batch: _Batch[Event]) -> None:
        if batch.searches.seconds and not self._settings.audit:
            fitting = int(_BATCH_SECONDS * len(batch.tasks) / batch.searches.seconds)
            self._batch_size = max(1, min(fitting, 2 * self._batch_size, _LARGEST_BATCH))

    def _wait_for(self, parcel: _Parcel) -> None:
        """Meanwhile, the audits of later cases are sent as their searches come back."""
        while True:
            next_searches = self._send_audits()
            if parcel.is_back:
                return
            awaited = [parcel, next_searches] if next_searches else [parcel]
            self._executor.wait_for_any([each.future for each in awaited])
            for each in awaited:
                if each.future and each.future.done() and not each.collect():
                    self._recover()

    def _send_audits(self) -> _Parcel | None:
        """Goes in order, since a system needs its modes' results. It returns the first searches that are not back."""
        for batch in self._batches:
            if not batch.searches.is_back:
                return batch.searches
            if batch.audits is None:
                jobs = list(filter(None, map(self._planner.job_after, batch.tasks, batch.searches.outcomes)))
                batch.audits = _Parcel(work.audit, work.lost_audit, jobs, self._settings, self._executor)
        return None

    def _recover(self) -> None:
        """Any parcel in flight may have killed the worker. Once all is quiet, a job that dies alone is the cause."""
        parcels = [parcel for batch in self._batches for parcel in (batch.searches, batch.audits) if parcel]
        lost = [parcel for parcel in parcels if not parcel.collect()]
        for parcel in lost:
            parcel.retry_singly()


def _search_on_worker(task: Task, settings: Settings) -> Outcome | None:
    """The search's working is most of a result, so it is not sent back unless a report or an audit needs it."""
    outcome = work.search(task, settings)
    if isinstance(outcome, Searched) and not (settings.needs_report or settings.audit):
        return outcome._replace(result=replace(outcome.result, _history=None))
    return outcome


def _work_through(
    function: Callable[[Any, Settings], Outcome | None], jobs: Sequence[object], settings: Settings
) -> tuple[list[Outcome | None], float]:
    started = time.perf_counter()
    outcomes = [function(job, settings) for job in jobs]
    return outcomes, time.perf_counter() - started
