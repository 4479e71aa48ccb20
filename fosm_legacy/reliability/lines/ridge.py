"""Predicts how far from its tangent plane the surface lies, from a few terms that need no evaluation of g.

A structure's g is usually nearer to linear in the variables themselves, or in their logarithms, than in standard
normal space. Much of its curvature there is then known from the one gradient, however many variables there are.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...limit_states.base import Array
from ..search.planes import lengths
from ..transform.coordinates import Coordinates
from ..transform.space import Space

_BEND_STEP = 0.05  # in z, for each variable's own slope dx/dz
_PENALTIES = (15, 0.5, 0.015, 0.0005)  # Each pulls the coefficients towards 0, as strongly as this many lines would.
_NO_SPREAD = 1e-7  # a term that varies by less than this is only rounding
_LARGEST_RATE = 0.5  # of a variable's logarithm, for each standard deviation: near 0 it has no useful logarithm


class Terms:
    """The terms for the lines that pass a design point at given offsets across its normal."""

    def __init__(self, space: Space, design_point: Array) -> None:
        self._coordinates = Coordinates(space)
        self._random_variables = space.random
        self._factor = space.factor[space.random]
        self._design_point = design_point
        self._normal = design_point.dot(np.linalg.pinv(self._factor)) / lengths(design_point)  # in terms of z
        steps = np.outer([-_BEND_STEP, 0, _BEND_STEP], np.ones(len(space.variables)))
        below, self._x, above = space.x_of_z(space.z(design_point[None]) + steps)[:, space.random]
        self._slopes = (above - below) / (2 * _BEND_STEP)
        self._rates = np.minimum(self._slopes / np.abs(self._x), _LARGEST_RATE)

    def of(self, offsets: Array) -> Array:
        """Returns a row for each line. Loads and resistances have terms of their own, since they often enter unlike."""
        shifts = offsets.dot(self._factor.T)
        x = self._coordinates.x(self._design_point + offsets)[:, self._random_variables]
        physical = (x - self._x) / self._slopes
        columns = [lengths(offsets) ** 2, (shifts**2).dot(self._normal**2)]
        for normal in (np.maximum(self._normal, 0), np.minimum(self._normal, 0)):
            columns.append((physical - shifts).dot(normal))  # a g that is linear in x
            columns.append((physical**2).dot(normal * self._rates))  # one in powers of each x, such as 1/x
            columns.append(physical.dot(normal) ** 2)  # one in a power of their sum, or in a product of two sums
        terms: Array = np.nan_to_num(np.column_stack(columns))
        return terms


class Scaling(NamedTuple):
    """The terms' means and spreads over all lines."""

    means: Array
    spreads: Array

    def applied_to(self, terms: Array) -> Array:
        """Gives the terms a unit spread, and puts a constant ahead of them."""
        scaled = (terms - self.means) / np.where(self.spreads > _NO_SPREAD, self.spreads, np.inf)
        return np.column_stack([np.ones(len(terms)), scaled])


def fit(terms: Array, values: Array) -> tuple[Array, Array]:
    """Returns the coefficients, and each value as it is predicted from the others alone.

    It takes the penalty that makes those predictions best, so that an exact law is fitted exactly.
    """
    fits = []
    for penalty in _PENALTIES:
        penalties = np.diag([1e-9, *[penalty] * (terms.shape[1] - 1)])
        inverse = np.linalg.solve(terms.T.dot(terms) + penalties, terms.T)
        coefficients = inverse.dot(values)
        # A least-squares residual, over one minus its leverage, is what it would be if that line had been left out.
        leverages = np.einsum("ij,ji->i", terms, inverse)
        errors = (values - terms.dot(coefficients)) / np.maximum(1 - leverages, 1e-6)
        fits.append((float(errors.dot(errors)), coefficients, values - errors))
    _, coefficients, left_out = min(fits, key=lambda each: each[0])
    return coefficients, left_out
