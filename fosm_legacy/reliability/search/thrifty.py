"""The search for design points when evaluations are few: rough, and the likeliest finds first."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ...limit_states.base import Array
from ..transform.surface import Surface, length, value_at
from .corner import Plane, project
from .local_search import DesignPoint, local_search

_STEP = 0.005  # of its forward differences
_LONGEST_MOVE = 4.0
_MOST_MOVES = 12
_PATIENCE = 3  # starts in a row that find nothing new


def search_thriftily(surface: Surface, hints: Sequence[Array], points: list[DesignPoint]) -> None:
    """Adds to `points`, nearest first, as it goes: it may run out of calls at any time."""
    size, random = surface.space.size, np.random.default_rng(1980)

    def tried(start: Array) -> bool:
        found = hasofer_lind_iteration(surface, start, points)
        if found is None or any(length(found.u - p.u) < 0.15 * p.distance and p.converged for p in points):
            return False
        points[:] = sorted(
            [found, *(p for p in points if length(found.u - p.u) >= 0.15 * p.distance)], key=lambda p: p.distance
        )
        return True

    for start in hints or [np.zeros(size)]:
        tried(start)
    for round_number in range(4):
        if round_number > 1 and points:
            break
        radius = (1.3 + 0.5 * round_number) * min(points[0].distance, 6) if points else 3.0 + 2 * round_number
        scattered = random.standard_normal((8 if size > 1 else 0, size))
        directions = np.vstack(
            [surface.space.variable_directions(), scattered, *(-p.u for p in points[:1] if p.distance)]
        )
        probes = radius * directions / np.linalg.norm(directions, axis=1)[:, None]
        h, idle = surface.h(probes), 0
        for i in np.argsort(h, kind="stable").tolist():
            is_explained = any(probes[i].dot(p.u) > 0.8 * p.distance**2 for p in points)
            if not is_explained and not math.isnan(h[i]):
                idle = 0 if tried(probes[i]) else idle + 1
            if idle >= (_PATIENCE if h[i] < 0 else 1):
                break
    if points and not points[0].converged and (found := local_search(surface, points[0].u, [], on_surface=False)):
        points[:] = sorted([found, *points[1:]], key=lambda p: p.distance)


def hasofer_lind_iteration(surface: Surface, u: Array, known: Sequence[DesignPoint]) -> DesignPoint | None:
    """Hasofer and Lind's steps. While they fall short of the surface the earlier planes are kept, to find a corner."""
    planes: list[Plane] = []
    best = None
    for _ in range(_MOST_MOVES):
        here = value_at(surface.h, u)
        gradient = (surface.h(u + _STEP * np.eye(len(u))) - here) / _STEP
        slope = length(gradient)
        if not 0 < slope < math.inf:
            break
        if here < 0.05 * slope and (best is None or length(u) < length(best)):
            best = u
        plane = Plane(u, -gradient / slope, (here - gradient.dot(u)) / slope)
        others = [p for p in planes if p.normal.dot(plane.normal) < 0.95 and here > -0.02 * slope]
        planes = [*others, plane]
        projected = project(np.zeros(len(u)), planes) or project(np.zeros(len(u)), planes := [plane])
        if projected is None or not projected[0].any():  # the tangent plane has the origin on its far side
            u, planes = u / 2, []
            continue
        move = projected[0] - u
        if length(move) < 0.02 * length(u) and abs(here) < 0.005 * slope:
            return DesignPoint(projected[0], True)
        u = u + move * min(1.0, _LONGEST_MOVE / length(move))
        if any(p.converged and length(u - p.u) < 0.15 * p.distance for p in known):
            return None
    return None if best is None else DesignPoint(best, False)
