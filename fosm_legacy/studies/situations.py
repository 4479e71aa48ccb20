"""A study from a spreadsheet, with a row for each case. Its columns are named as for `--set`."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import closing
from typing import NamedTuple, cast

from ..cases import checks
from ..errors import InputError, Place
from ..tables.entries import LARGEST_PLAIN_COV
from ..tables.sheet import Row, Sheet, is_blank, is_numeric, is_percentage, is_total
from .grid import MOST_POINTS, NAMES, Axis, Name, Point, Value, described, point_from, read_name

_MOST_IN_A_NAME = 2
_HEADINGS = "It needs a row such as: label,RATIO,R.cov,weight"


class Situation(NamedTuple):
    """A blank cell has no part in `point`, so the case's own value holds. In code, `line` counts the rows."""

    point: Point
    label: str = ""
    weight: float = 1.0
    line: int = 0

    @property
    def name(self) -> str:
        """A short row stands for itself."""
        is_short = 0 < len(self.point) <= _MOST_IN_A_NAME
        return self.label or (described(self.point) if is_short else f"line {self.line}")


class Situations:
    """The file is read once to check it, so that a bad row stops a study before it starts. After that it streams."""

    def __init__(self, path: str, code_page: str | None = None) -> None:
        self.path = path
        self._code_page = code_page
        with closing(self._sheet()) as sheet:
            self.header = sheet.header.place
            self._columns = _columns(sheet.header)
        self.count = 0
        for situation in self:
            self.count += 1
            if self.count > MOST_POINTS:
                raise InputError(
                    f"there are more situations than the limit of {MOST_POINTS:,}", Place(path, situation.line)
                )
        if not self.count:
            raise InputError("there is no situation under the headings", self.header)

    @property
    def axes(self) -> tuple[Axis, ...]:
        """Each column's name, with no values."""
        return tuple(Axis(column, ()) for column in self._columns if isinstance(column, Name))

    def __iter__(self) -> Iterator[Situation]:
        with closing(self._sheet()) as sheet:
            for row in sheet.rows():
                if is_total(row):
                    raise InputError(
                        "a total is no situation", row.place, "Take the row out, or start it with # and a blank."
                    )
                yield self._situation(sheet, row)

    def _sheet(self) -> Sheet:
        return Sheet(self.path, self._code_page, _is_header, _HEADINGS)

    def _situation(self, sheet: Sheet, row: Row) -> Situation:
        situation = Situation((), line=row.place.line)
        for column, heading, cell in zip(self._columns, sheet.header.cells, row.cells):
            if column == "label":
                situation = situation._replace(label=cell)
            elif column == "weight":
                weight = sheet.fraction(cell, heading, row.place)
                if weight < 0:
                    raise InputError("a weight cannot be negative", row.place)
                situation = situation._replace(weight=weight)
            elif isinstance(column, Name) and not is_blank(cell):
                value = _value(sheet, column, cell, heading, row.place)
                situation = situation._replace(point=(*situation.point, (column, value)))
            elif column is None and cell:
                raise InputError(f"{cell[:40]!r} is in a column that has no heading", row.place)
        return situation


def situation_from(values: Mapping[str, float | str], number: int) -> Situation:
    """Returns the situation for a row that was given in code."""
    point = point_from({name: value for name, value in values.items() if name not in ("label", "weight")})
    weight = cast(float, values.get("weight", 1.0))
    checks.finite(weight, "a weight")
    if weight < 0:
        raise InputError("a weight cannot be negative")
    return Situation(point, str(values.get("label", f"situation {number}")), float(weight), number)


def _value(sheet: Sheet, name: Name, cell: str, heading: str, place: Place) -> Value:
    if name.part == "dist":
        return cell
    if name.part in ("mean", "std") and is_percentage(cell, heading):
        raise InputError(f"{name.text} cannot be a percentage", place, f"For a c.o.v., use {name.variable}.cov.")
    value = sheet.fraction(cell, heading, place)
    if name.part == "cov" and value > LARGEST_PLAIN_COV and not is_percentage(cell, heading):
        raise InputError(
            f"a c.o.v. of {cell} is {100 * value:g}%", place, "Write it with a % sign, whichever you mean."
        )
    return value


def _is_header(cells: list[str]) -> bool:
    """A title fills one cell, and a header has no number."""
    filled = list(filter(None, cells))
    is_alone = len(cells) == 1 and _column(cells[0]) is not None
    return (is_alone or len(filled) > 1) and any(map(_column, filled)) and not any(map(is_numeric, filled))


def _column(heading: str) -> Name | str | None:
    text = heading.removesuffix("(%)").removesuffix("[%]").strip()
    if text.lower() in ("label", "weight"):
        return text.lower()
    try:
        return read_name(text)
    except InputError:
        return None


def _columns(header: Row) -> list[Name | str | None]:
    columns = list(map(_column, header.cells))
    for heading, column in zip(header.cells, columns):
        if heading and column is None:
            raise InputError(f"the column {heading[:40]!r} names nothing that can be set", header.place, NAMES)
    for word in ("label", "weight"):
        if columns.count(word) > 1:
            raise InputError(f"two columns are headed {word}", header.place)
    return columns
