"""Explains an archived index by the old machine's rounding, if replaying the search can give that very figure."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

from ..cases.case import Case, source_of
from ..disk_list import DiskList
from ..errors import CaseError, InputError
from ..limit_states.base import Backend
from ..limit_states.evaluator import Evaluator
from ..program import AnyProgram, PrintOptions
from .agreement import agree
from .findings import OtherIndex
from .pages import Page
from .printout import Printout
from .programs import reader_for
from .scanned import value_of

_LAST_DIGIT = 0.001  # a result that is further off than this is not worth printing out
_MOST_UNEXPLAINED = 20  # after so many, the archive is plainly of another run, and replaying would only waste time


class Rounded(NamedTuple):
    """The report as the old machine could have printed it, and a note for each case that is changed in it."""

    report: Printout
    notes: list[str]


class _Run(NamedTuple):
    """A case, its part of the report, and its limit state. Those two are given by their numbers."""

    case: Case
    part: int
    limit_state: int


class Replays:
    """Keeps each part of a report with the case that it came from."""

    def __init__(self, program: AnyProgram, printing: PrintOptions) -> None:
        self._program, self._printing = program, printing
        self._parts: DiskList[str] = DiskList()
        self._runs: DiskList[_Run] = DiskList()
        self._limit_states: list[Backend] = []
        self._is_possible = program.depends_on_rounding

    def add(self, text: str) -> None:
        if self._is_possible:
            self._parts.append(text)

    def add_case(self, text: str, case: Case, limit_state: Backend) -> None:
        if source_of(case).caption:  # it is a point of a study or a failure mode, and the original ran neither
            self._is_possible = False
        if not self._is_possible:
            return
        if not self._limit_states or self._limit_states[-1] is not limit_state:
            self._limit_states.append(limit_state)
        self._runs.append(_Run(case, len(self._parts), len(self._limit_states) - 1))
        self._parts.append(text)

    def explain(self, others: Iterable[OtherIndex]) -> Rounded | None:
        """Returns None if rounding explains none of these indices."""
        changed: dict[int, str] = {}
        notes = []
        unexplained = 0
        for other in others:
            if not self._is_possible or other.number >= len(self._runs) or unexplained == _MOST_UNEXPLAINED:
                break
            run = self._runs[other.number]
            text = self._replay(run, other.old)
            if text is None or other.old.index is None:
                unexplained += not other.agrees
                continue
            # The part may open with the deck's header, which stays. Both pages start with the case's title.
            part, title = self._parts[run.part], text.partition("\n")[0] + "\n"
            changed[run.part] = part[: part.rfind("\n" + title) + 1] + text
            notes.append(
                f"case {other.number + 1}: this run prints {other.now}. The same search gives {other.old.index.text} "
                "if the CDC's rounding halves a step, so the archive was compared with that result"
            )
        if not changed:
            return None
        report = Printout()
        for number, part in enumerate(self._parts):
            report.add(changed.get(number, part))
        return Rounded(report, notes)

    def _replay(self, run: _Run, old: Page) -> str | None:
        """Returns the page that has exactly the archived index. Of several, it takes the one most like the archive."""
        archived = value_of(old.index.text) if old.index else None
        if archived is None:
            return None
        best, most_agreeing = None, -1
        with suppress(CaseError, InputError), Evaluator(self._limit_states[run.limit_state], run.case, True) as g:
            for result in self._program.other_roundings(run.case, g):
                if result.beta is None or abs(result.beta - archived) > _LAST_DIGIT:
                    continue
                text = self._program.report(run.case, result, self._printing)
                page = self._page(text)
                if page.index is None or value_of(page.index.text) != archived:
                    continue
                shared = [(fact.text, page.facts[key].text) for key, fact in old.facts.items() if key in page.facts]
                agreeing = sum(agree(was, now, 0.0) for was, now in shared)
                if agreeing > most_agreeing:
                    best, most_agreeing = text, agreeing
                if agreeing == len(shared):
                    break
        return best

    def _page(self, text: str) -> Page:
        printout = Printout()
        printout.add(text)
        return list(reader_for(self._program)(printout.lines()))[-1]
