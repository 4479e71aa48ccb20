"""Reads what a user's function has returned, and finds the line that failed, to show in place of a traceback."""

from __future__ import annotations

import linecache
import math
import os
import sys
from itertools import repeat
from types import CodeType, FrameType
from typing import Any

from ..errors import printable
from .base import Array, Function

_LIBRARIES = (os.path.dirname(os.path.dirname(__file__)) + os.sep, os.path.dirname(os.__file__) + os.sep, "<frozen")
_SHOWN = 200  # A message shows this many characters of a long line.


def describe(error: BaseException) -> str:
    return printable(f"{type(error).__name__}: {error}".removesuffix(": "))


def line_of(error: BaseException) -> str:
    """Returns ", in file:line: text" for the user's innermost line in the traceback, or "" if there is none."""
    where, trace = "", error.__traceback__
    while trace:
        where = _line(trace.tb_frame.f_code, trace.tb_lineno) or where
        trace = trace.tb_next
    return where


def line_that_failed(function: Function, x: Array) -> str:
    """Finds the line at fault in a function that gave no usable number, by calling it again at x.

    That is the line where NumPy first made a NaN or an infinity, or else the line that returned the value.
    """
    import numpy as np

    code = getattr(function, "__code__", None)
    if code is None or not _line(code, code.co_firstlineno):
        return ""
    last = code.co_firstlineno

    def on_event(frame: FrameType, event: str, _: Any) -> None:
        nonlocal last
        if event == "return" and frame.f_code is code:
            last = frame.f_lineno

    profiler = sys.getprofile()
    try:
        if profiler is None:
            sys.setprofile(on_event)
        with np.errstate(invalid="raise", divide="raise", over="raise"):
            function(x)
    except (Exception, SystemExit) as error:
        return line_of(error)
    finally:
        if profiler is None:
            sys.setprofile(None)
    return _line(code, last)


def _line(code: CodeType, number: int) -> str:
    """Describes a line of the user's code. Returns "" for a line of this package or of a library."""
    path = code.co_filename
    if path.startswith(_LIBRARIES) or "site-packages" in path or "dist-packages" in path:
        return ""
    linecache.checkcache(path)
    text = linecache.getline(path, number).strip()
    return printable(f", in {os.path.basename(path)}:{number}: {text[:_SHOWN]}".removesuffix(": "))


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
