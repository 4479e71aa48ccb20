"""Pf by quadrature in polar coordinates. Along each ray the normal density has a closed integral.

Pf = (1/2π)∮ Σ ±exp(−r²/2) dθ, summed over the radii at which each ray enters and leaves the failure region. Rays are
tested at even steps, at the design points, and wherever g dips towards zero. A sliver that shows in none can be missed.
"""

from __future__ import annotations

import itertools
import math

import numpy as np
from scipy.integrate import quad
from scipy.special import erfcx

from ...limit_states.base import Array
from ..estimate import Estimate, Failed, NotApplicable
from ..evidence import Evidence, index_and_pf, interval
from ..problem import Problem
from ..search.points import DesignPoint
from ..transform.surface import length

_SPACING = 0.2  # of the radii at which a ray is tested for a change of sign
_MOST_RADII = 200  # enough for that spacing out to the farthest index
_FIRST_RADIUS = 1e-9  # g may be undefined at the origin itself
_DEPTH = 6.0  # beyond a radius of sqrt(β² + this²) lies only 1.5e-8 of what lies beyond β
_MOST_DESIGN_POINTS = 8  # that get radii and angles of their own
_RADII_IN_A_DIP = 12  # each refinement then looks six times as closely
_MOST_REFINEMENTS = 4  # these find a sliver that is a thousandth of the spacing wide
_CROSSING_TOLERANCE = 1e-7  # far finer than the quadrature, so that the integrand is smooth
_RELATIVE_ERROR = 1e-4  # asked of the quadrature
_MOST_INTERVALS = 80  # of the quadrature: a boundary with a few kinks needs about half as many
_WORST_ERROR = 0.01  # a result whose own error estimate is a larger share than this is refused
_SLACK = 2e-3  # the least relative width of the interval, since the error estimate can be too low at a kink
_LARGEST_EXPONENT = 700  # math.exp overflows just above this


def estimate(problem: Problem) -> Evidence:
    if problem.space.size > 2:
        raise NotApplicable("it is for one or two random variables")
    if not problem.search.points:
        raise Failed("no failure boundary was found to integrate over")
    rays = _Rays(problem)
    if problem.space.size == 1:
        total = (rays.probability(np.array([1.0])) + rays.probability(np.array([-1.0]))) / 2
        error = 0.0
    else:
        total, error = _around_circle(problem, rays)
    if not total:
        raise Failed("the failure region has no area that it could find")
    if not error < _WORST_ERROR * total:
        raise Failed("the quadrature did not converge")
    log_probability = math.log(total) - rays.nearest**2 / 2
    beta, pf = index_and_pf(log_probability, problem.surface.sign)
    if rays.met_undefined:  # sampling can count those points both ways, so it is left to decide
        return Evidence(Estimate("ok", "g is undefined in places, so no verdict rests on it", beta, pf))
    if any(rays.steps_over(point) for point in problem.search.points[:_MOST_DESIGN_POINTS] if point.converged):
        return Evidence(
            Estimate("ok", "its rays can step over a sliver of failure here, so no verdict rests on it", beta, pf)
        )
    found = interval(log_probability, 0.0, problem.surface.sign, slack=error / total + _SLACK)
    return Evidence(Estimate("ok", None, beta, pf), found, found, rays.unseen_pf())


class _Rays:
    """Probabilities along rays from the origin. They are scaled by exp(nearest²/2), so that they cannot underflow."""

    def __init__(self, problem: Problem) -> None:
        points = problem.search.points
        self._surface = problem.surface
        self.nearest = min(points[0].distance, problem.surface.nearest_pole)
        self.met_undefined = False
        self._angles: list[float] = []
        reach = math.hypot(points[0].distance, _DEPTH)
        regular = np.linspace(_FIRST_RADIUS, reach, min(_MOST_RADII, math.ceil(reach / _SPACING)))
        # A failure region may be thinner than the spacing, so each design point gets a radius just beyond it.
        just_beyond = [
            point.distance * 1.0001 + 1e-6 for point in points[:_MOST_DESIGN_POINTS] if point.distance < reach
        ]
        self._radii = np.unique([*regular, *just_beyond])

    def probability(self, direction: Array) -> float:
        """Returns the probability of the far side, given this direction."""
        self._angles.append(math.atan2(direction[-1], direction[0]))
        edges = self._edges(direction)
        return sum(self._beyond(radius) * (-1) ** i for i, radius in enumerate(edges))

    def steps_over(self, point: DesignPoint) -> bool:
        """Says whether a ray would have missed the failure at this design point, had it not been told the radius."""
        if not _SPACING < point.distance < self._radii[-1]:
            return False
        radii = point.distance + _SPACING * np.array([-1.1, -0.1, 0.9, 1.9])  # the first ones that may step over it
        _, h = self._scan(point.u / point.distance, radii)
        return not (h < 0).any()

    def unseen_pf(self) -> float:
        """Returns the probability of the widest sector that no ray crossed, or else of all that lies past the rays."""
        past_rays = math.exp(-(self._radii[-1] ** 2) / 2)
        if self._surface.space.size == 1:
            return past_rays
        angles = np.sort(self._angles)
        return max(past_rays, float(np.diff(angles, append=angles[0] + math.tau).max()) / math.tau)

    def _scan(self, direction: Array, radii: Array) -> tuple[Array, Array]:
        """Returns radii and h there. Wherever h dips towards zero steeply enough to cross it, more radii are added."""
        h = self._surface.h(np.outer(radii, direction))
        for _ in range(_MOST_REFINEMENTS):
            size = np.abs(h)
            before, here, after = size[:-2], size[1:-1], size[2:]
            keeps_sign = (h[:-2] * h[1:-1] > 0) & (h[1:-1] * h[2:] > 0)
            gaps = np.diff(radii)
            slopes = np.abs(np.diff(h)) / gaps
            reach = np.maximum(slopes[:-1], slopes[1:]) * np.maximum(gaps[:-1], gaps[1:])
            is_dip = keeps_sign & (here <= before) & (here < after) & (here < reach)
            dips = np.flatnonzero(is_dip)
            if not len(dips):
                break
            added = np.concatenate([np.linspace(radii[i], radii[i + 2], _RADII_IN_A_DIP + 2)[1:-1] for i in dips])
            radii, first = np.unique(np.concatenate([radii, added]), return_index=True)
            h = np.concatenate([h, self._surface.h(np.outer(added, direction))])[first]
        return radii, h

    def _edges(self, direction: Array) -> list[float]:
        """Returns the radii at which the ray enters and leaves the far side, in turn."""
        radii, h = self._scan(direction, self._radii)
        defined = np.flatnonzero(~np.isnan(h))  # where g is undefined, the ray is taken to stay as it last was
        if len(defined) < len(h):
            self.met_undefined = True
        if not len(defined):
            return []
        edges = [0.0] if h[defined[0]] < 0 else []
        for inner, outer in itertools.pairwise(defined):
            if (h[inner] < 0) != (h[outer] < 0):
                edges.append(self._surface.crossing(direction, radii[inner], radii[outer], _CROSSING_TOLERANCE))
        last = defined[-1]
        if h[last] > 0 and last < len(h) - 1:  # g may fail just before the edge of its domain
            on_surface = self._surface.surface_point_near(radii[last + 1] * direction)
            if on_surface is not None:
                edges.append(length(on_surface))
        return edges

    def _beyond(self, radius: float) -> float:
        in_a_plane = math.exp(min(_LARGEST_EXPONENT, (self.nearest**2 - radius**2) / 2))
        if self._surface.space.size == 1:
            return float(erfcx(radius / math.sqrt(2))) * in_a_plane
        return in_a_plane


def _around_circle(problem: Problem, rays: _Rays) -> tuple[float, float]:
    """Returns the integral over all directions, and its error. It starts opposite the nearest design point."""
    angles = [math.atan2(point.u[1], point.u[0]) for point in problem.search.points[:_MOST_DESIGN_POINTS]]
    start = angles[0] - math.pi

    # The integrand has a peak at each design point, whose width goes as 1/β. The quadrature is told where they are.
    width = 0.5 / max(rays.nearest, 1.0)
    breaks = {math.pi / 2, 3 * math.pi / 2}
    for angle, side in itertools.product(angles, (-1, 0, 1)):
        breaks.add(round((angle + side * width - angles[0] + math.pi) % math.tau, 9))

    def integrand(turn: float) -> float:
        return rays.probability(np.array([math.cos(start + turn), math.sin(start + turn)])) / math.tau

    total, error, *_ = quad(
        integrand,
        0,
        math.tau,
        points=sorted(breaks),
        epsabs=0,
        epsrel=_RELATIVE_ERROR,
        limit=_MOST_INTERVALS,
        full_output=True,
    )
    return total, error
