"""How the FORM index changes with each mean and each standard deviation.

The failure region stays where it is in x, so only the design point's image in standard normal space moves. For a
random variable that needs no evaluation of g, and it holds at a kink too. A constant does move the region.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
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

_PARAMETER_STEP = 1e-4  # of central differences, in z or relative to the spread: it leaves about eight digits
_SMOOTH = 0.005  # of g's change along the normal: if it changes more than this along the surface, there is a kink
_SHIFT_OF_INDEX = 0.01  # at a kink, a constant is changed by enough to move the index this far...
_LARGEST_CHANGE = 0.01  # ...but by no more than this fraction of its value


def sensitivities(problem: Problem) -> Sensitivities:
    variables = problem.joint.variables
    by_mean: list[float | None] = [None] * len(variables)
    by_std: list[float | None] = [0.0] * len(variables)  # giving a constant a spread counts only in the second order
    of_means = [change_of_mean(i, variables[i]) for i in problem.space.random]
    of_stds = [change_of_std(i, variables[i]) for i in problem.space.random]
    shifts = _shifts_of_index(problem, of_means + of_stds)
    for change, shift in zip(of_means, shifts):
        by_mean[change.which] = finite_or_none(shift / (change.after.mean - change.before.mean))
    for change, shift in zip(of_stds, shifts[len(of_means) :]):
        by_std[change.which] = finite_or_none(shift / (change.after.std - change.before.std))
    try:
        for i, variable in enumerate(variables):
            if not variable.std:
                by_mean[i] = finite_or_none(_slope_by_constant(problem, i))
    except (OutOfCalls, Failed):
        pass  # the remaining constants get no figure
    return Sensitivities(tuple(by_mean), tuple(by_std))


def finite_or_none(value: float) -> float | None:
    return float(value) + 0.0 if math.isfinite(value) else None


def change_of_mean(which: int, variable: Variable) -> Change:
    room = spread(variable)
    if starts_at_minimum(variable):
        room = min(room, variable.mean - variable.minimum)
    step = max(
        _PARAMETER_STEP * room, 4 * math.ulp(variable.mean)
    )  # a step must not be lost in the rounding of the mean
    return Change(which, replace(variable, mean=variable.mean - step), replace(variable, mean=variable.mean + step))


def change_of_std(which: int, variable: Variable) -> Change:
    before = replace(variable, std=variable.std * (1 - _PARAMETER_STEP))
    after = replace(variable, std=variable.std * (1 + _PARAMETER_STEP))
    return Change(which, before, after)


def _shifts_of_index(problem: Problem, changes: Sequence[Change]) -> list[float]:
    space = problem.space
    normal = problem.correlated_normal
    z = space.factor.dot(problem.nearest.u).tolist()
    beta = problem.surface.sign * length(problem.nearest.u)
    try:
        shifts = [normal[c.which] * _shift_of_z(space.variables[c.which], c, z[c.which]) for c in changes]
        if not (space.independent or problem.joint.of_normals):
            # The physical correlations are held, so those of the normals move with the variable's shape.
            rows = correlation_shifts(space.variables, space.factor.dot(space.factor.T), changes)
            for k, row in enumerate(rows):
                shifts[k] -= beta * normal[changes[k].which] * normal.dot(row)
    except InputError:  # a user's distribution may accept only certain values
        return [math.nan] * len(changes)
    return shifts


def _shift_of_z(variable: Variable, change: Change, z: float) -> float:
    """Returns how far the z of a fixed x moves with the change."""
    _, before, after = change
    if variable.distribution == "normal":
        return -(after.mean - before.mean + z * (after.std - before.std)) / variable.std
    to_x = marginal(variable)
    slope = np.float64(to_x(z + _PARAMETER_STEP) - to_x(z - _PARAMETER_STEP)) / (2 * _PARAMETER_STEP)
    return float((marginal(before)(z) - marginal(after)(z)) / slope)


def _slope_by_constant(problem: Problem, which: int) -> float:
    """Divides g's change with the constant by its change along the normal. At a kink, the point is sought again."""
    u = problem.nearest.u
    alpha = problem.alpha
    value = problem.joint.variables[which].mean
    scale = abs(value) or 1.0
    (x,) = problem.space.x_as_lists(u[None])
    is_rounded = problem.surface.resolution > 0
    step = (_LARGEST_CHANGE if is_rounded else _PARAMETER_STEP) * scale
    below, above = problem.evaluator.values([[*x[:which], value + side * step, *x[which + 1 :]] for side in (-1, 1)])
    if above == below:
        return 0.0
    tangent = np.sin(np.arange(1, len(u) + 1))  # any direction will do that is not a line of symmetry
    tangent -= tangent.dot(alpha) * alpha
    step_in_u = max(_PARAMETER_STEP, problem.surface.rounding_step)
    inner, outer, left, right, here = problem.surface.g(
        u + step_in_u * np.array([-alpha, alpha, tangent, -tangent, 0 * u])
    )
    slope = (above - below) / step / ((inner - outer) / step_in_u)
    is_smooth = abs(left + right - 2 * here) + abs(left - right) < (_SMOOTH + problem.surface.rounding_step) * abs(
        inner - outer
    )
    if is_smooth or not math.isfinite(slope):
        return float(slope)
    step = min(_SHIFT_OF_INDEX / abs(slope), _LARGEST_CHANGE * scale)
    return (_index_with(problem, which, value + step) - _index_with(problem, which, value - step)) / (2 * step)


def _index_with(problem: Problem, which: int, value: float) -> float:
    variables = list(problem.joint.variables)
    variables[which] = replace(variables[which], mean=value)
    surface = Surface(Space(problem.joint._replace(variables=variables)), problem.evaluator)
    found = local_search(surface, problem.nearest.u, [], on_surface=False)
    if found is None or not found.converged:
        return math.nan
    return surface.sign * found.distance
