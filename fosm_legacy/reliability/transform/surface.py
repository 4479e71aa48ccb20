"""The limit state in standard normal space, turned so that the origin is on its positive side."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy.optimize import brentq

from ...errors import LimitStateError
from ...limit_states.base import Array
from ...limit_states.evaluator import Evaluator
from ..estimate import Failed
from .space import Space

Field = Callable[[Array], Array]
"""A function of points in rows. NaN is undefined."""

COARSE_STEP, FINE_STEP = 0.02, 1e-6
"""Steps for differences: one that sees through noise, and one that resolves a kink."""

_HUGE, _TINY = 1e150, 1e-300


def length(u: Array) -> float:
    return math.hypot(*u.tolist())


def value_at(field: Field, u: Array) -> float:
    return float(field(u[None])[0])


def central_gradient(field: Field, u: Array, step: float) -> Array:
    """Central differences; one-sided where one side is undefined, and zero where both are."""
    offsets = step * np.eye(len(u))
    above, below = field(np.concatenate([u + offsets, u - offsets])).reshape(2, -1)
    gradient: Array = (above - below) / (2 * step)
    if np.isnan(gradient).any():
        here = value_at(field, u)
        one_sided = np.where(np.isnan(above), here - below, above - here) / step
        gradient = np.nan_to_num(np.where(np.isnan(gradient), one_sided, gradient))
    return gradient


def misalignment(field: Field, u: Array, step: float) -> float:
    """About the angle between u and the direction of steepest descent, which is zero at a design point."""
    gradient = central_gradient(field, u, step)
    return length(u / length(u) + gradient / length(gradient)) if gradient.any() and u.any() else math.inf


def evaluate(evaluator: Evaluator, points: Array) -> Array:
    """g at physical points in rows. An infinite g keeps its sign."""
    usable = np.isfinite(points.sum(axis=1))
    if usable.all():
        g = evaluator.values(points)
    else:
        g = np.full(len(points), math.nan)
        g[usable] = evaluator.values(points[usable])
    return np.maximum(np.minimum(g, _HUGE), -_HUGE)


class Surface:
    """`h` is g if the medians are safe and −g if they fail: the far side is where h < 0, and β has `sign`."""

    def __init__(self, space: Space, evaluator: Evaluator) -> None:
        self.space, self.evaluator = space, evaluator
        self.nearest_pole = math.inf
        self.nearest_beyond: Array | None = None  # kept only under a limit on calls, for a search that is cut short

    def g(self, u: Array) -> Array:
        return evaluate(self.evaluator, self.space.x(u))

    @cached_property
    def g_at_origin(self) -> float:
        """If g is undefined just there, as x/x is at 0, its value a hair away."""
        for offset in (0.0, 1e-9, -1e-9):
            if not math.isnan(g := value_at(self.g, offset * np.sqrt(np.arange(1, self.space.size + 1)))):
                return g
        try:
            self.evaluator.value(self.space.x_as_lists(np.zeros((1, self.space.size)))[0])
        except LimitStateError as error:
            raise Failed(f"g is undefined at the medians: {error}") from None
        raise Failed("g is undefined at the medians")

    @cached_property
    def sign(self) -> int:
        return 1 if self.g_at_origin >= 0 else -1

    def h(self, u: Array) -> Array:
        if len(u) <= 8:  # most calls of a search, for which NumPy's overhead would be most of the work
            few = self.space.x_as_lists(u)
            if math.isfinite(sum(map(sum, few))):
                values = self.evaluator.values(few)
            else:
                values = [self.evaluator.values([x])[0] if math.isfinite(sum(x)) else math.nan for x in few]
            h = np.array([self.sign * (min(max(value, -_HUGE), _HUGE) or -_TINY) for value in values])
        else:
            g = self.g(u)
            h = self.sign * np.where(g == 0, -_TINY, g)  # g = 0 is failure
        if self.evaluator.calls_left < math.inf and (h < 0).any():
            known = [] if self.nearest_beyond is None else [self.nearest_beyond]
            self.nearest_beyond = min([*known, *u[h < 0]], key=length).copy()
        return h

    def crossing(self, direction: Array, inner: float, outer: float, tolerance: float = 1e-11) -> float:
        """The radius between two at which h changes sign along a ray. Undefined points side with the outer one."""
        first = value_at(self.h, inner * direction)

        def along(radius: float) -> float:
            h = first if radius == inner else value_at(self.h, radius * direction)
            return -first if math.isnan(h) else h

        try:
            return float(brentq(along, inner, outer, xtol=tolerance, disp=False))
        except ValueError:  # a g that does not repeat itself has lost the change of sign
            return outer

    def surface_point_near(self, u: Array) -> Array | None:
        """A point of the surface on the ray through u, and near u; None if the ray shows none."""
        radius = length(u)
        if not 0 < radius < 1e6:
            return None
        direction = u / radius
        inside = value_at(self.h, u) > 0
        last, step = radius, 1e-7 * max(radius, 1.0)
        while True:
            trial = last + step if inside else max(last - step, 0.0)
            if (value_at(self.h, trial * direction) > 0) != inside:
                break
            if trial == 0 or trial > 3 * radius + 1:
                return None
            last, step = trial, step * (10 if step < 0.01 * radius else 1.5)
        radius = self.crossing(direction, min(last, trial), max(last, trial))
        # A true crossing is neither the edge of g's domain nor a pole, where |h| grows as it is approached.
        hair = 1e-10 * max(radius, 1.0)
        before, after, farther_before = self.h(np.outer([radius - hair, radius + hair, radius - 1e4 * hair], direction))
        if math.isnan(after):
            return None
        if abs(before) > 10 * abs(farther_before) > 10 * abs(self.g_at_origin):
            self.nearest_pole = min(self.nearest_pole, radius)
            return None
        return radius * direction
