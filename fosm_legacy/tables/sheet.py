"""Reads CSV as spreadsheets save it: with any usual separator or decimal mark, a title above, and empty rows."""

from __future__ import annotations

import csv
import itertools
import math
import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from ..errors import InputError, Place
from ..fortran_io import numbers
from ..fortran_io.text import read_lines

_SEPARATORS = (",", ";", "\t", "|")
_LINES_AHEAD = 1_000  # in which the header is sought, and the decimal mark is learnt
_WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")
_NOTHING = ("", "-", "–", "—", "n/a", "na", "none", "null")
_RULE = re.compile(r"(?:```\w*|:?-{3,}:?)?")  # Markdown draws these around a table, and under its header
_FAILED_FORMULA = re.compile(r"#[A-Z/0]+[!?]|#N/A|#NV")
_GROUPING = re.compile(r"(?<=[0-9])[ '’](?=[0-9]{3}(?![0-9]))")
_ONE_MARK_AND_THREE_DIGITS = re.compile(r"[-+]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_NUMBER_WITH = {
    mark: re.compile(
        rf"[-+]?(?:[0-9]*|[1-9][0-9]{{0,2}}(?:[{other}][0-9]{{3}})+)(?:[{mark}][0-9]*)?(?:[EeDd][-+]?[0-9]+)?"
    )
    for mark, other in (".,", ",.")
}


class Row(NamedTuple):
    """There is a cell for each of the header's. An empty one is an empty text."""

    place: Place
    cells: list[str]


class Sheet:
    """The header is the first row that `is_header` accepts. The rows after it are read only as they are asked for."""

    def __init__(self, path: str, code_page: str | None, is_header: Callable[[list[str]], bool], mend: str) -> None:
        if path.lower().endswith(_WORKBOOKS):
            raise InputError("a workbook cannot be read", Place(path, 0), "Save the sheet as CSV.")
        self.path = path
        self._lines = read_lines(path, code_page)
        head = list(itertools.islice(self._lines, _LINES_AHEAD))
        found = _header_among(head, is_header)
        if found is None:
            raise InputError("no row of headings was found", Place(path, 0), mend)
        index, self._separator = found
        above = [row.cells for row in _rows(iter(head[:index]), self._separator)]
        self.title = " ".join(cell for cells in above for cell in cells if cell and not cell.startswith("sep="))
        self._head = head[index:]
        self.header, *first_rows = _rows(iter(self._head), self._separator, may_be_cut=len(head) == _LINES_AHEAD)
        self._passed_over = [self.header.cells]  # a printed table repeats these on each page
        if first_rows and _holds_units(self.header.cells, first_rows[0].cells):  # a % sign joins its heading
            self._passed_over.append(first_rows[0].cells)
            pairs = zip(self.header.cells, [*first_rows[0].cells, *[""] * len(self.header.cells)])
            self.header = self.header._replace(cells=[f"{name} (%)" if "%" in unit else name for name, unit in pairs])
        self._decimal_marks = {mark for row in first_rows for mark in map(_decimal_mark, row.cells) if mark}

    def close(self) -> None:
        self._lines.close()

    def rows(self) -> Iterator[Row]:
        width = len(self.header.cells)
        for place, cells in itertools.islice(_rows(itertools.chain(self._head, self._lines), self._separator), 1, None):
            if _is_remark(cells):
                continue
            if any(cells[width:]):
                mend = "Put quotes around a cell that holds the separator, such as a number with a decimal comma."
                raise InputError(f"this row has more cells than the {width} headings", place, mend)
            if cells not in self._passed_over:
                yield Row(place, [*cells, *[""] * width][:width])

    def number(self, text: str, heading: str, place: Place) -> float:
        """Reads a cell. A mark that could part either the decimals or the thousands goes by the other cells."""
        digits = _digits(text)
        mark = _decimal_mark(digits) or "."
        if doubtful := _ONE_MARK_AND_THREE_DIGITS.fullmatch(digits):
            mark = self._usual_mark(doubtful[1], f"{heading}: {text}", place)
        plain = digits.replace("," if mark == "." else ".", "").replace(",", ".")
        is_number = _NUMBER_WITH[mark].fullmatch(digits) and numbers.REAL.fullmatch(plain)
        if not (is_number and math.isfinite(value := numbers.real(plain))):
            raise InputError(f"{heading}: {text[:40]!r} is not a number", place)
        return value

    def fraction(self, text: str, heading: str, place: Place) -> float:
        """Reads a cell that is a percentage if it or its heading has a % sign."""
        value = self.number(text.rstrip("% "), heading, place)
        return value / 100 if is_percentage(text, heading) else value

    def _usual_mark(self, mark: str, subject: str, place: Place) -> str:
        if len(self._decimal_marks) == 1:
            return next(iter(self._decimal_marks))
        if mark == "." and self._separator != ";" and "," not in self._decimal_marks:
            return mark
        mend = "Write thousands with no mark, and decimals with one more 0."
        raise InputError(f"{subject} could be a decimal or a number of thousands", place, mend)


def is_percentage(cell: str, heading: str) -> bool:
    return cell.endswith("%") or "%" in heading


def _is_remark(cells: list[str]) -> bool:
    """A row such as `#2 store,300` is data, and so is a spreadsheet's error such as `#REF!`."""
    first = next(filter(None, cells))
    if not first.startswith("#") or _FAILED_FORMULA.fullmatch(first):
        return False
    return bool(re.match(r"#+(?: [^0-9]|$)", first)) or not any(map(is_numeric, cells))


def is_total(row: Row) -> bool:
    return next(filter(None, row.cells)).lower().rstrip(":") in ("total", "totals", "sum", "grand total")


def is_blank(cell: str) -> bool:
    """Says whether a cell that would hold a number holds none."""
    return cell.lower() in _NOTHING


def is_numeric(cell: str) -> bool:
    return bool(re.fullmatch(r"[-+−]?[.,]?[0-9][0-9.,' ]*(?:[Ee][-+]?[0-9]+)? ?%?", cell))


def _digits(cell: str) -> str:
    wide_as_plain = re.sub("[\uff01-\uff5e]", lambda found: unicodedata.normalize("NFKC", found[0]), cell)
    return _GROUPING.sub("", numbers.plain_minus(wide_as_plain))


def _holds_units(headings: list[str], cells: list[str]) -> bool:
    """Such a row has nothing in its first cell, or only what is in brackets. It has no number and no distribution."""
    if any("dist" in heading.lower() and not is_blank(cell.strip("()[]")) for heading, cell in zip(headings, cells)):
        return False
    return bool(re.fullmatch(r"-?|\(.*\)|\[.*\]", cells[0])) and not any(is_numeric(_digits(cell)) for cell in cells)


def _decimal_mark(cell: str) -> str | None:
    """Returns the mark that this cell shows to be the decimal one, if it does."""
    digits = _digits(cell).rstrip("% ")
    if not is_numeric(digits):
        return None
    possible = [mark for mark, pattern in _NUMBER_WITH.items() if pattern.fullmatch(digits)]
    return possible[0] if len(possible) == 1 else None


def _header_among(lines: Sequence[Place], is_header: Callable[[list[str]], bool]) -> tuple[int, str] | None:
    """Returns the header's index, and the separator that gives it the most cells."""
    for index, line in enumerate(lines):
        if line.text.startswith("sep="):
            continue
        following = [each.text + "\n" for each in lines[index : index + 10]]  # a heading may be wrapped
        splits = {mark: next(csv.reader(following, delimiter=mark, skipinitialspace=True), []) for mark in _SEPARATORS}
        for mark, cells in sorted(splits.items(), key=lambda split: -len(split[1])):
            if any(cells) and is_header(list(map(_tidy, cells))):
                return index, mark
    return None


def _rows(lines: Iterator[Place], separator: str, may_be_cut: bool = False) -> Iterator[Row]:
    """Yields the rows that hold anything. A cell in quotes may run over several lines."""
    taken: list[Place] = []
    has_ended = False

    def texts() -> Iterator[str]:
        nonlocal has_ended
        for line in lines:
            taken.append(line)
            yield line.text + "\n"
        has_ended = True

    try:
        for cells in csv.reader(texts(), delimiter=separator, skipinitialspace=True):
            if has_ended and not may_be_cut:
                raise csv.Error("a quote is never closed")
            tidy = list(map(_tidy, cells))
            if any(tidy) and not all(_RULE.fullmatch(cell) for cell in tidy):
                yield Row(taken[0], tidy)
            taken.clear()
    except csv.Error as error:
        raise InputError(f"this row cannot be read: {error}", taken[0]) from None


def _tidy(cell: str) -> str:
    """Takes off what keeps a spreadsheet from running a text as a formula, or from reformatting it."""
    text = " ".join(cell.split())
    if kept := re.fullmatch(r"=\"(.*)\"|'([-+=@0-9].*)", text):
        return kept[1] or kept[2] or ""
    return text
