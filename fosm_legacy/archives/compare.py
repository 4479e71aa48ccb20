"""Lines an archive up with a new report, case by case, and says whether they match."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from .agreement import agree
from .audit_pages import AuditPage, audit_differences
from .findings import MOST_LISTED, Findings, shown_index
from .pages import Page, Reader
from .placing import Placer, shares_input
from .printout import Printout
from .scanned import looks_misread
from .shelf import Shelf
from .strict import are_alike, differences

_OVERFLOWED_FIELD = re.compile(r"\*{4,}")
_MANY_WORDS = 5  # more differences of wording than this suggest a scan, even if an index differs too


class Comparison(NamedTuple):
    """The outcome, and the lines that explain it. They open with each case's two indices."""

    matches: bool
    lines: Iterator[str]


def compare_strictly(archive: Printout, report: Printout, read: Reader, rtol: float) -> Comparison:
    """Every word and number must agree. Audit pages count only if the archive has them."""
    old_audits: Shelf[AuditPage] = Shelf()
    new_audits: Shelf[AuditPage] = Shelf()
    alike = are_alike(archive.lines(), report.lines(), rtol)
    placer = Placer(read(report.lines(new_audits.append)), rtol)
    case_count = len(placer.cases)
    findings = Findings(archive.path, case_count)
    page_count = words_differing = 0
    for old in read(archive.lines(old_audits.append)):
        page_count += 1
        number = min(page_count, case_count) - 1 if alike and case_count else placer.place(old)
        new = Page()
        if number is None:
            findings.add_unplaced(old)
        else:
            new = placer.cases[number]
            findings.cover(number)
            findings.add_index(number, old, new, rtol)
        findings.overflowed_fields += _count_overflowed(old)
        if not (alike or findings.is_full):
            found = list(islice(differences(old.lines, new.lines, rtol), MOST_LISTED + 1))
            words_differing += sum(difference.is_in_wording for difference in found)
            findings.add_details(difference.text for difference in found)
    if case_count and not page_count:
        findings.add_details([next(differences([], placer.cases[0].lines, rtol)).text])

    audits_match = True
    if alike or page_count == case_count:
        audits_match = _compare_audits(old_audits, new_audits, findings)
    looks_scanned = words_differing > 0 or not findings.covers_every_case
    advice = []
    if not alike and looks_scanned and (not findings.disagreeing or words_differing > _MANY_WORDS):
        advice.append("if it is scanned, retyped or only a part, --scan compares what can be read")
    return Comparison(alike and audits_match, findings.lines(advice))


def _count_overflowed(page: Page) -> int:
    """Counts the fields that were too narrow for their numbers. Asterisks in a title are not such fields."""
    return sum(len(_OVERFLOWED_FIELD.findall(line.text)) for line in page.lines if not line.text.startswith("\f"))


def _compare_audits(old_audits: Shelf[AuditPage], new_audits: Shelf[AuditPage], findings: Findings) -> bool:
    all_match = True
    new_pages = iter(new_audits)
    for old in old_audits:
        texts = list(audit_differences(old, next(new_pages, None)))
        if texts:
            all_match = False
            findings.add_details(texts)
    return all_match


def compare_scan(archive: Printout, report: Printout, read: Reader, rtol: float) -> Comparison:
    """At least one index must be found, and all that are found must agree. Other numbers are only listed."""
    placer = Placer(read(report.lines()), rtol)
    findings = Findings(archive.path, len(placer.cases))
    for old in read(archive.lines()):
        if old.is_blank:
            continue
        findings.overflowed_fields += sum(
            fact.text.startswith("*") for fact in (*old.facts.values(), old.index) if fact
        )
        number = placer.place(old)
        if number is None:
            findings.add_unplaced(old)
            continue
        new = placer.cases[number]
        if shares_input(old, new, rtol):
            findings.add_index(number, old, new, rtol)
        else:
            nearest = f"the nearest is case {number + 1}, now {shown_index(new)}"
            findings.add_unplaced(old, f"its input is not that of any case; {nearest}")
        findings.add_details(_other_numbers(old, new, rtol))
    advice = []
    if not (findings.agreeing or findings.disagreeing):
        advice.append("no index could be read in it, so nothing is checked")
    return Comparison(findings.agreeing > 0 and not findings.disagreeing, findings.lines(advice))


def _other_numbers(old: Page, new: Page, rtol: float) -> Iterator[str]:
    """Yields the differences in the input first, since they matter most, and those in the working last."""
    for role in ("control", "input", "answer", "working"):
        for fact in old.with_role(role):
            now = new.facts.get(fact.key)
            if now is None:
                if role in ("input", "answer"):
                    yield f"{fact.line}: {fact.key} is {fact.text}, and now there is none"
            elif not agree(fact.text, now.text, rtol):
                mark = " (looks like a scanning error)" if looks_misread(fact.text, now.text) else ""
                yield f"{fact.line}: {fact.key} is {fact.text}, now {now.text}{mark}"
