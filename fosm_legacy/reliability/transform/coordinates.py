"""Turns many points at once between physical values and standard normal space, by tables of the distributions."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...cases.marginals import spread
from ...limit_states.base import Array
from .space import Space

_Z = np.linspace(-16, 16, 6401)  # so close together that interpolation is right to about 1e-6 standard deviations
_FARTHEST_PHYSICAL = 40.0  # in standard deviations: a heavy tail would otherwise swamp the surrogate's trend
_ON_THE_TABLE = 1e-3  # in standard deviations: a point that comes back farther off does not belong to this space
_USUAL_REACH = 4.0  # of u: it scales the constant and the squares to the size of the linear terms


class Inputs(NamedTuple):
    """Points in rows. `physical` holds their non-normal variables, in standard deviations from the mean."""

    u: Array
    physical: Array

    def rows(self, which: object) -> Inputs:
        return Inputs(self.u[which], self.physical[which])  # type: ignore[call-overload]

    @property
    def trend_parts(self) -> tuple[Array, Array, Array]:
        return np.column_stack([np.full(len(self.u), _USUAL_REACH), self.u]), self.u**2 / _USUAL_REACH, self.physical


class Coordinates:
    """This holds only arrays, so that a surrogate can be pickled."""

    def __init__(self, space: Space) -> None:
        self.size = space.size
        self._factor = space.factor
        self._axes = space.axes
        self._tables = [np.nan_to_num(to_x(_Z)) + np.zeros(len(_Z)) for to_x in space.marginals]
        self._means = np.array([variable.mean for variable in space.variables])
        self._stds = np.array([spread(variable) for variable in space.variables])
        self._non_normal = [i for i in space.random if space.variables[i].distribution != "normal"]

    def inputs(self, u: Array) -> Inputs:
        physical = np.empty((len(u), len(self._non_normal)))
        for column, i in enumerate(self._non_normal):
            physical[:, column] = (self._x(u, i) - self._means[i]) / self._stds[i]
        return Inputs(u, np.clip(physical, -_FARTHEST_PHYSICAL, _FARTHEST_PHYSICAL))

    def x(self, u: Array) -> Array:
        return np.column_stack([self._x(u, i) for i in range(len(self._tables))])

    def u(self, x: Array) -> Array:
        """Returns a row of NaN for a point that the variables cannot reach, such as one with another constant."""
        z = np.array([np.interp(x[:, i], self._tables[i], _Z) for i in self._axes])
        u: Array = np.linalg.solve(self._factor[self._axes], z).T.astype(float)
        u[~(np.abs(self.x(u) - x) <= _ON_THE_TABLE * self._stds).all(axis=1)] = np.nan
        return u

    def _x(self, u: Array, i: int) -> Array:
        """The table is evenly spaced, so no search is needed, and this is much quicker than `np.interp`."""
        places = np.clip((u.dot(self._factor[i]) - _Z[0]) / (_Z[1] - _Z[0]), 0, len(_Z) - 1)
        below = np.minimum(places.astype(int), len(_Z) - 2)
        table = self._tables[i]
        x: Array = table[below] + (places - below) * (table[below + 1] - table[below])
        return x
