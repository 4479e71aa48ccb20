"""The one way to evaluate g: points go in, and values come out.

Every search, check, audit and plot calls `Evaluator.values`, or `value`, which is its short cut for one point. It
looks a slow g's points up in the cache, counts the rest against the cap, hands them to the limit state in the form
that suits it, and turns each failure into NaN.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from typing import Any, NamedTuple, overload

from ..cases.case import Case
from ..errors import InputError, LimitStateError, Notice, OutOfCalls
from . import users_code
from .base import Array, Backend, Context, Dist, EvaluatedPoints, Function, Functions, NoGradient, Point
from .differences import Differences
from .traits import Cost, Traits
from .users_code import as_number, as_vector, shown

# A Python `gx` that says it is vectorized is checked against single calls, until it has passed on an array this long.
_CONVINCING_LENGTH = 20
_ARRAY_TOLERANCE = 1e-6  # relative to g: far above the rounding by which array and scalar arithmetic differ
_MOST_KEPT_AT_ONCE = 1_000  # of a large sample, this many are plenty for a surrogate


def show_point(x: Point) -> str:
    return "x = (" + ", ".join(f"{value:.6g}" for value in x) + ")"


class _Failure(NamedTuple):
    """At `x`, g either raised `error` or `returned` something other than a finite number."""

    x: Point
    error: BaseException | None = None
    returned: object = None


class Evaluator:
    """Evaluates one limit state for one case. `calls` counts the evaluations of g so far.

    The limit state is opened at the first evaluation, because that is where its own lines fall in RELANAL's log.
    `resolution` is what an earlier search found out about g's rounding.
    """

    def __init__(
        self,
        limit_state: Backend,
        case: Case,
        muted: bool = False,
        max_calls: float = math.inf,
        resolution: float = 0.0,
    ) -> None:
        self.calls = 0
        self.evaluated: EvaluatedPoints | None = None  # a caller sets this to keep each point and value
        self.last_gradient: Sequence[float] = ()
        self.on_progress: Callable[[int], None] | None = None  # is told `calls` very often
        self._limit_state = limit_state
        self._context = Context(case, muted)
        self._cap = max_calls
        self._resources = ExitStack()
        self._functions: Functions | None = None
        self._traits = Traits()
        self._known_resolution = resolution
        self._differences: Differences | None = None
        self._argument: Callable[[Point], Any] = list  # makes the function's own copy of x
        self._cache: dict[tuple[float, ...], float] | None = None
        self._last_failure: _Failure | None = None
        self._first_raised: _Failure | None = None
        self._trusts_arrays = not limit_state.is_python

    def __enter__(self) -> Evaluator:
        return self

    def __exit__(self, *_: object) -> None:
        self._resources.close()

    # Values of g

    @overload
    def values(self, points: list[Point] | list[list[float]]) -> list[float]: ...

    @overload
    def values(self, points: Array) -> Array: ...

    def values(self, points: Any) -> Any:
        """Returns g at each point, with NaN where it is undefined. A list gives a list, and an array an array.

        Send points that do not depend on each other together, so that the limit state can run them side by side.
        If they would pass the cap, none is evaluated, and OutOfCalls is raised.
        """
        functions = self._functions or self._open()
        if not isinstance(points, list):
            return self._of_array(functions, points)
        if self._cache is None:
            g = self._of_list(functions, points)
        else:
            keys = [tuple(x) for x in points]
            new = [key for key in dict.fromkeys(keys) if key not in self._cache]
            self._cache.update(zip(new, self._of_list(functions, new)))
            g = [self._cache[key] for key in keys]
        if self.evaluated is not None:
            self.evaluated.add(points, g)
        return g

    def value(self, x: Point) -> float:
        """Returns g at a point where it has to be finite. If it is not, a LimitStateError says where and why."""
        functions = self._functions or self._open()
        if self._cache is None and self.evaluated is None and functions.of_list is None and self.calls < self._cap:
            g = self._of_point(functions, x)  # this is all that `values` would do, and it saves a tenth of a search
        else:
            (g,) = self.values([x])
        if not math.isfinite(g):
            raise self._error_at(x)
        if self._differences and self._differences.unit:
            return self._differences.settled(g)
        return g

    def _of_list(self, functions: Functions, points: Sequence[Point]) -> list[float]:
        self._check_cap(len(points))
        if functions.of_list and points:
            g = functions.of_list(points)
            self._count(len(points))
            return g
        return [self._of_point(functions, x) for x in points]

    def _of_point(self, functions: Functions, x: Point) -> float:
        self.calls += 1  # as `_count` does, but this is the busiest line of a legacy search
        if self.on_progress:
            self.on_progress(self.calls)
        try:
            returned = functions.gx(self._argument(x))
        except (Exception, SystemExit) as error:
            self._last_failure = _Failure(x, error)
            self._first_raised = self._first_raised or self._last_failure
            return math.nan
        g = float(returned) if isinstance(returned, float) else as_number(returned)
        if not math.isfinite(g):
            self._last_failure = _Failure(x, None, returned)
        return g

    def _of_array(self, functions: Functions, points: Array) -> Array:
        if self._traits.takes_arrays and self._cache is None and len(points) > 1:
            assert functions.of_array
            self._check_cap(len(points))
            g = functions.of_array(points)
            if g is not None:
                self._count(len(points))
                if self._trusts_arrays or self._agrees_with_single_calls(points, g):
                    if self.evaluated is not None:
                        self.evaluated.add(points[-_MOST_KEPT_AT_ONCE:].tolist(), g[-_MOST_KEPT_AT_ONCE:].tolist())
                    return g
        from .with_numpy import as_array

        rows: list[Point] = points.tolist()
        return as_array(self.values(rows))

    def _agrees_with_single_calls(self, points: Array, g: Array) -> bool:
        """A vectorized `gx` that mixes its points, as a plain `sum` or `min` does, would falsify the audit."""
        ends: list[Point] = points[[0, -1]].tolist()
        singly = self.values(ends)
        tolerance = _ARRAY_TOLERANCE * max(map(abs, singly))
        for alone, together in zip(singly, g[[0, -1]].tolist()):
            both_undefined = math.isnan(alone) and math.isnan(together)
            if not (both_undefined or alone == together or abs(alone - together) <= tolerance):
                self._traits = self._traits._replace(takes_arrays=False, cost="moderate")
                return False
        self._trusts_arrays = len(points) >= _CONVINCING_LENGTH
        return True

    # For a surrogate, which is fitted to each failure mode apart. A single g is one mode.

    @property
    def cuts(self) -> Sequence[Sequence[int]]:
        """The cut sets, with the modes counted from 0."""
        return (self._functions or self._open()).cuts

    @property
    def points_by_mode(self) -> Sequence[EvaluatedPoints]:
        assert self.evaluated is not None
        return (self._functions or self._open()).points_by_mode or [self.evaluated]

    def values_by_mode(self, points: list[Point]) -> list[list[float]]:
        """Returns a row for each point. It is one call, however many modes there are."""
        self.values(points)
        return [[evaluated.get(tuple(x), math.nan) for evaluated in self.points_by_mode] for x in points]

    def with_stand_in(self, stand_in: Backend) -> Evaluator:
        """Returns an evaluator of another limit state for the same case, with a count of its own and no cap."""
        return Evaluator(stand_in, self._context.case, muted=True)

    # The count and the cap. How the cap is shared out is decided in reliability/plan.py.

    @property
    def calls_left(self) -> float:
        """The evaluations that the cap still allows, which is infinite if there is no cap."""
        return self._cap - self.calls

    @contextmanager
    def allowing(self, calls: float) -> Iterator[None]:
        """Lowers the cap, so that the block can make at most this many more evaluations."""
        outer_cap = self._cap
        self._cap = min(outer_cap, self.calls + int(calls)) if calls < math.inf else outer_cap
        try:
            yield
        finally:
            self._cap = outer_cap

    def allowing_share(self, share: float) -> AbstractContextManager[None]:
        """Lets the block have this share of the calls that are left. What it does not use goes to what follows."""
        return self.allowing(share * self.calls_left)

    def affordable(self, wanted: float) -> int:
        """Returns as many of the wanted calls as the cap allows."""
        return int(max(0, min(wanted, self.calls_left)))

    def _check_cap(self, calls: int) -> None:
        if self.calls + calls > self._cap:
            raise OutOfCalls

    def _count(self, calls: int) -> None:
        self.calls += calls
        if self.on_progress:
            self.on_progress(self.calls)

    def _report_progress(self, done: int) -> None:
        """The limit state calls this from within a long batch, of which `done` points are finished."""
        if self.on_progress:
            self.on_progress(self.calls + done)

    # The gradient, for the legacy searches

    def gradient(self, x: Point) -> list[float]:
        """Returns the limit state's own gradient, or central differences where it has none."""
        functions = self._functions or self._open()
        gradient = self._own_gradient(functions.dg, x) if functions.dg else None
        if gradient is None:
            with self.muted():
                gradient = self.differences.gradient(x)
        self.last_gradient = gradient
        return gradient

    @property
    def differences(self) -> Differences:
        """What takes the differences, and knows what they have shown of g's rounding."""
        if self._differences is None:
            self._differences = Differences(self._context.case, self.traits, self.values, self.value)
        return self._differences

    def _own_gradient(self, dg: Function, x: Point) -> list[float] | None:
        try:
            returned = dg(self._argument(x))
        except NoGradient:
            return None
        except (Exception, SystemExit) as error:
            raise _raised(error, "dg", x) from None
        is_ours = self._traits.gradient == "exact"
        gradient = returned if is_ours and isinstance(returned, list) else as_vector(returned)
        if gradient is not None and len(gradient) != len(x):
            raise self._unusable(dg, f"the gradient has length {len(gradient)}, but there are {len(x)} variables,", x)
        if gradient is None or not all(map(math.isfinite, gradient)):
            raise self._unusable(dg, f"the gradient is {shown(returned)}, not {len(x)} finite numbers,", x)
        return gradient

    # Failures

    @property
    def first_exception(self) -> str | None:
        """Describes the first exception that g raised, with its type, its message and its line."""
        if self._first_raised is None or self._first_raised.error is None:
            return self._context.first_failure
        return str(_raised(self._first_raised.error, "gx", self._first_raised.x))

    def _error_at(self, x: Point) -> Exception:
        functions = self._functions or self._open()
        if self._last_failure is None or list(self._last_failure.x) != list(x):
            # A batch gives only NaN for a point that failed, so the point is run alone to learn the cause.
            self._last_failure = _Failure(x, None, math.nan)
            self._check_cap(1)
            self._of_point(functions, x)
        _, error, returned = self._last_failure
        if error is not None:
            return _raised(error, "gx", x)
        return self._unusable(functions.gx, f"g is {shown(returned)}, not a finite number,", x)

    def _unusable(self, function: Function, what: str, x: Point) -> LimitStateError:
        where = ""
        if self._limit_state.is_python:
            with self.muted():
                where = users_code.line_that_failed(function, self._argument(x))
        where = where or f", in {self._limit_state.name}"
        return LimitStateError(f"{what} at {show_point(x)}{where}")

    # What the limit state has to say

    @property
    def traits(self) -> Traits:
        """Opens the limit state if need be, since a Python file's `setup` may still change what it declares."""
        if self._functions is None:
            self._open()
        return self._traits

    @property
    def cost(self) -> Cost:
        """A limit state that cannot be opened counts as a plain one, and says what is wrong when it is called."""
        with suppress(LimitStateError):
            return self.traits.cost
        return self._traits.cost

    @property
    def dist(self) -> Dist | None:
        return self._functions.dist if self._functions else None

    @property
    def is_open(self) -> bool:
        return self._functions is not None

    @property
    def warnings(self) -> tuple[Notice, ...]:
        return (*self._limit_state.warnings, *self._context.warnings)

    @property
    def notes(self) -> tuple[Notice, ...]:
        return (*self._limit_state.notes, *self._context.notes)

    def review(self, x: Point) -> list[Notice]:
        """Lets the limit state look for faults of its own near the point where a search has ended."""
        if self._functions and self._functions.review:
            with suppress(LimitStateError):
                return list(self._functions.review(x))
        return []

    def take_log(self) -> list[str]:
        """Returns the lines that the limit state has logged since this was last called."""
        lines = self._context.logged
        self._context.logged = []
        return lines

    @contextmanager
    def muted(self) -> Iterator[None]:
        """Keeps the block's evaluations out of the log, since the original program never made them."""
        was_muted = self._context.muted
        self._context.muted = True
        try:
            yield
        finally:
            self._context.muted = was_muted

    def _open(self) -> Functions:
        self._context.report_progress = self._report_progress
        if self._limit_state.is_python:
            from .with_numpy import as_array, no_arithmetic_warnings

            self._argument = as_array
            self._resources.enter_context(no_arithmetic_warnings())
        try:
            self._functions = self._limit_state.open(self._context)
        except (InputError, LimitStateError):
            raise
        except (Exception, SystemExit) as error:
            raise LimitStateError(f"setup raised {users_code.describe(error)}{users_code.line_of(error)}") from None
        if self._functions.close:
            self._resources.callback(self._functions.close)
        self._traits = self._functions.traits.rounded_to(self._known_resolution)
        # A quick g is not cached. Skipped calls would change its count, and the lines that it writes to the log.
        if self._traits.cost == "slow":
            self._cache = {}
            if self.evaluated is None:  # each of its values is dear, so an audit will want to start from them
                self.evaluated = EvaluatedPoints()
        return self._functions


def _raised(error: BaseException, function_name: str, x: Point) -> Exception:
    """Turns what `gx` or `dg` raised into the error that ends the case."""
    if isinstance(error, InputError):
        return error
    if isinstance(error, LimitStateError):
        return LimitStateError(f"{error} at {show_point(x)}")
    return LimitStateError(
        f"{function_name} raised {users_code.describe(error)} at {show_point(x)}{users_code.line_of(error)}"
    )
