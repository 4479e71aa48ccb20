"""Audit pages within a stored report, and how two of them compare.

Only verdicts and indices count, so that a page stays valid when the wording, the calls or the rows change. A page of
version 1 has no `INDEX TO USE` and no closing line.
"""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from ..errors import Place
from ..normal import density, upper_tail

PAGE_TITLE = "AUDIT BY MODERN METHODS"
PAGE_END = "END OF AUDIT"

_NUMBER = r"(-?[0-9]*\.[0-9]+|-?[0-9.]+[eE][-+][0-9]+)"
_ROW = re.compile(rf"\W*0?\s*([A-Z][A-Z-]+(?: [0-9]+)?)\s+(?:{_NUMBER}\s+[0-9.]+E[-+][0-9]+|-\s+-)(.*)")
_BEST = re.compile(rf"INDEX TO USE:\s*{_NUMBER}\s*95% INTERVAL:\s*{_NUMBER}\s*TO\s*(?:{_NUMBER}|NO LIMIT)")
_DESIGN = re.compile(r"DESIGNED VALUE:\s*(-?[0-9.]+(?:e[-+][0-9]+)?|NONE)")
_NEXT_CASE = re.compile(
    r"\f|[01]?\s*(?:DATA\s+INPUT|I\s+NDIS\s+EX|(?:RE|LO) ?[A-Z]{2}\s*[-0-9*])|\s*(?:AN|IN|CO|(?:BE|EP|DE)\s[-0-9.\s]+)$"
)
_LAST_LINES = re.compile(r"0?\s*(?:CURVATURES|BETA\s|AND [0-9]+ MORE|[0-9]+\s.*\.[0-9]{4}|[-+0-9.e\s]+$)|\s{40}")
_SAMPLED = ("SAMPLING", "MONTE-CARLO", "SUBSET")
_BORDERLINE = {"CONFIRMED", "FIRST-ORDER-MISLEADING", "UNVERIFIED"}
_MOST_LINES = 2_000


class Row(NamedTuple):
    """`noise` is how far the index may be from that of another sound run."""

    beta: float | None
    noise: float
    line: int


class AuditPage(NamedTuple):
    line: int
    verdict: str
    rows: dict[str, Row]


def split_off(lines: Iterable[Place], keep: Callable[[AuditPage], None]) -> Iterator[Place]:
    """The lines outside the audit pages. Each of those goes to `keep`."""
    page: list[Place] = []
    for line in lines:
        words = " ".join(line.text.split())
        if page and ((_NEXT_CASE.match(line.text) and len(page) > 3) or len(page) > _MOST_LINES):
            last = page[-1]
            keep(_read(page))
            if "NDIS" in line.text and not (_LAST_LINES.match(last.text) or _ROW.match(last.text)):
                yield last  # the next case's title, whose form feed is lost
            page = []
        if page or words.removeprefix("1").strip() == PAGE_TITLE:
            if words.strip("0 "):
                page.append(line)
            if words.removeprefix("0").strip() == PAGE_END:
                keep(_read(page))
                page = []
        else:
            yield line
    if page:
        keep(_read(page))


def _read(lines: Sequence[Place]) -> AuditPage:
    verdict, rows = "", {}
    for line in lines:
        with suppress(ValueError, ArithmeticError):
            if found := re.search(r"^\W*0?\s*VERDICT\s*:\s*([A-Z-]+)", line.text):
                verdict = found[1]
            elif found := _BEST.search(line.text):
                beta, low = float(found[1]), float(found[2])
                rows["INDEX TO USE"] = Row(
                    beta, 1.5 * max(beta - low, float(found[3] or beta) - beta) + 0.002, line.line
                )
            elif found := _DESIGN.search(line.text):
                value = None if found[1] == "NONE" else float(found[1])
                rows["DESIGNED VALUE"] = Row(value, 5e-4 * abs(value or 0), line.line)
            elif found := _ROW.match(line.text):
                rows[found[1]] = _row(found[1], found[2], found[3], line.line)
    return AuditPage(lines[0].line, verdict, rows)


def _row(name: str, text: str | None, remark: str, line: int) -> Row:
    beta = None if text is None else float(text)
    if beta is None or name not in _SAMPLED:
        return Row(beta, math.inf if "one start" in remark else 0.005 if name == "SORM" else 0.001, line)
    found = re.search(r"c\.o\.v\. ([0-9.]+)%", remark)
    cov = float(found[1]) / 100 if found else math.inf
    per_cov = upper_tail(beta) / density(beta) if abs(beta) < 30 else 1 / abs(beta)
    return Row(beta, 3 * cov * per_cov + 0.005 if cov < 0.1 else math.inf, line)  # a large c.o.v. is itself unreliable


def audit_differences(old: AuditPage, new: AuditPage | None) -> Iterator[str]:
    """Each starts with the archive's line number."""
    if new is None:
        yield f"{old.line}: expected an audit page, found none; give --audit"
        return
    if old.verdict != new.verdict and not ({old.verdict, new.verdict} <= _BORDERLINE and _is_borderline(new)):
        yield f"{old.line}: expected the verdict {old.verdict.lower()}, found {new.verdict.lower()}"
    for name, row in old.rows.items():
        now = new.rows.get(name)
        if now is None or now.beta is None:
            # These run only when they are needed, or give up by chance.
            if row.beta is not None and name not in (*_SAMPLED, "LAGRANGIAN"):
                yield f"{row.line}: expected {name} {row.beta}, found none"
        elif row.beta is not None and abs(row.beta - now.beta) > row.noise + now.noise:
            yield f"{row.line}: expected {name} {row.beta}, found {now.beta}"


def _is_borderline(page: AuditPage) -> bool:
    """Whether the error of the legacy index is so near 0.1 that another seed could give another verdict."""
    best, legacy = page.rows.get("INDEX TO USE"), next((row for name, row in page.rows.items() if " 19" in name), None)
    if not (best and legacy) or best.beta is None or legacy.beta is None:
        return False
    return best.noise < 0.03 and abs(abs(best.beta - legacy.beta) - 0.1) < best.noise
