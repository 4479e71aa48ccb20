"""The evaluated points, and the surrogates that are fitted to them."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import cdist

from ...limit_states.base import Array, EvaluatedPoints
from ...limit_states.evaluator import Evaluator
from ..transform.coordinates import Coordinates
from .mode import Evaluated, Mode
from .model import Model, system_values

_MOST_INHERITED = 150  # the time goes by the square of the number of points, and these were not chosen for their worth
_MOST_KEPT = 600  # for a design, which needs all that kriging itself chose
_SAME_POINT = 0.02  # in standard deviations: the two ends of a fine difference say no more than one of them
_FARTHEST = 12.0  # from the medians: a search that ran farther than this has left all that bears on Pf

_RECENT = 24  # the predictions by which the surrogate's standard errors are checked
_LARGEST_MISS = 6.0  # in standard errors: one surprise is learnt from, and must not widen everything for long
_BESIDE_CLIFF = 0.07  # in standard deviations: more than the step, so that no step crosses a kink
_CLIFF_STEP = 0.05  # in standard deviations: short enough to stay on a steep branch, and long enough for a rounded g


class Training:
    """Starts from the points that have been evaluated. With `keeps_all` it drops none but duplicates."""

    def __init__(self, coordinates: Coordinates, evaluator: Evaluator, keeps_all: bool) -> None:
        self.coordinates = coordinates
        self._cuts = evaluator.cuts
        most = _MOST_KEPT if keeps_all else _MOST_INHERITED
        assert evaluator.evaluated is not None
        self.evaluated = _inherited(coordinates, evaluator.evaluated, most)
        self._modes = [
            Mode(coordinates, _inherited(coordinates, evaluated, most)) for evaluated in evaluator.points_by_mode
        ]
        self._misses: list[float] = []

    def add(self, u: Array, g: Array) -> None:
        """`g` has a column for each mode. The points first check the last surrogate, which had not seen them."""
        self.evaluated = self.evaluated.plus(u, system_values(g.T, self._cuts))
        misses = np.array([mode.add(u, column) for mode, column in zip(self._modes, g.T)])
        sizes = np.sqrt((misses**2).mean(axis=0))
        self._misses += sizes[np.isfinite(sizes)].tolist()

    def start(self, directions: Array) -> None:
        for mode in self._modes:
            mode.start(directions)

    def has_outlier(self, radius: float) -> bool:
        return any(mode.has_outlier(radius) for mode in self._modes)

    def examine_cliffs(self, index: float, evaluate: Callable[[Array], bool]) -> None:
        """Takes the gradient at each failure that is far too deep. `evaluate` adds points, if it can afford them."""
        checked_before = len(self._misses)
        self._follow_up_cliffs(index, evaluate)
        # These points were chosen because the surrogate is wrong there, so they are no fair check of its errors.
        del self._misses[checked_before:]

    def _follow_up_cliffs(self, index: float, evaluate: Callable[[Array], bool]) -> None:
        for mode in self._modes:
            while (row := mode.next_cliff(index)) is not None:
                if not evaluate(_gradient_points(mode.evaluated.u[row])):
                    return
                farther_up = mode.add_branch(row, index)
                if farther_up is not None and evaluate(farther_up[None]):
                    mode.test_straightness()

    def surrogates(self, directions: Array) -> tuple[Model, Model | None]:
        """Returns the usual surrogate, and the cautious one if undefined points make that differ.

        `directions` are those in which g is likely to change quickly.
        """
        for mode in self._modes:
            mode.update(directions)
        recent = np.minimum(self._misses[-_RECENT:], _LARGEST_MISS)
        caution = max(1.0, math.sqrt((recent**2).mean())) if len(recent) else 1.0
        usual = Model(self.coordinates, [mode.with_collapse(mode.usual) for mode in self._modes], self._cuts, caution)
        if not any(mode.cautious for mode in self._modes):
            return usual, None
        return usual, usual._replace(modes=[mode.with_collapse(mode.cautious or mode.usual) for mode in self._modes])


def _gradient_points(u: Array) -> Array:
    """Returns a point a little farther out than u, and then a step from that point along each axis.

    It is moved by a different amount along each axis, because a probe often lies on a kink between like variables.
    """
    outwards = np.copysign(1.0, u)
    base = u + outwards * _BESIDE_CLIFF * np.arange(1, len(u) + 1)
    return np.vstack([base, base + np.diag(outwards * _CLIFF_STEP)])


def _inherited(coordinates: Coordinates, evaluated: EvaluatedPoints, most: int) -> Evaluated:
    none = Evaluated(np.empty((0, coordinates.size)), np.empty(0))
    if not evaluated:
        return none
    u = coordinates.u(np.array(list(evaluated)))
    g = np.array(list(evaluated.values()))
    kept = _worth_keeping(u, g, most)
    return none.plus(u[kept], g[kept])


def _worth_keeping(u: Array, g: Array, most: int) -> NDArray[np.intp]:
    """Picks from the points that were already evaluated, each time the one that is farthest from those picked.

    The two sides of the surface are kept apart, so that a rare failure is never dropped for a safe point near it.
    """
    rows = np.flatnonzero(np.linalg.norm(u, axis=1) < _FARTHEST)  # this also drops a row of NaN
    if not len(rows):
        return rows
    sides = np.nan_to_num(np.sign(g[rows]))
    gaps = np.full(len(rows), math.inf)
    picked: list[int] = []
    best = int(np.linalg.norm(u[rows], axis=1).argmin())
    while len(picked) < most and gaps[best] > _SAME_POINT:
        picked.append(best)
        distances = cdist(u[rows], u[rows[[best]]])[:, 0]
        is_other_side = (sides != sides[best]) & (distances > _SAME_POINT)
        gaps = np.minimum(gaps, np.where(is_other_side, math.inf, distances))
        best = int(gaps.argmax())
    return rows[sorted(picked)]
