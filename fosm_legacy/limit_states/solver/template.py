"""The solver's input files. Each is copied byte for byte, except for its fields, such as `{{2*X5:E10.5}}`."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any, NamedTuple

from ...errors import InputError, LimitStateError, Place, printable
from ...fortran_io import numbers
from ...fortran_io.text import unreadable
from ..expression.parser import Parsed

_ESCAPE = b"{{'{{'}}"  # stands for two braces that are to stay
_FIELD = re.compile(re.escape(_ESCAPE) + rb"|\{\{([^{}\r\n]*)\}\}")
_NOT_CLOSED = re.compile(rb"\{\{ *[A-Za-z]\w*(?::[\w.]+)? *(?:\}(?!\})|\r?$)", re.MULTILINE)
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

    def filled(self, texts: Iterator[str]) -> bytes:
        """Takes a text for each of its own fields from `texts`."""
        pieces = [self.parts[0]]
        for part in self.parts[1:]:
            pieces += [next(texts).encode("ascii"), part]
        return b"".join(pieces)


def read_templates(paths: Sequence[str]) -> tuple[Template, ...]:
    templates = tuple(_read(path, names) for path, names in zip(paths, _names_in_run(paths)))
    if not any(template.fields for template in templates):
        mend = "Put {{X1}}, or a variable's name in double braces, where each value is to go."
        raise InputError("no template has a field, so every run would be the same", Place(paths[0], 0), mend)
    return templates


def _names_in_run(paths: Sequence[str]) -> list[tuple[str, ...]]:
    """Each file keeps its name. One in a folder below the first template's is also put in that subfolder."""
    top = os.path.join(os.path.dirname(os.path.abspath(paths[0])), "")
    wanted = []
    for path in map(os.path.abspath, paths):
        wanted.append(path.removeprefix(top).replace(os.sep, "/") if path.startswith(top) else os.path.basename(path))
    for i, name in enumerate(wanted):
        if name in wanted[:i]:
            cause = f"this and {paths[wanted.index(name)]} would both be {name} in the folder of a run"
            raise InputError(cause, Place(paths[i], 0), "Give each template once, and under a name of its own.")
    taken = [os.path.basename(name) for name in wanted] + [name.partition("/")[0] for name in wanted if "/" in name]
    names: list[tuple[str, ...]] = []
    for name in wanted:
        plain = os.path.basename(name)
        names.append((name, plain) if plain != name and taken.count(plain) == 1 else (name,))
    return names


def _read(path: str, names: tuple[str, ...]) -> Template:
    try:
        with open(path, "rb") as stream:
            content = stream.read()
            is_executable = bool(os.fstat(stream.fileno()).st_mode & 0o100)
    except OSError as error:
        raise unreadable(path, error) from None
    is_binary = b"\0" in content
    if not is_binary and (unclosed := _NOT_CLOSED.search(content)):
        raise InputError("this field is not closed by }}", _place(path, content, unclosed), _TO_KEEP_BRACES)
    parts = [b""]
    fields = []
    end = 0
    for match in _FIELD.finditer(content):
        parts[-1] += content[end : match.start()]
        end = match.end()
        if match[0] == _ESCAPE:
            parts[-1] += b"{{"
            continue
        try:
            fields.append(_field(match[1].decode(errors="replace"), _place(path, content, match)))
            parts.append(b"")
        except InputError:
            if not is_binary:
                raise
            parts[-1] += match[0]  # in a program or a binary mesh, braces come together by chance
    parts[-1] += content[end:]
    return Template(path, names, is_executable, tuple(parts), tuple(fields))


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


def _place(path: str, content: bytes, match: re.Match[bytes]) -> Place:
    line_start = content.rfind(b"\n", 0, match.start()) + 1
    line_end = content.find(b"\n", match.end())
    rest = content[match.end() : line_end if line_end >= 0 else None]
    before, field, after = (
        part.decode(errors="replace") for part in (content[line_start : match.start()], match[0], rest)
    )
    number = content.count(b"\n", 0, line_start) + 1
    return Place(path, number, (before + field + after).rstrip(), len(before), len(before + field.rstrip()))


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
