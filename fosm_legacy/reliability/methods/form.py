"""The Hasofer-Lind index: the signed distance to the nearest design point."""

from __future__ import annotations

import numpy as np

from ...limit_states.base import Array
from ...normal import upper_tail
from ..estimate import Estimate, Vector
from ..problem import Problem
from ..transform.surface import evaluate, length, slopes


def estimate(problem: Problem) -> Estimate:
    space, point, sign = problem.space, problem.nearest, problem.surface.sign
    beta, x = sign * point.distance, space.x(point.u[None])[0]
    others = [p for p in problem.found.minima if p is not point and p.distance <= 1.1 * point.distance]
    remarks = problem.pole_remark()
    if problem.found.was_cut_short:
        remarks += "; its search for a nearer point was cut short by the limit on calls"
    return Estimate(
        "ok",
        remarks.removeprefix("; ") or None,
        beta,
        upper_tail(beta),
        design_point=_vector(x),
        u=_vector(space.by_variable(point.u)),
        alpha=_vector(space.by_variable(problem.alpha)),
        gamma=_vector(_importance(problem)),
        partial_factors=tuple(value / v.mean if v.mean else None for value, v in zip(x.tolist(), space.variables)),
        other_design_points=tuple((sign * p.distance, _vector(space.x(p.u[None])[0])) for p in others),
    )


def _importance(problem: Problem) -> Array:
    """γ: the unit normal in terms of the correlated normals z, which does not depend on the variables' order."""
    space = problem.space
    if space.size == len(space.random):
        gamma = space.by_variable(np.linalg.solve(space.factor[space.axes].T, problem.alpha).astype(float))
    else:  # with a singular correlation, α does not determine it
        z = space.factor.dot(problem.nearest.u)
        gamma = -slopes(lambda points: evaluate(problem.gate, space.x_of_z(points)), z, 1e-5)
    return gamma / (length(gamma) or 1.0)


def _vector(values: Array) -> Vector:
    return tuple((values + 0.0).tolist())
