"""Settles the doubts about a source by running it a second time, at every point where g is evaluated.

A trial never changes the value of g that the search or the audit gets. It only adds a warning if its twin disagrees.

The twins have a huge positive and a huge negative number in each unset value. That proves nothing about a switch that
is compared with one value, as in IF(MODE.EQ.2), so that is always warned of. So is an unset LOGICAL or CHARACTER value,
one in a routine that uses a module or has inner procedures, and any unset value under `--program`.
"""

from __future__ import annotations

import math
import random
from abc import ABC, abstractmethod
from array import array
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing, suppress

from ...cases.marginals import marginal
from ...cases.notices import Doubt
from ...cases.variables import Variable
from ...errors import CaseError, Notice
from ...limit_states.base import Context
from ...limit_states.evaluator import show_point
from ..program import WordSizeDoubt
from .process import GRADIENT, VALUE, Ended, Launch, Process, TooSlow

Start = Callable[[Launch], Process]


class Trial(ABC):
    """Each method is told what the limit state's own process answered, and how many seconds it took."""

    def __init__(self, twins: Sequence[Twin], context: Context) -> None:
        self._twins = list(twins)  # this is empty once the trial is over
        self._context = context

    @abstractmethod
    def compare_reply(self, command: int, x: Sequence[float], reply: Sequence[float] | None, seconds: float) -> None:
        """`reply` holds g and the gradient, and is None if the routine stopped."""

    @abstractmethod
    def compare_batch(self, points: memoryview, width: int, values: bytes, seconds: float, is_probe: bool) -> None:
        """`is_probe` says that the points are far-flung ones, chosen only to reach every branch of the source."""

    def look_closely(self, x: Sequence[float]) -> None:  # noqa: B027
        """This is called with the point where a search has ended."""

    def close(self) -> None:
        for twin in self._twins:
            twin.close()

    def _end(self, warnings: Sequence[Notice] = ()) -> None:
        self._context.warnings += warnings
        self.close()
        self._twins = []


class PoisonTrial(Trial):
    """Runs the source with a huge positive and a huge negative number in each value that it never sets.

    The twins get the same calls in the same order, so if the poison is never used they agree to the last bit.
    `suspects` maps each suspect's number to its warning.
    """

    _ALL = -1
    _MOST_TRIED_SINGLY = 20

    def __init__(self, launch: Launch, suspects: Mapping[int, Notice], start: Start, context: Context) -> None:
        self._launch = launch
        self._suspects = suspects
        self._start = start
        super().__init__([self._twin(sign, self._ALL) for sign in (1, -1)], context)

    def _twin(self, sign: int, suspect: int) -> Twin:
        return Twin(self._launch._replace(poison=f"{sign} {suspect}"), self._start)

    def compare_reply(self, command: int, x: Sequence[float], reply: Sequence[float] | None, seconds: float) -> None:
        if any(repr(twin.reply(command, x, seconds)) != repr(reply) for twin in self._twins):
            self._end(self._culprits(x, seconds))

    def compare_batch(self, points: memoryview, width: int, values: bytes, seconds: float, is_probe: bool) -> None:
        for twin in self._twins:
            poisoned = twin.batch(points, width, seconds)
            if poisoned == values:
                continue
            for i, (g, other) in enumerate(zip(array("d", values), array("d", poisoned))):
                if g != other and not (math.isnan(g) and math.isnan(other)):
                    size = len(self._context.case.variables)
                    self._end(self._culprits(points[i * width : i * width + size].tolist(), seconds))
                    return

    def _culprits(self, x: Sequence[float], seconds: float) -> list[Notice]:
        """Poisons one suspect at a time, to name those that matter at x. If that shows none, it names the first few."""

        def replies(sign: int, suspect: int) -> str:
            with closing(self._twin(sign, suspect)) as twin:
                return repr([twin.reply(command, x, seconds) for command in (VALUE, GRADIENT)])

        numbers = list(self._suspects)[: self._MOST_TRIED_SINGLY]
        if len(numbers) > 1 and not any(twin.has_hung for twin in self._twins):
            clean = replies(0, self._ALL)
            numbers = [k for k in numbers if replies(1, k) != clean or replies(-1, k) != clean] or numbers
        return list(dict.fromkeys(self._suspects[number] for number in numbers))[:5]


class WordSizeTrial(Trial):
    """Runs the source with 4-byte words. Its rounding is coarser, so only a difference that could move β counts."""

    # A change in g of this share of its standard deviation moves β by 0.001. That is still far above the rounding of
    # single precision.
    _SHARE_OF_SPREAD = 1e-3
    _SHARE_OF_G = 1e-2  # away from g = 0, so small a change cannot turn a safe point into a failure
    _SHARE_OF_POINTS = 1e-3  # in a large sample, rounding takes a few points across a step in g

    def __init__(self, own: Launch, narrow: Launch, doubt: WordSizeDoubt, start: Start, context: Context) -> None:
        super().__init__([Twin(narrow, start)], context)
        self._own = own
        self._narrow = narrow
        self._doubt = doubt
        self._start = start
        self._spread: float | None = None
        self._seconds = 0.0  # the longest that one evaluation has taken

    def compare_reply(self, command: int, x: Sequence[float], reply: Sequence[float] | None, seconds: float) -> None:
        self._seconds = max(self._seconds, seconds)
        for twin in self._twins:
            narrow_reply = twin.reply(command, x, seconds)
            g = math.nan if reply is None else reply[0]
            narrow = math.nan if narrow_reply is None else narrow_reply[0]
            if math.isfinite(g) and not math.isfinite(narrow) and not self._doubt.is_certain:
                self._end()  # the source works only with long words, so it was written for them
            elif math.isfinite(g) != math.isfinite(narrow) or self._differ(g, narrow):
                self._warn(x, g, narrow)

    def compare_batch(self, points: memoryview, width: int, values: bytes, seconds: float, is_probe: bool) -> None:
        for twin in self._twins:
            pairs = list(zip(array("d", values), array("d", twin.batch(points, width, seconds))))
            differing = [i for i, (g, narrow) in enumerate(pairs) if not is_probe and self._differ(g, narrow)]
            if len(differing) > self._SHARE_OF_POINTS * len(pairs):
                start = differing[0] * width
                self._warn(points[start : start + len(self._context.case.variables)].tolist(), *pairs[differing[0]])
            elif twin.has_hung:
                self._end()

    def look_closely(self, x: Sequence[float]) -> None:
        """g may be much flatter at the design point than at the means, and then a smaller difference matters."""
        if not self._twins:
            return
        with closing(Twin(self._own, self._start)) as own, closing(Twin(self._narrow, self._start)) as twin:
            g = own.value(x, self._seconds)
            narrow = twin.value(x, self._seconds)
        if abs(g - narrow) > self._SHARE_OF_G * abs(g) + self._SHARE_OF_SPREAD * self._spread_at(x):
            self._warn(x, g, narrow)

    def _differ(self, g: float, narrow: float) -> bool:
        excess = abs(g - narrow) - self._SHARE_OF_G * abs(g)
        if not 0 < excess < math.inf:
            return False
        if self._spread is None:
            self._spread = self._spread_at([variable.mean for variable in self._context.case.variables])
        return excess > self._SHARE_OF_SPREAD * self._spread

    def _spread_at(self, x: Sequence[float]) -> float:
        """Estimates the standard deviation of g near x, in a new process so that the case's own is not disturbed."""
        changes = []
        with closing(Twin(self._own, self._start)) as own:
            g = own.value(x, self._seconds)
            for i, variable in enumerate(self._context.case.variables):
                moved = [*x[:i], x[i] + variable.std, *x[i + 1 :]]
                changes.append(own.value(moved, self._seconds) - g)
        return math.hypot(*filter(math.isfinite, changes))

    def _warn(self, x: Sequence[float], g: float, narrow: float) -> None:
        wide_text, narrow_text = (f"{value:.6g}" if math.isfinite(value) else "undefined" for value in (g, narrow))
        message = (
            f"g is {wide_text} with 8-byte words but {narrow_text} with 4-byte words, at {show_point(x)} "
            f"({self._doubt.sign}); give --word-size 4 if the source was written for a 32-bit machine, and "
            "--word-size 8 if it was not"
        )
        self._end([Doubt("word-size", message)])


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


# These are distances in standard normal units. A branch beyond 6 has a probability of about 1e-9.
_DISTANCES = (-6.0, -4.0, -2.0, 2.0, 4.0, 6.0)
_SCATTERED_POINTS = 40  # these reach the branches that need several variables to be extreme together
_SCATTER = 4.0


def far_points(variables: Sequence[Variable], x: Sequence[float]) -> list[list[float]]:
    """Moves each variable in turn far to both sides, from x and from the means. Every run gets the same points."""
    points = []
    with suppress(CaseError, ArithmeticError, ValueError):  # a distribution is impossible, and a warning says so
        marginals = [marginal(variable) for variable in variables]
        for start in (x, [variable.mean for variable in variables]):
            for i, to_x in enumerate(marginals):
                points += [[*start[:i], to_x(distance), *start[i + 1 :]] for distance in _DISTANCES]
        generator = random.Random(0)
        for _ in range(_SCATTERED_POINTS):
            points.append([to_x(generator.uniform(-_SCATTER, _SCATTER)) for to_x in marginals])
    return [point for point in points if math.isfinite(sum(point))]
