"""The search for every design point that matters. Local searches start from probes on spheres about the origin.

Plain Rackwitz-Fiessler steps can cycle, so the local searches are SQP. The probes lie inside and outside the best
point, and have a fixed seed of their own. They also lead off a saddle. A point counts only if it is on the surface and
no nearer point is next to it, whatever the optimiser reported. A failed sample that is nearer restarts the search.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import islice

import numpy as np

from ...cases.marginals import FARTHEST
from ...errors import OutOfCalls
from ...limit_states.base import Array
from ..transform.surface import Surface, length, value_at
from .faces import with_shape
from .few_calls import add_point, follow_failure, follow_hint, search_in_few_calls
from .local_search import local_search
from .points import EQUALLY_NEAR, EXPLAINED, RIVAL_RATIO, DesignPoint, known_as, nearest_first
from .screening import converge, leading_elsewhere

# Until a first point is found, each sphere is about half as large again as the one before.
_OPENING_RADII = (0.5, 1, 2, 3, 4.5, 6.5, 9, 13, 18, 26, FARTHEST)
_OPENING_STARTS = 3  # on each of those spheres

# Then the radii are multiples of the nearest distance so far.
_INNER_SPHERES = ((0.5, 1), (0.8, 2), (0.995, 2))  # with the number of starts on each; they look for an island
_OUTER_SPHERES = (1.35, 1.8, 3.0)  # a steep branch of a `min` shows only where it already fails
_WORTH_LOOKING_AGAIN = 0.97  # if the nearest distance falls below this fraction, the spheres are drawn anew

_PROBES_ON_CIRCLE = 60  # six degrees apart
_PROBES_PER_VARIABLE = 40
_MOST_PROBES = 400  # comparing each with all the others would then cost more than evaluating them
_NEIGHBOURS = 7  # a local minimum is the lowest of this many probes, itself included
_SAME_DIRECTION = 0.97  # a cosine, of 14 degrees: a probe this near a known point's direction leads to that point
_MOST_FAILING_PROBES = 24  # followed up on each outer sphere
_JUST_BEYOND = 1 + 1e-8  # a start on the surface is moved to its failing side, by far more than a root's error

_PATIENCE = 6  # starts in a row that find nothing that matters, before the rest of their list is dropped
_MATTERS = 1.5  # times the nearest distance: a point farther out adds nothing to Pf at any usual index
_MOST_POINTS = 30  # more than this means a ring of equally near points, and listing them all would never end
_MOST_CALLS = 300_000  # after these, no new start is made; only a curved kink in many variables gets that far
_AT_ORIGIN = 1e-6  # there is no room for a nearer point than this
_IMPROVEMENT = 1e-6  # a known point is replaced only by one that is nearer by more than rounding
_ROUGHLY_AS_NEAR = 0.02  # the few-calls search's own error: a failure that was met nearer than that refutes its point
_TURN = 0.05  # of the way to the nearest point: too short to leave the basin of a true design point

_DOUBT_WITH_NO_POINT = math.log(2)  # a mode as likely as all that was seen may be missing


class DesignPointSearch:
    """`points` holds all that were found, nearest first. The probes have a fixed seed, so each run finds the same."""

    def __init__(self, surface: Surface, is_full: bool) -> None:
        self.points: list[DesignPoint] = []
        self.is_complete = is_full  # a full search stays complete unless it runs out of calls
        self._surface = surface
        self._size = surface.space.size
        self._random = np.random.default_rng(1980)
        self._first_call = surface.evaluator.calls
        self._examined: list[DesignPoint] = []  # for their shape
        self._has_looked_around = False
        self._has_false_boundary = False

    def run(self, hints: Sequence[Array], looks_around: bool) -> None:
        """Searches from the hints, and then elsewhere if it `looks_around`."""
        surface = self._surface
        hints = [hint for hint in hints if np.isfinite(hint).all()]
        try:
            if surface.g_at_origin == 0:
                self.points.append(DesignPoint(np.zeros(self._size), True))
            elif not looks_around:
                for hint in hints:
                    follow_hint(surface, hint, self.points)
            elif self.is_complete:
                self._search_fully(hints)
            else:
                for _ in search_in_few_calls(surface, hints, self.points):
                    self._has_looked_around = True
        except OutOfCalls:
            self.is_complete = False
        if self.is_complete:
            return
        self._add_unconverged(surface.nearest_beyond)
        if not (self.points or self._has_looked_around):
            # There were no calls even for one gradient. Sampling can still start from the legacy answer.
            self.points = nearest_first(DesignPoint(hint, False) for hint in hints if hint.any())

    def find_shapes(self) -> None:
        """Finds which of the points are corners or thin layers, as far as the calls allow."""
        with suppress(OutOfCalls):
            for i, point in enumerate(self.points[:_MOST_POINTS]):
                if not point.is_among(self._examined):
                    self.points[i] = with_shape(self._surface, point)
                    self._examined.append(self.points[i])

    def follow_hint(self, start: Array, is_inside: bool) -> None:
        """Searches in few calls from a likely design point, or from a point inside a corner of failure."""
        try:
            if not is_inside:
                follow_hint(self._surface, start, self.points)
            elif value_at(self._surface.h, start) < 0:
                follow_failure(self._surface, start, self.points)
        except OutOfCalls:
            self.is_complete = False
        self._add_unconverged(self._surface.nearest_beyond)

    def account_for(self, failure: Array) -> None:
        """Searches from a point that is known to fail, unless it lies beyond a design point that has been found."""
        is_known = any(point.distance and failure.dot(point.u) > point.distance**2 for point in self.minima)
        if np.isfinite(failure).all() and not is_known:
            self.follow_hint(failure, is_inside=True)
            self._add_unconverged(failure)

    def add(self, found: DesignPoint) -> bool:
        """Takes a design point that was found by other means, and says whether it is new."""
        return add_point(found, self.points)

    def restart_from(self, failure: Array) -> bool:
        """Takes a sample that lies beyond the surface. If it is nearer than every design point, the search goes on.

        It says whether the list of points has changed.
        """
        surface = self._surface
        is_nearer = length(failure) < self._clearly_nearer
        if not is_nearer or surface.nearest_pole < length(failure) or self._has_false_boundary:
            return False
        try:
            on_surface = surface.surface_point_near(failure)
            if on_surface is None:  # it lies beyond a pole, or beyond the edge of g's domain
                self._has_false_boundary = True
                return False
            if not self.is_complete:
                follow_failure(surface, failure, self.points)
            else:
                self._try_start(on_surface * _JUST_BEYOND)
                self._search_about_nearest()
        except OutOfCalls:
            self.is_complete = False
        self._add_unconverged(failure)
        return True

    @property
    def ran_out(self) -> bool:
        """Says whether the cap on calls stopped the search before its nearest point had converged."""
        return not (self.is_complete or (self.points and self.points[0].converged))

    @property
    def doubt(self) -> float:
        """How much higher ln Pf may be than sampling about these points finds, because the search was not finished."""
        return _DOUBT_WITH_NO_POINT if self.ran_out else 0.0

    @property
    def minima(self) -> list[DesignPoint]:
        return [point for point in self.points if point.converged]

    @property
    def _nearest_distance(self) -> float:
        return self.points[0].distance if self.points else math.inf

    @property
    def _clearly_nearer(self) -> float:
        """A failure within this distance refutes the nearest design point."""
        return self._nearest_distance - _ROUGHLY_AS_NEAR - self._surface.resolution

    def _add_unconverged(self, failure: Array | None) -> None:
        """A failure that is nearer than every design point shows that none of them is the nearest."""
        if failure is not None and length(failure) < self._clearly_nearer:
            self.points.insert(0, DesignPoint(failure, False))

    def _search_fully(self, hints: Sequence[Array]) -> None:
        origin = np.zeros(self._size)
        first = converge(self._surface, origin)
        if first:
            self.points.append(first)
        else:
            self._try_start(origin)
        for hint in hints:
            if not (first and known_as(hint, [first])):
                self._try_starts([hint])
        for radius in _OPENING_RADII:
            if not self.points:
                self._try_starts(islice(self._local_minima_on_sphere(radius), _OPENING_STARTS))
        self._search_about_nearest()

    def _search_about_nearest(self) -> None:
        searched = math.inf
        while _AT_ORIGIN < self._nearest_distance < _WORTH_LOOKING_AGAIN * searched:
            searched = self._nearest_distance
            self._look_around(searched)
            self._has_looked_around = True
        self._mark_saddles()

    def _mark_saddles(self) -> None:
        """A search along a line of symmetry can end on a saddle. From there, a turn to the nearest point fails."""
        for i, point in enumerate(self.points):
            if point.converged and point.distance > self._nearest_distance + EQUALLY_NEAR:
                turned = point.u + _TURN * (self.points[0].u - point.u)
                radius = point.distance - self._surface.rounding_error
                if turned.any() and value_at(self._surface.h, turned * radius / length(turned)) < 0:
                    self.points[i] = point._replace(converged=False)

    def _look_around(self, distance: float) -> None:
        inner: list[Array] = []
        for ratio, count in _INNER_SPHERES:
            inner += islice(self._local_minima_on_sphere(ratio * distance), count)
        self._try_starts(leading_elsewhere(self._surface, inner, self.points))
        self._try_starts(self._local_minima_on_sphere(RIVAL_RATIO * distance))
        for ratio in _OUTER_SPHERES:
            self._try_starts(self._unexplained_failures(min(ratio * distance, distance + FARTHEST)))

    def _try_starts(self, starts: Iterable[Array]) -> None:
        fruitless = 0
        for start in starts:
            found = None
            if leading_elsewhere(self._surface, [start], self.points):
                found = self._try_start(start)
            if found and found.distance < _MATTERS * self._nearest_distance and len(self.points) <= _MOST_POINTS:
                fruitless = 0
            else:
                fruitless += 1
            if fruitless == _PATIENCE:
                return

    def _try_start(self, start: Array) -> DesignPoint | None:
        """Searches from `start`. If that finds a new point, or betters a known one, it is kept and returned."""
        found = self._search_from(start)
        if found is None:
            return None
        same = known_as(found.u, self.points)
        if same and not _is_better(found, same, self._surface.rounding_error):
            return None
        others = [point for point in self.points if point is not same]
        self.points = nearest_first([found, *others])
        return found

    def _search_from(self, start: Array) -> DesignPoint | None:
        is_safe = value_at(self._surface.h, start) > 0
        on_surface = None if is_safe else self._surface.surface_point_near(start)
        if self._surface.evaluator.calls - self._first_call > _MOST_CALLS:
            return None if on_surface is None else DesignPoint(on_surface, False)
        if on_surface is None:
            return local_search(self._surface, start, self.points, on_surface=False)
        return local_search(self._surface, on_surface, self.points, on_surface=True)

    def _probe_sphere(self, radius: float) -> tuple[Array, Array]:
        """Returns directions over a sphere, and h there, lowest first. Undefined points follow those that fail."""
        nearest = [point.u for point in self.points[:1]]
        directions = np.vstack([self._surface.space.variable_directions(), self._scattered_directions(), *nearest])
        directions /= np.linalg.norm(directions, axis=1)[:, None]
        h = self._surface.h(radius * directions)
        order = np.argsort(np.where(np.isnan(h), 0.0, h), kind="stable")
        return directions[order], h[order]

    def _scattered_directions(self) -> Array:
        if self._size == 1:
            return np.empty((0, 1))
        if self._size == 2:
            angles = (np.arange(_PROBES_ON_CIRCLE) + self._random.random()) * np.pi / (_PROBES_ON_CIRCLE / 2)
            return np.column_stack([np.cos(angles), np.sin(angles)])
        count = min(_PROBES_PER_VARIABLE * self._size, _MOST_PROBES)
        return self._random.standard_normal((count, self._size))

    def _local_minima_on_sphere(self, radius: float) -> Iterator[Array]:
        """Yields the probes that are lower than their neighbours, except those that point at a known point."""
        directions, h = self._probe_sphere(radius)
        neighbours = {1: 1, 2: 3}.get(self._size, _NEIGHBOURS)  # a line has no neighbours, and a circle has two
        cosines = directions.dot(directions.T)
        is_lower = np.tri(len(h), k=-1, dtype=bool)  # the probes are sorted, so the earlier ones are lower
        to_closest_lower = cosines.max(axis=1, where=is_lower, initial=-math.inf)
        closer_than_any_lower = (cosines > to_closest_lower[:, None]).sum(axis=1)
        for i in np.flatnonzero(closer_than_any_lower >= neighbours).tolist():
            fails_nearer = not h[i] > 0 and radius < self._nearest_distance
            points_elsewhere = all(
                directions[i].dot(point.u) < _SAME_DIRECTION * point.distance for point in self.points
            )
            if fails_nearer or points_elsewhere:
                yield radius * directions[i]

    def _unexplained_failures(self, radius: float) -> Iterator[Array]:
        """Yields where the surface crosses the rays of failing probes that no known point's tangent plane explains."""
        directions, h = self._probe_sphere(radius)
        failing = radius * directions[~(h > 0)]
        unexplained = sorted((u for u in failing if self._reach(u) < EXPLAINED), key=self._reach)
        every = 1 + len(unexplained) // _MOST_FAILING_PROBES
        probes = leading_elsewhere(self._surface, unexplained[::every], self.points)
        crossings = [u for u in map(self._surface.surface_point_near, probes) if u is not None]
        for u in sorted(crossings, key=length):
            if self._reach(u) < EXPLAINED:  # a point that was found meanwhile may explain it
                yield u * _JUST_BEYOND

    def _reach(self, u: Array) -> float:
        """Returns how far u lies towards the tangent planes: 0 at the origin, and 1 on the first that it reaches."""
        return max(float(u.dot(point.u)) / point.distance**2 for point in self.points)


def _is_better(found: DesignPoint, same: DesignPoint, rounding_error: float) -> bool:
    newly_converged = found.converged and not same.converged
    if newly_converged:
        return found.distance <= same.distance + EQUALLY_NEAR + rounding_error
    return found.distance <= same.distance - _IMPROVEMENT - rounding_error
