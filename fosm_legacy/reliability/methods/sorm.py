"""Second-order estimates from the curvatures at the design point: Breitung's and Hohenbichler's."""

from __future__ import annotations

import math

import numpy as np
from scipy import special
from scipy.linalg import null_space

from ...limit_states.base import Array
from ..estimate import Estimate, Failed, NotApplicable
from ..evidence import index_and_pf
from ..problem import Problem
from ..transform.surface import value_at


def estimate(problem: Problem) -> Estimate:
    distance, sign = problem.nearest.distance, problem.surface.sign
    if not problem.alpha.any():
        raise Failed("g has no slope at the design point")
    for step in (1e-3, 0.1):  # the wider step is for a noisy g
        curvatures, wider = _curvatures(problem, step), _curvatures(problem, 2 * step)
        if (np.abs(curvatures - wider) <= 0.005 + 0.05 * np.abs(curvatures)).all():
            break
    else:
        raise NotApplicable("the surface has no definite curvature at the design point: g has a kink, a jump or noise")
    log_tail = float(special.log_ndtr(-distance))
    hazard = math.exp(-(distance**2) / 2 - log_tail) / math.sqrt(2 * math.pi)
    if (hazard * curvatures <= -1).any():
        raise Failed("the surface bends towards the origin too sharply for its formula")
    breitung, hohenbichler = (
        index_and_pf(log_tail - float(np.log1p(factor * curvatures).sum()) / 2, sign) for factor in (distance, hazard)
    )
    several = sum(p.distance <= 1.1 * distance for p in problem.search.minima) > 1
    reason = "it counts the nearest design point only" if several else None
    return Estimate("ok", reason, *hohenbichler, curvatures=tuple(curvatures.tolist()), breitung_pf=breitung[1])


def _curvatures(problem: Problem, step: float) -> Array:
    """Positive where the surface bends away from the origin; NaN if they cannot be had."""
    h, u, far = problem.surface.h, problem.nearest.u, problem.surface.sign * problem.alpha
    tangents = step * null_space(far[None]).T
    slope = (value_at(h, u - step * far) - value_at(h, u + step * far)) / (2 * step)
    centre, size = value_at(h, u), len(tangents)
    bends = np.zeros((size, size))  # second differences along each sum of two tangents
    for i, tangent in enumerate(tangents):
        sums = (tangent + tangents[: i + 1]) / 2
        bends[i, : i + 1] = bends[: i + 1, i] = (h(u + sums) + h(u - sums) - 2 * centre) / step**2
    own = np.diag(bends)
    hessian = (2 * bends - (own[:, None] + own) / 2) / slope
    return (
        np.linalg.eigvalsh(hessian).astype(float) if slope > 0 and np.isfinite(hessian).all() else np.full(size, np.nan)
    )
