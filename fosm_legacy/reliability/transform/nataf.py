"""The correlations of the underlying normals that give the physical variables theirs."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import special
from scipy.optimize import brentq

from ...cases.marginals import spread
from ...cases.variables import Variable
from ...limit_states.base import Array
from ..estimate import Failed
from .arrays import array_marginal

_ORDERS = np.arange(1, 61)
_ROUNDING = 1e-4


class Change(NamedTuple):
    which: int
    before: Variable
    after: Variable


def normal_correlation(variables: Sequence[Variable], physical: Array) -> Array:
    """By Mehler's formula, ρ = Σ aₖ bₖ ρ₀ᵏ, where a and b are the two variables' Hermite coefficients."""
    matrix, series = physical.copy(), cache(_hermite_coefficients)
    for i, j in np.argwhere(np.triu(physical, 1)).tolist():
        a, b, rho = variables[i], variables[j], physical[i, j]
        if a.distribution == b.distribution == "normal":
            continue
        products = series(a) * series(b)
        low, high = _miss(-1.0, products, 0.0), _miss(1.0, products, 0.0)
        alike = np.allclose(series(a), series(b), atol=1e-7)  # then 1 is reached, however slowly the series gets there
        if not low - _ROUNDING <= rho <= (1 if alike else high + _ROUNDING):
            raise Failed(
                f"no joint distribution gives X({i + 1}) and X({j + 1}) a correlation of {rho:.6g}: "
                f"with their distributions it lies between {low:.4f} and {high:.4f}"
            )
        inside = low < rho < high
        matrix[i, j] = matrix[j, i] = brentq(_miss, -1, 1, (products, rho)) if inside else math.copysign(1, rho)
    if np.linalg.eigvalsh(matrix)[0] < min(0, np.linalg.eigvalsh(physical)[0]) - 10 * _ROUNDING:
        raise Failed(
            "no joint distribution of the Nataf kind has all these correlations at once: "
            "the matrix of the underlying normals is not positive semi-definite"
        )
    return matrix


def correlation_shifts(variables: Sequence[Variable], normal: Array, changes: Sequence[Change]) -> Iterator[Array]:
    """For each small change of a variable, how its row of the normals' correlations moves to keep the physical ones."""
    series = cache(_hermite_coefficients)
    for i, before, after in changes:
        shifts = np.zeros(len(variables))
        for j in np.flatnonzero(np.abs(normal[i]) > 1e-12).tolist() if before.distribution != "normal" else ():
            rho = normal[i, j]
            if abs(rho) < 1 - 1e-9:
                weights = series(variables[j]) * rho ** (_ORDERS - 1)
                shifts[j] = (
                    -rho * (series(after) - series(before)).dot(weights) / (series(before) * _ORDERS).dot(weights)
                )
        yield shifts


def _miss(normal_rho: float, products: Array, rho: float) -> float:
    return float(products.dot(normal_rho**_ORDERS)) - rho


def _hermite_coefficients(v: Variable) -> Array:
    nodes, projection = _quadrature()
    coefficients: Array = projection.dot((array_marginal(v)(nodes) - v.mean) / spread(v))
    return coefficients


@cache
def _quadrature() -> tuple[Array, Array]:
    nodes, weights = special.roots_hermitenorm(160)
    polynomials = special.eval_hermitenorm(_ORDERS[:, None], nodes) / np.sqrt(special.factorial(_ORDERS))[:, None]
    return nodes, polynomials * weights / weights.sum()
