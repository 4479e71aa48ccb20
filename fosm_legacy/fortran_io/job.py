"""A 1980 job: FORTRAN routines punched ahead of the data cards, perhaps among control cards."""

from __future__ import annotations

import re

from .text import Lines

_ROUTINE = re.compile(r"(?:\s{6}|\t).*(?:FUNCTION\s*GX|SUBROUTINE\s*(?:DG|FAIL))\s*\(", re.IGNORECASE)
_END = re.compile(r"[\s0-9]*END(?:\s*(?:FUNCTION|SUBROUTINE).*)?\s*$", re.IGNORECASE)
_SEPARATOR = re.compile(r"\s*(?:(?:6[/-])?7[/-]8[/-]9|[*/~]?EO[RFI])\s*$", re.IGNORECASE)
_COMMENT = re.compile(r"[Cc*!]|\s*$")
_DATA = re.compile(r"\s*\+?[0-9]")
_MOST_CARDS = 20_000


def is_separator(text: str) -> bool:
    """Whether a card is an end-of-record or end-of-file mark of the CDC's operating system."""
    return bool(_SEPARATOR.match(text))


def find_program(lines: Lines) -> tuple[range, int] | None:
    """The offsets of the FORTRAN cards ahead and of the first data card; None if there is no FORTRAN."""
    start, stop, found, ended = 0, 0, False, False
    for offset in range(_MOST_CARDS):
        line = lines.peek(offset)
        if line is None:
            return (range(start, offset if not ended else stop), offset) if found else None
        text = line.text[:72]
        if is_separator(text):
            start = start if found else offset + 1
        elif found and ended and _DATA.match(text):
            return range(start, stop), offset
        elif not _COMMENT.match(text):
            found = found or bool(_ROUTINE.match(text))
            if ended := bool(_END.match(text)):
                stop = offset + 1
    return None
