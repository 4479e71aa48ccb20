"""Pf by quadrature in polar coordinates, where the normal density along each ray has a closed integral."""

from __future__ import annotations

import itertools
import math

import numpy as np
from scipy.integrate import quad
from scipy.special import erfcx

from ...limit_states.base import Array
from ..estimate import Estimate, Failed, NotApplicable
from ..evidence import index_and_pf, interval
from ..problem import Problem
from ..transform.surface import length

_SPACING = 0.2  # of the points at which a ray is tested
_DEPTH = 6.0  # beyond sqrt(β² + this²) lies 1.5e-8 of what lies beyond β


def estimate(problem: Problem) -> Estimate:
    space, surface = problem.space, problem.surface
    if space.size > 2:
        raise NotApplicable("it is for one or two random variables")
    points = problem.search.points
    if not points:
        raise Failed("no failure boundary was found to integrate over")
    nearest = min(points[0].distance, surface.nearest_pole)
    reach = math.hypot(points[0].distance, _DEPTH)
    just_beyond = [p.distance * 1.0001 + 1e-6 for p in points[:8] if p.distance < reach]
    radii = np.unique([*np.linspace(1e-9, reach, min(200, math.ceil(reach / _SPACING))), *just_beyond])

    def beyond(radius: float) -> float:
        """The probability of a ray past the radius, scaled by exp(nearest²/2) so that it cannot underflow."""
        if space.size == 1:
            return float(erfcx(radius / math.sqrt(2))) * math.exp(min(700, (nearest**2 - radius**2) / 2))
        return math.exp(min(700, (nearest**2 - radius**2) / 2))

    met_undefined = False

    def far_side(direction: Array) -> float:
        nonlocal met_undefined
        h = surface.h(np.outer(radii, direction))
        # Where g is undefined, the ray is taken to stay as it last was.
        defined = np.flatnonzero(~np.isnan(h))
        met_undefined = met_undefined or len(defined) < len(h)
        if not len(defined):
            return 0.0
        crossings = [
            surface.crossing(direction, radii[a], radii[b], 1e-7)
            for a, b in itertools.pairwise(defined)
            if (h[a] < 0) != (h[b] < 0)
        ]
        if h[defined[-1]] > 0 and defined[-1] < len(h) - 1:  # it may fail just before the edge of its domain
            landed = surface.surface_point_near(radii[defined[-1] + 1] * direction)
            crossings += [] if landed is None else [length(landed)]
        edges = [0.0, *crossings] if h[defined[0]] < 0 else crossings
        return sum(beyond(radius) * (-1) ** i for i, radius in enumerate(edges))

    if space.size == 1:
        total, error = (far_side(np.array([1.0])) + far_side(np.array([-1.0]))) / 2, 0.0
    else:
        angles = [math.atan2(p.u[1], p.u[0]) for p in points[:8]]
        width = 0.5 / max(nearest, 1.0)
        breaks = {round((a + side * width - angles[0] + math.pi) % math.tau, 9) for a in angles for side in (-1, 0, 1)}
        start = angles[0] - math.pi
        total, error, *_ = quad(
            lambda angle: far_side(np.array([math.cos(start + angle), math.sin(start + angle)])) / math.tau,
            0,
            math.tau,
            points=sorted({*breaks, math.pi / 2, 3 * math.pi / 2}),
            epsabs=0,
            epsrel=1e-4,
            limit=80,
            full_output=True,
        )
    if not total > 100 * error:
        raise Failed(
            "the quadrature did not converge" if total else "the failure region has no area that it could find"
        )
    log_probability = math.log(total) - nearest**2 / 2
    if met_undefined:  # sampling counts those points both ways
        return Estimate(
            "ok", "g is undefined in places, so no verdict rests on it", *index_and_pf(log_probability, surface.sign)
        )
    found = interval(log_probability, 0.0, surface.sign, slack=error / total + 2e-3)
    problem.add_evidence(found, found)
    return Estimate("ok", None, *index_and_pf(log_probability, surface.sign))
