"""What the methods share. Each part is worked out once, by the first method that needs it."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy import special

from ..cases.variables import Joint
from ..limit_states.base import Array
from ..limit_states.gate import Gate
from .estimate import Failed
from .search.design_points import DesignPoints
from .search.local_search import Point
from .transform.marginals import FARTHEST
from .transform.space import Space
from .transform.surface import COARSE, Surface, length, slopes


class Problem:
    """`hint` is a physical point that may be near a design point."""

    def __init__(self, joint: Joint, gate: Gate, seed: int, hint: Sequence[float] | None = None) -> None:
        self.joint, self.gate, self.seed, self._hint = joint, gate, seed, hint

    @cached_property
    def space(self) -> Space:
        return Space(self.joint)

    @cached_property
    def surface(self) -> Surface:
        return Surface(self.space, self.gate)

    @cached_property
    def found(self) -> DesignPoints:
        return DesignPoints(self.surface, None if self._hint is None else self.space.u(self._hint))

    @cached_property
    def nearest(self) -> Point:
        """Raises Failed unless the nearest point that was met is one where a search converged."""
        points = self.found.points
        if not points:
            state = "positive" if self.surface.sign > 0 else "negative"
            raise Failed(
                f"no point with g = 0 was found: g is {state} or undefined out to beta = {FARTHEST}{self.pole_remark()}"
            )
        for point in points:
            if point.converged and point.distance <= points[0].distance + 2e-4:
                return point
        raise Failed("the search for the design point did not converge")

    @cached_property
    def alpha(self) -> Array:
        """The unit normal that points into failure."""
        u = self.nearest.u
        towards = self.surface.sign * u if length(u) > 1e-6 else -slopes(self.surface.g, u, COARSE)
        return towards / (length(towards) or 1.0)

    def pole_remark(self) -> str:
        pole, points = self.surface.nearest_pole, self.found.points
        if pole >= (points[0].distance if points else np.inf):
            return ""
        return f"; g also changes sign through infinity, at a distance of {pole:.2f}, which is no design point"


def index_and_pf(log_probability: float, sign: int) -> tuple[float, float]:
    """β and Pf, from the logarithm of the probability of failure (`sign` 1) or of safety (−1)."""
    if not -np.inf < log_probability < 0:
        raise Failed("its formula gives no probability between 0 and 1 here")
    beta = 0.0 - sign * float(special.ndtri_exp(log_probability))
    return beta, float(special.ndtr(-beta))
