"""The surrogate of a collapse, of which g gives only the sign.

It is a probit model whose boundary is a quadratic in standard normal space. It is fitted by Minka's expectation
propagation (2001), since Laplace's simpler approximation is poor where the two sides never overlap.
"""

from __future__ import annotations

import math
from itertools import product

import numpy as np
from numpy.typing import NDArray
from scipy import special

from ...limit_states.base import Array
from ..transform.coordinates import Inputs

_REPEATS = 3  # two failures may have the same rounded value by chance, but hardly three
_DECIMALS = 1  # of a standard deviation: a step of a gradient is no change
_NO_SIZE = -1e20  # a value below this only stands for a failure

# The model's value is about the distance from the boundary, in standard deviations. These are its parts' usual sizes.
_DISTANCE = 3.0
_PHYSICAL = 0.4  # the terms that are linear in the non-normal variables themselves
_BENDS = (0.02, 0.2)  # nearly a plane, or something like two planes
_BLURS = (0.03, 0.5)  # a sharp boundary, or one that a quadratic cannot follow

_SWEEPS = 30
_DAMPING = 0.5  # all the points are updated at once, which overshoots without this


def has_no_size(u: Array, g: Array) -> NDArray[np.bool_]:
    """Marks each failing value that is huge, or that stays the same however the variables change.

    A mode that ignores some variables, or is symmetric, also repeats itself. So every variable must have changed.
    """
    is_sizeless = g < _NO_SIZE
    values, counts = np.unique(g[g <= 0], return_counts=True)
    for value in values[counts >= _REPEATS]:
        sizes = np.abs(u[g == value]).round(_DECIMALS)
        if all(len(set(column)) >= _REPEATS for column in sizes.T.tolist()):
            is_sizeless |= g == value
    return is_sizeless


def fitted_collapse(points: Inputs, stands: NDArray[np.bool_]) -> Collapse:
    """Returns the model that best predicts each point from the others."""
    return max((Collapse(points, stands, *each) for each in product(_BENDS, _BLURS)), key=lambda model: model.score)


class Collapse:
    """It is negative where the structure collapses, and otherwise serves as a Gaussian process does."""

    def __init__(self, points: Inputs, stands: NDArray[np.bool_], bend: float, blur: float) -> None:
        self._bend = bend
        self._blur = blur
        terms = self._terms(points) * np.where(stands, 1.0, -1.0)[:, None]  # so each point's value must be positive
        # Each point is stood in for by a normal density, which is held as its precision and that times its mean.
        precisions = np.zeros(len(terms))
        pulls = np.zeros(len(terms))
        for _ in range(_SWEEPS):
            self._covariance = np.linalg.inv(np.eye(terms.shape[1]) + (terms.T * precisions).dot(terms))
            self._weights = self._covariance.dot(terms.T.dot(pulls))
            variances = (terms.dot(self._covariance) * terms).sum(axis=1)
            # These are what the other points alone predict at each point.
            other_variances = 1 / np.maximum(1 / variances - precisions, 1e-9)
            other_means = other_variances * (terms.dot(self._weights) / variances - pulls)
            spreads = np.sqrt(other_variances + blur**2)
            z = other_means / spreads
            hazards = math.sqrt(2 / math.pi) / special.erfcx(-z / math.sqrt(2))
            means = other_means + other_variances * hazards / spreads
            variances = other_variances * (1 - other_variances * hazards * (z + hazards) / spreads**2)
            precisions += _DAMPING * (1 / variances - 1 / other_variances - precisions)
            pulls += _DAMPING * (means / variances - other_means / other_variances - pulls)
        self.score = float(np.nan_to_num(special.log_ndtr(z).sum(), nan=-math.inf))

    def mean(self, points: Inputs) -> Array:
        mean: Array = self._terms(points).dot(self._weights)
        return mean

    def mean_and_std(self, points: Inputs) -> tuple[Array, Array]:
        terms = self._terms(points)
        variances = (terms.dot(self._covariance) * terms).sum(axis=1)
        return terms.dot(self._weights), np.sqrt(variances + self._blur**2)

    def correlation(self, points: Inputs) -> Array:
        """Returns the correlations between the errors of the predictions. A blur shifts the whole boundary at once."""
        terms = self._terms(points)
        covariance = terms.dot(self._covariance).dot(terms.T) + self._blur**2
        stds = np.sqrt(np.diag(covariance))
        correlation: Array = covariance / np.outer(stds, stds)
        return correlation

    def _terms(self, points: Inputs) -> Array:
        u = points.u
        first, second = np.triu_indices(u.shape[1])
        varying = np.hstack([u, _PHYSICAL * points.physical, self._bend * u[:, first] * u[:, second]])
        return np.hstack([np.full((len(u), 1), _DISTANCE), varying / math.sqrt(u.shape[1])])
