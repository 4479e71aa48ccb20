"""Lines an archive up with a new report, case by case, and says whether they match."""

from __future__ import annotations

import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ..disk_list import DiskList
from .agreement import agree
from .audit_pages import AuditPage, audit_findings
from .findings import MOST_LISTED, Findings, OtherIndex, shown_index
from .pages import Fact, Page, Reader
from .placing import Placer, shares_input
from .printout import Printout
from .scanned import looks_misread
from .strict import are_alike, differences

_OVERFLOWED_FIELD = re.compile(r"\*{4,}")
_MOST_UNREAD = 12  # inputs that are named for one case
_MANY_WORDS = 5  # more differences of wording than this suggest a scan, even if an index differs too


class Comparison(NamedTuple):
    """The outcome, and the lines that explain it. They open with each case's two indices."""

    matches: bool
    lines: Iterator[str]
    other_indices: Iterable[OtherIndex]


def compare_strictly(archive: Printout, report: Printout, read: Reader, rtol: float) -> Comparison:
    """Every word and number must agree. Audit pages count only if the archive has them."""
    old_audits: DiskList[AuditPage] = DiskList()
    new_audits: DiskList[AuditPage] = DiskList()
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
            found = list(itertools.islice(differences(old.lines, new.lines, rtol), MOST_LISTED + 1))
            words_differing += sum(difference.is_in_wording for difference in found)
            findings.add_details(difference.text for difference in found)
    if case_count and not page_count:
        findings.add_details([next(differences([], placer.cases[0].lines, rtol)).text])

    advice = []
    audits_match = len(old_audits) <= len(new_audits)
    if alike or page_count == case_count:
        audits_match &= _compare_audits(old_audits, new_audits, findings) <= {"note"}
        if len(old_audits) > len(new_audits):
            line = old_audits[len(new_audits)].line
            findings.add_details([f"{line}: expected an audit page, found none; give --audit"])
    elif old_audits:
        advice.append(_audits_not_compared(old_audits, "the cases do not line up"))
    looks_scanned = words_differing > 0 or not findings.covers_every_case
    if not alike and looks_scanned and (not findings.disagreeing or words_differing > _MANY_WORDS):
        advice.append("if it is scanned, retyped or only a part, --scan compares what can be read")
    return Comparison(
        alike and audits_match and not findings.disagreeing, findings.lines(advice), findings.other_indices
    )


def _count_overflowed(page: Page) -> int:
    """Counts the fields that were too narrow for their numbers. Asterisks in a title are not such fields."""
    return sum(len(_OVERFLOWED_FIELD.findall(line.text)) for line in page.lines if not line.text.startswith("\f"))


def _compare_audits(old_audits: DiskList[AuditPage], new_audits: DiskList[AuditPage], findings: Findings) -> set[str]:
    """Lists what is found on each pair of audit pages, and returns the kinds of finding that there were."""
    kinds: set[str] = set()
    for old, new in zip(old_audits, new_audits):
        found = sorted(audit_findings(old, new), key=lambda finding: finding.kind == "note")
        findings.add_details(finding.text for finding in found)
        kinds.update(finding.kind for finding in found)
    return kinds


def _audits_not_compared(old_audits: DiskList[AuditPage], why: str) -> str:
    pages = "the audit page" if len(old_audits) == 1 else f"{len(old_audits):,} audit pages, the first"
    return f"not compared: {pages} at line {old_audits[0].line}, since {why}"


def compare_scan(archive: Printout, report: Printout, read: Reader, rtol: float) -> Comparison:
    """At least one index must be found, and all that are found must agree. Other numbers are only listed.

    On an audit page, the index to use and the designed values count as indices.
    """
    old_audits: DiskList[AuditPage] = DiskList()
    new_audits: DiskList[AuditPage] = DiskList()
    placer = Placer(read(report.lines(new_audits.append)), rtol)
    findings = Findings(archive.path, len(placer.cases))
    inputs: Counter[str] = Counter()
    for old in read(archive.lines(old_audits.append)):
        if old.is_blank:
            continue
        if "PF" in old.facts and not old.is_over:  # the index stood just above it, and must not pass unseen
            old.index = Fact("index", "(unreadable)", old.facts["PF"].line, "index")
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
        findings.add_details(itertools.chain(_unread_inputs(number, old, new), _other_numbers(old, new, rtol)))
        inputs.update(_outcomes_of_inputs(old, new, rtol))
    advice = [_inputs_compared(inputs)] if inputs else []
    audits_match = True
    if len(old_audits) == len(new_audits):
        audits_match = "headline differs" not in _compare_audits(old_audits, new_audits, findings)
    elif old_audits:
        why = f"this run has {len(new_audits):,}" if new_audits else "this run has no --audit"
        advice.append(_audits_not_compared(old_audits, why))
    if not (findings.agreeing or findings.disagreeing):
        advice.append("no index could be read in it, so nothing is checked")
    matches = findings.agreeing > 0 and not findings.disagreeing and audits_match
    return Comparison(matches, findings.lines(advice), findings.other_indices)


def _outcomes_of_inputs(old: Page, new: Page, rtol: float) -> Iterator[str]:
    for now in new.with_role("input"):
        if now.key not in old.facts:
            yield "unread"
        else:
            yield "same" if agree(old.facts[now.key].text, now.text, rtol) else "other"


def _inputs_compared(outcomes: Counter[str]) -> str:
    compared = outcomes["same"] + outcomes["other"]
    sentence = f"{compared:,} of the {outcomes.total():,} echoed inputs could be compared"
    if outcomes["other"]:
        return f"{sentence}, and {outcomes['other']:,} of them differ: check those against the paper"
    return f"{sentence}, and they agree" if compared else sentence


def _unread_inputs(number: int, old: Page, new: Page) -> Iterator[str]:
    """A page with none of its echo is an excerpt, and the count of the inputs says enough of that."""
    unread = [f"{now.key} = {now.text}" for now in new.with_role("input") if now.key not in old.facts]
    if unread and old.with_role("input"):
        more = f", and {len(unread) - _MOST_UNREAD:,} more" if len(unread) > _MOST_UNREAD else ""
        listed = ", ".join(unread[:_MOST_UNREAD])
        yield f"{old.lines[0].line}: in case {number + 1}, could not read the echo of {listed}{more}"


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
