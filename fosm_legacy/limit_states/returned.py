"""Reads what a user's function has returned as real numbers, or finds that it is not."""

from __future__ import annotations

import math
from itertools import repeat

from ..errors import printable

_LONGEST_SHOWN = 200  # characters of a bad value that a message quotes


def as_number(returned: object) -> float:
    """Returns NaN for anything but one real number."""
    values = as_vector(returned)
    if values is None or len(values) != 1:
        return math.nan
    return values[0]


def as_vector(returned: object) -> list[float] | None:
    """Returns None for a truth value, a complex number or text. Those would convert, but each is a mistake."""
    try:
        if isinstance(returned, (list, tuple)):
            are_floats = all(map(isinstance, returned, repeat(float)))  # the usual case, and the quickest to test
            if are_floats or all(isinstance(v, float) or type(v) is int for v in returned):
                return list(map(float, returned))
        from .with_numpy import real_numbers

        return real_numbers(returned)
    except (TypeError, ValueError, OverflowError):
        return None


def shown(returned: object) -> str:
    """Quotes the value for a message."""
    plain = returned.tolist() if hasattr(returned, "tolist") else returned
    return printable(repr(plain)[:_LONGEST_SHOWN]).replace("nan", "NaN")
