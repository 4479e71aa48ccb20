"""The errors that refuse input or end a case, and the warnings and notes that go with a result."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NamedTuple

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]")
_SHOWN = 100  # An error shows this many characters of a long line.
_MARGIN = 20  # At least this many of them are left for the marked part and what follows it.


def printable(text: str) -> str:
    """Returns one line of a user's text, with each control character replaced so that a terminal cannot obey it."""
    return text if text.isprintable() else _CONTROL.sub("?", text.replace("\t", " "))


class Place(NamedTuple):
    """A line of a file. If `stop` is not 0, a message about it marks the part `text[start:stop]`."""

    path: str
    line: int
    text: str = ""
    start: int = 0
    stop: int = 0

    def at(self, start: int, stop: int) -> Place:
        return Place(self.path, self.line, self.text, start, stop)

    @property
    def columns(self) -> str:
        return f"columns {self.start + 1}-{self.stop}" if self.stop > self.start + 1 else f"column {self.stop}"

    def picture(self) -> list[str]:
        """Returns the line as an error shows it, with carets under the marked part."""
        left = max(0, self.start - _SHOWN + _MARGIN)
        lines = [printable(self.text[left : left + _SHOWN]).rstrip()] if self.text else []
        if self.stop:
            carets = "^" * min(self.stop - self.start, _SHOWN)
            lines.append(f"{' ' * (self.start - left)}{carets} {self.columns}")
        return lines


@dataclass(frozen=True)
class Notice:
    """A warning or a note. Scripts may rely on `code`, but the wording of `message` can change."""

    code: str
    message: str


class InputError(ValueError):
    """Input that is refused. Its text gives the file, the line, the cause, the marked card and how to mend it."""

    def __init__(self, cause: str, place: Place | None = None, mend: str = "") -> None:
        super().__init__(cause, place, mend)
        self.cause = cause
        self.place = place
        self.mend = mend

    def __str__(self) -> str:
        lines = [self.cause]
        if self.place:
            line = f":{self.place.line}" if self.place.line else ""
            lines = [f"{printable(self.place.path)}{line}: {self.cause}"]
            lines += [f"  | {text}" for text in self.place.picture()]
        return "\n".join(lines + [f"  {text}" for text in self.mend.splitlines()])


class BadValue(InputError):
    """An impossible value in a case. `key` names the value, so that a deck's reader can point at its card."""

    def __init__(self, cause: str, key: tuple[str | int, ...] = (), mend: str = "") -> None:
        super().__init__(cause, None, mend)
        self.key = key


class CaseError(Exception):
    """Ends one case with the status `error`. The cases after it still run."""


class LimitStateError(CaseError):
    """The limit state raised an exception, stopped, crashed or gave no usable number."""


class OutOfCalls(Exception):
    """The allowed number of evaluations of g has been used up."""


def missing_extra(option: str, package: str, extra: str) -> InputError:
    """Returns the error for an option whose optional package is not installed."""
    mend = f"Install it with the {extra} extra: pip install 'fosm-legacy[{extra}]', or '.[{extra}]' in a checkout."
    return InputError(f"{option} needs {package}, which is not installed", mend=mend)


@contextmanager
def placed_at(place: Place) -> Iterator[None]:
    """Gives this place to any InputError that has none."""
    try:
        yield
    except InputError as error:
        raise InputError(error.cause, error.place or place, error.mend) from None
