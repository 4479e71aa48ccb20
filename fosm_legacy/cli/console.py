"""Standard error: notes, warnings, errors, the progress bar, and RELANAL's questions."""

from __future__ import annotations

import sys
import time
from argparse import ArgumentTypeError
from typing import Any

from ..errors import InputError, printable
from .arguments import parse_factor

_PATIENCE = 1.0  # seconds before a run counts as long


class Console:
    def __init__(self, program: str, quiet: bool) -> None:
        self._program, self._quiet = program, quiet
        self._wants_bar = not quiet and sys.stderr.isatty()
        self._started = time.monotonic()
        self._bar: Any = None

    def note(self, text: str) -> None:
        if not self._quiet:
            self.say(f"note: {text}")

    def say(self, text: str) -> None:
        self.clear()
        print(f"{self._program}: " + "\n".join(map(printable, text.split("\n"))), file=sys.stderr, flush=True)

    def progress(self, done: int, total: int, unit: str) -> None:
        if self._bar is None:
            if not self._wants_bar or time.monotonic() - self._started < _PATIENCE:
                return
            from tqdm import tqdm

            self._bar = tqdm(total=total, initial=done, unit=unit, leave=False, miniters=0)
        self._bar.update(done - self._bar.n)

    def clear(self) -> None:
        """Wipes the bar, so that a line can be printed. The next progress draws it again."""
        if self._bar is not None:
            self._bar.clear()

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
            self._bar = None


def ask_for_file() -> tuple[bool, str]:
    """The original's two questions: whether to checkprint, and the file."""
    checkprint = (_ask("CHECKPRINT?(Y/N)") or "").upper().startswith("Y")
    name = _ask("dat filename=?")
    if not name:
        raise InputError("no file name was given", mend="Name the file on the command line: relanal sample.dat")
    return checkprint, name


def ask_for_factor(factor: float) -> float:
    question = f"X has been reset 10 times with reset factor of {factor:.6g}. It should be small, but not too small."
    while answer := _ask(f"{question}\nNew FACTOR (Enter keeps it, Ctrl-C quits)?"):
        try:
            return parse_factor(answer)
        except ArgumentTypeError as error:
            question = f"{error}."
    return factor


def _ask(question: str) -> str | None:
    print(question, file=sys.stderr, flush=True)
    line = sys.stdin.buffer.readline(4096).decode(errors="surrogateescape") if sys.stdin else ""
    return line.strip().strip("\ufeff\x1a'\"") if line else None
