"""What a run has to say: input that is refused, a case that cannot be finished, a warning or a note."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import NamedTuple

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]")
_SHOWN = 100  # characters of a long line that an error shows


def printable(text: str) -> str:
    """One line of a user's text, with nothing left that a terminal or a printer would obey."""
    return text if text.isprintable() else _CONTROL.sub("?", text.replace("\t", " "))


class Place(NamedTuple):
    """A line of a file and, if `stop` is not 0, the part `text[start:stop]` that is meant."""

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
        """The line, and carets under the part that is meant."""
        left = max(0, self.start - _SHOWN + 20)
        lines = [printable(self.text[left : left + _SHOWN]).rstrip()] if self.text else []
        if self.stop:
            carets = "^" * min(self.stop - self.start, _SHOWN)
            lines.append(f"{' ' * (self.start - left)}{carets} {self.columns}")
        return lines


@dataclass(frozen=True)
class Notice:
    """A warning or a note. `code` is stable; `message` is for people."""

    code: str
    message: str


class InputError(ValueError):
    """Input that is refused. `str()` gives the file, line, cause, the marked card and how to mend it."""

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
    """An impossible value in a case. `key` says which, so that a reader can point at its card."""

    def __init__(self, cause: str, key: tuple[str | int, ...] = (), mend: str = "") -> None:
        super().__init__(cause, None, mend)
        self.key = key


class CaseError(Exception):
    """Ends one case with status `error`."""


class LimitStateError(CaseError):
    """The limit state raised, stopped, crashed or gave no usable number."""


class OutOfCalls(Exception):
    """The limit state may not be evaluated any more."""


def missing_extra(option: str, package: str, extra: str) -> InputError:
    mend = f"Install it with the {extra} extra: pip install 'fosm-legacy[{extra}]', or '.[{extra}]' in a checkout."
    return InputError(f"{option} needs {package}, which is not installed", mend=mend)
