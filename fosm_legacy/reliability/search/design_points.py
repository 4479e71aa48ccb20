"""The search for every design point that matters: restarts from probes on spheres about the origin."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import islice

import numpy as np

from ...cases.marginals import FARTHEST
from ...errors import OutOfCalls
from ...limit_states.base import Array
from .. import budget
from ..transform.surface import Surface, length, value_at
from .local_search import DesignPoint, known_as, leads_to_known, local_search
from .thrifty import search_thriftily

_OPENING_RADII = (0.5, 1, 2, 3, 4.5, 6.5, 9, 13, 18, 26, FARTHEST)
_SPHERES = (0.5, 0.8, 0.995, 1.1, 1.35, 1.8, 3.0)  # in units of the best distance so far
_PATIENCE = 6  # starts in a row that find nothing new, before a list of starts is dropped
_MOST_POINTS = 30


class DesignPointSearch:
    """`points` holds all that were found, nearest first. The probes are seeded, so each run finds the same."""

    def __init__(self, surface: Surface, hints: Sequence[Array]) -> None:
        self._surface, self._size = surface, surface.space.size
        self._random = np.random.default_rng(1980)
        self._first_call = surface.evaluator.calls
        self._nudged: list[DesignPoint] = []
        self._saddles: list[DesignPoint] = []
        self.points: list[DesignPoint] = []
        self.was_cut_short = not budget.affords_full_search(surface.evaluator, self._size)
        hints = [hint for hint in hints if np.isfinite(hint).all()]
        try:
            if surface.g_at_origin == 0:
                self.points.append(DesignPoint(np.zeros(self._size), True))
            elif self.was_cut_short:
                search_thriftily(surface, hints, self.points)
            else:
                self._search(hints)
        except OutOfCalls:
            self.was_cut_short = True
        met = surface.nearest_beyond
        if self.was_cut_short and met is not None and all(length(met) < p.distance - 0.02 for p in self.points):
            self.points.insert(0, DesignPoint(met, False))

    def _search(self, hints: Sequence[Array]) -> None:
        self._try(np.zeros(self._size))
        for hint in hints:
            self._try_each(iter([hint]))
        for radius in _OPENING_RADII:
            if not self.points:
                self._try_each(islice(self._hollows(radius), 3))
        searched = np.inf
        while self.points and 1e-6 < self.points[0].distance < 0.97 * searched:
            searched = self.points[0].distance
            self._leave_saddles()
            self._look_around(searched)
            self._leave_saddles()

    @property
    def ran_out(self) -> bool:
        """Whether the limit on calls stopped it with no converged point as its nearest."""
        return self.was_cut_short and not (self.points and self.points[0].converged)

    @cached_property
    def minima(self) -> list[DesignPoint]:
        return [p for p in self.points if p.converged and not any(p is saddle for saddle in self._saddles)]

    def _try(self, start: Array) -> DesignPoint | None:
        """Searches from `start`, and returns the point that it finds if that is new."""
        landed = None if value_at(self._surface.h, start) > 0 else self._surface.surface_point_near(start)
        if self._surface.evaluator.calls - self._first_call > budget.MOST_CALLS_OF_SEARCH:
            found = None if landed is None else DesignPoint(landed, False)
        else:
            found = local_search(self._surface, start if landed is None else landed, self.points, landed is not None)
        if found is None:
            return None
        same = known_as(found.u, self.points)
        if same and found.distance > same.distance + (1e-4 if found.converged > same.converged else -1e-6):
            return None
        self.points = sorted([found, *(p for p in self.points if p is not same)], key=lambda p: p.distance)
        return found

    def _try_each(self, starts: Iterator[Array]) -> None:
        idle = 0
        for start in starts:
            found = None if leads_to_known(self._surface, start, self.points) else self._try(start)
            crowded = len(self.points) > _MOST_POINTS
            idle = 0 if found and (found.distance < 1.5 * self.points[0].distance) and not crowded else idle + 1
            if idle == _PATIENCE:
                return

    def _leave_saddles(self) -> None:
        """A search along a line of symmetry can end on a saddle. From a little to each side, it slides off."""
        for _ in range(_MOST_POINTS if self._size > 1 else 0):
            near = (p for p in self.points if p.distance <= 1.1 * self.points[0].distance)
            point = next((p for p in near if not any(p is done for done in self._nudged)), None)
            if point is None or (len(self._nudged) > 10 and point is not self.points[0]):
                return
            self._nudged.append(point)
            aside = self._random.standard_normal(self._size)
            aside -= point.u * aside.dot(point.u) / point.distance**2
            for side in (1, -1):
                found = self._try(point.u + side * 0.1 * point.distance * aside / length(aside))
                if found is None:
                    break
                if found.distance < point.distance - 1e-5:
                    self._saddles.append(point)

    def _look_around(self, distance: float) -> None:
        for ratio in _SPHERES:
            radius = ratio * distance
            if ratio < 1:  # a failure region nearer in, perhaps an island
                self._try_each(islice(self._hollows(radius), 1 if ratio < 0.8 else 2))
            elif ratio < 1.2:
                self._try_each(self._hollows(radius))
            else:  # a branch of a `min` that shows only where it fails
                self._try_each(self._unexplained(min(radius, distance + FARTHEST)))

    def _probes(self, radius: float) -> tuple[Array, Array]:
        """Directions over a sphere and h there, lowest first. Undefined points follow those that fail."""
        size = self._size
        if size == 2:
            angles = (np.arange(60) + self._random.random()) * np.pi / 30
            scattered = np.column_stack([np.cos(angles), np.sin(angles)])
        else:
            scattered = self._random.standard_normal((0 if size == 1 else min(40 * size, 400), size))
        directions = np.vstack([self._surface.space.variable_directions(), scattered, *(p.u for p in self.points[:1])])
        directions /= np.linalg.norm(directions, axis=1)[:, None]
        h = self._surface.h(radius * directions)
        order = np.argsort(np.nan_to_num(h), kind="stable")
        return directions[order], h[order]

    def _hollows(self, radius: float) -> Iterator[Array]:
        """The probes that are lower than their neighbours, except those that lead to a known point."""
        directions, h = self._probes(radius)
        closeness = directions.dot(directions.T)
        neighbours = 1 if self._size == 1 else 3 if self._size == 2 else 7  # each probe counts as one of its own
        closest_lower = closeness.max(axis=1, where=np.tri(len(h), k=-1, dtype=bool), initial=-2.0)
        for i in np.flatnonzero((closeness > closest_lower[:, None]).sum(axis=1) >= neighbours).tolist():
            is_news = not h[i] > 0 and radius < min((p.distance for p in self.points), default=np.inf)
            if is_news or all(directions[i].dot(p.u) < 0.97 * p.distance for p in self.points):
                yield radius * directions[i]

    def _unexplained(self, radius: float) -> Iterator[Array]:
        """Where the surface crosses the rays of failing probes that lie beyond no known point's tangent plane."""
        directions, h = self._probes(radius)

        def reach(u: Array) -> float:
            return max(float(u.dot(p.u)) / p.distance**2 for p in self.points)

        probes = sorted((u for u in radius * directions[~(h > 0)] if reach(u) < 0.9), key=reach)
        spread = [u for u in probes[:: 1 + len(probes) // 24] if not leads_to_known(self._surface, u, self.points)]
        for u in sorted((u for u in map(self._surface.surface_point_near, spread) if u is not None), key=length):
            if reach(u) < 0.9:
                yield u * (1 + 1e-8)
