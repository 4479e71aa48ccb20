"""Standard normal space: independent u, correlated normals z = L u, and physical variables x(z)."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...cases.marginals import marginal
from ...cases.variables import Joint
from ...limit_states.base import Array
from ..estimate import Failed
from .arrays import array_marginal, to_normal
from .nataf import normal_correlation


def stated_correlation(joint: Joint) -> Array:
    return np.eye(len(joint.variables)) if joint.correlation is None else np.array(joint.correlation, float)


class Space:
    """u has one coordinate for each variable that is neither a constant nor fixed by those before it."""

    def __init__(self, joint: Joint) -> None:
        self.variables = joint.variables
        self.marginals = [array_marginal(v) for v in self.variables]
        self._of_number = [marginal(v) for v in self.variables]
        self.random = [i for i, v in enumerate(self.variables) if v.std]
        if not self.random:
            raise Failed("every variable is a constant")
        correlation = stated_correlation(joint)
        if not joint.of_normals:
            correlation = normal_correlation(self.variables, correlation)
        correlation = correlation[np.ix_(self.random, self.random)]
        self.independent = not np.triu(correlation, 1).any()
        factor, pivots = _cholesky(correlation)
        self.factor = np.zeros((len(self.variables), len(pivots)))
        self.factor[self.random] = factor
        self.axes = [self.random[pivot] for pivot in pivots]
        self.size = len(pivots)

    def x_of_z(self, z: Array) -> Array:
        """For points in rows."""
        x = np.empty(z.shape, order="F")
        for i, to_x in enumerate(self.marginals):
            x[:, i] = to_x(z[:, i])
        return x

    def x(self, u: Array) -> Array:
        return self.x_of_z(u.dot(self.factor.T))

    def x_as_lists(self, u: Array) -> list[list[float]]:
        return [[to_x(z) for to_x, z in zip(self._of_number, row)] for row in u.dot(self.factor.T).tolist()]

    def u(self, x: Sequence[float]) -> Array:
        """NaN if x is outside the distributions' range."""
        z = [to_normal(self._of_number[i], x[i]) for i in self.axes]
        return np.linalg.solve(self.factor[self.axes], z).astype(float)

    def variable_directions(self) -> Array:
        """Each variable's own, both ways. Then all high and all low, which is how like members in parallel fail."""
        rows = self.factor[self.random]
        if self.size > 2:
            rows = np.vstack([rows, np.full(self.size, self.size**-0.5)])
        return np.vstack([rows, -rows])

    def by_variable(self, u: Array) -> Array:
        """With a zero for each variable that has no coordinate of its own."""
        padded = np.zeros(len(self.variables))
        padded[self.axes] = u
        return padded


def _cholesky(correlation: Array) -> tuple[Array, list[int]]:
    """A lower-triangular factor without its zero columns, and the rows where the others start.

    LAPACK refuses a singular matrix, or else reorders it. Orthogonalising the rows of a square root does neither,
    and also serves a matrix that rounding has left slightly indefinite.
    """
    values, vectors = np.linalg.eigh(correlation)
    if values[0] > 1e-8:
        return np.linalg.cholesky(correlation).astype(float), list(range(len(values)))
    root = vectors * np.sqrt(np.where(values > 1e-12, values, 0))
    root /= np.linalg.norm(root, axis=1)[:, None]
    basis, pivots = np.empty((0, len(root))), []
    for i, row in enumerate(root):
        rest = row - basis.dot(row).dot(basis)
        if (length := np.linalg.norm(rest)) > 1e-6:
            basis = np.vstack([basis, rest / length])
            pivots.append(i)
    return root.dot(basis.T), pivots
