"""Shows how a solver's runs are going: those done, those reused, the time left, and each failure."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TypeVar

from ..audit.options import AuditOptions
from ..batch.task import SYSTEM, Task
from ..errors import Notice
from ..limit_states.solver.runs import Listener
from ..reliability.plan import CALLS_FOR_SLOW_G
from .console import Console

Event = TypeVar("Event")

_RUNS_FOR_EACH_VARIABLE = 20  # in a usual legacy search, with the checks after it
_MOST_FAILURES_SHOWN = 5  # a solver that fails over a whole region would otherwise bury the results


class SolverProgress(Listener):
    def __init__(self, console: Console, audit: AuditOptions | None) -> None:
        super().__init__()
        self._console = console
        self._runs_of_audit = (audit.max_calls or CALLS_FOR_SLOW_G) if audit else 0
        self._runs_of_case = 0
        self._cases_to_come = 0
        self._points_before_case = 0
        self._failures: set[Notice] = set()

    def following(self, stream: Iterator[Task | Event]) -> Iterator[Task | Event]:
        """Passes the stream on, and notes how much work each case is likely to be as it starts."""
        for item in stream:
            if isinstance(item, Task):
                runs_of_search = 0 if item.mode == SYSTEM else _RUNS_FOR_EACH_VARIABLE * len(item.case.variables)
                self._runs_of_case = runs_of_search + self._runs_of_audit
                self._cases_to_come = max(0, item.case_count - (item.place or item.number))
                self._points_before_case = self.tally.done + self.tally.reused
            yield item

    def progress(self) -> None:
        self._console.solver_progress(self._line)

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
            if len(self._failures) <= _MOST_FAILURES_SHOWN:
                self._console.warn_early(warning)

    def finish(self) -> None:
        if len(self._failures) > _MOST_FAILURES_SHOWN:
            message = f"g was undefined at {len(self._failures)} points in all; each failed run's folder is kept"
            self._console.warn(Notice("solver-failed", message))
        if self.tally.done or self.tally.reused:
            self._console.note(self._counts())


def duration(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.0f} s"
    if seconds < 100 * 60:
        return f"{seconds / 60:.0f} min"
    return f"{seconds / 3600:.1f} h"
