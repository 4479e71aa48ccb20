"""The 1980 eigen-matrix search, with its quirks. Its vectors are lists, since arrays are slower at the usual sizes."""

from __future__ import annotations

import itertools
import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from operator import mul, sub
from typing import NamedTuple

from .. import normal
from ..cases.added import StandIn, rackwitz_fiessler
from ..cases.result import Result, Status
from ..errors import CaseError
from ..limit_states.evaluator import Evaluator, show_point
from .case import NDIS, Convergence, FosmCase
from .distributions import equivalent_normal
from .eigen import eigen

Vector = Sequence[float]
Halves = Callable[[], bool]
"""Is asked, whenever a Newton step lands exactly on the surface, whether rounding made it look like a crossing."""

_LANDED = 1e-9  # a new g that is this much smaller than the old one is only rounding
_NO_STEP = 1e-7  # relative to β; halving a smaller step cannot show in the printout
_MOST_REPLAYS = 200  # enough for every way of halving two steps in nineteen; the 1980 tables need no more


def _times(rows: Iterable[Vector], vector: Vector) -> list[float]:
    return [sum(map(mul, row, vector)) for row in rows]


class Frame:
    """Axes in which normal variables are uncorrelated. It holds the printout's Z, the diagonal of VW, and EW."""

    def __init__(self, means: Vector, covariance: Sequence[Vector]) -> None:
        self.variances, self.axes = eigen(covariance)
        if self.variances[0] < 0:  # only by rounding
            self.variances = [max(value, 0.0) for value in self.variances]
        self.z: list[Vector] = list(zip(*self.axes))
        self.stds = list(map(math.sqrt, self.variances))
        self.origin, self.means = means, _times(self.axes, means)

    def w(self, alpha: Vector, beta: float) -> list[float]:
        return [mean - beta * a * std for mean, a, std in zip(self.means, alpha, self.stds)]

    def ray(self, alpha: Vector) -> list[float]:
        """The point for any β is the origin less β times this."""
        return _times(self.z, list(map(mul, alpha, self.stds)))

    def point(self, ray: Vector, beta: float) -> list[float]:
        return [start - beta * step for start, step in zip(self.origin, ray)]

    def slopes(self, gradient: Vector) -> list[float]:
        return list(map(mul, _times(self.axes, gradient), self.stds))


class Pass(NamedTuple):
    frame: Frame
    alpha: Vector
    beta: float
    x: Vector
    root_found: bool
    spreads: Vector  # the standard deviations from which the frame was built


class History(NamedTuple):
    """What the report and the warnings need beyond the answer."""

    frame: Frame | None
    initial_beta: float | None
    passes: list[Pass]


def search(case: FosmCase, evaluator: Evaluator, halves: Halves | None = None) -> Result:
    frame, initial = None, None
    passes: list[Pass] = []

    def ended(status: Status, message: str) -> Result:
        trace = tuple(p.beta for p in passes)
        return Result(case, status, trace=trace, message=message, _history=History(frame, initial, passes))

    try:
        # The two triangles may differ by the rounding of their digits. The lower one counts.
        rows = case.covariance
        frame = Frame(case.means, [(*rows[i][:i], *column[i:]) for i, column in enumerate(zip(*rows))])
        alpha, initial = _start(case, frame, evaluator)
        if initial <= 0:
            return ended("unstable", "STOP CALCULATION(UNSTABLE STRUCTURE): g is not positive at the means")
        for latest in _passes(case, frame, alpha, initial, evaluator, halves):
            passes.append(latest)
            if len(passes) > 1 and _settled(passes[-2], latest, case.convergence):
                return Result(
                    case,
                    "converged",
                    latest.beta,
                    normal.upper_tail(latest.beta),
                    tuple(latest.x),
                    tuple(latest.alpha),
                    tuple(p.beta for p in passes),
                    _history=History(frame, initial, passes),
                )
    except CaseError as error:
        return ended("error", str(error))
    except ArithmeticError:
        return ended("error", "the search overflowed; rescale the variables")
    limit = case.convergence.alpha_iterations
    return ended("not-converged", f"FAILED TO CONVERGE IN THIS PROGRAM with NIA = {limit}")


def other_roundings(case: FosmCase, evaluator: Evaluator) -> Iterator[Result]:
    """Yields the other results that the CDC could have printed, those with the fewest halved steps first.

    Where g is linear along the ray, a step lands on the surface, and the sign of what is left of g is the machine's
    rounding. If that sign was opposite to the last, the CDC took it for a crossing and halved the step.
    """
    waiting: deque[tuple[int, ...]] = deque([()])
    for _ in range(_MOST_REPLAYS):
        if not waiting:
            return
        halved = waiting.popleft()
        result, landings = _search_halving(case, evaluator, halved)
        if halved:
            yield result
        first_free = halved[-1] + 1 if halved else 0
        waiting.extend((*halved, landing) for landing in range(first_free, landings))


def _search_halving(case: FosmCase, evaluator: Evaluator, halved: Sequence[int]) -> tuple[Result, int]:
    """Halves the landings with these numbers, from 0. Returns the result, and how many landings there were."""
    landings = itertools.count()
    result = search(case, evaluator, lambda: next(landings) in halved)
    return result, next(landings)


def _start(case: FosmCase, frame: Frame, evaluator: Evaluator) -> tuple[Vector, float]:
    g = evaluator.value(case.means)
    c = frame.slopes(evaluator.gradient(case.means))
    alpha = _direction(c, case.means)
    # RO does not belong in a decorrelated space, so with correlation this is not the mean-value index.
    # The original printed it as INITIAL BETA all the same.
    variance = sum(map(mul, _times(case.correlation, c), c))
    if not 0 < variance < math.inf or math.isinf(g / math.sqrt(variance)):
        raise CaseError("the variance of g that INITIAL BETA divides by is zero or overflows")
    return alpha, g / math.sqrt(variance)


def _passes(
    case: FosmCase, frame: Frame, alpha: Vector, beta: float, evaluator: Evaluator, halves: Halves | None
) -> Iterator[Pass]:
    """Yields the first root, and then at most NIA − 2 passes that each refit the distributions."""
    spreads: Vector = [variable.std for variable in case.variables]
    fitted = None
    added = {i: StandIn(v.mean, v.std) for i, v in enumerate(case.variables) if v.distribution not in NDIS}
    beta, found, x = _root(frame, alpha, beta, evaluator, case.convergence, halves)
    yield Pass(frame, alpha, beta, x, found, spreads)
    for _ in range(case.convergence.alpha_iterations - 2):
        if (normals := _refit(case, x, added)) != fitted:
            means, spreads = zip(*(fitted := normals))
            covariance = [[r * (a * b) for r, b in zip(row, spreads)] for row, a in zip(case.correlation, spreads)]
            frame = Frame(means, covariance)
        # The old α goes into the new frame, even if its axes have swapped or flipped.
        x = frame.point(frame.ray(alpha), beta)
        alpha = _direction(frame.slopes(evaluator.gradient(x)), x)
        beta, found, x = _root(frame, alpha, beta, evaluator, case.convergence, halves)
        yield Pass(frame, alpha, beta, x, found, spreads)


def _settled(previous: Pass, latest: Pass, limits: Convergence) -> bool:
    return (
        abs(latest.beta - previous.beta) < limits.beta_tolerance * abs(latest.beta)
        and max(map(abs, map(sub, latest.alpha, previous.alpha))) < limits.alpha_tolerance
    )


def _root(
    frame: Frame, alpha: Vector, beta: float, evaluator: Evaluator, limits: Convergence, halves: Halves | None
) -> tuple[float, bool, Vector]:
    """Finds g = 0 along the ray by Newton's method. Returns β, whether it met its tolerance, and the point."""
    ray = frame.ray(alpha)
    x = frame.point(ray, beta)
    g = None
    for _ in range(limits.beta_iterations):
        g = evaluator.value(x) if g is None else g
        slope = sum(map(mul, evaluator.gradient(x), ray))
        if slope == 0 or not math.isfinite(step := g / slope):
            raise CaseError(f"g has no slope along the search direction at {show_point(x)}")
        x = frame.point(ray, beta + step)
        old, g = g, evaluator.value(x)
        # Halving a step that crosses the surface leaves β about 0.3% short of it or past it when g is convex.
        # Table 5.1 needs that.
        if abs(g) >= _LANDED * abs(old):
            crosses = g < 0 < old or old < 0 < g
        else:
            crosses = halves is not None and abs(step) > _NO_STEP * abs(beta) and halves()
        if crosses:
            step, g = step / 2, None
            x = frame.point(ray, beta + step)
        beta += step
        if not math.isfinite(beta + sum(x)):
            raise OverflowError
        if abs(step) < limits.beta_tolerance * abs(beta):
            return beta, True, x
    return beta, False, x


def _direction(c: Vector, x: Vector) -> Vector:
    length = math.hypot(*c)
    if not 0 < length < math.inf:
        names = "X(1)" if len(x) == 1 else f"X(1) to X({len(x)})"
        raise CaseError(
            f"the gradient of g is zero along every variable with a spread ({names}) at {show_point(x)}, "
            "so the search has no direction"
        )
    return [value / length for value in c]


def _refit(case: FosmCase, x: Vector, added: dict[int, StandIn]) -> list[tuple[float, float]]:
    """Returns each variable's equivalent normal. `added` keeps the latest fits of distributions that FOSM lacked."""
    normals = []
    for i, (variable, value) in enumerate(zip(case.variables, x)):
        try:
            if i in added:
                added[i] = fit = rackwitz_fiessler(variable, value, added[i])
                normals.append((fit.mean, fit.std))
            else:
                normals.append(equivalent_normal(variable, value))
        except (ValueError, ArithmeticError):
            raise CaseError(
                f"the search took X({i + 1}) to {value:.6g}, outside the range in which its "
                f"{variable.distribution} distribution can be fitted"
            ) from None
    return normals
