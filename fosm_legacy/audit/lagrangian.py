"""The extended Lagrangian method of Murotsu and others (1984): one start, from the origin."""

from __future__ import annotations

import math

import numpy as np
from scipy.optimize import minimize

from ..limit_states.base import Array
from ..normal import upper_tail
from .outcome import Estimate, Failed
from .problem import Problem
from .surface import COARSE, FINE, at, length, misalignment, slopes


def estimate(problem: Problem) -> Estimate:
    surface, u = problem.surface, np.zeros(problem.space.size)
    if surface.g_at_origin == 0:
        return Estimate("ok", None, 0.0, 0.5)
    # The paper's g has no units. Dividing by its slope makes r = 5 mean the same for any g.
    scale = length(slopes(surface.h, u, COARSE))
    if scale <= 1e-9 * abs(surface.g_at_origin):
        raise Failed("g has no slope at the origin, where this method starts")
    multiplier, penalty = 0.0, 5.0

    def objective(u: Array) -> tuple[float, Array]:
        h, distance = at(surface.h, u) / scale, length(u)
        if not abs(h) < 1e100:
            return 1e200, u
        gradient = (multiplier + penalty * h) * slopes(surface.h, u, FINE) / scale
        return distance + multiplier * h + penalty * h * h / 2, gradient + u / (distance or 1.0)

    for _ in range(20):
        u = minimize(objective, u, jac=True, method="CG", options={"gtol": 1e-5, "maxiter": 60}).x
        h = at(surface.h, u)
        if math.isnan(h):
            break
        if abs(h) < 1e-6 * length(slopes(surface.h, u, FINE)):
            if length(u) > 1e-5 and misalignment(surface.h, u, FINE) > 0.02:
                break
            beta = surface.sign * length(u)
            return Estimate("ok", None, beta, upper_tail(beta))
        multiplier, penalty = multiplier + penalty * h / scale, 5 * penalty
    raise Failed("its search did not converge")
