"""Gives the values at any points, and runs the solver only for those that neither memory nor the journal holds."""

from __future__ import annotations

import os
import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from ...errors import Notice, printable
from ...executors.base import Executor, WorkerDied
from . import runner
from .journal import Journal, StoredRun
from .model import Model
from .runner import Failure, Outcome, Values

Texts = tuple[str, ...]
"""What a point puts in the templates' fields. Points with the same texts are one run."""

_TICK_SECONDS = 0.25  # the listener is told this often that runs are still going


class Tally:
    """The work so far. `seconds` is the time that was spent waiting for the runs that are done."""

    def __init__(self) -> None:
        self.done = 0
        self.reused = 0
        self.waiting = 0
        self.seconds = 0.0


class Listener:
    """Is told what happens as it happens. This one keeps the tally, and says nothing."""

    def __init__(self) -> None:
        self.tally = Tally()

    def progress(self) -> None:
        """The tally has changed, or some time has passed."""

    def failed(self, warning: Notice) -> None:
        """A point has no value."""


class Runs:
    """The runs of one model in one journal. `notes` holds what has not yet been passed on to a result."""

    def __init__(self, model: Model, journal: Journal, executor: Executor, listener: Listener) -> None:
        self.notes: list[Notice] = []
        self._model = model
        self._journal = journal
        self._executor = executor
        self._listener = listener
        self._known: dict[Texts, Outcome] = {}
        self._series = journal.series(model.identity, model.description)
        self._has_started = False
        self._longest_run = 0.0  # in seconds
        self._is_checked = False  # whether the solver has been seen to repeat a run that another command stored
        self._breakdown: Failure | None = None

    def outcomes(self, points: Sequence[Texts]) -> list[Outcome]:
        if not self._has_started:
            self._has_started = True
            self._check(self._journal.last_and_first(self._series))
        self._look_up(self._unknown(points))
        if self._breakdown:
            return [self._breakdown] * len(points)
        self._run(self._unknown(points), self._keep)
        return [self._known[texts] for texts in points]

    def _unknown(self, points: Sequence[Texts]) -> list[Texts]:
        return [texts for texts in dict.fromkeys(points) if texts not in self._known]

    def _look_up(self, points: Sequence[Texts]) -> None:
        if self._breakdown or not points:
            return
        by_key = {self._model.key(texts): texts for texts in points}
        stored = self._journal.find(self._series, list(by_key))
        found = [StoredRun(by_key[key], values) for key, values in stored.items()]
        if found and not self._is_checked:  # another command has added these since the start
            self._check(found[:1])
            self._look_up(self._unknown(points))
            return
        self._known.update(found)
        self._listener.tally.reused += len(found)

    def _check(self, stored: Sequence[StoredRun]) -> None:
        """Runs a stored point again, since the key cannot see a new release of the solver or a file that it reads.

        A second point is tried only if the first fails. If both do, nothing shows whether the stored runs still hold.
        """
        again: dict[Texts, Outcome] = {}
        for run in stored:
            self._run([run.texts], again.__setitem__)
            outcome = again[run.texts]
            if isinstance(outcome, Failure):
                cause = f"a run in {printable(self._journal.path)} could not be repeated, so none of them is used"
                self._breakdown = Failure(f"{cause}: {outcome.cause}", outcome.details)
                continue
            self._breakdown = None
            self._is_checked = outcome == run.values
            if not self._is_checked:
                self._set_aside(run.values, outcome)
            self._keep(run.texts, outcome)
            return

    def _set_aside(self, old: Values, new: Values) -> None:
        count = self._journal.set_aside(self._series)
        self._series = self._journal.series(self._model.identity, self._model.description)
        name = next(name for name in new if new[name] != old.get(name))
        message = (
            f"the solver now gives {name} = {new[name]} where it gave {old.get(name)}, "
            f"so the {count} runs in {printable(self._journal.path)} are set aside"
        )
        self.notes.append(Notice("solver-changed", message))

    def _keep(self, texts: Texts, outcome: Outcome) -> None:
        """A failure is not stored, since its cause may be gone by the next command."""
        self._known[texts] = outcome
        if not isinstance(outcome, Failure):
            self._journal.add(self._series, self._model.key(texts), StoredRun(texts, outcome), self._longest_run)

    def _run(self, points: Sequence[Texts], keep: Callable[[Texts, Outcome], None]) -> None:
        """A worker's last run is kept before it gets another, so a crash loses no more than one run of each."""
        executor = self._executor
        owner = os.urandom(8).hex()  # by this, only these runs are ended, even on a cluster that others use
        tally = self._listener.tally
        waiting = list(reversed(points))
        running: dict[Any, tuple[Texts, float]] = {}
        last_finish = time.monotonic()
        try:
            while waiting or running:
                while waiting and len(running) < executor.workers:
                    texts = waiting.pop()
                    running[executor.submit(runner.run, self._model.job(texts), owner)] = texts, time.monotonic()
                executor.wait_for_any(list(running), _TICK_SECONDS)
                for future in [future for future in running if future.done()]:
                    texts, started = running.pop(future)
                    now = time.monotonic()
                    self._longest_run = max(self._longest_run, now - started)
                    keep(texts, self._outcome(future))
                    tally.done += 1
                    tally.seconds += now - last_finish
                    last_finish = now
                tally.waiting = len(waiting) + len(running)
                self._listener.progress()
        except BaseException:
            executor.interrupt(partial(runner.stop, owner))
            raise

    def _outcome(self, future: Any) -> Outcome:
        try:
            outcome: Outcome = self._executor.result(future)
        except WorkerDied:  # Dask has tried the task on other workers already
            return Failure("the worker died each time that it ran the solver")
        return outcome
