"""How the converged index changes with each mean and standard deviation.

The failure region stays where it is in x, so only the design point's image in standard normal space moves. For a
random variable that needs no evaluation of g, and it holds at a kink too.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..cases.marginals import marginal, spread, starts_at_minimum
from ..cases.variables import Variable
from ..errors import InputError, OutOfCalls
from .estimate import Failed, Sensitivities
from .problem import Problem
from .search.local_search import local_search
from .transform.nataf import Change, correlation_shifts
from .transform.space import Space
from .transform.surface import Surface, length

_STEP = 1e-4  # in z, and in units of the spread
_NUDGE = 0.01  # about how far a constant is to move the index


def sensitivities(problem: Problem) -> Sensitivities:
    variables = problem.joint.variables
    by_mean: list[float | None] = [None] * len(variables)
    by_std: list[float | None] = [0.0] * len(variables)  # a constant's first spread counts only in the second order
    changes = [change for i in problem.space.random for change in _changes(i, variables[i])]
    for (i, before, after), shift in zip(changes, _shifts(problem, changes)):
        if after.mean != before.mean:
            by_mean[i] = _finite(shift / (after.mean - before.mean))
        else:
            by_std[i] = _finite(shift / (after.std - before.std))
    for i in (i for i, v in enumerate(variables) if not v.std):
        try:
            by_mean[i] = _finite(_of_constant(problem, i))
        except (OutOfCalls, Failed):
            break
    return Sensitivities(tuple(by_mean), tuple(by_std))


def _finite(value: float) -> float | None:
    return float(value) + 0.0 if math.isfinite(value) else None


def _changes(i: int, v: Variable) -> Iterator[Change]:
    step = _STEP * (min(spread(v), v.mean - v.minimum) if starts_at_minimum(v) else spread(v))
    step = max(step, 4 * math.ulp(v.mean))
    yield Change(i, replace(v, mean=v.mean - step), replace(v, mean=v.mean + step))
    yield Change(i, replace(v, std=v.std * (1 - _STEP)), replace(v, std=v.std * (1 + _STEP)))


def _shifts(problem: Problem, changes: list[Change]) -> list[float]:
    """Of β, for each change."""
    space, normal, u = problem.space, problem.correlated_normal, problem.nearest.u
    z, beta = space.factor.dot(u).tolist(), problem.surface.sign * length(u)
    try:
        shifts = [normal[i] * _shift_of_z(space.variables[i], before, after, z[i]) for i, before, after in changes]
        if not (space.independent or problem.joint.of_normals):
            rows = correlation_shifts(space.variables, space.factor.dot(space.factor.T), changes)
            shifts = [s - beta * normal[c.which] * normal.dot(row) for s, c, row in zip(shifts, changes, rows)]
    except InputError:  # a user's distribution that takes only certain values
        shifts = [math.nan] * len(changes)
    return shifts


def _shift_of_z(v: Variable, before: Variable, after: Variable, z: float) -> float:
    """The x that had this z keeps its place."""
    if v.distribution == "normal":
        return -(after.mean - before.mean + z * (after.std - before.std)) / v.std
    to_x = marginal(v)
    slope = np.float64(to_x(z + _STEP) - to_x(z - _STEP)) / (2 * _STEP)
    return float((marginal(before)(z) - marginal(after)(z)) / slope)


def _of_constant(problem: Problem, i: int) -> float:
    """The change of g with the constant, over its change along the normal. At a kink, the point is sought again."""
    surface, u, value = problem.surface, problem.nearest.u, problem.joint.variables[i].mean
    x, step = problem.space.x_as_lists(u[None])[0], _STEP * (abs(value) or 1.0)
    below, above = problem.evaluator.values([[*x[:i], value + side * step, *x[i + 1 :]] for side in (-1, 1)])
    if above == below:
        return 0.0
    aside = np.sin(np.arange(1, len(u) + 1))
    aside -= aside.dot(problem.alpha) * problem.alpha
    inner, outer, left, right, here = surface.g(
        u + _STEP * np.array([-problem.alpha, problem.alpha, aside, -aside, 0 * u])
    )
    estimate = (above - below) / step / ((inner - outer) / _STEP)
    is_smooth = abs(left + right - 2 * here) + abs(left - right) < 0.005 * abs(inner - outer)
    if is_smooth or not math.isfinite(estimate):
        return float(estimate)
    step = min(_NUDGE / abs(estimate), 0.01 * (abs(value) or 1.0))
    return (_index_with(problem, i, value + step) - _index_with(problem, i, value - step)) / (2 * step)


def _index_with(problem: Problem, i: int, value: float) -> float:
    variables = list(problem.joint.variables)
    variables[i] = replace(variables[i], mean=value)
    surface = Surface(Space(problem.joint._replace(variables=variables)), problem.evaluator)
    found = local_search(surface, problem.nearest.u, [], on_surface=False)
    return surface.sign * found.distance if found and found.converged else math.nan
