"""What the methods share. Each part is worked out once, by the first method that needs it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import AbstractContextManager
from functools import cached_property

import numpy as np

from ..cases.marginals import FARTHEST
from ..cases.variables import Joint
from ..errors import OutOfCalls
from ..limit_states.base import Array
from ..limit_states.evaluator import Evaluator
from .estimate import Failed
from .evidence import Evidence
from .samples import Samples
from .search.design_points import DesignPointSearch
from .search.local_search import DesignPoint
from .transform.space import Space
from .transform.surface import COARSE_STEP, Surface, central_gradient, evaluate, length


class Problem:
    """`hints` are physical points that may be near design points."""

    def __init__(self, joint: Joint, evaluator: Evaluator, seed: int, hints: Sequence[Sequence[float]] = ()) -> None:
        self.joint, self.evaluator, self.seed, self._hints = joint, evaluator, seed, hints
        self.evidence: dict[str, Evidence] = {}
        self.starts: Sequence[Array] = ()  # more hints, in standard normal space
        self.stage = ""  # the method at work

    @property
    def calls_left(self) -> float:
        return self.evaluator.calls_left

    def spending(self, share: float) -> AbstractContextManager[None]:
        """Lets the block use this share of the calls that are left."""
        return self.evaluator.allowing(int(share * self.calls_left) if self.calls_left < math.inf else math.inf)

    @cached_property
    def samples(self) -> Samples:
        return Samples(self.surface, [p.u for p in self.search.points], self.seed)

    @cached_property
    def space(self) -> Space:
        return Space(self.joint)

    @cached_property
    def surface(self) -> Surface:
        return Surface(self.space, self.evaluator)

    @cached_property
    def search(self) -> DesignPointSearch:
        with self.spending(0.5):  # the rest is for sampling
            return DesignPointSearch(self.surface, [*map(self.space.u, self._hints), *self.starts])

    @cached_property
    def nearest(self) -> DesignPoint:
        """Raises Failed unless the nearest point that was met is one where a search converged."""
        points = self.search.points
        if self.search.ran_out:
            raise OutOfCalls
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
        towards = self.surface.sign * u if length(u) > 1e-6 else -central_gradient(self.surface.g, u, COARSE_STEP)
        return towards / (length(towards) or 1.0)

    @cached_property
    def correlated_normal(self) -> Array:
        """The same normal in terms of the correlated normals z: β grows by this times a shift of the surface in z."""
        space = self.space
        if space.size == len(space.random):
            return space.by_variable(np.linalg.solve(space.factor[space.axes].T, self.alpha).astype(float))
        # With a singular correlation, α does not determine it.
        z = space.factor.dot(self.nearest.u)
        normal = -central_gradient(lambda points: evaluate(self.evaluator, space.x_of_z(points)), z, 1e-5)
        return normal / (length(space.factor.T.dot(normal)) or 1.0)

    def pole_remark(self) -> str:
        pole, points = self.surface.nearest_pole, self.search.points
        if pole >= (points[0].distance if points else np.inf):
            return ""
        return f"; g also changes sign through infinity, at a distance of {pole:.2f}, which is no design point"
