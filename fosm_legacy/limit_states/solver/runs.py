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
from .journal import Facts, Journal, StoredRun
from .model import Model
from .runner import Failure, Finished, Outcome, Signs

Texts = tuple[str, ...]
"""What a point puts in the templates' fields. Points with the same texts are one run."""

MOST_FAILURES_KEPT = 5
"""A solver that fails over a whole region would otherwise fill the disk with folders."""

# Each stored fact is named by one of these, and then by the file and the pattern.
_VALUE, _HISTORY, _FINISHED, _COLLAPSE = "value ", "history ", "finished ", "collapse "
_COMPLAINT = "complaint "

# A repeated run may differ by the less of these, as when a parallel solver sums in another order.
_NOISE_OF_VALUE = 2e-5  # the last of six digits
_NOISE_OF_RANGE = 2e-4  # of the stored values: about a fiftieth of the change over a difference step

_TICK_SECONDS = 0.25  # the listener is told this often that runs are still going


class Tally:
    """The work so far. `seconds` is the time that was spent waiting for the runs that are done."""

    def __init__(self) -> None:
        self.done = 0
        self.failed = 0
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
        is_new_model = all(identity != model.identity for _, identity, _, _ in journal.all_series())
        self._series = journal.series(model.identity, model.description)
        if is_new_model:
            self._adopt_older_runs()
        self._has_started = False
        self._longest_run = 0.0  # in seconds
        self._is_checked = False  # whether the solver has been seen to repeat a run that another command stored
        self._breakdown: Failure | None = None

    def outcomes(self, points: Sequence[Texts]) -> list[Outcome]:
        if not self._has_started:
            self._has_started = True
            self._check(self._usable(self._journal.all_runs(self._series)))
        self._look_up(self._unknown(points))
        if self._breakdown:
            return [self._breakdown] * len(points)
        self._run(self._unknown(points), self._keep)
        return [self._known[texts] for texts in points]

    def set_checkpoint(self, texts: Texts) -> None:
        """The next command checks the solver at this point, which should be one that matters to the index."""
        self._journal.set_checkpoint(self._series, self._model.key(texts))

    def _adopt_older_runs(self) -> None:
        """Release 0.3.0 kept the values by their names. Its runs are copied, and stay as they are for it."""
        for series, identity, description, is_set_aside in self._journal.all_series():
            reads = self._model.reads_of_older_series(identity, description)
            if reads and not is_set_aside:
                runs = []
                for texts, by_name in reversed(self._journal.all_runs(series)):
                    facts = {_VALUE + read.source: by_name[read.name] for read in reads}
                    runs.append((self._model.key(texts), StoredRun(texts, facts)))
                self._journal.add(self._series, runs)

    def _usable(self, stored: Sequence[StoredRun]) -> list[tuple[Texts, Finished]]:
        """A stored run serves only if all that is looked for now was looked for then."""
        outcomes = [(run.texts, _from_facts(run.facts, self._model.signs)) for run in stored]
        return [(texts, outcome) for texts, outcome in outcomes if outcome]

    def _unknown(self, points: Sequence[Texts]) -> list[Texts]:
        return [texts for texts in dict.fromkeys(points) if texts not in self._known]

    def _look_up(self, points: Sequence[Texts]) -> None:
        if self._breakdown or not points:
            return
        by_key = {self._model.key(texts): texts for texts in points}
        stored = self._journal.find(self._series, list(by_key))
        found = self._usable([StoredRun(by_key[key], facts) for key, facts in stored.items()])
        if found and not self._is_checked:  # another command has added these since the start
            self._check(found)
            self._look_up(self._unknown(points))
            return
        self._known.update(found)
        self._listener.tally.reused += len(found)

    def _check(self, stored: Sequence[tuple[Texts, Finished]]) -> None:
        """Runs a stored point again, since the key cannot see a new release of the solver or a file that it reads.

        A second point is tried only if the first fails. If both do, nothing shows whether the stored runs still hold.
        """
        standing = [(texts, run) for texts, run in stored if not run.has_collapsed] or stored
        again: dict[Texts, Outcome] = {}
        for texts, old in [*standing[:1], *standing[1:][-1:]]:
            self._run([texts], again.__setitem__)
            new = again[texts]
            if isinstance(new, Failure):
                cause = f"a run in {printable(self._journal.path)} could not be repeated, so none of them is used"
                self._breakdown = Failure(f"{cause}: {new.cause}", new.details)
                continue
            self._breakdown = None
            change = self._change(old, new, [run for _, run in standing])
            self._is_checked = not change
            if change:
                self._set_aside(change)
            self._keep(texts, new if change else old)
            return

    def _change(self, old: Finished, new: Finished, stored: Sequence[Finished]) -> str:
        """Says how the solver's answer has changed, if it has by more than noise."""
        if old.has_collapsed or new.has_collapsed:
            return "" if old == new else "differs on whether the structure collapses"
        for read in self._model.signs.reads:
            values = [run.values[read.source] for run in stored]
            before, now = old.values[read.source], new.values[read.source]
            if abs(now - before) > min(_NOISE_OF_VALUE * abs(before), _NOISE_OF_RANGE * (max(values) - min(values))):
                return f"gives {read.name} = {now} where it gave {before}"
        return ""

    def _set_aside(self, change: str) -> None:
        count = self._journal.set_aside(self._series)
        self._series = self._journal.series(self._model.identity, self._model.description)
        message = f"the solver now {change}, so the {count} runs in {printable(self._journal.path)} are set aside"
        self.notes.append(Notice("solver-changed", message))

    def _keep(self, texts: Texts, outcome: Outcome) -> None:
        """A failure is not stored, since its cause may be gone by the next command."""
        self._known[texts] = outcome
        if not isinstance(outcome, Failure):
            run = StoredRun(texts, _facts_of(outcome, self._model.signs))
            self._journal.add(self._series, [(self._model.key(texts), run)], self._longest_run)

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
                    job = self._model.job(texts)._replace(keeps_failure=tally.failed < MOST_FAILURES_KEPT)
                    running[executor.submit(runner.run, job, owner)] = texts, time.monotonic()
                executor.wait_for_any(list(running), _TICK_SECONDS)
                for future in [future for future in running if future.done()]:
                    texts, started = running.pop(future)
                    now = time.monotonic()
                    self._longest_run = max(self._longest_run, now - started)
                    outcome = self._outcome(future)
                    keep(texts, outcome)
                    tally.failed += isinstance(outcome, Failure)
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


def _facts_of(run: Finished, signs: Signs) -> Facts:
    facts = {_VALUE + source: value for source, value in run.values.items()}
    facts |= {_HISTORY + source: steps for source, steps in run.histories.items()}
    facts |= {_COMPLAINT + words: True for words in run.complaints}
    if signs.collapse:
        facts[f"{_COLLAPSE}{signs.collapse}"] = run.has_collapsed
    if signs.finished and not run.has_collapsed:
        facts[f"{_FINISHED}{signs.finished}"] = True
    return facts


def _from_facts(facts: Facts, signs: Signs) -> Finished | None:
    """Returns None if the facts leave out something that is looked for. A run of release 0.3.0 has no histories."""
    has_collapsed = facts.get(f"{_COLLAPSE}{signs.collapse}") if signs.collapse else False
    if has_collapsed:
        return Finished({}, {}, has_collapsed=True)
    sources = [read.source for read in signs.reads]
    is_finished = not signs.finished or f"{_FINISHED}{signs.finished}" in facts
    if has_collapsed is None or not is_finished or any(_VALUE + source not in facts for source in sources):
        return None
    histories = {source: int(facts[_HISTORY + source]) for source in sources if _HISTORY + source in facts}
    complaints = frozenset(key.removeprefix(_COMPLAINT) for key in facts if key.startswith(_COMPLAINT))
    return Finished({source: facts[_VALUE + source] for source in sources}, histories, complaints=complaints)
