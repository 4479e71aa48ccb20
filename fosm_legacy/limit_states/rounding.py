"""Finds the unit to which g is rounded, from its values along a short line.

A rounded g is a staircase. Seen closely, it has treads and risers. From farther off, it scatters about a smooth curve.
A kink or a single jump does neither, so a g that is exact is not mistaken for one that is rounded.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from itertools import groupby, pairwise
from operator import mul
from typing import NamedTuple

from .base import Point

Values = Callable[[list[Point]], list[float]]
"""Returns g at each point, with NaN where it is undefined."""

# These lengths are in standard deviations.
WIDE_SPACINGS = (0.03, 0.12)
"""The spacings of the points that show any rounding which matters to a solver's difference steps."""
ALL_SPACINGS = (1e-4, 3e-3, *WIDE_SPACINGS)
"""The narrow ones show rounding that matters only to the steps of a g that was taken for exact."""

_REACH = 0.6  # a variable that changes nothing this far to each side has no slope to be found
_CHORD = 0.1  # long enough to cross several risers, and short enough for a smooth g to follow its tangent
_STRETCHES = (0.01, 0.25)  # lengths in which to look for risers: for fine rounding, and for coarse
_RISER_WIDTH = 1e-8  # over this, a continuous g changes by too little to pass for rounding

# The places of the points, in spacings. They are uneven, since even ones could keep in step with the stairs.
_PLACES = (1.0, 2.13, 2.91, 4.27, 5.08, 5.83, 7.19, 8.02, 9.31, 10.11)
_WINDOW = 4  # points in a third difference, which removes g's slope and curvature
_FEWEST_SIGN_CHANGES = 3  # the third differences of scatter alternate in sign, and a smooth g's do not
_UNITS_PER_SCATTER = 5.0  # rounding errors have a standard deviation of 0.29 units, and a median size 0.67 of that
_CHORD_TOLERANCE = 0.01  # of the gradient's length: a smooth g's chord is nearer than this to its tangent


class Line(NamedTuple):
    """A line from `start`, along which a distance of 1 is one standard deviation."""

    values: Values
    start: Point
    direction: Sequence[float]

    def g(self, distances: Sequence[float]) -> list[float]:
        return self.values([[x + t * d for x, d in zip(self.start, self.direction)] for t in distances])


def _oblique_line(values: Values, x: Point, spreads: Sequence[float], slopes: Sequence[float]) -> Line | None:
    """Every variable with a slope moves the way that raises g. Irrational weights keep them out of step."""
    weights = [math.copysign(1 + math.sqrt(i + 2) * math.e % 1, slope) for i, slope in enumerate(slopes)]
    weights = [weight if slope and spread else 0.0 for weight, slope, spread in zip(weights, slopes, spreads)]
    length = math.hypot(*weights)
    if not length:
        return None
    return Line(values, x, [weight / length * spread for weight, spread in zip(weights, spreads)])


def sloping_line(values: Values, x: Point, spreads: Sequence[float], gradient: Sequence[float]) -> Line | None:
    """Returns a line along the variables in which the gradient has a slope, if there are any."""
    return _oblique_line(values, x, spreads, gradient)


def level_line(values: Values, x: Point, spreads: Sequence[float], gradient: Sequence[float]) -> Line | None:
    """Returns a line along the variables that have no slope, and yet change g farther off. They may be on a tread."""
    level = [i for i, slope in enumerate(gradient) if spreads[i] and not slope]
    if not level:
        return None
    g = values([[*x[:i], x[i] + side * _REACH * spreads[i], *x[i + 1 :]] for i in level for side in (1, -1)])
    rises = [0.0] * len(x)
    for i, above, below in zip(level, g[::2], g[1::2]):
        if math.isfinite(above - below):
            rises[i] = above - below
    return _oblique_line(values, x, spreads, rises)


def follows_gradient(line: Line, gradient: Sequence[float], slope: float, step: float, tolerance: float) -> bool:
    """Four evaluations clear nearly every exact g. `slope` is the gradient's length, for a standard deviation.

    One chord is as short as the difference `step`, and must agree with the gradient within `tolerance`. The other is
    long, and shows a part of g that was level over the step.
    """
    expected = sum(map(mul, gradient, line.direction))
    near_above, near_below, far_above, far_below = line.g([step, -step, _CHORD, -_CHORD])
    near_error = abs((near_above - near_below) / (2 * step) - expected)
    far_error = abs((far_above - far_below) / (2 * _CHORD) - expected)
    return not (near_error > tolerance * slope or far_error > _CHORD_TOLERANCE * slope)


def unit_along(line: Line, spacings: Sequence[float]) -> float:
    """Returns the unit of g's rounding, or 0 if none shows. The points move apart while they share treads."""
    for spacing in spacings:
        distances = [spacing * place for place in _PLACES]
        g = line.g(distances)
        if not all(map(math.isfinite, g)):
            return 0.0
        rises = [abs(after - before) for before, after in pairwise(g)]
        if all(rises):
            return _UNITS_PER_SCATTER * _scatter(distances, g)
        flights = sum(is_rising for is_rising, _ in groupby(rises, key=bool))
        if flights > 1:
            return min(filter(None, rises))
    return 0.0


def _scatter(distances: Sequence[float], g: Sequence[float]) -> float:
    """Returns the median size of g's third differences, or 0 if they are a smooth curve's.

    They are scaled as in Moré and Wild's estimate of computational noise. One kink spoils three of the seven, and so
    leaves the median alone.
    """
    differences = []
    for first in range(len(g) - _WINDOW + 1):
        window = distances[first : first + _WINDOW]
        weights = [1 / math.prod(t - other for other in window if other != t) for t in window]
        rises = [value - g[first] for value in g[first : first + _WINDOW]]
        differences.append(sum(map(mul, weights, rises)) / math.hypot(*weights))
    sign_changes = sum((before > 0) != (after > 0) for before, after in pairwise(differences))
    if sign_changes < _FEWEST_SIGN_CHANGES:
        return 0.0
    return sorted(map(abs, differences))[len(differences) // 2]


def unit_of_rounded_part(line: Line, least: float) -> float:
    """Serves a g of which only one term is rounded, so that its treads slope. It looks for two risers in a row.

    A jump of less than `least` does not count.
    """
    start = ALL_SPACINGS[0]
    g_before, g_at_start = line.g([start - 100 * _RISER_WIDTH, start])
    tread_slope = (g_at_start - g_before) / (100 * _RISER_WIDTH)
    for stretch in _STRETCHES:
        first = _riser(line, start, start + stretch, tread_slope, least)
        second = first and _riser(line, start + stretch, start + 2 * stretch, tread_slope, least)
        if second:
            return min(first, second)
    return 0.0


def _riser(line: Line, low: float, high: float, tread_slope: float, least: float) -> float:
    """Bisects towards the place where g leaves the tread's slope, and returns the jump there, or 0 if there is none."""

    def height(distance: float) -> float:
        return line.g([distance])[0] - tread_slope * distance

    at_low, at_high = height(low), height(high)
    earlier_rise = math.inf
    while abs(at_high - at_low) > least:
        rise = abs(at_high - at_low)
        if high - low < _RISER_WIDTH:
            return rise if rise > 0.9 * earlier_rise else 0.0  # the rise of a continuous g halves with the width
        earlier_rise = rise
        middle = (low + high) / 2
        at_middle = height(middle)
        if abs(at_middle - at_low) > abs(at_high - at_middle):
            high, at_high = middle, at_middle
        else:
            low, at_low = middle, at_middle
    return 0.0
