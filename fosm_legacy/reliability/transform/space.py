"""Standard normal space. It has independent normals u, correlated normals z = L u, and physical variables x(z)."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...cases.marginals import marginal, normal_value
from ...cases.variables import Joint
from ...limit_states.base import Array
from ..estimate import Failed
from .arrays import array_marginal
from .nataf import normal_correlation

_WELL_CONDITIONED = 1e-8  # with a smallest eigenvalue above this, Cholesky's factor keeps half its digits
_ZERO_EIGENVALUE = 1e-12  # this much is rounding
_OWN_PART = 1e-6  # the root of that: a variable with less scatter of its own is fixed by those before it


def stated_correlation(joint: Joint) -> Array:
    if joint.correlation is None:
        return np.eye(len(joint.variables))
    return np.array(joint.correlation, float)


class Space:
    """u has one coordinate for each variable that is neither a constant nor fixed by those before it.

    `random` lists the variables that are not constants, and `axes` those that have a coordinate. `factor` is L, with
    a row for every variable.
    """

    def __init__(self, joint: Joint) -> None:
        self.variables = joint.variables
        self.marginals = [array_marginal(v) for v in self.variables]
        self._scalar_marginals = [marginal(v) for v in self.variables]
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

    def z(self, u: Array) -> Array:
        """This and the methods that return x take points in rows."""
        z: Array = u.dot(self.factor.T)
        return z

    def x_of_z(self, z: Array) -> Array:
        x = np.empty(z.shape, order="F")  # a limit state reads it column by column
        for i, to_x in enumerate(self.marginals):
            x[:, i] = to_x(z[:, i])
        return x

    def x(self, u: Array) -> Array:
        return self.x_of_z(self.z(u))

    def x_as_lists(self, u: Array) -> list[list[float]]:
        """For a few points, this is quicker than `x`."""
        return [[to_x(z) for to_x, z in zip(self._scalar_marginals, row)] for row in self.z(u).tolist()]

    def u(self, x: Sequence[float]) -> Array:
        """Returns the u of one point. It holds NaN if x is outside the range of the distributions."""
        z = np.array([normal_value(self._scalar_marginals[i], x[i]) for i in self.axes], float)  # None becomes NaN
        return np.linalg.solve(self.factor[self.axes], z).astype(float)

    def variable_directions(self) -> Array:
        """Returns each variable's own direction, both ways.

        It adds all high and all low, since that is how like members in parallel fail.
        """
        rows = self.factor[self.random]
        if self.size > 2:
            rows = np.vstack([rows, np.full(self.size, self.size**-0.5)])
        return np.vstack([rows, -rows])

    def by_variable(self, u: Array) -> Array:
        """Returns u with a zero put in for each variable that has no coordinate of its own."""
        padded = np.zeros(len(self.variables))
        padded[self.axes] = u
        return padded


def _cholesky(correlation: Array) -> tuple[Array, list[int]]:
    """Returns a lower-triangular factor without its zero columns, and the rows at which the other columns start.

    LAPACK refuses a singular matrix, or else reorders it. Orthogonalising the rows of a square root does neither,
    and also serves a matrix that rounding has left slightly indefinite.
    """
    eigenvalues, eigenvectors = np.linalg.eigh(correlation)
    if eigenvalues[0] > _WELL_CONDITIONED:
        return np.linalg.cholesky(correlation).astype(float), list(range(len(eigenvalues)))
    root = eigenvectors * np.sqrt(np.where(eigenvalues > _ZERO_EIGENVALUE, eigenvalues, 0))
    root /= np.linalg.norm(root, axis=1)[:, None]
    basis = np.empty((0, len(root)))
    pivots = []
    for i, row in enumerate(root):
        own_part = row - basis.dot(row).dot(basis)
        size = np.linalg.norm(own_part)
        if size > _OWN_PART:
            basis = np.vstack([basis, own_part / size])
            pivots.append(i)
    return root.dot(basis.T), pivots
