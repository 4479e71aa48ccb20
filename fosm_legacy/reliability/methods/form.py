"""The Hasofer-Lind index: the signed distance to the nearest design point."""

from __future__ import annotations

from ...limit_states.base import Array
from ...normal import upper_tail
from ..estimate import Estimate, Vector
from ..problem import Problem
from ..sensitivities import sensitivities
from ..transform.surface import length


def estimate(problem: Problem) -> Estimate:
    space, point, sign = problem.space, problem.nearest, problem.surface.sign
    beta, x = sign * point.distance, space.x(point.u[None])[0]
    others = [p for p in problem.search.minima if p is not point and p.distance <= 1.1 * point.distance]
    remarks = [problem.pole_remark()]
    if problem.search.was_cut_short:
        remarks.append("its search for a nearer point was cut short by the limit on calls")
    return Estimate(
        "ok",
        "; ".join(filter(None, remarks)) or None,
        beta,
        upper_tail(beta),
        design_point=_vector(x),
        u=_vector(space.by_variable(point.u)),
        alpha=_vector(space.by_variable(problem.alpha)),
        gamma=_vector(problem.correlated_normal / (length(problem.correlated_normal) or 1.0)),
        partial_factors=tuple(value / v.mean if v.mean else None for value, v in zip(x.tolist(), space.variables)),
        other_design_points=tuple((sign * p.distance, _vector(space.x(p.u[None])[0])) for p in others),
        sensitivities=sensitivities(problem),
    )


def _vector(values: Array) -> Vector:
    return tuple((values + 0.0).tolist())
