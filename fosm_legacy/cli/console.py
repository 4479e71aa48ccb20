"""Standard error: notes, warnings, errors and the progress bar."""

from __future__ import annotations

import sys
import time
from typing import Any

from ..errors import printable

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
