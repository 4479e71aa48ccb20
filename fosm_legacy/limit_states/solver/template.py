"""The solver's input files. Each is copied byte for byte, except for its fields, such as `{{2*X5:E10.5}}`."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any, NamedTuple

from ...errors import InputError, LimitStateError, Place, printable
from ...fortran_io import numbers
from ...fortran_io.text import unreadable
from ..expression.parser import Parsed
from .layout import Layout

_ESCAPE = b"{{'{{'}}"  # stands for two braces that are to stay
_FIELD = re.compile(re.escape(_ESCAPE) + rb"|\{\{([^{}\r\n]*)\}\}")
_NOT_CLOSED = re.compile(rb"\{\{ *[A-Za-z]\w*(?::[\w.]+)? *(?:\}(?!\})|\r?$)", re.MULTILINE)
_WIDE_ENCODINGS = {b"\xff\xfe": "utf-16-le", b"\xfe\xff": "utf-16-be"}  # by their byte-order marks
_TO_KEEP_BRACES = "To keep two braces in the file, write {{'{{'}} for them."


class Field(NamedTuple):
    expression: str
    descriptor: str | None
    place: Place

    @property
    def label(self) -> str:
        """Names the field in a message."""
        place = self.place
        return printable(f"{place.text[place.start : place.stop]} in {place.path}:{place.line}")

    def text_of(self, value: float) -> str:
        if not math.isfinite(value):
            raise LimitStateError(f"the field {self.label} is not a finite number")
        text = written(value, self.descriptor)
        if "*" in text:
            raise LimitStateError(f"{value:.6g} does not fit the field {self.label}")
        return text


class Template(NamedTuple):
    """`parts` are the bytes around the fields, so there is one more of them. `names` are its paths in a run folder."""

    path: str
    names: tuple[str, ...]
    is_executable: bool
    parts: tuple[bytes, ...]
    fields: tuple[Field, ...]
    encoding: str = "ascii"  # of the fields

    def filled(self, texts: Iterator[str]) -> bytes:
        """Takes a text for each of its own fields from `texts`."""
        pieces = [self.parts[0]]
        for part in self.parts[1:]:
            pieces += [next(texts).encode(self.encoding), part]
        return b"".join(pieces)


def read_templates(layout: Layout) -> tuple[Template, ...]:
    templates = tuple(_read(path, names) for path, names in layout.files)
    if not any(template.fields for template in templates):
        mend = "Put {{X1}}, or a variable's name in double braces, where each value is to go."
        first = Place(layout.given[0], 0)
        raise InputError("no template has a field, so every run would be the same", first, mend)
    return templates


def refuse_fields_in(command: str) -> None:
    """The shell would pass such a field on as it stands, and many programs would read it as 0."""
    for match in re.finditer(r"\{\{([^{}:]*)(?::[\w.]+)?\}\}", command):
        try:
            Parsed(match[1])
        except InputError:
            continue
        mend = "Put the line in a script, and make that a template. If it is no field, put a blank between the braces."
        raise InputError("a field is filled only in a template", Place("the command", 0, command, *match.span()), mend)


def _read(path: str, names: tuple[str, ...]) -> Template:
    try:
        with open(path, "rb") as stream:
            content = stream.read()
            is_executable = bool(os.fstat(stream.fileno()).st_mode & 0o100)
    except OSError as error:
        raise unreadable(path, error) from None
    encoding = _WIDE_ENCODINGS.get(content[:2])
    if encoding:
        with suppress(UnicodeError):
            parts, fields = _split(path, content.decode(encoding).encode())
            return Template(
                path, names, is_executable, tuple(part.decode().encode(encoding) for part in parts), fields, encoding
            )
    if b"{\0{\0" in content and content.count(b"\0") > len(content) / 3 and b"}\0}" in content:
        raise InputError("this looks like UTF-16 with no byte-order mark", Place(path, 0), "Save it as UTF-8.")
    return Template(path, names, is_executable, *_split(path, content))


def _split(path: str, content: bytes) -> tuple[tuple[bytes, ...], tuple[Field, ...]]:
    """Returns the bytes around the fields, and the fields."""
    is_binary = b"\0" in content
    if not is_binary and (unclosed := _NOT_CLOSED.search(content)):
        raise InputError("this field is not closed by }}", _Places(path, content).of(unclosed), _TO_KEEP_BRACES)
    places = _Places(path, content)
    parts: list[list[bytes]] = [[]]
    fields = []
    end = 0
    for match in _FIELD.finditer(content):
        parts[-1].append(content[end : match.start()])
        end = match.end()
        if match[0] == _ESCAPE:
            parts[-1].append(b"{{")
            continue
        try:
            fields.append(_field(match[1].decode(errors="replace"), places.of(match)))
            parts.append([])
        except InputError:
            if not is_binary:
                raise
            parts[-1].append(match[0])  # in a program or a binary mesh, braces come together by chance
    parts[-1].append(content[end:])
    return tuple(map(b"".join, parts)), tuple(fields)


def _field(text: str, place: Place) -> Field:
    expression, colon, descriptor = text.partition(":")
    with blaming(place, _TO_KEEP_BRACES):
        Parsed(expression)
    with blaming(place):
        return Field(expression, checked_descriptor(descriptor) if colon else None, place)


@contextmanager
def blaming(place: Place, advice: str = "") -> Iterator[None]:
    """An error in a field's expression is shown at the field's place in its file."""
    try:
        yield
    except InputError as error:
        raise InputError(f"in this field, {error.cause}", place, f"{error.mend}\n{advice}".strip()) from None


class _Places:
    """Finds the places of matches that come in order. It reads the file once, and fields on one line share its text."""

    def __init__(self, path: str, content: bytes) -> None:
        self._content = content
        self._place = Place(path, 1)
        self._at = 0  # in bytes, of the last match
        self._line_end = -1

    def of(self, match: re.Match[bytes]) -> Place:
        content, place = self._content, self._place
        if match.start() > self._line_end:
            line = place.line + content.count(b"\n", self._at, match.start())
            self._at = content.rfind(b"\n", 0, match.start()) + 1
            self._line_end = content.find(b"\n", match.end())
            if self._line_end < 0:
                self._line_end = len(content)
            place = Place(place.path, line, content[self._at : self._line_end].decode(errors="replace").rstrip())
        start = place.start + len(content[self._at : match.start()].decode(errors="replace"))
        self._at = match.start()
        self._place = place.at(start, start + len(match[0].decode(errors="replace").rstrip()))
        return self._place


# With its sign, point and exponent, such a number fits the 20 columns after which CalculiX stops reading one.
_FREE_DIGITS = 12
_READING_ERROR = 1e-15  # relative: what writing a double and reading it again may add to the rounding

_DESCRIPTOR = re.compile(
    r"I[0-9]{1,2}|F[0-9]{1,2}\.[0-9]{1,2}|(?:1P,?)?(?:ES|EN|E|D|G)[1-9][0-9]?\.[1-9][0-9]?(?:E[1-9])?"
)


def checked_descriptor(text: str) -> str:
    """Returns the descriptor in capitals. A scale factor on F is refused, since it would change the value."""
    descriptor = text.strip().upper()
    if not _DESCRIPTOR.fullmatch(descriptor):
        mend = "Use one such as F10.3, E12.5, ES12.5, 1PE12.5, D15.8, G12.5 or I5, or leave it out."
        raise InputError(f"{text[:40]!r} is not an edit descriptor for a number", mend=mend)
    return descriptor


def written(value: float, descriptor: str | None) -> str:
    """Returns the text of a finite value. As in FORTRAN, it is asterisks if the value does not fit."""
    if descriptor is None:
        mantissa, e, exponent = repr(float(f"{value:.{_FREE_DIGITS}g}")).partition("e")
        point = "" if "." in mantissa else ".0"  # a FORTRAN reader would supply a point of its own
        return mantissa + point + e.upper() + exponent
    if descriptor == "I0":
        return str(round(value))
    text: str = _writer(descriptor).write([round(value) if descriptor.startswith("I") else value])
    if "*" not in text and not _holds(text, value):
        # fortranformat loses a digit when rounding carries into a field with no decimals: 99.9 under F5.0 is "10 .".
        text = _writer(descriptor).write([float(round(value))])
    return text if _holds(text, value) else "*" * len(text)


def _holds(text: str, value: float) -> bool:
    """Says whether the text reads back as the value, to its last digit."""
    if not numbers.REAL.fullmatch(text.strip()):
        return False
    return abs(numbers.real(text.strip()) - value) <= last_digit(text) / 2 + _READING_ERROR * abs(value)


def last_digit(text: str) -> float:
    """Returns one unit in the last digit of a value that was written."""
    return 2 * numbers.half_unit(text.strip())


@cache
def _writer(descriptor: str) -> Any:
    from fortranformat import FortranRecordWriter  # It is slow to load, and most templates do not need it.

    return FortranRecordWriter(f"({descriptor})")
