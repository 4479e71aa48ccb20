"""A design point, and the measures by which the searches tell one from another."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ...limit_states.base import Array
from ..transform.surface import length

RIVAL_RATIO = 1.1
"""A design point within 10% of the nearest one's distance can add materially to Pf."""

EQUALLY_NEAR = 1e-4
"""Distances that differ by less than this count as equal. It is the last digit of β that the page prints."""

EXPLAINED = 0.9
"""A point this far towards a known design point's tangent plane belongs to it, and would only lead back to it."""

_SAME_POINT = 0.02  # of the distance: on a flat minimum, two converged searches can end this far apart


class DesignPoint(NamedTuple):
    """A point of the surface. It is `converged` if no point near it is nearer to the origin.

    At a corner, `faces` has the unit normal of each branch that meets there, in rows. Where the failure region is only
    a thin layer, `layer` is the nearest point of its tangent plane.
    """

    u: Array
    converged: bool
    faces: Array | None = None
    layer: Array | None = None

    @property
    def distance(self) -> float:
        return length(self.u)

    def is_near(self, u: Array, fraction: float) -> bool:
        """Says whether u lies within this fraction of the point's own distance from it."""
        return length(u - self.u) < fraction * self.distance

    def is_among(self, points: Iterable[DesignPoint]) -> bool:
        """Arrays cannot be compared with `in`, so this goes by the identity of u."""
        return any(self.u is point.u for point in points)


def known_as(u: Array, known: Sequence[DesignPoint]) -> DesignPoint | None:
    """Returns the known design point that is the same as u, if there is one."""
    for point in known:
        if point.is_near(u, _SAME_POINT):
            return point
    return None


def nearest_first(points: Iterable[DesignPoint]) -> list[DesignPoint]:
    return sorted(points, key=lambda point: point.distance)
