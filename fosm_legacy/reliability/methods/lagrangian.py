"""The extended Lagrangian method of Murotsu and others (1984): one start, from the origin."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from scipy.optimize import minimize

from ...cases.result import indices_differ
from ...limit_states.base import Array
from ...normal import upper_tail
from ..estimate import Estimate, Failed
from ..problem import Problem
from ..transform.surface import COARSE_STEP, central_gradient, length, misalignment, value_at


def estimate(problem: Problem) -> Estimate:
    surface, u = problem.surface, np.zeros(problem.space.size)
    if surface.g_at_origin == 0:
        return Estimate("ok", None, 0.0, 0.5)
    # The paper's g has no units. Dividing by its slope makes r = 5 mean the same for any g.
    scale = length(central_gradient(surface.h, u, COARSE_STEP))
    if scale <= 1e-9 * abs(surface.g_at_origin):
        raise Failed("g has no slope at the origin, where this method starts")
    multiplier, penalty = 0.0, 5.0

    def objective(u: Array) -> tuple[float, Array]:
        h, distance = value_at(surface.h, u) / scale, length(u)
        if not abs(h) < 1e100:
            return 1e200, u
        gradient = (multiplier + penalty * h) * central_gradient(surface.h, u, surface.fine_step) / scale
        return distance + multiplier * h + penalty * h * h / 2, gradient + u / (distance or 1.0)

    for _ in range(20):
        u = _conjugate_gradients(objective, u)
        h = value_at(surface.h, u)
        if math.isnan(h):
            break
        if abs(h) < 1e-6 * length(central_gradient(surface.h, u, surface.fine_step)):
            if (
                length(u) > 1e-5
                and max(misalignment(surface.h, u, step) for step in (surface.fine_step, COARSE_STEP)) > 0.02
            ):
                break
            beta = surface.sign * length(u)
            return Estimate("ok", _remark(problem, beta), beta, upper_tail(beta))
        multiplier, penalty = multiplier + penalty * h / scale, 5 * penalty
    raise Failed("its search did not converge")


def _remark(problem: Problem, beta: float) -> str | None:
    form = problem.estimates.get("form")
    if form and form.beta is not None and indices_differ(beta, form.beta):
        return "its one start did not lead to the nearest design point"
    return None


def _conjugate_gradients(objective: Callable[[Array], tuple[float, Array]], u: Array) -> Array:
    """Minimises within a fence that moves on when it is reached. Unfenced, a line search can leap a pole of g."""

    def fenced(u: Array, centre: Array, reach: float, stiffness: float) -> tuple[float, Array]:
        value, gradient = objective(u)
        excess = max(0.0, length(u - centre) - reach)
        return value + stiffness * excess * excess, gradient + 2 * stiffness * excess * (u - centre) / (reach + excess)

    for _ in range(30):
        centre, reach = u, max(1.5, 0.3 * length(u))
        fence = (centre, reach, 1 + abs(objective(centre)[0]))
        u = minimize(fenced, centre, fence, jac=True, method="CG", options={"gtol": 1e-5, "maxiter": 60}).x
        if length(u - centre) <= reach:
            break
    return u
