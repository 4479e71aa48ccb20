"""Output edit descriptors, the CDC's manner of printing reals, and carriage control."""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import cache
from typing import Any


@cache
def _writer(descriptor: str) -> Any:
    from fortranformat import FortranRecordWriter  # slow to load, and JSON or CSV has no need of it

    return FortranRecordWriter(f"({descriptor})")


def edit(descriptor: str, *values: float | str) -> str:
    text: str = _writer(descriptor).write(values)
    return text


def edit_real(descriptor: str, value: float) -> str:
    """As `edit`, for one F or E field. Python's own format is far quicker, and serves where it is the same."""
    if descriptor[0] == "F":
        width, decimals = _size(descriptor)
        text = f"{value:{width}.{decimals}f}"
        # Python rounds a tie to even, and widens a field that is too narrow. It also keeps the sign of a zero.
        is_tie = value * (2 << decimals) % 2 == 1
        if len(text) == width and not is_tie and 10.0**-decimals < abs(value) < math.inf:
            return text
    return edit(descriptor, value)


def edit_cdc(descriptor: str, value: float) -> str:
    """A real as the CDC 6400 printed it: no zero before the point, and an exact zero as `0.` and blanks."""
    if value == 0:
        width, decimals = _size(descriptor)
        return ("0." + " " * (decimals + (4 if descriptor[0] == "E" else 0))).rjust(width)
    return edit_real(descriptor, value).replace(" 0.", "  .").replace("-0.", " -.")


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
