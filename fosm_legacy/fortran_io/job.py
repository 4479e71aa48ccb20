"""Finds the parts of a 1980 job, in which FORTRAN routines and perhaps control cards come before the data."""

from __future__ import annotations

import re

from .text import Lines

_ROUTINE = re.compile(r"(?:\s{6}|\t).*(?:FUNCTION\s*GX|SUBROUTINE\s*(?:DG|FAIL))\s*\(", re.IGNORECASE)
_END = re.compile(r"[\s0-9]*END(?:\s*(?:FUNCTION|SUBROUTINE).*)?\s*$", re.IGNORECASE)
_SEPARATOR = re.compile(r"\s*(?:(?:6[/-])?7[/-]8[/-]9|[*/~]?EO[RFI])\s*$", re.IGNORECASE)
_COMMENT = re.compile(r"[Cc*!]|\s*$")
_DATA = re.compile(r"\s*\+?[0-9]")
_MOST_CARDS = 20_000  # The search stops here, so that a large file of another kind is not read to its end.


def is_separator(text: str) -> bool:
    """Returns whether a card is an end-of-record or end-of-file mark of the CDC's operating system."""
    return bool(_SEPARATOR.match(text))


def find_program(lines: Lines) -> tuple[range, int] | None:
    """Returns the offsets of the FORTRAN cards and of the first data card, or None if there is no FORTRAN."""
    start, stop, found, ended = 0, 0, False, False
    for offset in range(_MOST_CARDS):
        line = lines.peek(offset)
        if line is None:
            if not found:
                return None
            return range(start, stop if ended else offset), offset
        text = line.text[:72]  # Later columns hold the sequence number.
        if is_separator(text):
            if not found:  # The cards so far were control cards.
                start = offset + 1
        elif found and ended and _DATA.match(text):
            return range(start, stop), offset
        elif not _COMMENT.match(text):
            found = found or bool(_ROUTINE.match(text))
            if ended := bool(_END.match(text)):
                stop = offset + 1
    return None
