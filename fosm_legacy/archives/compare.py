"""Lines an archive up with a new report, case by case, and says what differs."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from .audit_pages import AuditPage, audit_differences
from .pages import Page, Reader
from .placing import Placer, agree, indices_agree, shares_input
from .printout import Printout, Shelf
from .scanned import looks_misread
from .strict import are_alike, differences

_MOST_LISTED, _MOST_A_CASE = 50, 12
_STARS = re.compile(r"\*{4,}")


class Comparison(NamedTuple):
    """`lines` opens with each case's two indices."""

    matches: bool
    lines: Iterator[str]


class _Findings:
    def __init__(self, path: str, cases: int) -> None:
        self.path = path
        self.indices: Shelf[str] = Shelf()
        self.details: list[str] = []
        self.is_covered = bytearray(cases)
        self.agreeing = self.disagreeing = self.unlisted = self.stars = 0

    def add_details(self, texts: Iterable[str]) -> None:
        """Each case gets a share of the list, so that the first cannot use it all."""
        room = min(_MOST_A_CASE if len(self.is_covered) > 1 else _MOST_LISTED, _MOST_LISTED - len(self.details))
        listed = list(islice(texts, room + 1))
        self.details += [f"{self.path}:{text}" for text in listed[:room]]
        self.unlisted += len(listed[room:])

    def add_index(self, number: int | None, old: Page, new: Page | None, rtol: float, why: str = "") -> None:
        if not old.is_over:
            return
        line = old.index.line if old.index else old.lines[-1].line
        if number is None or new is None:
            self.disagreeing += 1
            self.indices.append(
                f"line {line}: archived {_index(old)}, but {why or 'no case is left that it can belong to'}"
            )
            return
        self.is_covered[number] = True
        remark = ""
        if old.index and new.index and old.index.text.startswith("*") and new.index.text.startswith("*"):
            remark = "  unchecked"
        elif old.index and new.index and indices_agree(old.index.text, new.index.text, rtol):
            self.agreeing += 1
        elif old.index or new.index:
            self.disagreeing += 1
            remark = "  DIFFERS"
        self.indices.append(f"case {number + 1}: archived {_index(old)} (line {line}), now {_index(new)}{remark}")

    def lines(self, advice: Sequence[str] = ()) -> Iterator[str]:
        yield from self.indices
        if uncovered := _ranges(i + 1 for i, is_covered in enumerate(self.is_covered) if not is_covered):
            yield f"not covered by the archive: {uncovered}"
        if self.stars:
            yield f"{self.stars:,} field{' was' if self.stars == 1 else 's were'} asterisks, and so unchecked"
        yield from self.details
        if self.unlisted:
            yield f"{self.path}: and more differences than these"
        yield from advice


def _index(page: Page) -> str:
    return page.index.text if page.index else f"none ({page.ending})" if page.ending else "none"


def _ranges(numbers: Iterable[int]) -> str:
    runs = [[n for _, n in run] for _, run in itertools.groupby(enumerate(numbers), lambda pair: pair[1] - pair[0])]
    texts = [f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs]
    if len(texts) > 40:
        texts[40:] = ["and more"]
    word = "case" if len(runs) == 1 and len(runs[0]) == 1 else "cases"
    return f"{word} {', '.join(texts)}" if texts else ""


def compare_strictly(archive: Printout, report: Printout, read: Reader, rtol: float) -> Comparison:
    """Every word and number must agree. Audit pages count only if the archive has them."""
    old_audits: Shelf[AuditPage] = Shelf()
    new_audits: Shelf[AuditPage] = Shelf()
    alike = are_alike(archive.lines(), report.lines(), rtol)
    placer = Placer(read(report.lines(new_audits.append)), rtol)
    findings = _Findings(archive.path, len(placer.cases))
    pages = in_wording = 0
    for pages, old in enumerate(read(archive.lines(old_audits.append)), 1):
        number = min(pages, len(placer.cases)) - 1 if alike else placer.place(old)
        new = None if number is None or number < 0 else placer.cases[number]
        findings.add_index(number, old, new, rtol)
        findings.stars += sum(len(_STARS.findall(line.text)) for line in old.lines if not line.text.startswith("\f"))
        if new and number is not None:
            findings.is_covered[number] = True
        if not alike and (len(findings.details) < _MOST_LISTED or not findings.unlisted):
            found = list(islice(differences(old.lines, new.lines if new else [], rtol), _MOST_LISTED + 1))
            in_wording += sum(difference.is_in_wording for difference in found)
            findings.add_details(difference.text for difference in found)
    if placer.cases and not pages:
        findings.add_details(difference.text for difference in islice(differences([], placer.cases[0].lines, rtol), 1))
    audits_match = True
    for i, audit in enumerate(old_audits if pages == len(placer.cases) or alike else ()):
        if texts := list(audit_differences(audit, new_audits[i] if i < len(new_audits) else None)):
            audits_match = False
            findings.add_details(texts)
    is_partial = not all(findings.is_covered)
    scan_would_help = not alike and (in_wording or is_partial) and (not findings.disagreeing or in_wording > 5)
    advice = ["if it is scanned, retyped or only a part, --scan compares what can be read"] if scan_would_help else []
    return Comparison(alike and audits_match, findings.lines(advice))


def compare_scan(archive: Printout, report: Printout, read: Reader, rtol: float) -> Comparison:
    """At least one index must be found, and all that are found must agree. Other numbers are only listed."""
    placer = Placer(read(report.lines()), rtol)
    findings = _Findings(archive.path, len(placer.cases))
    for old in read(archive.lines()):
        if not (old.facts or old.is_over):
            continue
        number = placer.place(old)
        new = None if number is None else placer.cases[number]
        if number is not None and new and not shares_input(old, new, rtol):
            why = f"its input is not that of any case; the nearest is case {number + 1}, now {_index(new)}"
            findings.add_index(None, old, None, rtol, why)
        else:
            findings.add_index(number, old, new, rtol)
        findings.stars += sum(fact.text.startswith("*") for fact in (*old.facts.values(), old.index) if fact)
        if new:
            findings.add_details(_other_numbers(old, new, rtol))
    advice = (
        [] if findings.agreeing or findings.disagreeing else ["no index could be read in it, so nothing is checked"]
    )
    return Comparison(findings.agreeing > 0 and not findings.disagreeing, findings.lines(advice))


def _other_numbers(old: Page, new: Page, rtol: float) -> Iterator[str]:
    """The input comes first, as a difference there matters most; then the answers; then the working."""
    for role in ("control", "input", "answer", "working"):
        for fact in (fact for fact in old.facts.values() if fact.role == role):
            now = new.facts.get(fact.key)
            if now and not agree(fact.text, now.text, rtol):
                mark = " (looks like a scanning error)" if looks_misread(fact.text, now.text) else ""
                yield f"{fact.line}: {fact.key} is {fact.text}, now {now.text}{mark}"
            elif not now and role in ("input", "answer"):
                yield f"{fact.line}: {fact.key} is {fact.text}, and now there is none"
