"""The extended Lagrangian method of Murotsu and others (1984). It has one start, which is the origin.

From u = 0, conjugate gradients minimise ‖u‖ + μh + ½rh². Then μ grows by rh and r fivefold, until h vanishes. Here h is
g over its slope at the origin, so that the units of g do not matter. Each step is bounded, so as not to leap a pole.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from scipy.optimize import minimize

from ...cases.result import indices_differ
from ...limit_states.base import Array
from ...normal import upper_tail
from ..estimate import Estimate, Failed
from ..evidence import Evidence
from ..problem import Problem
from ..transform.surface import Surface, central_gradient, length, misalignment, value_at

Objective = Callable[[Array], tuple[float, Array]]
"""Returns a value and its gradient."""

_FIRST_PENALTY = 5.0  # the paper's r
_PENALTY_GROWTH = 5
_MOST_ROUNDS = 20  # by then the penalty is 1e14, and the distance is lost in its rounding
_NO_SLOPE = 1e-9  # relative to g: with less, the tangent plane is a billion standard deviations away
_ON_SURFACE = 1e-6  # in standard deviations
_AT_ORIGIN = 1e-5  # nearer than this, u has no direction to test
_MISALIGNED = 0.02  # an angle: a point on the surface that is worse than this has stuck at a kink
_OVERFLOWING = 1e100  # a larger h is treated as a wall, since its square would soon overflow

_MOST_FENCES = 30  # enough to go out to the farthest index
_SMALLEST_FENCE = 1.5  # in standard deviations
_FENCE_RATIO = 0.3  # of the distance from the origin, where that is more
_CONJUGATE_GRADIENTS = {"gtol": 1e-5, "maxiter": 60}  # each round need only be rough, since the next one refines it


def estimate(problem: Problem) -> Evidence:
    surface = problem.surface
    if surface.g_at_origin == 0:
        return Evidence(Estimate("ok", None, 0.0, 0.5))
    u = np.zeros(problem.space.size)
    # The paper's g has no units. Dividing by its slope makes the penalty mean the same for any g.
    scale = length(central_gradient(surface.h, u, surface.coarse_step))
    if scale <= _NO_SLOPE * abs(surface.g_at_origin):
        raise Failed("g has no slope at the origin, where this method starts")
    multiplier = 0.0
    penalty = _FIRST_PENALTY

    def lagrangian(u: Array) -> tuple[float, Array]:
        h = value_at(surface.h, u) / scale
        if not abs(h) < _OVERFLOWING:
            return _OVERFLOWING**2, u
        distance = length(u)
        gradient = (multiplier + penalty * h) * central_gradient(surface.h, u, surface.fine_step) / scale
        return distance + multiplier * h + penalty * h * h / 2, gradient + u / (distance or 1.0)

    for _ in range(_MOST_ROUNDS):
        u = _minimise_within_fences(lagrangian, u)
        h = value_at(surface.h, u)
        if math.isnan(h):
            break
        if abs(h) < max(_ON_SURFACE, surface.resolution) * length(central_gradient(surface.h, u, surface.fine_step)):
            if _is_stuck(surface, u):
                break
            beta = surface.sign * length(u)
            return Evidence(Estimate("ok", _remark(problem, beta), beta, upper_tail(beta)))
        multiplier += penalty * h / scale
        penalty *= _PENALTY_GROWTH
    raise Failed("its search did not converge")


def _is_stuck(surface: Surface, u: Array) -> bool:
    if length(u) <= _AT_ORIGIN:
        return False
    angle = max(misalignment(surface.h, u, step) for step in (surface.fine_step, surface.coarse_step))
    return angle > max(_MISALIGNED, surface.rounding_angle)


def _remark(problem: Problem, beta: float) -> str | None:
    form = problem.evidence.get("form")
    if form and form.estimate.beta is not None and indices_differ(beta, form.estimate.beta):
        return "its one start did not lead to the nearest design point"
    return None


def _minimise_within_fences(objective: Objective, u: Array) -> Array:
    """Runs conjugate gradients inside a fence, which moves on when it is reached.

    With no fence, a line search could leap over a pole of g.
    """

    def fenced(u: Array, centre: Array, reach: float, stiffness: float) -> tuple[float, Array]:
        value, gradient = objective(u)
        excess = max(0.0, length(u - centre) - reach)
        push_back = 2 * stiffness * excess * (u - centre) / (reach + excess)
        return value + stiffness * excess * excess, gradient + push_back

    for _ in range(_MOST_FENCES):
        centre = u
        reach = max(_SMALLEST_FENCE, _FENCE_RATIO * length(u))
        stiffness = 1 + abs(objective(centre)[0])
        u = minimize(fenced, centre, (centre, reach, stiffness), jac=True, method="CG", options=_CONJUGATE_GRADIENTS).x
        if length(u - centre) <= reach:
            break
    return u
