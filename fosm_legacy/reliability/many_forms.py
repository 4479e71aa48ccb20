"""FORM for many cases of one limit state at once, with a row of each array for each case.

It takes Hasofer and Lind's steps, each shortened until it makes progress, as Zhang and Der Kiureghian (1995) do.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..cases.variables import Joint, Variable
from ..limit_states.base import Array
from .search.planes import hasofer_lind_step, lengths
from .transform.arrays import array_marginal
from .transform.space import Space

Rows = NDArray[np.intp]
ManyG = Callable[[Array, Rows], Array]
"""It is given physical points, and the number of the case that each belongs to."""

_Z = np.linspace(-16, 16, 513)  # a cubic through four of these is right to about 1e-8 standard deviations
_STEP = 1e-4  # of central differences, in standard deviations
_MOST_MOVES = 60
_MOST_HALVINGS = 8
_LONGEST_MOVE = 4.0  # from a place where g is nearly flat, a full move would go far past the surface
_SETTLED = 1e-4  # A move this short ends the search. The error in β is about its square.
_WEIGHT_OF_G = 2.0  # in the measure of progress, times the least weight for which a step is sure to bring any
_PROBE_RADII = (1.0, 1.5)  # times β: another mode is sought this far along each variable, and along the diagonals
_BEYOND_KNOWN = 0.8  # a probe this far towards the known design point would only lead back to it


class DesignPoints(NamedTuple):
    """`beta` is NaN for a case whose search did not converge. `slope` is the length of the gradient of g in u."""

    u: Array
    beta: Array
    slope: Array


class ManyForms:
    """The cases have the same variables, with any distributions. Raises Failed if a correlation is impossible."""

    def __init__(self, joints: Sequence[Joint]) -> None:
        count = len(joints[0].variables)
        self._random = [i for i in range(count) if any(joint.variables[i].std for joint in joints)]
        self.size = len(self._random)
        self.means = np.array([[variable.mean for variable in joint.variables] for joint in joints], float)
        """The constants are taken from here, so a caller may change them."""
        self._tables = [_tables_of([joint.variables[i] for joint in joints]) for i in self._random]
        self._factors = _factors_of(joints, self._random)

    def x(self, u: Array, rows: Rows) -> Array:
        z = u if self._factors is None else np.einsum("nij,nj->ni", self._factors[rows], u)
        x: Array = self.means[rows]
        for column, (i, (tables, which)) in enumerate(zip(self._random, self._tables)):
            x[:, i] = _cubic(tables, which[rows], z[:, column])
        return x

    def search(self, g: ManyG, start: Array) -> DesignPoints:
        """A case whose start is NaN is left out."""
        u = start.copy()
        beta, slope = np.full((2, len(u)), np.nan)
        rows = np.flatnonzero(np.isfinite(u).all(axis=1))
        for _ in range(_MOST_MOVES):
            if not len(rows):
                break
            here = u[rows]
            value, gradient = self._value_and_gradient(g, here, rows)
            steepness = lengths(gradient)
            move = hasofer_lind_step(here, value, gradient) - here
            is_settled = lengths(move) < _SETTLED
            done = rows[is_settled]
            beta[done] = ((value - (gradient * here).sum(axis=1)) / steepness)[is_settled]
            slope[done] = steepness[is_settled]
            goes_on = ~is_settled & np.isfinite(move).all(axis=1)
            rows = rows[goes_on]
            u[rows] = self._moved(g, here[goes_on], move[goes_on], value[goes_on], steepness[goes_on], rows)
        return DesignPoints(u, beta, slope)

    def other_starts(self, g: ManyG, known: DesignPoints) -> Array:
        """Returns the nearest probe of each case that fails away from its known design point, or else NaN."""
        rows = np.arange(len(known.u))
        starts = np.full(known.u.shape, np.nan)
        directions = np.vstack([np.eye(self.size), np.full(self.size, self.size**-0.5)])
        for radius in reversed(_PROBE_RADII):
            for direction in (*directions, *-directions):
                probes = np.outer(radius * known.beta, direction)
                is_apart = (probes * known.u).sum(axis=1) < _BEYOND_KNOWN * known.beta**2
                fails = is_apart & (known.beta > 0) & (g(self.x(probes, rows), rows) < 0)
                starts[fails] = probes[fails]
        return starts

    def _value_and_gradient(self, g: ManyG, u: Array, rows: Rows) -> tuple[Array, Array]:
        def at(points: Array) -> Array:
            return g(self.x(points, rows), rows)

        slopes = [(at(u + step) - at(u - step)) / (2 * _STEP) for step in _STEP * np.eye(self.size)]
        return at(u), np.column_stack(slopes)

    def _moved(self, g: ManyG, u: Array, move: Array, value: Array, steepness: Array, rows: Rows) -> Array:
        """Halves each move until it lowers ½|u|² + c·|g|."""
        move = move * (_LONGEST_MOVE / np.maximum(lengths(move), _LONGEST_MOVE))[:, None]
        weight = _WEIGHT_OF_G * np.maximum(lengths(u), lengths(u + move)) / steepness
        before = lengths(u) ** 2 / 2 + weight * np.abs(value)
        trying = np.arange(len(u))
        for _ in range(_MOST_HALVINGS):
            trial = u[trying] + move[trying]
            after = lengths(trial) ** 2 / 2 + weight[trying] * np.abs(g(self.x(trial, rows[trying]), rows[trying]))
            trying = trying[~(after <= before[trying])]
            if not len(trying):
                break
            move[trying] /= 2
        return u + move


def _tables_of(variables: Sequence[Variable]) -> tuple[Array, Rows]:
    """Returns x at each of `_Z` for each different variable, and which of those tables each case has."""
    numbers = {variable: i for i, variable in enumerate(dict.fromkeys(variables))}
    tables = np.array([array_marginal(variable)(_Z) for variable in numbers])
    return tables, np.array([numbers[variable] for variable in variables])


def _factors_of(joints: Sequence[Joint], random: list[int]) -> Array | None:
    """Returns each case's L, where z = L u. It returns None if no case has any correlation."""

    @cache
    def factor(joint: Joint) -> Array:
        own = Space(joint).factor[random]
        return np.pad(own, [(0, 0), (0, len(random) - own.shape[1])])

    def is_correlated(joint: Joint) -> bool:
        return any(any(row[:i]) for i, row in enumerate(joint.correlation or ()))

    if not any(map(is_correlated, joints)):
        return None
    return np.array([factor(joint._replace(variables=tuple(joint.variables))) for joint in joints])


def _cubic(tables: Array, which: Rows, z: Array) -> Array:
    """Interpolates by Lagrange's formula through the four nearest entries. Beyond the table, x is NaN."""
    place = (z - _Z[0]) / (_Z[1] - _Z[0])
    is_inside = (place >= 0) & (place <= len(_Z) - 1)
    first = np.clip(np.where(is_inside, place, 0).astype(int) - 1, 0, len(_Z) - 4)
    t = place - first
    a, b, c, d = (tables[which, first + k] for k in range(4))
    x = a + t * (b - a + (t - 1) / 2 * (c - 2 * b + a + (t - 2) / 3 * (d - 3 * c + 3 * b - a)))
    return np.where(is_inside, x, np.nan)
