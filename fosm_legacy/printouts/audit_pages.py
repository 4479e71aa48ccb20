"""Finds the audit pages in a stored report, and compares two of them.

Only the verdict and the figures count, so a stored page stays valid when the wording or the number of calls changes.
A line that is not known here is passed over. The first release's pages have no `INDEX TO USE` and no closing line.
"""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Literal, NamedTuple

from ..cases.result import indices_differ
from ..errors import Place
from ..normal import density, upper_tail
from ..reliability.catalogue import METHODS
from .scanned import numbers_in, squeezed, value_of

PAGE_TITLE = "AUDIT BY MODERN METHODS"
PAGE_END = "END OF AUDIT"
NOTICE_INDENT = " " * 4  # a warning's later lines start with this

_NUMBER = r"(-?[0-9]*\.[0-9]+|-?[0-9.]+[eE][-+][0-9]+)"
_START = r"\W*+(?:0 ?)?"  # a speck, or a carriage control that could not be told for one
_VERDICT = re.compile(rf"{_START}VERDICT ?: ?([A-Z-]+)")
_METHOD_HEADS = re.compile(rf"{_START}METHOD BETA PF")
_METHOD_ROW = re.compile(rf"{_START}([A-Z][A-Z-]++(?: [0-9]++)?) (?:{_NUMBER} [0-9.]+E[-+][0-9]+|- -)(.*)")
_HEADLINE = re.compile(rf"{_START}(INDEX TO USE|DESIGNED VALUE|BEST DESIGNED VALUE) ?:(.*)")
_RECORD_LINE = re.compile(rf"{_START}(?:RUN BY|INPUT|LIMIT STATE|OPTIONS):")
_NOTICE_LINE = re.compile(rf"{_START}(?:WARNING|NOTE|UNMET) \[[a-z0-9-]+\]:")
_LEGACY_NAME = re.compile(r".* 19[0-9]{2}")  # a program and its year

# A page with no closing line ends where the next case starts.
_NEXT_CASE = re.compile(
    r"\f|[01]?\s*+(?:DATA\s+INPUT|I\s+NDIS\s+EX|(?:RE|LO) ?[A-Z]{2}\s*+(?:-?[0-9]*\.[0-9]{9}|\*{18}))"
    r"|\s*+(?:AN|IN|CO|(?:BE|EP|DE)\s[-0-9.\s]+)$"
)
# These are the lines with which such a page can end. Any other is the next case's title.
_LAST_LINE = re.compile(
    rf"{_START}(?:CURVATURES \(POSITIVE|BETA {_NUMBER} X\* |AND [0-9]+ MORE$"
    r"|[0-9]+ (?:\S+ )?[A-Z]{5,}(?: [-+0-9.e]++)*+(?<=\.[0-9]{4})$)"
)
_WRAPPED_NUMBERS = re.compile(r"[-+0-9.e\s]+$")
_WRAPPED_REMARK = " " * 44
_FULL_LINE = 80  # only a longer line than this can have been wrapped
_HEADING_LINES = 3  # the page's name, a title and a caption, which may look like anything
_MOST_LINES = 2_000  # no page is this long, so its end has been lost

_USUAL_REPEATABILITY = 0.001  # in β, for a row that the table of methods says nothing about
# These are relative. A designed value is found only as closely as the index at it, and the best one rests on samples.
_DESIGN_REPEATABILITY = {"DESIGNED VALUE": 5e-4, "BEST DESIGNED VALUE": 0.01}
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
    is_on_bounds_alone: bool = False


class AuditFinding(NamedTuple):
    """Its `text` starts with the archive's line number. The headlines are the index to use and the designed values."""

    text: str
    kind: Literal["headline differs", "differs", "note"]


def split_off(lines: Iterable[Place], keep: Callable[[AuditPage], None]) -> Iterator[Place]:
    """Yields the lines outside the audit pages, and hands each page to `keep`."""
    page: list[Place] = []
    in_notice = False
    for line in lines:
        # What was run and the warnings are not compared. They hold the user's own text, which may look like anything.
        if page and _RECORD_LINE.match(line.text):
            in_notice = False
            continue
        is_continued = in_notice and line.text.startswith(NOTICE_INDENT)
        in_notice = bool(page) and (is_continued or _NOTICE_LINE.match(line.text) is not None)
        if in_notice:
            continue
        if _has_ended(page, line):
            keep(_read(page))
            if "NDIS" in line.text and _ends_with_next_title(page):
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


def _ends_with_next_title(page: Sequence[Place]) -> bool:
    """Tells whether a page's last line is really the next case's title, which has lost its form feed."""
    before, last = page[-2].text, page[-1].text
    if len(before) > _FULL_LINE and (_WRAPPED_NUMBERS.match(last) or last.startswith(_WRAPPED_REMARK)):
        return False
    return not (_LAST_LINE.match(squeezed(last)) or _method_row(page[-1]))


def _read(lines: Sequence[Place]) -> AuditPage:
    verdict = ""
    headlines: dict[str, Row] = {}
    methods: dict[str, Row] = {}
    for line in lines:
        text = squeezed(line.text)
        if found := _VERDICT.match(text):
            verdict = found[1]
        elif found := _HEADLINE.match(text):
            headlines[found[1]] = _headline(found[1], found[2], line.line)
        elif _METHOD_HEADS.match(text):
            methods = {}  # an earlier table may have rows that look alike, and so may a later one
        else:
            methods = _method_row(line) | methods
    rows = sorted((headlines | methods).items(), key=lambda item: item[1].line)
    has_bounds = any(" BOUNDS:" in line.text for line in lines)
    has_first_order = any("FIRST-ORDER INDEX:" in line.text for line in lines)
    return AuditPage(lines[0].line, verdict, dict(rows), has_bounds and not has_first_order)


def _headline(name: str, text: str, line: int) -> Row:
    """Reads the index to use or a designed value. One that cannot be read is NaN, which agrees with nothing."""
    if text.strip().startswith("NONE"):
        return Row(None, 0.0, line)
    figure, _, interval = text.partition("95%")
    value = next(_values(figure), math.nan)
    if name != "INDEX TO USE":
        return Row(value, _DESIGN_REPEATABILITY[name] * abs(value), line)
    ends = list(_values(interval.partition("PF")[0]))
    # An index that lies outside its own interval has been changed, and must not widen the allowance by that.
    if not ends or value < ends[0] or (len(ends) > 1 and value > ends[1]):
        return Row(value, _INTERVAL_FLOOR, line)
    half_width = max(abs(value - end) for end in ends)
    return Row(value, _HALF_WIDTHS * half_width + _INTERVAL_FLOOR, line)


def _values(text: str) -> Iterator[float]:
    for number in numbers_in(text.replace("TO", " ").replace("NO LIMIT", " ")):
        value = value_of(number)
        yield math.nan if value is None else value


def _method_row(line: Place) -> dict[str, Row]:
    """Returns the index in a row of the methods' table, by the method's name. For any other line it is empty."""
    found = _METHOD_ROW.match(squeezed(line.text))
    if not found:
        return {}
    name, index, remark = found.groups()
    if name.lower() not in METHODS and not _LEGACY_NAME.fullmatch(name):
        return {}
    beta = value_of(index or "")
    if beta is None:
        return {name: Row(None, 0.0, line.line)}
    return {name: Row(beta, _noise(name, beta, remark), line.line)}


def _noise(name: str, beta: float, remark: str) -> float:
    method = METHODS.get(name.lower())
    if method and method.samples:
        return _sampling_noise(beta, remark)
    if method and method.repeatability is not None:
        return method.repeatability
    return _USUAL_REPEATABILITY


def _sampling_noise(beta: float, remark: str) -> float:
    limits = re.search(rf"{_NUMBER} to {_NUMBER}, from", remark)
    if limits:
        return _HALF_WIDTHS * abs(float(limits[2]) - float(limits[1])) / 2 + _SAMPLING_FLOOR
    found = re.search(r"c\.o\.v\. ([0-9.]+)%", remark)
    if not found:
        return math.inf
    cov = float(found[1]) / 100
    if cov >= _LARGEST_USEFUL_COV:
        return math.inf
    # Mills's ratio turns a relative error in Pf into an error in β.
    mills_ratio = upper_tail(beta) / density(beta) if abs(beta) < _FAR_TAIL else 1 / abs(beta)
    return _STANDARD_ERRORS * cov * mills_ratio + _SAMPLING_FLOOR


def audit_findings(old: AuditPage, new: AuditPage) -> Iterator[AuditFinding]:
    """Yields what differs by more than noise, and each figure that could not be compared."""
    yield from _verdict_findings(old, new)
    # A method that the plan now chooses takes the calls that the others used to have, and does better with them.
    chosen = [name for name, method in METHODS.items() if not method.by_default and name.upper() in new.rows]
    successor = next((name for name in chosen if name.upper() not in old.rows), None)
    for finding, name in _row_findings(old, new):
        is_left_out = new.rows.get(name, Row(None, 0.0, 0)).value is None
        was_unsettled = old.verdict == "UNVERIFIED" and not _LEGACY_NAME.fullmatch(name)
        if successor and finding.kind != "note" and (was_unsettled or (is_left_out and name.lower() in METHODS)):
            finding = AuditFinding(f"{finding.text}; the calls now go to {successor}, so this is only a note", "note")
        yield finding


def _verdict_findings(old: AuditPage, new: AuditPage) -> Iterator[AuditFinding]:
    could_be_chance = {old.verdict, new.verdict} <= _BORDERLINE_VERDICTS and _is_borderline(new)
    if old.verdict == new.verdict or could_be_chance:
        return
    now = new.verdict.lower()
    # A system's verdict used to be on its bounds alone, and is now on its first-order index too.
    is_stricter = (old.verdict, new.verdict) == ("CONFIRMED", "FIRST-ORDER-MISLEADING") and old.is_on_bounds_alone
    if old.verdict == "UNVERIFIED":
        yield AuditFinding(f"{old.line}: the verdict was unverified, and is now settled as {now}", "note")
    elif is_stricter:
        yield AuditFinding(f"{old.line}: the bounds were confirmed, but the first-order index misleads", "note")
    else:
        expected = old.verdict.lower() or "(unreadable)"
        yield AuditFinding(f"{old.line}: expected the verdict {expected}, found {now}", "differs")


def _row_findings(old: AuditPage, new: AuditPage) -> Iterator[tuple[AuditFinding, str]]:
    """Yields each finding with the name of its row."""
    for name, row in old.rows.items():
        now = new.rows.get(name, Row(None, 0.0, 0))
        expected = f"{row.line}: expected {name} {_shown(row.value)}, found {_shown(now.value)}"
        is_headline = name == "INDEX TO USE" or name in _DESIGN_REPEATABILITY
        if row.value is None:
            if name == "DESIGNED VALUE" and now.value is not None:
                yield AuditFinding(expected, "headline differs"), name
        elif now.value is None and _may_be_absent(name):
            yield AuditFinding(f"{row.line}: {name} was not compared, since this run has none", "note"), name
        elif now.value is None:
            yield AuditFinding(expected, "differs"), name
        elif math.isinf(row.noise + now.noise) or _has_strayed(name, old) or _has_strayed(name, new):
            yield AuditFinding(f"{row.line}: {name} was not compared, since it is too uncertain", "note"), name
        elif not abs(row.value - now.value) <= row.noise + now.noise:
            yield AuditFinding(expected, "headline differs" if is_headline else "differs"), name


def _has_strayed(name: str, page: AuditPage) -> bool:
    """A search from a single start that has not led to FORM's design point might have found any other."""
    method = METHODS.get(name.lower())
    beta = page.rows[name].value
    form = page.rows["FORM"].value if "FORM" in page.rows else None
    if method is None or method.repeatability is not None or beta is None or form is None:
        return False
    return indices_differ(beta, form)


def _shown(value: float | None) -> str:
    if value is None:
        return "none"
    return "(unreadable)" if math.isnan(value) else str(value)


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
