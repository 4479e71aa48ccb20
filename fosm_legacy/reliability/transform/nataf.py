"""The correlations of the underlying normals that give the physical variables theirs.

By Mehler's formula, ρ = Σ aₖ bₖ ρ₀ᵏ, where ρ₀ is the normals' correlation and a and b are the Hermite coefficients of
the two standardised variables.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import special

from ...bisection import bisect
from ...cases.marginals import spread
from ...cases.variables import Variable
from ...limit_states.base import Array
from ..estimate import Failed
from .arrays import array_marginal

_ORDERS = np.arange(1, 61)  # enough terms for a lognormal variable with a c.o.v. of several hundred per cent
_NODES = 160  # of the Gauss-Hermite rule, which must be well over the highest order
_TYPED_ROUNDING = 1e-4  # a correlation that was typed at its limit may pass it by this much
_RHO_TOLERANCE = 1e-12  # far below the differences that the sensitivities take
_SAME_SHAPE = 1e-7  # coefficients that agree to the accuracy of the quadrature
_UNCORRELATED = 1e-12  # this much is left by rounding when a factor is multiplied out
_FULLY_CORRELATED = 1 - 1e-9


class Change(NamedTuple):
    """A small change of one variable, for a central difference."""

    which: int
    before: Variable
    after: Variable


def normal_correlation(variables: Sequence[Variable], physical: Array) -> Array:
    """Returns the matrix of ρ₀. It raises Failed if the variables cannot have these correlations."""
    matrix = physical.copy()
    series = cache(_hermite_coefficients)
    for i, j in np.argwhere(np.triu(physical, 1)).tolist():
        if variables[i].distribution == variables[j].distribution == "normal":
            continue
        pair = f"X({i + 1}) and X({j + 1})"
        matrix[i, j] = matrix[j, i] = _solve_pair(series(variables[i]), series(variables[j]), physical[i, j], pair)
    least_allowed = min(0, np.linalg.eigvalsh(physical)[0]) - 10 * _TYPED_ROUNDING  # several entries may be rounded
    if np.linalg.eigvalsh(matrix)[0] < least_allowed:
        raise Failed(
            "no joint distribution of the Nataf kind has all these correlations at once: "
            "the matrix of the underlying normals is not positive semi-definite"
        )
    return matrix


def _solve_pair(a: Array, b: Array, rho: float, pair: str) -> float:
    products = (a * b)[::-1].tolist()

    def physical(normal_rho: float) -> float:
        total = 0.0
        for product in products:  # Horner's rule, from the highest order
            total = (total + product) * normal_rho
        return total

    lowest = physical(-1.0)
    highest = physical(1.0)
    # Two variables of one shape can reach 1, however slowly the series gets there.
    allowed = 1 if np.allclose(a, b, atol=_SAME_SHAPE) else highest + _TYPED_ROUNDING
    if not lowest - _TYPED_ROUNDING <= rho <= allowed:
        raise Failed(
            f"no joint distribution gives {pair} a correlation of {rho:.6g}: "
            f"with their distributions it lies between {lowest:.4f} and {highest:.4f}"
        )
    if not lowest < rho < highest:
        return math.copysign(1, rho)
    return bisect(lambda normal_rho: physical(normal_rho) < rho, -1.0, 1.0, _RHO_TOLERANCE)


def correlation_shifts(variables: Sequence[Variable], normal: Array, changes: Sequence[Change]) -> Iterator[Array]:
    """For each change, yields how that variable's row of ρ₀ must move to keep the physical correlations as they are."""
    series = cache(_hermite_coefficients)
    for i, before, after in changes:
        shifts = np.zeros(len(variables))
        for j, rho in enumerate(normal[i]):
            if before.distribution != "normal" and _UNCORRELATED < abs(rho) < _FULLY_CORRELATED:
                weights = series(variables[j]) * rho ** (_ORDERS - 1)
                change_of_physical = rho * (series(after) - series(before)).dot(weights)
                slope_of_physical = (series(before) * _ORDERS).dot(weights)
                shifts[j] = -change_of_physical / slope_of_physical
        yield shifts


def _hermite_coefficients(variable: Variable) -> Array:
    nodes, projection = _quadrature()
    standardised = (array_marginal(variable)(nodes) - variable.mean) / spread(variable)
    coefficients: Array = projection.dot(standardised)
    return coefficients


@cache
def _quadrature() -> tuple[Array, Array]:
    """Returns the nodes, and the matrix that turns a function's values there into its Hermite coefficients."""
    nodes, weights = special.roots_hermitenorm(_NODES)
    polynomials = special.eval_hermitenorm(_ORDERS[:, None], nodes) / np.sqrt(special.factorial(_ORDERS))[:, None]
    return nodes, polynomials * weights / weights.sum()
