"""Reads a table of variables into an entry for each row. What the entries make of a case is in `variables.py`."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import closing, suppress
from typing import NamedTuple

from ..cases.checks import MAX_VARIABLES
from ..cases.naming import LONGEST_NAME, NAME
from ..cases.notices import Doubt
from ..errors import InputError, Notice, Place, printable
from .columns import RESULTS, column_named, family_named, letters
from .sheet import Row, Sheet, is_blank, is_total

HEADINGS = "It needs a row such as: name,distribution,mean,cov"

_TEXTS = ("name", "distribution", "unit", "description", "correlation")
_LARGEST_PLAIN_COV = 1.0  # a larger one with no % sign was more likely meant as a percentage
_PAIR = re.compile(r"([^\s=:;,]+) ?[=:] ?([^\s;]*[^\s;,])[\s;,]*")


class Entry(NamedTuple):
    """One row. A blank cell is in neither `texts` nor `values`, which are by column. `fractile` counts as a column."""

    place: Place
    texts: dict[str, str]
    values: dict[str, float]
    correlations: dict[str, float]

    @property
    def name(self) -> str:
        return self.texts["name"]


class Table(NamedTuple):
    path: str
    title: str
    entries: list[Entry]
    warnings: list[Notice]


def is_table(path: str) -> bool:
    with suppress(InputError), closing(Sheet(path, None, is_header, HEADINGS)):
        return True
    return False


def is_header(cells: list[str]) -> bool:
    columns = set(map(column_named, cells)) - {None}
    return "name" in columns and len(columns) > 1


def read_table(path: str, code_page: str | None = None) -> Table:
    """Raises InputError, with the row and the cause, for anything that cannot be read."""
    with closing(Sheet(path, code_page, is_header, HEADINGS)) as sheet:
        rows = []
        for row in sheet.rows():
            if not next(filter(None, row.cells)).startswith("#"):
                rows.append(row)
            if len(rows) > MAX_VARIABLES:
                raise InputError(f"there are more variables than the limit of {MAX_VARIABLES}", row.place)
    warnings: list[Notice] = []
    if rows and is_total(rows[-1]) and not any(map(family_named, rows[-1].cells)):
        place = rows.pop().place
        warnings.append(Notice("unused-total", f"{path}:{place.line}: this row is taken for a total, and is not used"))
    if not rows:
        raise InputError("there is no variable under the headings", sheet.header.place)
    columns = _columns(sheet.header, rows)
    warnings += _unused_columns(sheet.header, columns, rows)
    return Table(path, sheet.title, [_entry(sheet, columns, row, warnings) for row in rows], warnings)


def _columns(header: Row, rows: list[Row]) -> list[str | None]:
    """Returns the meaning of each column. Several may be descriptions."""
    columns = [column_named(heading) for heading in header.cells]
    if columns.count("name") > 1:
        # Beside "name" or "symbol", a column such as "variable" holds a number or some words.
        holds_names = [
            i
            for i, column in enumerate(columns)
            if column == "name" and all(NAME.fullmatch(row.cells[i]) for row in rows)
        ]
        chosen = min(holds_names, key=lambda i: letters(header.cells[i]) != "symbol", default=columns.index("name"))
        for i, column in enumerate(columns):
            if column == "name" and i != chosen:
                columns[i] = None if _counts_rows(i, rows) else "description"
    for i, column in enumerate(columns):
        if column not in (None, "description") and columns.index(column) < i:
            first = header.cells[columns.index(column)]
            raise InputError(f"the columns {first!r} and {header.cells[i]!r} both give the {column}", header.place)
    return columns


def _counts_rows(i: int, rows: list[Row]) -> bool:
    cells = [row.cells[i] for row in rows]
    return any(cells == [str(first + k) for k in range(len(rows))] for first in (0, 1))


def _unused_columns(header: Row, columns: list[str | None], rows: list[Row]) -> Iterator[Notice]:
    """A column of numbers, such as a bias, may have been meant to change the answer. So that withholds assurance."""
    for i, (heading, column) in enumerate(zip(header.cells, columns)):
        cells = [row.cells[i] for row in rows if row.cells[i]]
        is_row_number = letters(heading) in ("", "no", "nr", "id", "index", "variable") and _counts_rows(i, rows)
        if column is None and cells and heading not in RESULTS and not is_row_number:
            which = f"the column {printable(heading)[:40]!r}" if heading else f"column {i + 1}, with no heading,"
            message = f"{header.place.path}:{header.place.line}: {which} means nothing here, and is not used"
            kind = Doubt if any(re.search("[0-9]", cell) for cell in cells) else Notice
            yield kind("unused-column", f"{message}; if it holds remarks, head it 'description'")


def _entry(sheet: Sheet, columns: list[str | None], row: Row, warnings: list[Notice]) -> Entry:
    entry = Entry(row.place, {}, {}, {})
    for column, heading, cell in zip(columns, sheet.header.cells, row.cells):
        if column is None or not cell or (column not in ("name", "unit", "description") and is_blank(cell)):
            continue
        if column in _TEXTS:
            entry.texts[column] = "; ".join(filter(None, [entry.texts.get(column), cell]))
        elif column in ("cov", "characteristic") and (cell.endswith("%") or "%" in heading):
            percentage = sheet.number(cell.rstrip("% "), heading, row.place)
            entry.values["fractile" if column == "characteristic" else column] = percentage / 100
        else:
            entry.values[column] = sheet.number(cell, heading, row.place)
            if column == "cov" and entry.values[column] > _LARGEST_PLAIN_COV:
                message = f"{row.place.path}:{row.place.line}: a c.o.v. of {cell} is {100 * entry.values[column]:g}%"
                warnings.append(Notice("large-cov", f"{message}; write it with a % sign, whichever you mean"))
    _check_name(entry.texts.get("name", ""), row.place)
    text = entry.texts.get("correlation", "")
    if _PAIR.sub("", text):
        raise InputError(f"the correlation {text[:40]!r} cannot be read", row.place, "Write it as in D=0.3; M=-0.1")
    for other, value in _PAIR.findall(text):
        entry.correlations[other] = sheet.number(value, "correlation", row.place)
    return entry


def _check_name(name: str, place: Place) -> None:
    if not (NAME.fullmatch(name) and len(name) <= LONGEST_NAME) and not re.fullmatch(r"[Xx]\([0-9]+\)", name):
        cause = f"{name[:LONGEST_NAME]!r} cannot be a variable's name" if name else "this row has no name"
        mend = f"A name has up to {LONGEST_NAME} letters, digits and underscores, and does not start with a digit."
        raise InputError(cause, place, f"{mend}\nA row of remarks must start with #.")
