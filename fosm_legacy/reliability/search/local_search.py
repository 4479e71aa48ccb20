"""From one start to one design point: SQP for a smooth g, then a search for a corner, then slower means."""

from __future__ import annotations

from collections.abc import Sequence

from ...limit_states.base import Array
from ..transform.surface import Surface, length, misalignment
from .corner import find_corner
from .points import EQUALLY_NEAR, DesignPoint, known_as
from .rough import ALIGNED, search_without_fine_gradients
from .sqp import sqp

_NOT_WORTH_REFINING = 1.25  # this many times farther out than a known point, a design point adds little to Pf
_ON_ITS_WAY = 0.1  # of the distance: a point this near a known one, and farther out, is in that one's basin


def local_search(surface: Surface, start: Array, known: Sequence[DesignPoint], on_surface: bool) -> DesignPoint | None:
    """Returns a design point, which may be one of those `known`, or else the nearest point of the surface that was met.

    It returns None if it never met the surface. `on_surface` says that the start lies on it.
    """
    h = surface.h
    met = start if on_surface else None

    # Coarse differences come first, since noise does not mislead them. They often end at a point that is known.
    u = sqp(h, start, surface.coarse_step, surface.resolution)
    same = known_as(u, known)
    if same and same.converged and (met is None or same.distance < length(met) + EQUALLY_NEAR):
        return same
    best = _nearest(surface.surface_point_near(u), met)

    refined = sqp(h, u if best is None else best, surface.fine_step, surface.resolution)
    best = _nearest(best, surface.surface_point_near(refined))
    if best is not None and misalignment(h, best, surface.fine_step) < max(ALIGNED, surface.rounding_angle):
        return DesignPoint(best, True)

    # The search for a corner needs differences far shorter than any rounded g allows.
    corner = None if surface.resolution else find_corner(h, u if best is None else best)
    if corner is not None and (best is None or corner.distance < length(best) + EQUALLY_NEAR):
        return corner
    if best is None:
        return None

    # What is left is slow, so it is spared a point that is far off, or that is on its way to a known one.
    for point in known:
        if length(best) > _NOT_WORTH_REFINING * point.distance:
            return DesignPoint(best, False)
        if point.converged and length(best) > point.distance and point.is_near(best, _ON_ITS_WAY):
            return point
    return search_without_fine_gradients(surface, best)


def _nearest(*points: Array | None) -> Array | None:
    return min((u for u in points if u is not None), key=length, default=None)
