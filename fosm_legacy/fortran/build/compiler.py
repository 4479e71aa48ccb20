"""Runs gfortran, and relates its messages to the lines of the user's own files."""

from __future__ import annotations

import os
import re
import subprocess
from collections.abc import Sequence
from typing import NamedTuple

from ...errors import Place, printable
from .cache import find_compiler

_MESSAGE = re.compile(r"^routines\.f(?:90)?:([0-9]+):[0-9-]+: (Warning|Error|Fatal Error): (.*)", re.MULTILINE)


class Message(NamedTuple):
    place: Place
    is_error: bool
    text: str


def source_name(is_free_form: bool) -> str:
    """Returns the name of the one file that gfortran is given."""
    return "routines.f90" if is_free_form else "routines.f"


def gfortran(path: str, arguments: Sequence[str], folder: str) -> subprocess.CompletedProcess[str]:
    """Runs the compiler, with its messages in English and on one line each. `path` names the user's file in errors."""
    return subprocess.run(
        [find_compiler(path), "-fno-diagnostics-show-caret", *arguments],
        cwd=folder,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        encoding="latin-1",
        errors="replace",
        env={**os.environ, "LC_ALL": "C"},
    )


def messages(said: str, lines: Sequence[Place]) -> list[Message]:
    """Returns the compiler's warnings and errors. `lines` holds the lines of the file that was compiled."""
    found = []
    for number, kind, text in _MESSAGE.findall(said):
        if not re.fullmatch(r"\([12]\)", text):  # such a line only marks a second place for the next message
            text = re.sub(r" (?:at|between) \([12]\)(?: and \(2\))?| \[-W.*\]$", "", text)
            found.append(Message(lines[min(int(number), len(lines)) - 1], kind != "Warning", printable(text)))
    return found
