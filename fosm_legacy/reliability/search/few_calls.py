"""The search for design points when evaluations are few. It is rough, and it looks in the likeliest places first."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ...limit_states.base import Array
from ..transform.surface import Surface, length, value_at
from .local_search import local_search
from .planes import SAME_BRANCH, Plane, faces_of, project, tangent_plane
from .points import DesignPoint, nearest_first
from .supporting_planes import search_from_inside

_SAME_POINT = 0.15  # of the distance: these rough searches can end this far apart at one design point

# Probes on spheres about the origin.
_ROUNDS = 4
_ROUNDS_WITH_A_POINT = 2  # the later rounds are only for a surface that has not been met at all
_RANDOM_DIRECTIONS = 8  # in each round, besides each variable's own
_FEW_VARIABLES = 12  # in more, a sphere is mostly far from any plane, and `other_modes.py` does the looking
_FARTHEST_THAT_MATTERS = 6.0  # a rival beyond this distance is not worth scarce calls
_EXPLAINED = 0.8  # a probe this far towards a known point's tangent plane would only lead back to that point
_WELL_INSIDE = 0.95  # of the nearest distance: a failure there cannot belong to any known point
_PATIENCE = 3  # failing probes in a row that lead to nothing new; a single safe one ends the round

# Hasofer and Lind's iteration. Values of h are divided by the slope, so these are in standard deviations.
_MOST_MOVES = 12  # it converges within about five, or else it cycles
_LONGEST_MOVE = 4.0  # from a place where g is nearly flat, a full move would go far past the surface
_NEAR_SURFACE = 0.05  # a point this near is reported, as unconverged, if nothing better is found
_ON_SURFACE = 0.005  # this error goes straight into β, and is half of what tells two indices apart
_WELL_BEYOND = 0.02  # past this, the earlier planes have held the point too far out, so they are dropped
_SETTLED_MOVE = 0.02  # of the distance: a sideways error of this size changes β by two parts in ten thousand


def search_in_few_calls(surface: Surface, hints: Sequence[Array], points: list[DesignPoint]) -> Iterator[None]:
    """Adds to `points` as it goes, and keeps them nearest first, because it may run out of calls at any time.

    It yields each time that it has finished looking over a sphere.
    """
    random = np.random.default_rng(1980)
    for start in hints or [np.zeros(surface.space.size)]:
        _try_start(surface, start, points)
    for round_number in range(_ROUNDS):
        if points and round_number >= _ROUNDS_WITH_A_POINT:
            break
        probes = _probes(surface, points, _radius(points, round_number), random)
        _try_lowest_probes(surface, probes, points)
        yield
    if points and not points[0].converged:
        refined = local_search(surface, points[0].u, [], on_surface=False)
        if refined:
            points[:] = nearest_first([refined, *points[1:]])


def _radius(points: Sequence[DesignPoint], round_number: int) -> float:
    """The spheres lie outside the nearest point, since a rival in some other direction shows only where it fails."""
    if not points:
        return 3.0 + 2 * round_number  # from a usual index outwards
    return (1.3 + 0.5 * round_number) * min(points[0].distance, _FARTHEST_THAT_MATTERS)


def _probes(surface: Surface, points: Sequence[DesignPoint], radius: float, random: np.random.Generator) -> Array:
    size = surface.space.size
    scattered = random.standard_normal((_RANDOM_DIRECTIONS if size > 1 else 0, size))
    opposite = [-point.u for point in points[:1] if point.distance]
    directions = np.vstack([surface.space.variable_directions(), scattered, *opposite])
    if points and size > _FEW_VARIABLES:
        directions = np.vstack([np.ones(size), -np.ones(size), *opposite])  # like members in parallel fail this way
    probes: Array = radius * directions / np.linalg.norm(directions, axis=1)[:, None]
    return probes


def _try_lowest_probes(surface: Surface, probes: Array, points: list[DesignPoint]) -> None:
    h = surface.h(probes)
    fruitless = 0
    for i in np.argsort(h, kind="stable").tolist():
        is_explained = any(probes[i].dot(point.u) > _EXPLAINED * point.distance**2 for point in points)
        is_worth_gradients = h[i] < 0 or not points or len(probes[i]) <= _FEW_VARIABLES
        if is_worth_gradients and not is_explained and not math.isnan(h[i]):
            is_new = _try_start(surface, probes[i], points)
            if not is_new and h[i] < 0 and points:
                is_new = _try_nearer_on_ray(surface, probes[i], points)
            fruitless = 0 if is_new else fruitless + 1
        patience = _PATIENCE if h[i] < 0 else 1
        if fruitless >= patience:
            return


def _try_start(surface: Surface, start: Array, points: list[DesignPoint]) -> bool:
    """Says whether the start led to a new point, which is then added to `points`."""
    found = hasofer_lind_iteration(surface, start, points)
    if found and not found.converged:  # the steps may have been cycling about a corner
        add_point(found, points)
        inside = found.u / _WELL_INSIDE
        if surface.evaluator.calls_left > len(inside) and value_at(surface.h, inside) < 0:
            return follow_failure(surface, inside, points)
        return True
    return add_point(found, points)


def _try_nearer_on_ray(surface: Surface, probe: Array, points: list[DesignPoint]) -> bool:
    """The usual steps jump out of a corner, as of redundant members. One call shows whether a nearer one is here."""
    inside = probe * (_WELL_INSIDE * points[0].distance / length(probe))
    return value_at(surface.h, inside) < 0 and follow_failure(surface, inside, points)


def follow_hint(surface: Surface, u: Array, points: list[DesignPoint]) -> None:
    if not any(point.converged and point.is_near(u, _SAME_POINT) and point.distance <= length(u) for point in points):
        _try_start(surface, u, points)


def follow_failure(surface: Surface, u: Array, points: list[DesignPoint]) -> bool:
    """Searches from a point beyond the surface, without leaving its failure region. It says if a point was added."""
    return add_point(search_from_inside(surface, u), points)


def add_point(found: DesignPoint | None, points: list[DesignPoint]) -> bool:
    if found is None or _is_known(found.u, points):
        return False
    others = [point for point in points if not _is_replaced_by(point, found)]
    points[:] = nearest_first([found, *others])
    return True


def _is_replaced_by(point: DesignPoint, found: DesignPoint) -> bool:
    """An unconverged point was only on its way, so a nearer one in the same direction makes it needless."""
    if point.is_near(found.u, _SAME_POINT):
        return True
    is_nearer = found.distance <= point.distance
    return not point.converged and is_nearer and point.u.dot(found.u) > _EXPLAINED * point.distance * found.distance


def _is_known(u: Array, known: Sequence[DesignPoint]) -> bool:
    return any(point.converged and point.is_near(u, _SAME_POINT) for point in known)


def hasofer_lind_iteration(surface: Surface, u: Array, known: Sequence[DesignPoint]) -> DesignPoint | None:
    """Moves to the nearest point of each tangent plane in turn. It returns None if that leads to a known point.

    While the moves fall short of the surface, the planes of other branches are kept, so that it can find a corner.
    """
    origin = np.zeros(len(u))
    planes: list[Plane] = []
    best = None
    step = surface.rough_step
    settled_move = max(_SETTLED_MOVE, surface.rounding_angle)
    on_surface = max(_ON_SURFACE, surface.resolution)
    for move_count in range(_MOST_MOVES):
        if move_count and surface.evaluator.calls_left <= len(u):
            return DesignPoint(u, False)  # the last move is the best guess, and its direction will serve for sampling
        h = value_at(surface.h, u)
        steps = np.where(u < 0, -step, step)  # they lead outwards, since a steep branch may show only where it fails
        gradient = (surface.h(u + np.diag(steps)) - h) / steps
        slope = length(gradient)
        if not 0 < slope < math.inf:
            break
        if h < _NEAR_SURFACE * slope and (best is None or length(u) < length(best)):
            best = u
        plane = tangent_plane(u, h, gradient)
        if h <= -_WELL_BEYOND * slope:
            planes = []
        planes = [old for old in planes if old.normal.dot(plane.normal) < SAME_BRANCH] + [plane]
        projected = project(origin, planes)
        if projected is None:
            planes = [plane]
            projected = project(origin, planes)
        if projected is None or not projected[0].any():  # the tangent plane has the origin on its far side
            u = u / 2
            planes = []
            continue
        goal = projected[0]
        move = goal - u
        if length(move) < settled_move * length(u) and abs(h) < on_surface * slope:
            return DesignPoint(goal, True, faces_of(planes, projected[1]))
        u = u + move * (_LONGEST_MOVE / max(length(move), _LONGEST_MOVE))
        if _is_known(u, known):
            return None
    return None if best is None else DesignPoint(best, False)
