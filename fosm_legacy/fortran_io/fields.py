"""Reads fixed-column fields strictly, as a FORTRAN run-time library did, with no guessing."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cache
from typing import Any, Literal, NamedTuple

from ..errors import InputError, Place
from . import numbers

Blanks = Literal["zero", "null"]


class Field(NamedTuple):
    """A field of a card: `Iw` if `decimals` is None, and otherwise `Fw.d`. Valid values run from `low` to `high`."""

    name: str
    start: int
    stop: int
    decimals: int | None = None
    low: float = -math.inf
    high: float = math.inf

    @property
    def descriptor(self) -> str:
        width = self.stop - self.start
        return f"I{width}" if self.decimals is None else f"F{width}.{self.decimals}"

    def spells(self, text: str) -> bool:
        """Returns whether the text is exactly one number of this field's kind."""
        return bool((numbers.INTEGER if self.decimals is None else numbers.REAL).fullmatch(text))

    def allows(self, value: float) -> bool:
        return math.isfinite(value) and self.low <= value <= self.high


class Value(NamedTuple):
    """A number and the text that it was read from. The text is empty for a blank field."""

    value: float
    text: str
    card: Place
    start: int
    stop: int

    @property
    def place(self) -> Place:
        return self.card.at(self.start, self.stop)


def read_strictly(card: Place, fields: Sequence[Field], blanks: Blanks) -> list[Value]:
    """Reads the card as if it were padded with blanks to 80 columns. A comma ends a field early."""
    text = numbers.plain_minus(card.text).ljust(80)
    values, start = [], 0
    for field in fields:
        typed, comma, _ = text[start : start + field.stop - field.start].partition(",")
        stop = start + len(typed)
        digits = without_blanks(typed, blanks)
        if digits and not field.spells(digits):
            raise not_a_number(field, typed.strip(" "), card.at(start, stop))
        value = convert(field, digits) if digits else 0
        values.append(checked(field, Value(value, digits, card, start, stop)))
        start = stop + len(comma)
    return values


def without_blanks(typed: str, blanks: Blanks) -> str:
    """Drops the leading blanks, and turns the others into zeros or drops them too, as `blanks` says."""
    return typed.lstrip(" ").replace(" ", "0" if blanks == "zero" else "")


def convert(field: Field, digits: str) -> float:
    """Returns the value of the digits under the field's edit descriptor, with any implied decimals."""
    value: float = _reader(field.descriptor).read(digits)[0]
    return value


@cache
def _reader(descriptor: str) -> Any:
    from fortranformat import FortranRecordReader  # It is slow to load, and a clean deck does not need it.

    return FortranRecordReader(f"({descriptor})")


def checked(field: Field, value: Value) -> Value:
    if not math.isfinite(value.value):
        raise InputError(f"{field.name}: {value.text} is too large to be a finite number", value.place)
    return value


def not_a_number(field: Field, typed: str, place: Place) -> InputError:
    if numbers.has_letter_o(typed):
        return InputError(f"{field.name}: {typed!r} has a letter O for a zero", place, "Type the digit 0.")
    kind = "a whole number" if field.decimals is None else "a finite number"
    mend = f"{field.name} goes in columns {field.start + 1}-{field.stop} ({field.descriptor})."
    return InputError(f"{field.name}: {typed!r} is not {kind}", place, mend)
