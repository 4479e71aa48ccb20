"""Chen and Lind's three-parameter normals, A Φ((x − μ)/σ), fitted to F, f and f′ in each failing tail."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy import special
from scipy.optimize import brentq

from ...cases.variables import label
from ...limit_states.base import Array
from ..estimate import Estimate, Failed, NotApplicable
from ..evidence import index_and_pf
from ..problem import Problem
from ..transform.arrays import Map
from ..transform.space import Space
from ..transform.surface import COARSE_STEP, central_gradient, length, value_at


class Fit(NamedTuple):
    """In units of z: the fitted normal's own standard variable t is `t + (z′ − z)/std` near z."""

    t: float
    std: float
    log_factor: float


def estimate(problem: Problem) -> Estimate:
    """The fits move the design point and the design point moves the fits, so both are repeated until they agree."""
    space, surface = problem.space, problem.surface
    if not space.independent:
        raise NotApplicable("the variables are correlated")
    z, far = problem.nearest.u, surface.sign * problem.alpha
    if not far.any():
        raise Failed("g has no slope at the design point")
    # A normal variable needs no fit, and one on which g does not depend has no failing tail.
    sides = [
        0 if space.variables[i].distribution == "normal" or abs(towards) < 1e-4 else -1 if towards > 0 else 1
        for i, towards in zip(space.axes, far.tolist())
    ]
    if not any(sides):
        return Estimate("ok", None, *index_and_pf(special.log_ndtr(-length(z)), surface.sign))
    share, last = 1.0, math.inf
    for _ in range(200):
        t, stds, log_factors = _fits(space, z, sides)
        gradient = central_gradient(surface.h, z, COARSE_STEP) * stds
        index = (value_at(surface.h, z) - gradient.dot(t)) / np.float64(length(gradient))
        step = stds * (-index * gradient / length(gradient) - t)
        if not math.isfinite(size := length(step)):
            break
        if size < 1e-3:
            return Estimate("ok", None, *index_and_pf(special.log_ndtr(-index) + log_factors.sum(), surface.sign))
        share, last = (max(share / 2, 0.02) if size > last else share), size
        z = z + min(share, 0.5 / size) * step
    raise Failed("its fits and its design point did not settle")


def _fits(space: Space, z: Array, sides: list[int]) -> Array:
    fits = []
    for i, value, side in zip(space.axes, z.tolist(), sides):
        fit = _fit(space.marginals[i], value, side) if side else Fit(value, 1.0, 0.0)
        if fit is None:
            kind, name = space.variables[i].distribution, label(space.variables, i)
            raise NotApplicable(f"the {kind} tail of {name} is too heavy for any such fit")
        fits.append(fit)
    return np.array(fits).T


def _fit(to_x: Map, z: float, side: int) -> Fit | None:
    """`side` is 1 for the lower tail; the upper is its mirror image. F f′/f² is below 1 for every normal."""
    step = 1e-3
    below, here, above = to_x(z + step * np.array([-1.0, 0.0, 1.0]))
    bend = 2 * (above - 2 * here + below) / (step * (above - below))  # x″/x′, so that f′/f = −(z + bend)/x′
    y = side * z
    target = -side * (z + bend) * _mills(y)
    if not -1e6 < target < 1 - 1e-5:
        return None
    t = brentq(lambda t: -t * _mills(t) - target, -1e3, 6)
    return Fit(side * t, _mills(y) / _mills(t), special.log_ndtr(y) - special.log_ndtr(t))


def _mills(t: float) -> float:
    """Φ(t)/φ(t)."""
    return float(special.erfcx(-t / math.sqrt(2))) * math.sqrt(math.pi / 2)
