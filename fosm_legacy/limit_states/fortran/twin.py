"""A second process, which is sent the same points as the limit state's own so that their answers can be compared."""

from __future__ import annotations

import math
from array import array
from collections.abc import Callable, Sequence

from .process import VALUE, Ended, Launch, Process, TooSlow

# A wrong value can send a routine into an endless loop. So a twin is given up if it takes this many seconds, and this
# many times as long as the limit state's own process, which no busy machine would explain.
_LEAST_PATIENCE = 5.0
_PATIENCE_RATIO = 50


class Twin:
    """`start` starts a process for the case. After a STOP or a crash, the next call starts another."""

    def __init__(self, launch: Launch, start: Callable[[Launch], Process]) -> None:
        self.has_hung = False
        self._launch = launch
        self._start = start
        self._process: Process | None = None

    def close(self) -> None:
        if self._process:
            self._process.close()
        self._process = None

    def reply(self, command: int, x: Sequence[float], seconds: float) -> list[float] | None:
        """Returns g and the gradient, or None if there is no answer. The original took `seconds`."""
        try:
            return self._running(seconds).evaluate(command, x)[: len(x) + 1]
        except Ended as cause:
            self._after(cause)
            return None

    def value(self, x: Sequence[float], seconds: float) -> float:
        reply = self.reply(VALUE, x, seconds)
        return math.nan if reply is None else reply[0]

    def batch(self, points: memoryview, width: int, seconds: float) -> bytes:
        """Returns g at each point as doubles, with NaN where there is no answer."""
        try:
            return self._running(seconds).evaluate_apart(points, width, lambda done: None)
        except Ended as cause:
            self._after(cause)
            return array("d", [math.nan] * (len(points) // width)).tobytes()

    def _running(self, seconds: float) -> Process:
        if self._process is None:
            self._process = self._start(self._launch)
        self._process.patience = _LEAST_PATIENCE + _PATIENCE_RATIO * seconds
        return self._process

    def _after(self, cause: Ended) -> None:
        self.has_hung = self.has_hung or isinstance(cause, TooSlow)
        self.close()
