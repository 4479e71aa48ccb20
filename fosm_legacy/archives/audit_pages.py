"""Finds the audit pages in a stored report, and compares two of them.

Only the verdict and the figures count, so a stored page stays valid when the wording or the number of calls changes.
A line that is not known here is passed over. The first release's pages have no `INDEX TO USE` and no closing line.
"""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from ..errors import Place
from ..normal import density, upper_tail
from ..reliability.catalogue import METHODS

PAGE_TITLE = "AUDIT BY MODERN METHODS"
PAGE_END = "END OF AUDIT"

_NUMBER = r"(-?[0-9]*\.[0-9]+|-?[0-9.]+[eE][-+][0-9]+)"
_VERDICT = re.compile(r"\W*0?\s*VERDICT\s*:\s*([A-Z-]+)")
_METHOD_ROW = re.compile(rf"\W*0?\s*([A-Z][A-Z-]+(?: [0-9]+)?)\s+(?:{_NUMBER}\s+[0-9.]+E[-+][0-9]+|-\s+-)(.*)")
_INDEX_TO_USE = re.compile(rf"INDEX TO USE:\s*{_NUMBER}\s*95% INTERVAL:\s*{_NUMBER}\s*TO\s*(?:{_NUMBER}|NO LIMIT)")
_DESIGNED_VALUE = re.compile(r"DESIGNED VALUE:\s*(-?[0-9.]+(?:e[-+][0-9]+)?|NONE)")
_LEGACY_NAME = re.compile(r".* 19[0-9]{2}")  # a program and its year

# A page with no closing line ends where the next case starts.
_NEXT_CASE = re.compile(
    r"\f|[01]?\s*(?:DATA\s+INPUT|I\s+NDIS\s+EX|(?:RE|LO) ?[A-Z]{2}\s*[-0-9*])|\s*(?:AN|IN|CO|(?:BE|EP|DE)\s[-0-9.\s]+)$"
)
_LAST_LINES = re.compile(r"0?\s*(?:CURVATURES|BETA\s|AND [0-9]+ MORE|[0-9]+\s.*\.[0-9]{4}|[-+0-9.e\s]+$)|\s{40}")
_HEADING_LINES = 3  # the page's name, a title and a caption, which may look like anything
_MOST_LINES = 2_000  # no page is this long, so its end has been lost

_USUAL_REPEATABILITY = 0.001  # in β, for a row that the table of methods says nothing about
_DESIGN_REPEATABILITY = 5e-4  # of a designed value, which is found only as closely as the index at it
_STANDARD_ERRORS = 3  # a sound run's sampled index lies within this many of the truth
_SAMPLING_FLOOR = 0.005  # in β, since the c.o.v. is printed to one decimal
_LARGEST_USEFUL_COV = 0.1  # a larger c.o.v. is itself too uncertain to bound anything
_HALF_WIDTHS = 1.5  # three standard errors are about this many halves of a 95% interval
_INTERVAL_FLOOR = 0.002  # in β, for an interval of no width
_FAR_TAIL = 30  # beyond this β the normal density underflows

_CONFIRMED_WITHIN = 0.1  # the audit confirms a legacy index that is this near the best one
_BORDERLINE_VERDICTS = {"CONFIRMED", "FIRST-ORDER-MISLEADING", "UNVERIFIED"}
_BORDERLINE_NOISE = 0.03  # a noisier index would make almost any verdict borderline


class Row(NamedTuple):
    """One figure of a page. `noise` is how far it may lie from that of another sound run."""

    value: float | None
    noise: float
    line: int


class AuditPage(NamedTuple):
    """What counts on one page: the verdict, and each figure by the name of its row."""

    line: int
    verdict: str
    rows: dict[str, Row]


def split_off(lines: Iterable[Place], keep: Callable[[AuditPage], None]) -> Iterator[Place]:
    """Yields the lines outside the audit pages, and hands each page to `keep`."""
    page: list[Place] = []
    for line in lines:
        if _has_ended(page, line):
            keep(_read(page))
            if "NDIS" in line.text and _is_next_title(page[-1]):
                yield page[-1]
            page = []
        words = " ".join(line.text.split())
        if not page and words.removeprefix("1").strip() != PAGE_TITLE:
            yield line
            continue
        if words.strip("0 "):
            page.append(line)
        if words.removeprefix("0").strip() == PAGE_END:
            keep(_read(page))
            page = []
    if page:
        keep(_read(page))


def _has_ended(page: Sequence[Place], line: Place) -> bool:
    if len(page) > _MOST_LINES:
        return True
    return len(page) > _HEADING_LINES and _NEXT_CASE.match(line.text) is not None


def _is_next_title(line: Place) -> bool:
    """Tells whether a page's last line is really the next case's title, which has lost its form feed."""
    return not (_LAST_LINES.match(line.text) or _METHOD_ROW.match(line.text))


def _read(lines: Sequence[Place]) -> AuditPage:
    verdict = ""
    rows: dict[str, Row] = {}
    for line in lines:
        found = _VERDICT.match(line.text)
        if found:
            verdict = found[1]
            continue
        with suppress(ValueError, ArithmeticError):  # a damaged figure is passed over
            rows.update(_rows_of(line))
    return AuditPage(lines[0].line, verdict, rows)


def _rows_of(line: Place) -> dict[str, Row]:
    """Returns the figure on a line by its name, or nothing."""
    found = _INDEX_TO_USE.search(line.text)
    if found:
        beta, low, high = float(found[1]), float(found[2]), float(found[3] or found[1])
        noise = _HALF_WIDTHS * max(beta - low, high - beta) + _INTERVAL_FLOOR
        return {"INDEX TO USE": Row(beta, noise, line.line)}
    found = _DESIGNED_VALUE.search(line.text)
    if found and found[1] == "NONE":
        return {"DESIGNED VALUE": Row(None, 0.0, line.line)}
    if found:
        value = float(found[1])
        return {"DESIGNED VALUE": Row(value, _DESIGN_REPEATABILITY * abs(value), line.line)}
    found = _METHOD_ROW.match(line.text)
    if not found:
        return {}
    name, index, remark = found.groups()
    if index is None:
        return {name: Row(None, 0.0, line.line)}
    return {name: Row(float(index), _noise(name, float(index), remark), line.line)}


def _noise(name: str, beta: float, remark: str) -> float:
    method = METHODS.get(name.lower())
    if method and method.samples:
        return _sampling_noise(beta, remark)
    if "one start" in remark:  # a search from a single start may find either of two design points
        return math.inf
    if method and method.repeatability is not None:
        return method.repeatability
    return _USUAL_REPEATABILITY


def _sampling_noise(beta: float, remark: str) -> float:
    found = re.search(r"c\.o\.v\. ([0-9.]+)%", remark)
    if not found:
        return math.inf
    cov = float(found[1]) / 100
    if cov >= _LARGEST_USEFUL_COV:
        return math.inf
    # Mills's ratio turns a relative error in Pf into an error in β.
    mills_ratio = upper_tail(beta) / density(beta) if abs(beta) < _FAR_TAIL else 1 / abs(beta)
    return _STANDARD_ERRORS * cov * mills_ratio + _SAMPLING_FLOOR


def audit_differences(old: AuditPage, new: AuditPage | None) -> Iterator[str]:
    """Yields what differs by more than noise. Each text starts with the archive's line number."""
    if new is None:
        yield f"{old.line}: expected an audit page, found none; give --audit"
        return
    could_be_chance = {old.verdict, new.verdict} <= _BORDERLINE_VERDICTS and _is_borderline(new)
    if old.verdict != new.verdict and not could_be_chance:
        yield f"{old.line}: expected the verdict {old.verdict.lower()}, found {new.verdict.lower()}"
    for name, row in old.rows.items():
        if row.value is None:
            continue
        now = new.rows.get(name)
        if now is None or now.value is None:
            if not _may_be_absent(name):
                yield f"{row.line}: expected {name} {row.value}, found none"
        elif abs(row.value - now.value) > row.noise + now.noise:
            yield f"{row.line}: expected {name} {row.value}, found {now.value}"


def _may_be_absent(name: str) -> bool:
    """A method that samples runs only when it is needed, and one that is not repeatable may give up by chance."""
    method = METHODS.get(name.lower())
    return method is not None and (method.samples or method.repeatability is None)


def _is_borderline(page: AuditPage) -> bool:
    """Tells whether the legacy index is so near the edge of confirmation that another seed could change the verdict."""
    best = page.rows.get("INDEX TO USE")
    legacy = next((row for name, row in page.rows.items() if _LEGACY_NAME.fullmatch(name)), None)
    if best is None or legacy is None or best.value is None or legacy.value is None:
        return False
    error = abs(best.value - legacy.value)
    return best.noise < _BORDERLINE_NOISE and abs(error - _CONFIRMED_WITHIN) < best.noise
