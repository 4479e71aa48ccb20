"""Finds a number, or a mark, in what the solver has printed."""

from __future__ import annotations

import math
import os
import re
from collections import deque
from pathlib import PurePath
from typing import NamedTuple

from ...errors import InputError, LimitStateError, Place, printable
from ...fortran_io import numbers
from .whole_numbers import part_left_out

STANDARD_OUTPUT = "-"

_EXAMPLE = r"For example: D=job.out:TIP = *(\S+)"
_NAME = re.compile(r"[^\W\d]\w*")
_RESERVED = re.compile(r"X[0-9]*|PI", re.IGNORECASE)
# What FORTRAN prints in place of a number. A longer row of asterisks is a banner, since no field is so wide.
_NO_NUMBER = re.compile(r"(?<!\*)\*{3,30}(?!\*)|\b(?:NaN|Inf|Infinity)\b", re.IGNORECASE)
_BLOCK = 512  # bytes: any buffer is a multiple of this
_LONG_HISTORY = 10  # steps: a script may well leave the last line of a few results unended
_SHOWN = 80  # characters of a line that a message quotes


class Read(NamedTuple):
    """The value called `name` is the last match of `pattern` in `file`, or that match's group if it has one."""

    name: str
    file: str
    pattern: str

    def __str__(self) -> str:
        return f"{self.name}={self.file}:{self.pattern}"

    @property
    def source(self) -> str:
        """The journal knows a value by this, so that its name can change."""
        return f"{self.file}:{self.pattern}"

    def history_in(self, text: str) -> int:
        """Returns the number of matches, which for a load history is its number of steps. It is 0 if that is cut off.

        A program that ends without emptying its buffer leaves whole blocks, and so seldom a whole last line.
        """
        count = sum(1 for _ in re.finditer(self.pattern, text, re.MULTILINE))
        is_history = count >= _LONG_HISTORY or (count > 1 and len(text) % _BLOCK == 0)
        return 0 if is_history and not text.rstrip(" \t\x1a").endswith("\n") else count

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
        if fault := part_left_out(last[0]):
            raise LimitStateError(f"{shown}: {fault}")
        return numbers.real(number)


_DENIAL = re.compile(r"\b(?:not +|non-?|un|in)$", re.IGNORECASE)


class Mark(NamedTuple):
    """A sign in the solver's output that a run has finished, or that the structure has collapsed."""

    file: str
    pattern: str
    may_be_denied: bool = False

    def __str__(self) -> str:
        return f"{self.file}:{self.pattern}"

    def is_in(self, text: str) -> bool:
        starts = (match.start() for match in re.finditer(self.pattern, text, re.MULTILINE))
        return any(not (self.may_be_denied and _DENIAL.search(text[max(0, at - 8) : at])) for at in starts)

    def unless_denied(self) -> Mark:
        """Returns a mark that, if it is CONVERGED, is not found in NOT CONVERGED."""
        return self._replace(may_be_denied=True)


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
    groups = _checked_source(file, pattern, name, place).groups
    if groups > 1:
        mend = "Put parentheses around the number only, and write the others as (?:...)."
        raise InputError(f"the pattern of {name} has {groups} groups", place, mend)
    return Read(name, file, pattern)


def parse_mark(text: str) -> Mark:
    """Reads `FILE:REGEX`."""
    place = Place("the mark", 0, text)
    file, colon, pattern = text.partition(":")
    if not (colon and file and pattern):
        raise InputError(f"{text[:_SHOWN]!r} is not of the form FILE:REGEX", place, "For example: job.log:Job finished")
    if _checked_source(file, pattern, "the mark", place).search(""):
        raise InputError("this pattern matches an empty file, so every run would have the mark", place)
    return Mark(file, pattern)


def _checked_source(file: str, pattern: str, owner: str, place: Place) -> re.Pattern[str]:
    if os.path.isabs(file) or ".." in PurePath(file).parts:
        mend = "Have the command write it in the folder where it runs, so that no run can read another's result."
        raise InputError(f"{file} is outside the folder of the run", place, mend)
    try:
        return re.compile(pattern)
    except (re.error, OverflowError, RecursionError) as error:
        raise InputError(f"the pattern of {owner} is not a regular expression: {error}", place) from None
