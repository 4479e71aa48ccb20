"""The Hasofer-Lind index, which is the signed distance to the nearest design point."""

from __future__ import annotations

from ...limit_states.base import Array
from ...normal import upper_tail
from ..estimate import Estimate, Vector
from ..evidence import Evidence
from ..problem import Problem
from ..sensitivities import sensitivities
from ..transform.surface import length


def estimate(problem: Problem) -> Evidence:
    space = problem.space
    u = problem.nearest.u
    sign = problem.surface.sign
    beta = sign * length(u)
    x = _physical(problem, u)
    gamma = problem.correlated_normal / (length(problem.correlated_normal) or 1.0)
    remarks = [problem.pole_remark()]
    if not problem.search.is_complete:
        remarks.append("its search for a nearer point was cut short by the limit on calls")
    found = Estimate(
        "ok",
        "; ".join(filter(None, remarks)) or None,
        beta,
        upper_tail(beta),
        design_point=x,
        u=_vector(space.by_variable(u)),
        alpha=_vector(space.by_variable(problem.alpha)),
        gamma=_vector(gamma),
        partial_factors=tuple(value / v.mean if v.mean else None for value, v in zip(x, space.variables)),
        other_design_points=tuple((sign * rival.distance, _physical(problem, rival.u)) for rival in problem.rivals),
        sensitivities=sensitivities(problem),
    )
    return Evidence(found)


def _physical(problem: Problem, u: Array) -> Vector:
    return _vector(problem.space.x(u[None])[0])


def _vector(values: Array) -> Vector:
    return tuple((values + 0.0).tolist())  # adding 0.0 turns a −0.0 into 0.0
