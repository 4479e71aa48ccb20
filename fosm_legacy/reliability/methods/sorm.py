"""Second-order estimates from the curvatures at the design point, by Hohenbichler's formula and by Breitung's.

Breitung's is Pf = Φ(−β)·Π(1 + βκᵢ)^(−½). Hohenbichler's, which is given as `pf`, has φ(β)/Φ(−β) for β in the product.
"""

from __future__ import annotations

import math

import numpy as np
from scipy import special

from ...limit_states.base import Array
from ..estimate import Estimate, Failed, NotApplicable
from ..evidence import Evidence, index_and_pf
from ..problem import Problem
from ..transform.surface import at_right_angles

_STEPS = (1e-3, 0.1)  # of the second differences: the first suits an exact g, and the second a noisy one
_CURVATURE_FROM_ROUNDING = 0.001  # a rounded g gets a step over which one unit looks like no more curvature than this
_WIDEST_STEP = 1.0  # in standard deviations: the curvature over a longer one is not that of the design point

# A curvature is believed if twice the step gives the same, within these. They would move Pf by a few per cent.
_ABSOLUTE_AGREEMENT = 0.005
_RELATIVE_AGREEMENT = 0.05


def estimate(problem: Problem) -> Evidence:
    distance = problem.nearest.distance
    if not problem.alpha.any():
        raise Failed("g has no slope at the design point")
    curvatures = _definite_curvatures(problem)
    log_tail = float(special.log_ndtr(-distance))
    hazard = math.exp(-(distance**2) / 2 - log_tail) / math.sqrt(2 * math.pi)  # φ(β)/Φ(−β), a little more than β
    if (hazard * curvatures <= -1).any():
        raise Failed("the surface bends towards the origin too sharply for its formula")

    def corrected(factor: float) -> tuple[float, float]:
        """Both formulas are Φ(−β) Π (1 + factor κ)^(−1/2)."""
        return index_and_pf(log_tail - float(np.log1p(factor * curvatures).sum()) / 2, problem.surface.sign)

    _, breitung_pf = corrected(distance)
    beta, pf = corrected(hazard)
    reason = "it counts the nearest design point only" if problem.rivals else None
    found = Estimate("ok", reason, beta, pf, curvatures=tuple(curvatures.tolist()), breitung_pf=breitung_pf)
    return Evidence(found)


def _definite_curvatures(problem: Problem) -> Array:
    steps: tuple[float, ...] = _STEPS
    if problem.surface.resolution:
        steps = (math.sqrt(problem.surface.resolution / _CURVATURE_FROM_ROUNDING),)
        if steps[0] > _WIDEST_STEP:
            raise NotApplicable("g is rounded too coarsely to show the curvatures of the surface")
    for step in steps:
        curvatures = _curvatures(problem, step)
        wider = _curvatures(problem, 2 * step)
        if (np.abs(curvatures - wider) <= _ABSOLUTE_AGREEMENT + _RELATIVE_AGREEMENT * np.abs(curvatures)).all():
            return curvatures
    raise NotApplicable("the surface has no definite curvature at the design point: g has a kink, a jump or noise")


def _curvatures(problem: Problem, step: float) -> Array:
    """They are positive where the surface bends away from the origin, and NaN if they cannot be found."""
    h = problem.surface.h
    u = problem.nearest.u
    outwards = problem.surface.sign * problem.alpha
    tangents = step * at_right_angles(outwards)

    # The second difference along the mean of two tangents is (Hᵢᵢ + 2 Hᵢⱼ + Hⱼⱼ)/4, which gives Hᵢⱼ.
    rows, columns = np.nonzero(np.tri(len(tangents)))
    means = (tangents[rows] + tangents[columns]) / 2
    values = h(np.vstack([u - step * outwards, u + step * outwards, u, u + means, u - means]))
    inner, outer, centre = values[:3]
    ahead, behind = values[3:].reshape(2, -1)
    slope = (inner - outer) / (2 * step)
    bends = np.zeros((len(tangents), len(tangents)))
    bends[rows, columns] = bends[columns, rows] = (ahead + behind - 2 * centre) / step**2
    diagonal = np.diag(bends)
    hessian = (2 * bends - (diagonal[:, None] + diagonal) / 2) / slope
    if not (slope > 0 and np.isfinite(hessian).all()):
        return np.full(len(tangents), np.nan)
    return np.linalg.eigvalsh(hessian).astype(float)
