"""Writes a value into a field of a template, in free format or under a FORTRAN edit descriptor."""

from __future__ import annotations

import re
from functools import cache
from typing import Any

from ...errors import InputError
from ...fortran_io import numbers

# With its sign, point and exponent, such a number fits the 20 columns after which CalculiX stops reading one.
_FREE_DIGITS = 12
_READING_ERROR = 1e-15  # relative: what writing a double and reading it again may add to the rounding

_DESCRIPTOR = re.compile(
    r"I[0-9]{1,2}|F[0-9]{1,2}\.[0-9]{1,2}|(?:1P,?)?(?:ES|EN|E|D|G)[1-9][0-9]?\.[1-9][0-9]?(?:E[1-9])?"
)


def checked_descriptor(text: str) -> str:
    """Returns the descriptor in capitals. A scale factor on F is refused, since it would change the value."""
    descriptor = text.strip().upper()
    if not _DESCRIPTOR.fullmatch(descriptor):
        mend = "Use one such as F10.3, E12.5, ES12.5, 1PE12.5, D15.8, G12.5 or I5, or leave it out."
        raise InputError(f"{text[:40]!r} is not an edit descriptor for a number", mend=mend)
    return descriptor


def written(value: float, descriptor: str | None) -> str:
    """Returns the text of a finite value. As in FORTRAN, it is asterisks if the value does not fit."""
    if descriptor is None:
        mantissa, e, exponent = repr(float(f"{value:.{_FREE_DIGITS}g}")).partition("e")
        point = "" if "." in mantissa else ".0"  # a FORTRAN reader would supply a point of its own
        return mantissa + point + e.upper() + exponent
    if descriptor == "I0":
        return str(round(value))
    text: str = _writer(descriptor).write([round(value) if descriptor.startswith("I") else value])
    if "*" not in text and not _holds(text, value):
        # fortranformat loses a digit when rounding carries into a field with no decimals: 99.9 under F5.0 is "10 .".
        text = _writer(descriptor).write([float(round(value))])
    return text if _holds(text, value) else "*" * len(text)


def _holds(text: str, value: float) -> bool:
    """Says whether the text reads back as the value, to its last digit."""
    if not numbers.REAL.fullmatch(text.strip()):
        return False
    return abs(numbers.real(text.strip()) - value) <= last_digit(text) / 2 + _READING_ERROR * abs(value)


def last_digit(text: str) -> float:
    """Returns one unit in the last digit of a value that was written."""
    return 2 * numbers.half_unit(text.strip())


@cache
def _writer(descriptor: str) -> Any:
    from fortranformat import FortranRecordWriter  # It is slow to load, and most templates do not need it.

    return FortranRecordWriter(f"({descriptor})")
