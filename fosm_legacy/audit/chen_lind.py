"""Chen and Lind's three-parameter normals, A Φ((x − μ)/σ), fitted to F, f and f′ in each failing tail."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy import special
from scipy.optimize import brentq

from ..model import label
from .marginals import Map, to_normal
from .outcome import Estimate, Failed, NotApplicable
from .problem import Problem, index_and_pf
from .surface import length, slopes


class Fit(NamedTuple):
    """In units of z: the fitted normal's own standard variable t is `t + (z′ − z)/std` near z."""

    t: float
    std: float
    log_factor: float


def estimate(problem: Problem) -> Estimate:
    space, surface = problem.space, problem.surface
    if not space.independent:
        raise NotApplicable("the variables are correlated")
    z, far = problem.nearest.u, surface.sign * problem.alpha
    fits = []
    for i, value, towards in zip(space.axes, z.tolist(), far.tolist()):
        v = space.variables[i]
        exact = (
            v.distribution == "normal" or abs(towards) < 1e-4
        )  # or g does not depend on it, and it has no failing tail
        fit = Fit(value, 1.0, 0.0) if exact else _fit(space.marginals[i], value, -1 if towards > 0 else 1)
        if fit is None:
            raise NotApplicable(
                f"the {v.distribution} tail of {label(space.variables, i)} is too heavy for any such fit"
            )
        fits.append(fit)
    t, stds, log_factors = np.array(fits).T
    if not far.any():
        raise Failed("g has no slope at the design point")
    index = float((far * stds).dot(t)) / length(far * stds)
    return Estimate("ok", None, *index_and_pf(special.log_ndtr(-index) + log_factors.sum(), surface.sign))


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
