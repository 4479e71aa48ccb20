"""The densities, in standard normal space, from which importance sampling draws."""

from __future__ import annotations

import math
from typing import NamedTuple, Protocol

import numpy as np
from scipy import special

from ...limit_states.base import Array

THICKEST_LAYER = 0.2
"""In standard deviations. A thicker failure region is met often enough by a normal density."""

_THINNEST_LAYER = 1e-6  # the error in the place of a design point
_INDEPENDENT_FACES = 1e-12  # the least eigenvalue of the faces' correlations; a thinner wedge is lost in rounding
_LEAST_PRECISION = 0.05  # of a slack's own precision, so that no slack is drawn without limit


class Density(Protocol):
    def draw(self, random: np.random.Generator, count: int) -> Array: ...

    def log_ratio(self, u: Array, squares: Array) -> Array:
        """Returns the logarithm of this density over the standard normal one. `squares` are those of |u|."""


class Normal(NamedTuple):
    """A normal density with the same standard deviation in every direction."""

    centre: Array
    spread: float

    def draw(self, random: np.random.Generator, count: int) -> Array:
        return random.standard_normal((count, len(self.centre))) * self.spread + self.centre

    def log_ratio(self, u: Array, squares: Array) -> Array:
        squares_apart = squares - 2 * u.dot(self.centre) + self.centre.dot(self.centre)
        logs: Array = (squares - squares_apart / self.spread**2) / 2 - len(self.centre) * math.log(self.spread)
        return logs

    @property
    def is_about_origin(self) -> bool:
        return not self.centre.any()


class Layer(NamedTuple):
    """A density just beyond the tangent plane at `foot`, for a failure region that is very thin.

    The thickness is not known, so the depth beyond the plane is drawn evenly in its logarithm.
    """

    foot: Array

    def draw(self, random: np.random.Generator, count: int) -> Array:
        distance = np.linalg.norm(self.foot)
        normal = self.foot / distance
        depths = np.exp(random.uniform(math.log(_THINNEST_LAYER), math.log(THICKEST_LAYER), count))
        u = random.standard_normal((count, len(normal)))
        moved: Array = u + np.outer(distance + depths - u.dot(normal), normal)
        return moved

    def log_ratio(self, u: Array, squares: Array) -> Array:
        distance = np.linalg.norm(self.foot)
        along = u.dot(self.foot / distance)
        depths = along - distance
        log_density = -np.log(depths * math.log(THICKEST_LAYER / _THINNEST_LAYER))
        logs = log_density + along**2 / 2 + math.log(math.tau) / 2
        return np.where((depths >= _THINNEST_LAYER) & (depths <= THICKEST_LAYER), logs, -math.inf)


class Corner:
    """A density inside a corner, where several branches of g must all fail.

    A normal density at the corner would put only one sample in 2ᵏ beyond k faces, and fewer still in a thin wedge.
    This one draws the slack beyond each face from a truncated normal, and everything else from the standard normal.
    """

    def __init__(self, apex: Array, faces: Array) -> None:
        """`faces` has a unit normal in each row. Raises LinAlgError if they are not independent."""
        correlation = faces.dot(faces.T)
        eigenvalues = np.linalg.eigvalsh(correlation)
        if eigenvalues[0] < _INDEPENDENT_FACES:
            raise np.linalg.LinAlgError
        self._faces = faces
        self._offsets = faces.dot(apex)
        self._precision = np.linalg.inv(correlation)

        # The true density of the slacks y is exp(−λ·y − yᵀPy/2), where P is that precision matrix. Its diagonal
        # alone would be too narrow for faces that are positively correlated. Taking off each row's negative entries
        # is never too narrow but often far too wide, so the geometric mean of the two is used.
        multipliers = self._precision.dot(self._offsets)
        own = np.diag(self._precision)
        least = np.maximum(own + np.minimum(self._precision, 0).sum(axis=1), _LEAST_PRECISION * own)
        self._stds = (own * least) ** -0.25
        self._starts = multipliers * self._stds  # where each slack's truncated standard normal starts
        self._log_tails = special.log_ndtr(-self._starts)
        self._log_scale = float(np.log(eigenvalues).sum() / 2 - np.log(self._stds).sum() - self._log_tails.sum())

    def draw(self, random: np.random.Generator, count: int) -> Array:
        log_shares = -random.standard_exponential((count, len(self._faces)))
        slacks = (-special.ndtri_exp(self._log_tails + log_shares) - self._starts) * self._stds
        u = random.standard_normal((count, self._faces.shape[1]))
        shortfalls = self._offsets + slacks - u.dot(self._faces.T)
        moved: Array = u + shortfalls.dot(self._precision).dot(self._faces)
        return moved

    def log_ratio(self, u: Array, squares: Array) -> Array:
        along = u.dot(self._faces.T)
        slacks = along - self._offsets
        standardised = slacks / self._stds + self._starts
        logs = ((along.dot(self._precision) * along).sum(axis=1) - (standardised**2).sum(axis=1)) / 2 + self._log_scale
        return np.where((slacks >= 0).all(axis=1), logs, -math.inf)
