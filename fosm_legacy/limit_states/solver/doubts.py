"""Compares a case's runs with each other, for signs that some of them are not what they seem."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

from ...errors import Notice
from ..base import Point
from ..evaluator import show_point
from .reads import Read
from .runner import Finished, Outcome
from .runs import Texts

_ENOUGH_RUNS = 3  # with different input, for a value that is the same in all of them to be suspect


class Doubts:
    """`reads` are those that g uses. The mark of a finished run settles any doubt about a history."""

    def __init__(
        self, reads: Sequence[Read], has_mark: bool, run_at_means: Callable[[], Outcome], warnings: list[Notice]
    ) -> None:
        self._reads = reads
        self._run_at_means = run_at_means
        self._warnings = warnings
        self._watches_histories = not has_mark
        self._values: dict[Read, dict[Texts, float]] = {read: {} for read in reads}
        self._lengths: dict[Read, dict[int, Point]] = {read: {} for read in reads}  # of histories, with a point each

    def take(self, run: Finished, texts: Texts, x: Point) -> None:
        if run.complaints and self._watches_histories:
            self._check_complaints(run, x)
        for read in self._reads:
            self._values[read][texts] = run.values[read.source]
            steps = run.histories.get(read.source)
            if self._watches_histories and steps is not None and steps not in self._lengths[read]:
                self._lengths[read][steps] = tuple(x)
                self._check_history(read)

    def _check_complaints(self, run: Finished, x: Point) -> None:
        """A solver that gives up may take more steps than usual, and not fewer. But then it says so."""
        at_means = self._run_at_means()
        if isinstance(at_means, Finished) and (unusual := run.complaints - at_means.complaints):
            self._doubt(f"the output has {min(unusual)!r} at {show_point(x)}, but not at the means")

    def _doubt(self, fault: str) -> None:
        self._watches_histories = False
        mend = "give the mark of a finished run with --finished, and that of a collapse with --collapse"
        self._warnings.append(Notice("unfinished-run", f"{fault}, so the run may not have finished; {mend}"))

    def _check_history(self, read: Read) -> None:
        """A solver that gives up with the status 0 leaves an earlier step as the last match."""
        lengths = self._lengths[read]
        shortest = min(lengths)
        fault = "is cut off in the middle of a line"
        if shortest:
            if len(lengths) == 1:
                return
            at_means = self._run_at_means()
            usual = (
                at_means.histories.get(read.source, max(lengths)) if isinstance(at_means, Finished) else max(lengths)
            )
            if shortest >= usual:
                return
            fault = f"has a length of {shortest}, where that is usually {usual},"
        self._doubt(f"the history of {read.name} {fault} at {show_point(lengths[shortest])}")

    def of_constant_values(self) -> Iterator[Notice]:
        for read, by_input in self._values.items():
            values = set(by_input.values())
            if len(by_input) >= _ENOUGH_RUNS and len(values) == 1:
                cause = "it may come from an old file, from the wrong place in the output, or from another input file"
                message = f"{read.name} is {values.pop():g} in all of {len(by_input)} runs, so {cause}"
                yield Notice("constant-read", f"{message}; if it is truly a constant, write its value in g")
