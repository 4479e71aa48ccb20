"""The gradient that a legacy search is given when the limit state has none: central differences of g."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

from ..cases.variables import Variable
from .base import Point

_FEWEST_ULPS = 4  # a shorter step than this many units in x's last place would be lost to rounding


def difference_points(x: Point, variables: Sequence[Variable], precision: float) -> list[Point]:
    """Returns a point above x and then a point below it, for each variable in turn."""
    points: list[Point] = []
    for i, variable in enumerate(variables):
        step = _step(x[i], variable, precision)
        above = list(x)
        above[i] += step
        below = list(x)
        below[i] -= step
        points += [above, below]
    return points


def _step(value: float, variable: Variable, precision: float) -> float:
    """Balances the truncation error, which goes by the variable's spread, against rounding, which goes by its size.

    For a central difference, that balance lies at the cube root of g's precision.
    """
    spread = variable.std or abs(variable.mean) or 1.0
    size = max(1.0, abs(value) / spread)
    step: float = precision ** (1 / 3) * spread * size ** (1 / 3)
    return max(step, _FEWEST_ULPS * math.ulp(value))


def gradient_from(
    x: Point, points: Sequence[Point], g: Sequence[float], value: Callable[[Point], float]
) -> list[float]:
    """`g` holds the values at the `difference_points`. `value` evaluates one more point, and raises if g fails there.

    At the edge of g's domain one of the two points is undefined, and x itself takes its place.
    """
    gradient = []
    for i in range(len(x)):
        above, g_above = points[2 * i], g[2 * i]
        below, g_below = points[2 * i + 1], g[2 * i + 1]
        if not math.isfinite(g_above):
            above = x
            g_above = value(x)
        if not math.isfinite(g_below):
            if above is not x:
                below = x
            g_below = value(below)  # with both sides undefined, this raises the error that says why
        gradient.append((g_above - g_below) / (above[i] - below[i]))
    return gradient
