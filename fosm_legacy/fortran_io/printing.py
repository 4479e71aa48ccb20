"""Output edit descriptors, the CDC's manner of printing reals, and carriage control."""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import cache
from typing import Any


@cache
def _writer(descriptor: str) -> Any:
    from fortranformat import FortranRecordWriter  # slow to load, and most runs have no need of it

    return FortranRecordWriter(f"({descriptor})")


def edit(descriptor: str, value: float) -> str:
    """A real under an F or E descriptor."""
    text: str = _plain(descriptor, value) or _writer(descriptor).write([value])
    return text


def _plain(descriptor: str, value: float) -> str | None:
    """An ordinary value by Python's own format, which is far quicker. The tests hold it to fortranformat's text."""
    width, decimals = _size(descriptor)
    if descriptor[0] == "F":
        # Python differs on a tie, which it rounds to even, and on the sign of what rounds to zero.
        is_tie = value * (2 << decimals) % 2 == 1
        if is_tie or not math.isfinite(value) or (math.copysign(1, value) < 0 and value > -(10.0**-decimals)):
            return None
        text = f"{value:{width}.{decimals}f}"
    elif 1e-99 < abs(value) < 1e98:
        mantissa, power = f"{abs(value):.{decimals - 1}e}".split("e")
        fraction = f".{mantissa.replace('.', '')}E{int(power) + 1:+03}"
        sign = "-" if value < 0 else ""
        zero = "0" if len(sign + fraction) < width else ""
        text = (sign + zero + fraction).rjust(width)
    else:
        return None
    return text if len(text) == width else None


def edit_cdc(descriptor: str, value: float) -> str:
    """A real as the CDC 6400 printed it: no zero before the point, and an exact zero as `0.` and blanks."""
    if descriptor == "F10.3" and 1 <= abs(value) < 99_999 and value * 16 % 2 != 1:  # most of a report; no tie
        return f"{value:10.3f}"
    if value == 0:
        width, decimals = _size(descriptor)
        return ("0." + " " * (decimals + (4 if descriptor[0] == "E" else 0))).rjust(width)
    return edit(descriptor, value).replace(" 0.", "  .").replace("-0.", " -.")


@cache
def _size(descriptor: str) -> tuple[int, int]:
    width, decimals = descriptor[1:].split(".")
    return int(width), int(decimals)


def overflows(descriptor: str, value: float) -> bool:
    """Whether an F field prints asterisks."""
    width, decimals = _size(descriptor)
    return abs(value) >= 10.0 ** (width - decimals - 1 - (value < 0)) - 0.5 * 10.0**-decimals


def vanishes(descriptor: str, value: float) -> bool:
    """Whether an F field prints a value that is not zero as zeros."""
    return 0 < abs(value) < 0.5 * 10.0 ** -_size(descriptor)[1]


_MOTION = {"1": "\f", "0": "\n", " ": ""}


def print_records(records: Iterable[str], carriage_control: bool, first_page: bool) -> str:
    """Records as the printer received them or, like `asa`, with their first column obeyed."""
    if carriage_control:
        return "".join([record[0] + record[1:].rstrip() + "\n" for record in records])
    text = "".join([_MOTION[record[0]] + record[1:].rstrip() + "\n" for record in records])
    return text.removeprefix("\f") if first_page else text
