"""From a point that fails to the nearest point of its own failure region, by Veinott's supporting planes.

It never leaves that region, so it finds the corner of a redundant system even where another mode hides it from the
safe side. For a region with k flat faces it takes k gradients.
"""

from __future__ import annotations

import math

import numpy as np

from ...limit_states.base import Array
from ..transform.surface import Surface, length, value_at
from .planes import SAME_BRANCH, Plane, faces_of, plane_at, project
from .points import DesignPoint

_JITTER = 0.05  # of the distance: where like members tie exactly, changing one of them shows no slope
_BISECTIONS = 4  # the plane need only belong to the right face, so the edge is found roughly
_SPARE_PLANES = 6  # beyond one for each variable, for faces that are curved
_BESIDE = 0.01  # of the distance: the corner must have failure this near on one side, and safety on the other


def search_from_inside(surface: Surface, inside: Array, farthest: float = math.inf) -> DesignPoint:
    """Returns the design point, or else the nearest failure that was met.

    If the planes show that the region lies beyond `farthest`, their nearest point stands for its design point.
    """
    origin = np.zeros(len(inside))
    aside = np.random.default_rng(0).standard_normal(len(inside))
    jittered = inside + _JITTER * length(inside) * aside / length(aside)
    if value_at(surface.h, jittered) < 0:
        inside = jittered
    nearest = inside
    goal = origin
    planes: list[Plane] = []
    for _ in range(len(inside) + _SPARE_PLANES):
        edge = _edge_towards(surface, inside, goal)
        nearest = min(nearest, edge, key=length)
        plane = plane_at(surface, edge)
        if plane is None:
            break
        planes = [old for old in planes if old.normal.dot(plane.normal) < SAME_BRANCH] + [plane]
        projected = project(origin, planes)
        if projected is None or not projected[0].any():
            break
        goal, forces = projected
        beside = _BESIDE + surface.resolution / length(goal)
        just_inside = goal + (inside - goal) * min(1.0, beside * length(goal) / (length(inside - goal) or 1.0))
        just_outside = (1 - beside) * goal
        h_inside, h_outside = surface.h(np.array([just_inside, just_outside]))
        if length(goal) > farthest and h_outside > 0:
            return DesignPoint(goal, True)
        if h_inside < 0 < h_outside:
            return DesignPoint(goal, True, faces_of(planes, forces))
        if h_outside < 0:  # the region is not convex, so the planes cut some of it off
            inside = nearest = just_outside
            goal = origin
            planes = []
    return DesignPoint(nearest, False)


def _edge_towards(surface: Surface, inside: Array, outside: Array) -> Array:
    """Returns a point between the two that still fails, near where the line leaves the region."""
    for _ in range(_BISECTIONS):
        middle = (inside + outside) / 2
        if value_at(surface.h, middle) < 0:
            inside = middle
        else:
            outside = middle
    return inside
