"""The limit state in standard normal space, turned so that the origin is on its positive side."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np
import scipy  # it loads `scipy.optimize` at first use, and many audits never need that

from ...errors import LimitStateError
from ...limit_states.base import Array
from ...limit_states.evaluator import Evaluator
from ...limit_states.traits import central_step, forward_step
from ..estimate import Failed
from .space import Space

Field = Callable[[Array], Array]
"""A function of points in rows, such as `Surface.h`. It gives NaN where it is undefined."""

COARSE_STEP = 0.02
"""A difference step, in standard deviations, that is wide enough to see through slight noise in g."""

CENTRAL_STEP = 1e-5
"""One for central differences of an exact g. It is near the cube root of the rounding error."""

_ROUGH_STEP = 0.005  # one that turns a one-sided gradient by less than a degree at any usual curvature
_FINE_STEP = 1e-6  # one that resolves a kink, and still leaves ten digits in the difference of an exact g

_RESOLUTIONS_OF_ERROR = 4  # each of two searches may miss by one along its ray, and by as much through its angle

_HUGE = 1e150  # an infinite g is cut to this, whose square is still finite
_TINY = 1e-300  # g = 0 is failure, so it is moved this far to the failing side
_FEW_POINTS = 8  # up to this many, plain Python transforms points more quickly than NumPy
_BESIDE_ORIGIN = 1e-9  # far enough to leave a removable singularity, and too near to change the sign of g

# Finding the surface along a ray. Lengths are in units of the radius, or of 1 if the radius is less.
_FARTHEST_RADIUS = 1e6  # a search that has gone farther has run away
_FIRST_STEP = 1e-7  # a converged search usually ends this near the surface
_SLOW_DOWN_AT = 0.01  # steps grow tenfold up to here, and then by half, so as not to leap a thin failure region
_ROOT_TOLERANCE = 1e-11  # so far below the difference steps that a root can itself be differenced
_BESIDE_ROOT = 1e-10  # ten times that tolerance, so these points lie on opposite sides of the root
_NEAR_ROOT = 1e4 * _BESIDE_ROOT
_NEAR_ROUNDED_ROOT = 100  # resolutions: far enough from a pole for |h| to have fallen by more than the next factor
_POLE_GROWTH = 10  # from near a pole to beside it |h| grows by more than this, and at a true root it falls


def length(u: Array) -> float:
    return math.hypot(*u.tolist())


def at_right_angles(u: Array) -> Array:
    """Returns, in rows, unit vectors at right angles to u and to each other."""
    _, _, rows = np.linalg.svd(u[None])
    return rows[1:].astype(float)


def value_at(field: Field, u: Array) -> float:
    return float(field(u[None])[0])


def central_gradient(field: Field, u: Array, step: float) -> Array:
    """Returns central differences. They are one-sided where one side is undefined, and zero where both are."""
    offsets = step * np.eye(len(u))
    above, below = field(np.concatenate([u + offsets, u - offsets])).reshape(2, -1)
    gradient: Array = (above - below) / (2 * step)
    if np.isnan(gradient).any():
        here = value_at(field, u)
        one_sided = np.where(np.isnan(above), here - below, above - here) / step
        gradient = np.nan_to_num(np.where(np.isnan(gradient), one_sided, gradient))
    return gradient


def misalignment(field: Field, u: Array, step: float) -> float:
    """Returns about the angle between u and the direction of steepest descent, which is zero at a design point."""
    gradient = central_gradient(field, u, step)
    if not (gradient.any() and u.any()):
        return math.inf
    return length(u / length(u) + gradient / length(gradient))


def evaluate(evaluator: Evaluator, points: Array) -> Array:
    """Returns g at physical points in rows. A point whose transform overflowed is undefined, and is not evaluated."""
    is_finite = np.isfinite(points.sum(axis=1))
    if is_finite.all():
        g = evaluator.values(points)
    else:
        g = np.full(len(points), math.nan)
        g[is_finite] = evaluator.values(points[is_finite])
    return np.maximum(np.minimum(g, _HUGE), -_HUGE)


class Surface:
    """The searches work on `h`, which is g if the medians are safe and −g if they fail.

    So h is always positive at the origin, and negative beyond the surface. β is `sign` times a distance.
    """

    def __init__(self, space: Space, evaluator: Evaluator) -> None:
        self.space = space
        self.evaluator = evaluator
        self.nearest_pole = math.inf
        self.nearest_beyond: Array | None = None  # kept only under a cap, for a search that is cut short

    @cached_property
    def resolution(self) -> float:
        """How closely a rounded g locates the surface, in standard deviations. For an exact g it is 0."""
        return self.evaluator.traits.resolution

    @cached_property
    def rounding_error(self) -> float:
        """How far apart g's rounding can put two searches for one design point, in their distances from the origin."""
        return _RESOLUTIONS_OF_ERROR * self.resolution

    @cached_property
    def rounding_step(self) -> float:
        """The least step of a central difference that sees through g's rounding. For an exact g it is 0."""
        return central_step(self.resolution)

    @cached_property
    def rounding_angle(self) -> float:
        """How far g's rounding can turn a gradient that is taken over the fine step. For an exact g it is 0."""
        return forward_step(self.resolution)

    @cached_property
    def coarse_step(self) -> float:
        """The step of central differences that are to see through noise."""
        return max(COARSE_STEP, self.rounding_step)

    @cached_property
    def rough_step(self) -> float:
        """The step of forward differences where a rough direction will do. They cost half as much as central ones."""
        return max(_ROUGH_STEP, forward_step(self.resolution))

    @cached_property
    def fine_step(self) -> float:
        """The shortest difference step. A rounded g would look flat over the usual one, so it gets a wider step."""
        if self.resolution:
            return forward_step(self.resolution)
        return max(_FINE_STEP, min(COARSE_STEP, math.sqrt(self.evaluator.traits.precision)))

    def g(self, u: Array) -> Array:
        return evaluate(self.evaluator, self.space.x(u))

    def h(self, u: Array) -> Array:
        if len(u) <= _FEW_POINTS:
            h = self._h_of_few(u)
        else:
            g = self.g(u)
            h = self.sign * np.where(g == 0, -_TINY, g)
        if self.evaluator.calls_left < math.inf and (h < 0).any():
            self._remember_nearest(u[h < 0])
        return h

    def _h_of_few(self, u: Array) -> Array:
        """This is the same as the rest of `h`, in plain Python. Most calls of a search have only a few points."""
        points = self.space.x_as_lists(u)
        if math.isfinite(sum(map(sum, points))):
            values = self.evaluator.values(points)
        else:
            values = evaluate(self.evaluator, np.array(points)).tolist()
        sign = self.sign
        return np.array([sign * (min(max(g, -_HUGE), _HUGE) or -_TINY) for g in values])

    def _remember_nearest(self, beyond: Array) -> None:
        nearest = min(beyond, key=length)
        if self.nearest_beyond is None or length(nearest) < length(self.nearest_beyond):
            self.nearest_beyond = nearest.copy()

    @cached_property
    def g_at_origin(self) -> float:
        """If g is undefined just at the origin, as x/x is at 0, this is its value right beside it."""
        oblique = np.sqrt(np.arange(1, self.space.size + 1))
        for offset in (0.0, _BESIDE_ORIGIN, -_BESIDE_ORIGIN):
            g = value_at(self.g, offset * oblique)
            if not math.isnan(g):
                return g
        (medians,) = self.space.x_as_lists(np.zeros((1, self.space.size)))
        try:
            self.evaluator.value(medians)
        except LimitStateError as error:
            raise Failed(f"g is undefined at the medians: {error}") from None
        raise Failed("g is undefined at the medians")

    @cached_property
    def sign(self) -> int:
        return 1 if self.g_at_origin >= 0 else -1

    def crossing(self, direction: Array, inner: float, outer: float, tolerance: float = _ROOT_TOLERANCE) -> float:
        """Returns the radius, between two, at which h changes sign along a ray. Undefined points count as outer."""
        h_inner = value_at(self.h, inner * direction)

        def along_ray(radius: float) -> float:
            if radius == inner:
                return h_inner
            h = value_at(self.h, radius * direction)
            return -h_inner if math.isnan(h) else h

        tolerance = max(tolerance, self.resolution)
        try:
            return float(scipy.optimize.brentq(along_ray, inner, outer, xtol=tolerance, disp=False))
        except ValueError:  # a g that does not repeat itself has lost the change of sign
            return outer

    def surface_point_near(self, u: Array) -> Array | None:
        """Returns a point of the surface that is near u on the ray through it, or None if the ray shows none."""
        radius = length(u)
        if not 0 < radius < _FARTHEST_RADIUS:
            return None
        direction = u / radius
        bracket = self._bracket(direction, radius, is_inside=value_at(self.h, u) > 0)
        if bracket is None:
            return None
        radius = self.crossing(direction, min(bracket), max(bracket))
        return radius * direction if self._is_true_root(direction, radius) else None

    def _bracket(self, direction: Array, radius: float, is_inside: bool) -> tuple[float, float] | None:
        """Steps towards the surface, in growing steps, until h changes sign."""
        farthest = 3 * radius + 1  # a root beyond this is not near the point, and another start will find it
        step = max(_FIRST_STEP * max(radius, 1.0), self.resolution)
        last = radius
        while True:
            trial = last + step if is_inside else max(last - step, 0.0)
            if (value_at(self.h, trial * direction) > 0) != is_inside:
                return last, trial
            if trial == 0 or trial > farthest:
                return None
            last = trial
            step *= 10 if step < _SLOW_DOWN_AT * radius else 1.5

    def _is_true_root(self, direction: Array, radius: float) -> bool:
        """A change of sign may also be the edge of g's domain, or a pole. The nearest pole is remembered."""
        unit = max(radius, 1.0)
        beside = max(_BESIDE_ROOT * unit, 2 * self.resolution)
        near = max(_NEAR_ROOT * unit, min(_NEAR_ROUNDED_ROOT * self.resolution, radius / 2))
        radii = [radius - beside, radius + beside, radius - near]
        just_before, just_after, before = self.h(np.outer(radii, direction))
        if math.isnan(just_after):
            return False
        if abs(just_before) > _POLE_GROWTH * abs(before) and abs(before) > abs(self.g_at_origin):
            self.nearest_pole = min(self.nearest_pole, radius)
            return False
        return True
