"""Writes notes, warnings, errors and progress to standard error."""

from __future__ import annotations

import math
import os
import sys
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any

from ..errors import Notice, printable

# These times are in seconds.
_TERMINAL_DELAY = 1.0  # A run that ends sooner shows no progress at a terminal.
_REDRAW_INTERVAL = 0.25  # Redrawing the audit's line more often would only make it flicker.
_FIRST_NOTE_DELAY = 10.0  # Notes stay in a file or a pipe, so they start later and grow further apart.
_LONGEST_NOTE_INTERVAL = 600


class Console:
    def __init__(self, program: str, quiet: bool) -> None:
        self._program, self._quiet = program, quiet
        self._wants_bar = not quiet and sys.stderr.isatty()
        self._started = time.monotonic()
        self._bar: Any = None
        self._shown = 0  # This is the length of the audit's progress line, while it is on the screen.
        self._audit_started, self._next_audit_news = self._started, math.inf
        self._next_slow_news = self._started + (_TERMINAL_DELAY if self._wants_bar else _FIRST_NOTE_DELAY)
        self._warned_early: set[Notice] = set()

    def note(self, text: str) -> None:
        if not self._quiet:
            self.say(f"note: {text}")

    def say(self, text: str) -> None:
        self._print(f"{self._program}: {text}")

    def warn(self, warning: Notice, where: str = "") -> None:
        if warning not in self._warned_early:
            first_line, newline, details = warning.message.partition("\n")
            self.say(f"warning: {where}{first_line} [{warning.code}]{newline}{details}")

    def warn_early(self, warning: Notice) -> None:
        """Gives a warning while its case is still running. It is not given again with the result."""
        self.warn(warning)
        self._warned_early.add(warning)

    def listing(self, heading: str, lines: Iterable[str], is_note: bool) -> None:
        if not (is_note and self._quiet):
            (self.note if is_note else self.say)(heading)
            for line in lines:
                self._print(f"  {line}")

    def _print(self, text: str) -> None:
        try:
            self.clear()
            print("\n".join(map(printable, text.split("\n"))), file=sys.stderr, flush=True)
        except OSError:  # The terminal has gone. Carry on in silence, so that the results are not lost.
            self._wants_bar, self._bar, self._shown = False, None, 0
            os.dup2(os.open(os.devnull, os.O_WRONLY), 2)

    def progress(self, done: int, total: int, unit: str) -> None:
        """Updates the progress bar, which appears only at a terminal and only once the run has proved long."""
        if self._bar is None:
            if not self._wants_bar or time.monotonic() - self._started < _TERMINAL_DELAY:
                return
            from tqdm import tqdm

            self._bar = tqdm(total=total, initial=done, unit=unit, leave=False, miniters=0)
        self._bar.update(done - self._bar.n)

    def audit_progress(self, method: str, calls: int) -> None:
        """Shows an audit's progress, as one redrawn line at a terminal, and otherwise as occasional notes."""
        now = time.monotonic()
        if self._quiet or now < self._next_audit_news:
            return
        text = f"auditing: {method}, {calls:,} evaluations of g in {now - self._audit_started:.0f} s"
        if self._wants_bar:
            self._redraw(text)
            self._next_audit_news = now + _REDRAW_INTERVAL
        else:
            self.note(f"{text}; --max-calls limits them")
            self._next_audit_news = now + min(_LONGEST_NOTE_INTERVAL, 2 * (now - self._audit_started))

    def slow_progress(self, line: Callable[[], str]) -> None:
        """Shows the progress of a solver, or of reading pictures, in the same way."""
        now = time.monotonic()
        if self._quiet or now < self._next_slow_news:
            return
        if self._wants_bar:
            with suppress(OSError):  # the terminal has gone, and the runs must go on
                self._redraw(line())
            self._next_slow_news = now + _REDRAW_INTERVAL
        else:
            self.note(line())
            self._next_slow_news = now + min(_LONGEST_NOTE_INTERVAL, 2 * (now - self._started))

    def _redraw(self, text: str) -> None:
        self.clear()
        sys.stderr.write(f"\r{text}")
        sys.stderr.flush()
        self._shown = len(text)

    def audit_starts(self) -> None:
        self._audit_started = time.monotonic()
        self._next_audit_news = self._audit_started + (_TERMINAL_DELAY if self._wants_bar else _FIRST_NOTE_DELAY)

    def clear(self) -> None:
        """Erases the progress display, so that a line can be printed. The next update draws it again."""
        if self._shown:
            sys.stderr.write("\r" + " " * self._shown + "\r")
            self._shown = 0
        if self._bar is not None:
            self._bar.clear()

    def close(self) -> None:
        with suppress(OSError):
            self.clear()
            if self._bar is not None:
                self._bar.close()
        self._bar = None
