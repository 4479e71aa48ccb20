"""FORTRAN's list-directed READ, written here because fortranformat does not have it."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

from ..errors import InputError, Place
from . import numbers

MAX_REPEAT = 10_000

_QUOTES = str.maketrans("\u2018\u2019\u201c\u201d", "''\"\"")
_SPACE = re.compile(r"\s*")
_REPEAT = re.compile(r"([0-9]+)\*")
_BARE = re.compile(r"""[^\s,/'"]+""")
_QUOTED = re.compile(r"""'[^']*'|"[^"]*\"""")
_QUOTED_WITH_DOUBLES = re.compile(r"""'(?:[^']|'')*+'|"(?:[^"]|"")*+\"""")
_NULL = "Every item needs a value, or FORTRAN would keep whatever was in memory."


class EndOfFile(InputError):
    """The file ended before all the items were read."""


class Item(NamedTuple):
    text: str
    quoted: bool
    place: Place

    @property
    def is_number(self) -> bool:
        return not self.quoted and bool(numbers.REAL.fullmatch(self.text))

    @property
    def rest(self) -> str:
        """The text that follows the item on its line."""
        return self.place.text[self.place.stop :]


class Read:
    """One READ statement. It starts on a new line, and scans no further than the items asked for."""

    def __init__(self, lines: Iterator[Place]) -> None:
        self._lines = lines
        self._line: Place | None = None
        self._text = ""
        self._at = 0
        self._comma_allowed = False
        self._repeats: list[Item] = []

    def item(self, doubled_quotes: bool = True) -> Item:
        """Returns the next item. If `doubled_quotes` is false, `'RE''NO'` is two items, not one with an apostrophe."""
        if self._repeats:
            return self._repeats.pop()
        line = self._skip_separator()
        start, count = self._at, 1
        if repeat := _REPEAT.match(self._text, start):
            count = int(repeat[1][:20])  # Python refuses to convert thousands of digits, and 20 are already too many.
            self._at = repeat.end()
            if not 1 <= count <= MAX_REPEAT:
                raise InputError(f"a repeat count must be from 1 to {MAX_REPEAT:,}", line.at(*repeat.span()))
        quoted = (_QUOTED_WITH_DOUBLES if doubled_quotes else _QUOTED).match(self._text, self._at)
        match = quoted or _BARE.match(self._text, self._at)
        if not match:
            place = line.at(start, max(self._at, start + 1))
            if self._text[self._at : self._at + 1] in ("'", '"'):
                raise InputError("this quote is never closed", place, "Close it on the same line.")
            if self._text[start] == "/":
                raise InputError("a null item: the / ends the list too soon", place, _NULL)
            raise InputError("a null item", place, _NULL)
        self._at, self._comma_allowed = match.end(), True
        text = match[0]
        if quoted:
            quote = text[0]
            text = text[1:-1].replace(quote * 2, quote)
        item = Item(text, bool(quoted), line.at(start, self._at))
        self._repeats = [item] * (count - 1)
        return item

    @property
    def rest(self) -> Place:
        """The part of the last line that has not been read."""
        assert self._line
        return self._line._replace(text=self._text[self._at :])

    def more_on_line(self) -> bool:
        """Returns whether another item comes before the end of the line, or before a slash."""
        if self._repeats:
            return True
        rest = self._text[self._at :].lstrip().removeprefix(",").lstrip()
        return bool(rest) and not rest.startswith("/")

    def _skip_separator(self) -> Place:
        """Moves past blanks, line ends and at most one comma, and returns the line of the next item."""
        while True:
            space = _SPACE.match(self._text, self._at)
            assert space
            self._at = space.end()
            if self._line is None or self._at == len(self._text):
                line = next(self._lines, None)
                if line is None:
                    raise EndOfFile("Premature End-Of-File", self._line)
                self._line, self._at = line, 0
                self._text = line.text if line.text.isascii() else numbers.plain_minus(line.text).translate(_QUOTES)
            elif self._comma_allowed and self._text[self._at] == ",":
                self._at, self._comma_allowed = self._at + 1, False
            else:
                return self._line


def real(item: Item, last: bool = False) -> float:
    """Returns the item's value as a real.

    FORTRAN ignores whatever follows the last item of a list, so it would read `3,5` or `1/2` there as 3 or 1. If `last`
    is true, such a number is refused.
    """
    if not item.is_number:
        if numbers.has_letter_o(item.text):
            raise InputError(f"{item.text!r} has a letter O for a zero", item.place, "Type the digit 0.")
        mend = "A number takes no quotes." if item.quoted and numbers.REAL.fullmatch(item.text) else ""
        raise InputError(f"{item.text!r} is not a finite number", item.place, mend)
    continuation = r",[0-9]+" if "." in item.text else r"[,/][0-9]+"
    if last and (more := re.match(continuation, item.rest)):
        kind = "has a decimal comma" if more[0][0] == "," else "is a fraction"
        raise InputError(
            f"{item.text}{more[0]} {kind}, and would be read as {item.text}",
            item.place.at(item.place.start, item.place.stop + more.end()),
            "Write it with a decimal point.",
        )
    value = numbers.real(item.text)
    if not math.isfinite(value):
        raise InputError(f"{item.text} is too large to be a finite number", item.place)
    return value


def integer(item: Item) -> int:
    if item.quoted or not numbers.INTEGER.fullmatch(item.text):
        raise InputError(f"{item.text!r} is not a whole number", item.place)
    return int(item.text)


def numbers_of_record(lines: Iterator[Place]) -> list[float]:
    """Returns the numbers on the next line that is not blank, up to a slash or a remark."""
    read = Read(lines)
    values = [real(read.item())]
    while read.more_on_line():
        item = read.item()
        if item.quoted or not re.match(r"[+-]?\.?[0-9]", item.text):
            break
        values.append(real(item))
    return values
