"""The 1980 eigen-matrix search, quirks and all."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .. import normal
from ..errors import CaseError
from ..limit_states.base import Array
from ..limit_states.gate import Gate, show_point
from ..model import Convergence, FosmCase
from ..result import Result, Status
from .distributions import equivalent_normal
from .eigen import eigen


class Frame(NamedTuple):
    """Axes in which normal variables are uncorrelated: Zᵀ, the diagonal of VW, EW and its square roots."""

    axes: Array
    variances: list[float]
    means: Array
    stds: Array

    @classmethod
    def of(cls, means: Sequence[float], covariance: Sequence[Sequence[float]]) -> Frame:
        values, vectors = eigen(covariance)
        axes = np.array(vectors)
        variances = [0.0 if value < 0 else value for value in values]  # negative only by rounding
        return cls(axes, variances, axes.dot(means), np.sqrt(variances))

    def w(self, alpha: Array, beta: float) -> Array:
        return self.means - beta * alpha * self.stds

    def point(self, alpha: Array, beta: float) -> Array:
        x: Array = self.w(alpha, beta).dot(self.axes)
        return x

    def slopes(self, gradient: Array) -> Array:
        c: Array = self.axes.dot(gradient) * self.stds
        return c


class Pass(NamedTuple):
    frame: Frame
    alpha: Array
    beta: float
    x: Array
    root_found: bool
    spreads: Sequence[float]  # the standard deviations from which the frame was built


class History(NamedTuple):
    """What the report and the warnings need beyond the answer."""

    frame: Frame | None
    initial_beta: float | None
    passes: list[Pass]


def search(case: FosmCase, gate: Gate) -> Result:
    frame, initial = None, None
    passes: list[Pass] = []

    def ended(status: Status, message: str) -> Result:
        trace = tuple(p.beta for p in passes)
        return Result(case, status, trace=trace, message=message, _history=History(frame, initial, passes))

    try:
        frame = Frame.of(case.means, case.covariance)
        alpha, initial = _start(case, frame, gate)
        if initial <= 0:
            return ended("unstable", "STOP CALCULATION(UNSTABLE STRUCTURE): g is not positive at the means")
        for latest in _passes(case, frame, alpha, initial, gate):
            passes.append(latest)
            if len(passes) > 1 and _settled(passes[-2], latest, case.convergence):
                return Result(
                    case,
                    "converged",
                    latest.beta,
                    normal.upper_tail(latest.beta),
                    tuple(latest.x.tolist()),
                    tuple(latest.alpha.tolist()),
                    tuple(p.beta for p in passes),
                    _history=History(frame, initial, passes),
                )
    except CaseError as error:
        return ended("error", str(error))
    except ArithmeticError:
        return ended("error", "the search overflowed; rescale the variables, or try --audit")
    limit = case.convergence.alpha_iterations
    return ended("not-converged", f"FAILED TO CONVERGE IN THIS PROGRAM with NIA = {limit}; try --audit")


def _start(case: FosmCase, frame: Frame, gate: Gate) -> tuple[Array, float]:
    means = np.array(case.means)
    g = gate.value(means)
    c = frame.slopes(gate.gradient(means))
    alpha = _direction(c, means)
    # RO does not belong in a decorrelated space, so with correlation this is not the mean-value index.
    # The original printed it as INITIAL BETA all the same.
    variance = float(c.dot(case.correlation).dot(c))
    if not 0 < variance < math.inf or math.isinf(g / math.sqrt(variance)):
        raise CaseError("the variance of g that INITIAL BETA divides by is zero or overflows; try --audit")
    return alpha, g / math.sqrt(variance)


def _passes(case: FosmCase, frame: Frame, alpha: Array, beta: float, gate: Gate) -> Iterator[Pass]:
    """The first root, then at most NIA − 2 refits."""
    spreads: Sequence[float] = [variable.std for variable in case.variables]
    fitted = None
    beta, found, x = _root(frame, alpha, beta, gate, case.convergence)
    yield Pass(frame, alpha, beta, x, found, spreads)
    for _ in range(case.convergence.alpha_iterations - 2):
        if (normals := _refit(case, x)) != fitted:
            means, spreads = zip(*(fitted := normals))
            covariance = [[r * (a * b) for r, b in zip(row, spreads)] for row, a in zip(case.correlation, spreads)]
            frame = Frame.of(means, covariance)
        # The old α goes into the new frame, even if its axes have swapped or flipped.
        x = frame.point(alpha, beta)
        alpha = _direction(frame.slopes(gate.gradient(x)), x)
        beta, found, x = _root(frame, alpha, beta, gate, case.convergence)
        yield Pass(frame, alpha, beta, x, found, spreads)


def _settled(previous: Pass, latest: Pass, limits: Convergence) -> bool:
    return abs(latest.beta - previous.beta) < limits.beta_tolerance * abs(latest.beta) and bool(
        np.abs(latest.alpha - previous.alpha).max() < limits.alpha_tolerance
    )


def _root(frame: Frame, alpha: Array, beta: float, gate: Gate, limits: Convergence) -> tuple[float, bool, Array]:
    """Newton's method along the ray: β, whether it met its tolerance, and the point."""
    origin, ray = frame.means.dot(frame.axes), (alpha * frame.stds).dot(frame.axes)
    x = origin - beta * ray
    g = None
    for _ in range(limits.beta_iterations):
        g = gate.value(x) if g is None else g
        slope = float(gate.gradient(x).dot(ray))
        if slope == 0 or not math.isfinite(step := g / slope):
            raise CaseError(f"g has no slope along the search direction at {show_point(x)}; try --audit")
        x = origin - (beta + step) * ray
        old, g = g, gate.value(x)
        # Halving a step that crosses the surface leaves β about 0.3% short of it or past it when g is convex.
        # Table 5.1 needs that. A new value this much smaller than the old one is rounding, not a crossing.
        if (g < 0 < old or old < 0 < g) and abs(g) >= 1e-9 * abs(old):
            step, g = step / 2, None
            x = origin - (beta + step) * ray
        beta += step
        if not math.isfinite(beta + sum(x.tolist())):
            raise OverflowError
        if abs(step) < limits.beta_tolerance * abs(beta):
            return beta, True, x
    return beta, False, x


def _direction(c: Array, x: Array) -> Array:
    length = math.hypot(*c.tolist())
    if not 0 < length < math.inf:
        names = "X(1)" if len(x) == 1 else f"X(1) to X({len(x)})"
        raise CaseError(
            f"the gradient of g is zero along every variable with a spread ({names}) at {show_point(x)}, "
            "so the search has no direction; try --audit"
        )
    return c / length


def _refit(case: FosmCase, x: Array) -> list[tuple[float, float]]:
    normals = []
    for i, (variable, value) in enumerate(zip(case.variables, x.tolist())):
        try:
            normals.append(equivalent_normal(variable, value))
        except (ValueError, ArithmeticError):
            raise CaseError(
                f"the search took X({i + 1}) to {value:.6g}, outside the range in which its "
                f"{variable.distribution} distribution can be fitted; try --audit"
            ) from None
    return normals
