"""Turns a file's bytes into numbered lines, one at a time, whatever editor saved them."""

from __future__ import annotations

import codecs
import io
import os
import re
import unicodedata
from collections.abc import Generator, Iterator
from contextlib import closing

from ..errors import InputError, Place

MAX_LINE = 4096

_UNDECODED = re.compile("[\udc80-\udcff]")
_SPACES = str.maketrans(dict.fromkeys("\u00a0\u2007\u202f", " ") | dict.fromkeys("\ufeff\u200b"))
_NOT_TEXT = "Save it as plain text."


def read_lines(path: str | os.PathLike[str], code_page: str | None = None) -> Generator[Place, None, None]:
    name = os.fspath(path)
    try:
        with open(path, "rb") as stream:
            yield from decode(stream, name, code_page)
    except OSError as error:
        raise unreadable(name, error) from None


def unreadable(path: str, error: OSError) -> InputError:
    return InputError(f"cannot read it: {error.strerror or error}", Place(path, 0))


def read_all(path: str | os.PathLike[str]) -> list[str]:
    with closing(read_lines(path)) as lines:
        return [line.text for line in lines]


def decode(stream: io.BufferedReader, name: str, code_page: str | None = None) -> Iterator[Place]:
    """Yields the lines of a stream, without their ends or trailing blanks, up to a DOS Ctrl-Z.

    The `code_page` serves each line that is not UTF-8. It serves the whole file if even its digits are not ASCII.
    """
    encoding = _encoding(stream.peek(64)[:64])
    if code_page and encoding == "utf-8" and not "A1 ".encode(code_page).endswith(b"A1 "):
        encoding = code_page
    errors = "surrogateescape" if encoding == "utf-8" else "replace"
    reader = io.TextIOWrapper(stream, encoding, errors, newline=None)
    try:
        for number, line in enumerate(iter(lambda: reader.readline(4 * MAX_LINE), ""), 1):
            text, end_of_file, _ = line.removesuffix("\n").partition("\x1a")
            if "\0" in text:
                cause = "this is a binary file, not text: it holds a NUL byte"
                raise InputError(cause, Place(name, number), _NOT_TEXT)
            if not text.isascii():
                text = _tidy(text, code_page)
            if len(text) > MAX_LINE or len(line) == 4 * MAX_LINE:
                cause = f"the line is longer than the limit of {MAX_LINE:,} characters"
                raise InputError(cause, Place(name, number), f"Split the line. If the file is binary: {_NOT_TEXT}")
            if text or not end_of_file:
                yield Place(name, number, text.rstrip())
            if end_of_file:
                return
    except UnicodeError as error:
        raise InputError(f"it is not {encoding} text: {error}", Place(name, 0)) from None
    finally:
        if not stream.closed:
            reader.detach()  # the stream is the caller's to close


def checked_code_page(name: str | None) -> str | None:
    try:
        if name is not None:
            b"A".decode(name, "replace")
            "A1 ".encode(name)
    except (LookupError, ValueError, TypeError):
        raise InputError(f"there is no encoding {name!r}; try one such as cp437, cp1251 or cp932") from None
    return name


def without_padding(line: Place) -> Place:
    """Undoes what a spreadsheet does to a row: it adds commas, and puts quotes around a cell that holds one."""
    text = line.text.rstrip(", ")
    if re.fullmatch(r'"(?:[^"]|"")*"', text):
        text = text[1:-1].replace('""', '"')
    return line._replace(text=text)


def _encoding(head: bytes) -> str:
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    even, odd = head[0::2], head[1::2]
    if len(head) >= 4 and all(even) and not any(odd):
        return "utf-16-le"
    if len(head) >= 4 and all(odd) and not any(even):
        return "utf-16-be"
    return "utf-8"


def _tidy(text: str, code_page: str | None) -> str:
    """Decodes the bytes that are not UTF-8. With no code page, they are taken as Windows-1252, or else as DOS."""
    if code_page and _UNDECODED.search(text):
        text = text.encode(errors="surrogateescape").decode(code_page, "replace")

    def letter(match: re.Match[str]) -> str:
        byte = bytes([ord(match[0]) - 0xDC00])
        return byte.decode("cp1252", "ignore") or byte.decode("cp437")

    return unicodedata.normalize("NFC", _UNDECODED.sub(letter, text)).translate(_SPACES)


class Lines:
    """A stream of lines with look-ahead. Lines that were taken are forgotten."""

    def __init__(self, lines: Iterator[Place]) -> None:
        self._lines = lines
        self._ahead: list[Place] = []
        self._error: InputError | None = None
        self.last_number = 0

    def peek(self, offset: int = 0) -> Place | None:
        """Returns a line ahead, or None past the end. An unreadable line is the end until `check` is called."""
        while len(self._ahead) <= offset:
            try:
                line = next(self._lines, None)
            except InputError as error:
                self._error, line = error, None
            if line is None:
                return None
            self._ahead.append(line)
            self.last_number = line.line
        return self._ahead[offset]

    def next_filled(self, offset: int = 0) -> tuple[int, Place | None]:
        """Returns the first line from `offset` that is not blank, with its offset."""
        for found in range(offset, offset + 100_000):
            line = self.peek(found)
            if line is None or line.text:
                return found, line
        raise InputError("more than 100,000 blank lines in a row", self.peek(offset))

    def drop(self, count: int) -> None:
        del self._ahead[:count]

    def check(self) -> None:
        """Raises what cut the stream short, if anything did."""
        if self._error:
            raise self._error
