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
from .columns import RESULTS, column_named, family_named, letters, unit_in
from .sheet import Row, Sheet, is_blank, is_percentage, is_total

HEADINGS = "It needs a row such as: name,distribution,mean,cov"

_TEXTS = ("name", "distribution", "unit", "description", "correlation")
_IN_OWN_UNIT = ("mean", "std", "min", "max", "truncate_below", "truncate_above")
_USUAL_FRACTILES = (0.01, 0.02, 0.05, 0.1, 0.5, 0.9, 0.95, 0.98, 0.99)
_FAR_FROM_MEAN = 3.0  # standard deviations; no code's characteristic value lies farther out
LARGEST_PLAIN_COV = 1.0  # a larger one with no % sign was more likely meant as a percentage
_PAIR = re.compile(r"([^\s=:;,]+) ?[=:] ?([^\s;]*[^\s;,])[\s;,]*")


class Entry(NamedTuple):
    """One row. A blank cell is in neither `texts` nor `values`, which are by column. `fractile` counts as a column,
    and so does `plain cov`, the text of a c.o.v. that has no % sign.
    """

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
    _check_units(sheet.header, columns, rows)
    entries = [_entry(sheet, columns, row) for row in rows]
    warnings += _unused_columns(sheet.header, columns, rows)
    for entry in entries:
        warnings += _likely_slips(entry)
    return Table(path, sheet.title, entries, warnings)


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


def _entry(sheet: Sheet, columns: list[str | None], row: Row) -> Entry:
    entry = Entry(row.place, {}, {}, {})
    for column, heading, cell in zip(columns, sheet.header.cells, row.cells):
        if column is None or not cell or (column not in ("name", "unit", "description") and is_blank(cell)):
            continue
        if column in _TEXTS:
            entry.texts[column] = "; ".join(filter(None, [entry.texts.get(column), cell]))
        elif column in ("cov", "characteristic") and is_percentage(cell, heading):
            entry.values["fractile" if column == "characteristic" else column] = sheet.fraction(
                cell, heading, row.place
            )
        else:
            entry.values[column] = sheet.number(cell, heading, row.place)
            if column == "cov":
                entry.texts["plain cov"] = cell
    _check_name(entry.texts.get("name", ""), row.place)
    text = entry.texts.get("correlation", "")
    if _PAIR.sub("", text):
        raise InputError(f"the correlation {text[:40]!r} cannot be read", row.place, "Write it as in D=0.3; M=-0.1")
    for other, value in _PAIR.findall(text):
        if other in entry.correlations:
            raise InputError(f"the correlation with {other} is given twice", row.place)
        entry.correlations[other] = sheet.number(value, "correlation", row.place)
    return entry


def _likely_slips(entry: Entry) -> Iterator[Notice]:
    values = entry.values
    where = f"{entry.place.path}:{entry.place.line}"
    if "plain cov" in entry.texts and values["cov"] > LARGEST_PLAIN_COV:
        message = f"{where}: a c.o.v. of {entry.texts['plain cov']} is {100 * values['cov']:g}%"
        yield Notice("large-cov", f"{message}; write it with a % sign, whichever you mean")
    if values.get("periods", 1) < 1:
        message = f"{where}: with {values['periods']:g} periods, {entry.name} is smaller than in one"
        yield Notice("few-periods", f"{message}; for the largest of 50, give 50")
    if "fractile" in values and values.get("periods", 1) != 1:
        message = (
            f"{where}: this fractile is of the largest in {values['periods']:g} periods, and a code's may be of one"
        )
        yield Notice("doubtful-characteristic", f"{message}; give the value itself, whichever you mean")
    if values.get("characteristic") in _USUAL_FRACTILES and "mean" in values:
        value = values["characteristic"]
        std = values.get("std", abs(values["mean"]) * values.get("cov", 0))
        if abs(value - values["mean"]) > _FAR_FROM_MEAN * std > 0:
            message = f"{where}: the characteristic value {value:g} is far from the mean"
            yield Notice("doubtful-characteristic", f"{message}; write a fractile as {100 * value:g}%")


def _check_units(header: Row, columns: list[str | None], rows: list[Row]) -> None:
    """Nothing is converted, so the columns that are in the variable's own unit must not name different ones."""
    units = {column: unit_in(heading) for column, heading in zip(columns, header.cells) if column in _IN_OWN_UNIT}
    for column, unit in units.items():
        if re.search(r"\b(?:ln|log)", unit, re.IGNORECASE):
            raise InputError(f"the {column} must be that of the variable, and not of its logarithm", header.place)
        if unit == "%" and units.get("mean") != "%":
            mend = "If it is a percentage of the mean, head the column cov (%)."
            raise InputError(f"the {column} is in %, but the mean is not", header.place, mend)
    if len(named := set(units.values()) - {""}) > 1:
        raise InputError(f"the columns are in {' and '.join(sorted(named))}, and no unit is converted", header.place)
    if "cov" in columns and "%" in header.cells[at := columns.index("cov")]:
        plain = [
            row for row in rows if not (is_blank(row.cells[at]) or row.cells[at].endswith("%") or row.cells[at] == "0")
        ]
        has_signs = any(row.cells[at].endswith("%") for row in rows)
        if plain and (has_signs or all(re.match("0?[.,]", row.cells[at]) for row in plain)):
            cause = f"the c.o.v. {plain[0].cells[at]} could be a fraction or a percentage"
            raise InputError(cause, plain[0].place, "Write it with a % sign.")


def _check_name(name: str, place: Place) -> None:
    if not (NAME.fullmatch(name) and len(name) <= LONGEST_NAME) and not re.fullmatch(r"[Xx]\([0-9]+\)", name):
        cause = f"{name[:LONGEST_NAME]!r} cannot be a variable's name" if name else "this row has no name"
        mend = f"A name has up to {LONGEST_NAME} letters, digits and underscores, and does not start with a digit."
        raise InputError(cause, place, f"{mend}\nA row of remarks must start with # and a blank.")
