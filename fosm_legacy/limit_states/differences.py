"""The gradient that a legacy search is given when the limit state has none: central differences of g."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Sequence
from operator import mul

from ..cases.case import Case
from ..cases.marginals import starts_at_minimum
from ..cases.variables import Variable
from . import rounding
from .base import Point
from .traits import PRINTED_RESOLUTION, Traits, central_step

_FEWEST_ULPS = 4  # a shorter step than this many units in x's last place would be lost to rounding

# What counts as rounding, in a g that did not declare any.
_LEAST_RESOLUTION = 1e-9  # finer rounding than this leaves four digits in the usual differences
_ARITHMETIC_ERRORS = 1_000  # a long calculation may lose this many times its precision, and still be called exact
_CHORD_ERROR = 10  # times the step: two short chords of an exact g agree more closely than this

_MOST_LOOKS = 3  # for rounding, in one search
_MUCH_COARSER = 8  # times the resolution that was measured: the step would double, so the unit is measured afresh
_STEP_MISFIT = 1.5  # a gradient is taken again if its step should have been this many times longer or shorter
_SAME_PLACE = 0.25  # of a step: within this, a new gradient would differ from the last mainly by rounding
_ONE_UNIT = 2.0  # times the measured unit, which may be only half of the true one
_REMEMBERED = 20  # gradients: a search that goes round in a cycle pays for each only once
_COV_OF_CONSTANT = 0.1  # stands in for the spread of a constant whose mean is being designed


class Differences:
    """Takes the gradients of one search, with steps that suit g's rounding, which it looks for as it goes.

    `values` evaluates points together. `value` evaluates one, and raises if g fails there. `unit` is the unit of
    rounding that has been seen, in g's own units, or 0.
    """

    def __init__(self, case: Case, traits: Traits, values: rounding.Values, value: Callable[[Point], float]) -> None:
        self.unit = 0.0
        self.declared_resolution = traits.resolution
        self.resolution = traits.resolution
        self.measured_resolution = 0.0
        self._case = case
        self._traits = traits
        self._values = values
        self._value = value
        self._looks = 0
        self._last_g = 0.0
        self._nearest_to_zero = 0.0
        self._resolution_at_look = 0.0
        self._level: set[int] = set()  # the variables that had no slope at any look so far
        self._taken: deque[tuple[Point, list[float]]] = deque(maxlen=_REMEMBERED)

    def gradient(self, x: Point) -> list[float]:
        # Rounding would make each new gradient differ a little, and the search's direction would never settle.
        for place, gradient in self._taken:
            if self._is_same_place(x, place):
                return list(gradient)
        gradient = self._central(x)
        if self._should_look(x, gradient):
            was_exact = not self.resolution
            self.look_for_rounding(x, gradient)
            if was_exact and self.resolution:
                gradient = self._central(x)
            gradient = self._with_fitting_step(x, gradient)
            self._resolution_at_look = self.resolution
        elif self.unit:
            gradient = self._with_fitting_step(x, gradient)
        if self.resolution:
            self._taken.appendleft((list(x), gradient))
        return gradient

    def settled(self, g: float) -> float:
        """Returns 0 for a value next to the surface, once the search has stepped across from the one on its other side.

        A rounded g may have no value nearer to zero than those two, and the search would go between them for ever.
        """
        last = self._last_g
        self._last_g = g
        if last * g < 0 and abs(last - g) < _ONE_UNIT * self.unit:
            self._nearest_to_zero = max(abs(last), abs(g))
        return 0.0 if abs(g) <= self._nearest_to_zero else g

    def look_for_rounding(self, x: Point, gradient: Sequence[float]) -> None:
        """Measures the unit near x. If g proves to be rounded, it is treated from now on as a solver's result is."""
        self._looks += 1
        self._level |= _without_slope(gradient)
        spreads = self._spreads(x)
        sloping = rounding.sloping_line(self._values, x, spreads, gradient)
        level = rounding.level_line(self._values, x, spreads, gradient)
        if self.resolution:
            spacings = rounding.WIDE_SPACINGS if self._traits.resolution else rounding.ALL_SPACINGS
            self.unit = max([rounding.unit_along(line, spacings) for line in (sloping, level) if line], default=0.0)
            return
        self.unit = self._undeclared_unit(x, gradient, sloping, level)
        if self.unit:
            self.resolution = PRINTED_RESOLUTION

    def _undeclared_unit(
        self, x: Point, gradient: Sequence[float], sloping: rounding.Line | None, level: rounding.Line | None
    ) -> float:
        slope = self._slope(x, gradient)
        step = self._traits.precision ** (1 / 3)
        if sloping and rounding.follows_gradient(sloping, gradient, slope, step, _CHORD_ERROR * step):
            sloping = None
        if not (sloping or level):
            return 0.0
        (g,) = self._values([x])
        size_of_terms = abs(g) + sum(map(abs, map(mul, gradient, x)))
        least = max(_LEAST_RESOLUTION * slope, _ARITHMETIC_ERRORS * self._traits.precision * size_of_terms)
        unit = max(rounding.unit_along(line, rounding.ALL_SPACINGS) for line in (sloping, level) if line)
        if unit > least:
            return unit
        return rounding.unit_of_rounded_part(sloping, least) if sloping else 0.0

    def _should_look(self, x: Point, gradient: Sequence[float]) -> bool:
        """Looks at the first point, and again where a variable loses its slope or g becomes much flatter."""
        if not self._looks:
            return True
        if self._looks >= _MOST_LOOKS:
            return False
        if 0 in gradient and not _without_slope(gradient) <= self._level:
            return True
        return self.unit > 0 and self.unit > _MUCH_COARSER * self._resolution_at_look * self._slope(x, gradient)

    def fit_resolution(self, x: Point, gradient: Sequence[float]) -> None:
        """Works out the resolution from the unit and from g's slope here."""
        if self.unit:
            slope = self._slope(x, gradient)
            self.measured_resolution = self.unit / max(slope, self.unit)  # so it is one standard deviation at most
            self.resolution = max(self.measured_resolution, self._traits.resolution, PRINTED_RESOLUTION)

    def _with_fitting_step(self, x: Point, gradient: list[float]) -> list[float]:
        step_taken = central_step(self.resolution)
        self.fit_resolution(x, gradient)
        step = central_step(self.resolution)
        if step > _STEP_MISFIT * step_taken or step_taken > _STEP_MISFIT * step:
            gradient = self._central(x)
            self.fit_resolution(x, gradient)
        return gradient

    def _central(self, x: Point) -> list[float]:
        if self.resolution:
            steps = [central_step(self.resolution) * spread for spread in self._spreads(x)]
        else:
            steps = [_step(value, v, self._traits.precision) for value, v in zip(x, self._case.variables)]
        points = _difference_points(x, steps)
        return _gradient_from(x, steps, points, self._values(points), self._value)

    def _spreads(self, x: Point) -> list[float]:
        """Returns the length by which each variable is measured near x. A constant has none, and costs no runs."""
        spreads = []
        for value, variable in zip(x, self._case.variables):
            spread = variable.std
            if starts_at_minimum(variable) and value > variable.minimum:
                spread = min(spread, value - variable.minimum)  # a step must not cross the lower limit
            spreads.append(spread)
        if design := self._case.design:  # the file's mean and standard deviation are only placeholders
            which = design.variable - 1
            spreads[which] = (design.cov or _COV_OF_CONSTANT) * (abs(x[which]) or 1.0)
        return spreads

    def _slope(self, x: Point, gradient: Sequence[float]) -> float:
        return math.hypot(*map(mul, gradient, self._spreads(x)))

    def _is_same_place(self, x: Point, other: Point) -> bool:
        moves = [(a - b) / spread for a, b, spread in zip(x, other, self._spreads(x)) if spread]
        return math.hypot(*moves) < _SAME_PLACE * central_step(self.resolution)


def _without_slope(gradient: Sequence[float]) -> set[int]:
    return {i for i, slope in enumerate(gradient) if not slope}


def _difference_points(x: Point, steps: Sequence[float]) -> list[Point]:
    """Returns a point above x and then a point below it, for each variable that has a step."""
    points: list[Point] = []
    for i, step in enumerate(steps):
        if step:
            step = max(step, _FEWEST_ULPS * math.ulp(x[i]))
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
    return step


def _gradient_from(
    x: Point, steps: Sequence[float], points: Sequence[Point], g: Sequence[float], value: Callable[[Point], float]
) -> list[float]:
    """`g` holds the values at the `_difference_points`.

    At the edge of g's domain one of the two points is undefined, and x itself takes its place.
    """
    gradient = []
    evaluated = zip(points, g)
    for i, step in enumerate(steps):
        if not step:
            gradient.append(0.0)
            continue
        above, g_above = next(evaluated)
        below, g_below = next(evaluated)
        if not math.isfinite(g_above):
            above = x
            g_above = value(x)
        if not math.isfinite(g_below):
            if above is not x:
                below = x
            g_below = value(below)  # with both sides undefined, this raises the error that says why
        gradient.append((g_above - g_below) / (above[i] - below[i]))
    return gradient
