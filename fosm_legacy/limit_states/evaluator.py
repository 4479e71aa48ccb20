"""The one way to a user's function: it gets its own copy of x, and only finite numbers come back."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from typing import Any

from ..cases.case import Case
from ..errors import InputError, LimitStateError, Notice, OutOfCalls, printable
from . import blame
from .base import Array, Backend, Context, Function, Functions, NoGradient

_CUBE_ROOT_OF_EPSILON = sys.float_info.epsilon ** (1 / 3)
_REALS = frozenset((float, int))

Point = Sequence[float]


def show_point(x: Point) -> str:
    return "x = (" + ", ".join(f"{value:.6g}" for value in x) + ")"


class Evaluator:
    """Serves one case. It opens the limit state at the first evaluation, as RELANAL's log requires."""

    def __init__(self, limit_state: Backend, case: Case, muted: bool = False) -> None:
        self._limit_state = limit_state
        self._case = case
        self._context = Context(case, muted)
        self._resources = ExitStack()
        self._copy: Callable[[Point], Any] = list
        self._functions: Functions | None = None
        self._many_was_checked = False
        self.calls = 0
        self.limit: float = math.inf  # of `calls`
        self.last_gradient: Sequence[float] = ()
        self.on_progress: Callable[[int], None] | None = None  # told `calls`, often

    def __enter__(self) -> Evaluator:
        return self

    def __exit__(self, *_: object) -> None:
        self._resources.close()

    def value(self, x: Point) -> float:
        gx = (self._functions or self._open()).gx
        self._count(1)
        try:
            returned = gx(self._copy(x))
        except (Exception, SystemExit) as error:
            raise _explained(error, "gx", x) from None
        g = float(returned) if isinstance(returned, float) else _number(returned)
        if not math.isfinite(g):
            raise self._unusable(gx, f"g is {_show(returned)}, not a finite number,", x)
        return g

    def probe(self, x: Point) -> float:
        """g, or NaN where it is undefined. Quicker than `value` at such points, as it explains nothing."""
        gx = (self._functions or self._open()).gx
        self._count(1)
        try:
            returned = gx(self._copy(x))
        except (Exception, SystemExit):
            return math.nan
        return float(returned) if isinstance(returned, float) else _number(returned)

    def many(self, points: Array) -> Array:
        """`probe` at points in rows, all at once if the limit state can."""
        import numpy as np

        if self.calls + len(points) > self.limit:
            raise OutOfCalls
        many = (self._functions or self._open()).many
        if many and len(points) > 1 and (g := many(points)) is not None:
            self._count(len(points))
            if self._limit_state.is_python and not self._many_was_checked and not self._agrees(points, g):
                return self.many(points)
            return g
        return np.array([self.probe(x) for x in points.tolist()], float)

    def few(self, points: Sequence[Point]) -> list[float]:
        """`probe` at a handful of points. Arrays pay only where they save exchanges with another process."""
        if len(points) > 1 and self._limit_state.prefers_arrays:
            import numpy as np

            values: list[float] = self.many(np.array(points)).tolist()
            return values
        return [self.probe(x) for x in points]

    def _agrees(self, points: Array, g: Array) -> bool:
        """A `gx` that is called vectorized but mixes its points, by a plain `sum` or `min`, would falsify the audit."""
        assert self._functions
        alone = [self.probe(points[i].tolist()) for i in (0, -1)]
        scale = max(map(abs, alone))
        if all(abs(a - b) <= 1e-6 * scale or a == b or (a != a and b != b) for a, b in zip(alone, g[[0, -1]].tolist())):
            self._many_was_checked = len(points) >= 20
            return True
        self._functions = self._functions._replace(many=None)
        return False

    @property
    def is_cheap(self) -> bool:
        """Whether many points can be had at once. The clock is never asked, so that every run does the same."""
        return (self._functions or self._open()).many is not None

    def _count(self, calls: int) -> None:
        if self.calls + calls > self.limit:
            raise OutOfCalls
        self.calls += calls
        if self.on_progress:
            self.on_progress(self.calls)

    def _tick(self, done: int) -> None:
        if self.on_progress:
            self.on_progress(self.calls + done)

    def gradient(self, x: Point) -> list[float]:
        self.last_gradient = gradient = self._gradient(x)
        return gradient

    def _gradient(self, x: Point) -> list[float]:
        functions = self._functions or self._open()
        if (dg := functions.dg) is None:
            return self._differences(x)
        try:
            returned = dg(self._copy(x))
        except NoGradient:
            return self._differences(x)
        except (Exception, SystemExit) as error:
            raise _explained(error, "dg", x) from None
        b = returned if functions.exact and isinstance(returned, list) else _vector(returned)
        if b is not None and len(b) != len(x):
            raise self._unusable(dg, f"the gradient has length {len(b)}, but there are {len(x)} variables,", x)
        if b is None or not (math.isfinite(sum(b)) or all(map(math.isfinite, b))):
            raise self._unusable(dg, f"the gradient is {_show(returned)}, not {len(x)} finite numbers,", x)
        return b

    @property
    def is_open(self) -> bool:
        return self._functions is not None

    @property
    def has_users_gradient(self) -> bool:
        return bool(self._functions and self._functions.dg and not self._functions.exact)

    @property
    def warnings(self) -> tuple[Notice, ...]:
        return (*self._limit_state.warnings, *self._context.warnings)

    def review(self, x: Point) -> list[Notice]:
        if self._functions and self._functions.review:
            with suppress(LimitStateError):
                return list(self._functions.review(x))
        return []

    def take_log(self) -> list[str]:
        """The lines that the limit state has logged since this was last called."""
        lines, self._context.logged = self._context.logged, []
        return lines

    @contextmanager
    def muted(self) -> Iterator[None]:
        """For evaluations that the original never made: they must not show in the log."""
        before, self._context.muted = self._context.muted, True
        try:
            yield
        finally:
            self._context.muted = before

    def _open(self) -> Functions:
        if self.on_progress:
            self._context.tick = self._tick
        if self._limit_state.is_python:
            import numpy as np  # slower to load than the whole of a run with any other kind

            self._copy = partial(np.array, dtype=float)
            # The evaluator and the searches test their numbers themselves, and say more than NumPy's warnings would.
            self._resources.enter_context(np.errstate(all="ignore"))
        try:
            self._functions = self._limit_state.open(self._context)
        except (InputError, LimitStateError):
            raise
        except (Exception, SystemExit) as error:
            raise LimitStateError(f"setup raised {blame.describe(error)}{blame.line_of(error)}") from None
        if self._functions.close:
            self._resources.callback(self._functions.close)
        return self._functions

    def _unusable(self, function: Function, what: str, x: Point) -> LimitStateError:
        with self.muted():
            where = blame.line_that_failed(function, self._copy(x)) if self._limit_state.is_python else ""
        return LimitStateError(f"{what} at {show_point(x)}{where or f', in {self._limit_state.name}'}")

    def _differences(self, x: Point) -> list[float]:
        at = list(map(float, x))
        with self.muted():
            return [self._slope(at, i, v.std or abs(v.mean) or 1.0) for i, v in enumerate(self._case.variables)]

    def _slope(self, x: list[float], i: int, scale: float) -> float:
        """A central difference, or a one-sided one at the edge of g's domain."""
        # This step balances truncation, which goes by the spread, against rounding, which goes by the size.
        step = _CUBE_ROOT_OF_EPSILON * scale * max(1.0, abs(x[i]) / scale) ** (1 / 3)
        step = max(step, 4 * math.ulp(x[i]))
        above, below = x.copy(), x.copy()
        above[i] += step
        below[i] -= step
        g_above, g_below = self.probe(above), self.probe(below)
        if not math.isfinite(g_above):
            above, g_above = x, self.value(x)
        if not math.isfinite(g_below):
            below, g_below = (below, self.value(below)) if above is x else (x, self.value(x))
        return (g_above - g_below) / (above[i] - below[i])


def _explained(error: BaseException, name: str, x: Point) -> Exception:
    if isinstance(error, InputError):
        return error
    if isinstance(error, LimitStateError):
        return LimitStateError(f"{error} at {show_point(x)}")
    return LimitStateError(f"{name} raised {blame.describe(error)} at {show_point(x)}{blame.line_of(error)}")


def _number(returned: object) -> float:
    values = _vector(returned)
    return values[0] if values is not None and len(values) == 1 else math.nan


def _vector(returned: object) -> list[float] | None:
    """Real numbers only: a truth value, a complex number or text is a mistake, though it converts."""
    try:
        if isinstance(returned, (list, tuple)) and _REALS.issuperset(map(type, returned)):
            return list(map(float, returned))
        import numpy as np

        values = np.asarray(returned)
        if values.dtype.kind in "fiuO" and returned is not None:
            numbers: list[float] = values.astype(float, copy=False).ravel().tolist()
            return numbers
    except (TypeError, ValueError, OverflowError):
        pass
    return None


def _show(returned: object) -> str:
    plain = returned.tolist() if hasattr(returned, "tolist") else returned
    return printable(repr(plain)[:200]).replace("nan", "NaN")
