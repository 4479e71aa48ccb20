"""Finds a number in what the solver has printed."""

from __future__ import annotations

import math
import os
import re
from collections import deque
from pathlib import PurePath
from typing import NamedTuple

from ...errors import InputError, LimitStateError, Place, printable
from ...fortran_io import numbers

STANDARD_OUTPUT = "-"

_EXAMPLE = r"For example: D=job.out:TIP = *(\S+)"
_NAME = re.compile(r"[^\W\d]\w*")
_RESERVED = re.compile(r"X[0-9]*|PI", re.IGNORECASE)
_MINUS = re.compile(r"[^-A-Za-z][-−]")  # a hyphen after a letter, or the end of a rule of dashes, is no sign
_EXPONENT = re.compile(r"[EeDdQq][+-]?[0-9]")
# What FORTRAN prints in place of a number. A longer row of asterisks is a banner, since no field is so wide.
_NO_NUMBER = re.compile(r"(?<!\*)\*{3,30}(?!\*)|\b(?:NaN|Inf|Infinity)\b", re.IGNORECASE)
_SHOWN = 80  # characters of a line that a message quotes


class Read(NamedTuple):
    """The value called `name` is the last match of `pattern` in `file`, or that match's group if it has one."""

    name: str
    file: str
    pattern: str

    def __str__(self) -> str:
        return f"{self.name}={self.file}:{self.pattern}"

    def value_in(self, text: str) -> float:
        """Raises LimitStateError if the last match is missing, or is not the complete text of a number."""
        regex = re.compile(self.pattern, re.MULTILINE)
        where = "standard output" if self.file == STANDARD_OUTPUT else self.file
        last = deque(regex.finditer(text), maxlen=1)
        span = _unprinted_value(regex, text, last[0].end() if last else 0)
        if span is None and not last:
            raise LimitStateError(f"nothing in {where} matches the pattern of {self.name}, {self.pattern}")
        start, stop = span or last[0].span(regex.groups)
        found = text[start:stop].strip()
        line_end = text.find("\n", stop)
        line = text[text.rfind("\n", 0, max(start, 0)) + 1 : line_end if line_end >= 0 else None]
        shown = f"{self.name} is {found[:_SHOWN]!r} in {where}, on the line {printable(line.strip()[:_SHOWN])!r}"
        if "*" in found:
            raise LimitStateError(f"{shown}: the value was too wide for the solver's format")
        number = numbers.plain_minus(found).upper().replace("Q", "E")
        if not (numbers.REAL.fullmatch(number) and math.isfinite(numbers.real(number))):
            raise LimitStateError(f"{shown}, which is not a finite number")
        if text[stop - 1] == found[-1] and _EXPONENT.match(text, stop):
            raise LimitStateError(f"{shown}: the pattern leaves out the exponent")
        if text[start] == found[0] and _MINUS.match(text[max(start - 2, 0) : start].rjust(2)):
            raise LimitStateError(f"{shown}: the pattern leaves out the minus sign")
        return numbers.real(number)


def _unprinted_value(regex: re.Pattern[str], text: str, start: int) -> tuple[int, int] | None:
    """Returns the place of any asterisks or NaN that stand, after `start`, where the pattern expects its number.

    A pattern that asks for digits would pass over them, and take an earlier step's value for the result.
    """
    rest, count = _NO_NUMBER.subn(lambda match: "0." + "0" * (len(match[0]) - 2), text[start:])
    if count:
        for match in regex.finditer(text[:start] + rest, start):
            first, last = match.span(regex.groups)
            if _NO_NUMBER.search(text[first:last]):
                return first, last
    return None


def parse_read(text: str) -> Read:
    """Reads `NAME=FILE:REGEX`."""
    place = Place("the read", 0, text)
    name, equals, rest = text.partition("=")
    file, colon, pattern = rest.partition(":")
    name = name.strip()
    if not (equals and colon and file and pattern and _NAME.fullmatch(name)):
        raise InputError(f"{text[:_SHOWN]!r} is not of the form NAME=FILE:REGEX", place, _EXAMPLE)
    if _RESERVED.fullmatch(name):
        raise InputError(f"{name} has a meaning in expressions already", place, "Choose another name.")
    if os.path.isabs(file) or ".." in PurePath(file).parts:
        mend = "Have the command write it in the folder where it runs, so that no run can read another's result."
        raise InputError(f"{file} is outside the folder of the run", place, mend)
    try:
        groups = re.compile(pattern).groups
    except (re.error, OverflowError, RecursionError) as error:
        raise InputError(f"the pattern of {name} is not a regular expression: {error}", place) from None
    if groups > 1:
        mend = "Put parentheses around the number only, and write the others as (?:...)."
        raise InputError(f"the pattern of {name} has {groups} groups", place, mend)
    return Read(name, file, pattern)
