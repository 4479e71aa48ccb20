"""Sets up the solver that the command line describes, and shows how its runs are going."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack
from typing import TypeVar

from ..audit.options import AuditOptions
from ..batch.task import SYSTEM, Task
from ..errors import InputError, Notice
from ..limit_states.base import Backend
from ..limit_states.kinds import is_expression
from ..limit_states.solver.backend import Solver, shared_by
from ..limit_states.solver.inputs import uses_any
from ..limit_states.solver.runs import MOST_FAILURES_KEPT, Listener
from ..reliability.plan import cap_for_slow_g
from .console import Console
from .options import Options, SolverOptions

Event = TypeVar("Event")

_RUNS_FOR_EACH_VARIABLE = 20  # in a usual legacy search, with the checks after it


class SolverProgress(Listener):
    def __init__(self, console: Console, audit: AuditOptions | None) -> None:
        super().__init__()
        self._console = console
        self._audit = audit
        self._runs_of_case = 0
        self._cases_to_come = 0
        self._points_before_case = 0
        self._failures: set[Notice] = set()

    def following(self, stream: Iterator[Task | Event]) -> Iterator[Task | Event]:
        """Passes the stream on, and notes how much work each case is likely to be as it starts."""
        for item in stream:
            if isinstance(item, Task):
                runs_of_search = 0 if item.mode == SYSTEM else _RUNS_FOR_EACH_VARIABLE * len(item.case.variables)
                self._runs_of_case = runs_of_search
                if self._audit:
                    self._runs_of_case += self._audit.max_calls or cap_for_slow_g(len(item.case.variables))
                self._cases_to_come = max(0, item.case_count - (item.place or item.number))
                self._points_before_case = self.tally.done + self.tally.reused
            yield item

    def progress(self) -> None:
        self._console.slow_progress(self._line)

    def _line(self) -> str:
        """No search knows its length beforehand, so the time left is for a usual one, and an audit up to its cap."""
        tally = self.tally
        if not tally.done:
            return self._counts()
        points_of_case = tally.done + tally.reused - self._points_before_case
        runs_left = max(self._runs_of_case - points_of_case, tally.waiting, 1)
        runs_left += self._cases_to_come * self._runs_of_case
        return f"{self._counts()}, about {duration(runs_left * tally.seconds / tally.done)} left"

    def _counts(self) -> str:
        done = self.tally.done
        return f"solver: {done:,} run{'' if done == 1 else 's'} done, {self.tally.reused:,} reused"

    def failed(self, warning: Notice) -> None:
        if warning not in self._failures:
            self._failures.add(warning)
            if len(self._failures) <= MOST_FAILURES_KEPT:
                self._console.warn_early(warning)

    def finish(self) -> None:
        if len(self._failures) > MOST_FAILURES_KEPT:
            message = f"g was undefined at {len(self._failures)} points in all; only the first few folders are kept"
            self._console.warn(Notice("solver-failed", message))
        if self.tally.done or self.tally.reused:
            self._console.note(self._counts())


def duration(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.0f} s"
    if seconds < 100 * 60:
        return f"{seconds / 60:.0f} min"
    return f"{seconds / 3600:.1f} h"


def open_solver(
    options: Options, given: SolverOptions, progress: SolverProgress, resources: ExitStack
) -> dict[str, Backend]:
    """Returns the limit state for the text of `-g`, or for each `--mode` that uses a value which is read."""
    names = [read.name for read in given.reads]
    texts = [options.expression] if options.expression is not None else []
    for number, text in enumerate(options.modes, 1):
        try:
            if is_expression(text) and uses_any(text, names):
                texts.append(text)
        except InputError as error:
            raise InputError(f"mode {number}: {error.cause}", error.place, error.mend) from None
    if not texts:
        raise InputError(f"no mode uses a value that is read ({', '.join(names)}), so the solver would never run")
    solver = Solver(
        texts[0],
        templates=given.templates,
        command=given.command,
        reads={read.name: f"{read.file}:{read.pattern}" for read in given.reads},
        timeout=given.timeout,
        journal=given.journal,
        jobs=options.jobs,
        finished=given.finished,
        collapse=given.collapse,
    )
    shared = shared_by(solver)
    shared.listener = progress
    shared.starts_afresh = False
    if options.scheduler:
        from ..executors.cluster import Cluster

        shared.executor = Cluster(options.scheduler)
        resources.callback(shared.executor.close)
    resources.callback(progress.finish)
    return {text: solver.with_g(text) for text in texts}
