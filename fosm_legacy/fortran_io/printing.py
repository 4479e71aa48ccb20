"""Prints reals under FORTRAN's edit descriptors or in the CDC's style, and applies carriage control."""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import cache
from typing import Any


@cache
def _writer(descriptor: str) -> Any:
    from fortranformat import FortranRecordWriter  # It is slow to load, and most runs do not need it.

    return FortranRecordWriter(f"({descriptor})")


def edit(descriptor: str, value: float) -> str:
    """Formats a real under an F or E descriptor."""
    text: str = _plain(descriptor, value) or _writer(descriptor).write([value])
    return text


def _plain(descriptor: str, value: float) -> str | None:
    """Formats an ordinary value by Python's own format, or returns None if fortranformat must do it.

    This is far quicker, and the tests check that both give the same text.
    """
    width, decimals = _size(descriptor)
    if descriptor[0] == "F":
        # Python differs on a tie, which it rounds to even, and on the sign of what rounds to zero.
        is_tie = value * (2 << decimals) % 2 == 1
        may_be_minus_zero = math.copysign(1, value) < 0 and value > -(10.0**-decimals)
        if is_tie or may_be_minus_zero or not math.isfinite(value):
            return None
        text = f"{value:{width}.{decimals}f}"
    elif 1e-99 < abs(value) < 1e98:  # The exponent has two digits, even after rounding.
        mantissa, power = f"{abs(value):.{decimals - 1}e}".split("e")
        fraction = f".{mantissa.replace('.', '')}E{int(power) + 1:+03}"
        sign = "-" if value < 0 else ""
        zero = "0" if len(sign + fraction) < width else ""
        text = (sign + zero + fraction).rjust(width)
    else:
        return None
    return text if len(text) == width else None


def edit_cdc(descriptor: str, value: float) -> str:
    """Formats a real as the CDC 6400 did, with no zero before the point, and an exact zero as `0.` and blanks."""
    # Most numbers in a report take this shortcut. It excludes ties in rounding, which are the odd sixteenths.
    if descriptor == "F10.3" and 1 <= abs(value) < 99_999 and value * 16 % 2 != 1:
        return f"{value:10.3f}"
    if value == 0:
        width, decimals = _size(descriptor)
        exponent_width = len("E+00") if descriptor[0] == "E" else 0
        return ("0." + " " * (decimals + exponent_width)).rjust(width)
    return edit(descriptor, value).replace(" 0.", "  .").replace("-0.", " -.")


@cache
def _size(descriptor: str) -> tuple[int, int]:
    width, decimals = descriptor[1:].split(".")
    return int(width), int(decimals)


def overflows(descriptor: str, value: float) -> bool:
    """Returns whether the value is too wide for an F field, which then prints asterisks."""
    width, decimals = _size(descriptor)
    whole_digits = width - decimals - 1 - (value < 0)  # The point and a minus sign take a column each.
    return abs(value) >= 10.0**whole_digits - 0.5 * 10.0**-decimals


def vanishes(descriptor: str, value: float) -> bool:
    """Returns whether a value that is not zero prints as zero in an F field."""
    return 0 < abs(value) < 0.5 * 10.0 ** -_size(descriptor)[1]


_MOTION = {"1": "\f", "0": "\n", " ": ""}


def print_records(records: Iterable[str], carriage_control: bool, first_page: bool) -> str:
    """Joins records whose first column is carriage control.

    With `carriage_control`, that column is kept, as the printer received it. Otherwise it is turned into form feeds and
    blank lines.
    """
    if carriage_control:
        return "".join([record[0] + record[1:].rstrip() + "\n" for record in records])
    text = "".join([_MOTION[record[0]] + record[1:].rstrip() + "\n" for record in records])
    return text.removeprefix("\f") if first_page else text
