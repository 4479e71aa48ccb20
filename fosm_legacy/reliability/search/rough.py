"""The last resorts of a local search, for a g that is noisy, that jumps, or that is flat in places."""

from __future__ import annotations

import math

import numpy as np
import scipy  # it loads `scipy.optimize` at first use, and many audits never need that

from ...limit_states.base import Array
from ..transform.surface import Field, Surface, at_right_angles, central_gradient, length, misalignment, value_at
from .points import DesignPoint
from .sqp import sqp

ALIGNED = 2e-3
"""The angle between u and the normal below which a point has converged. It moves β by a few parts in a million."""

_WIDE_STEP = 0.2  # a difference step that sees through heavy noise, and is still short against the curvature
_ALIGNED_IN_NOISE = 0.02  # an angle that noise allows, and that moves β by only two parts in ten thousand
_NOISE_IN_DISTANCE = 1e-3  # noise may put a converged point this much farther out than one that was met by luck
_MOST_BEND = 0.2  # of the change of h over a step: noise bends it less than this, and a kink or a jump bends it more
_STEP_OF_GAP = 1e-5  # the gap is found to 1e-11, so this step leaves six digits in its differences

_MOST_SIMPLEX_ANGLES = 7  # Nelder-Mead stalls with more unknowns than this
_SIMPLEX_RESTARTS = 4  # a simplex can collapse short of the minimum, and a fresh one then goes on
_SIMPLEX_SIZE = 0.05  # of the distance: small enough to stay in this design point's basin
_SIMPLEX_CALLS = 150  # for each unknown
_SIMPLEX_SHIFT = 1e-4  # it stops when its corners are this close...
_SIMPLEX_GAIN = 1e-5  # ...and their distances agree to a tenth of the last printed digit
_NO_SURFACE = 1e6  # the distance that stands for a ray which never meets the surface


def search_without_fine_gradients(surface: Surface, best: Array) -> DesignPoint:
    """Starts from `best`, a point of the surface, and returns one that is no farther from the origin."""
    for step in (surface.coarse_step, max(_WIDE_STEP, surface.coarse_step)):
        u = sqp(surface.h, best, step, surface.resolution)
        on_surface = surface.surface_point_near(u)
        if on_surface is not None and _is_aligned_in_noise(surface.h, u, step):
            best = min(best, on_surface, key=length)
            if length(on_surface) < length(best) + _NOISE_IN_DISTANCE and _is_nearly_plane(surface.h, u, step):
                return DesignPoint(best, True)

    def gap(points: Array) -> Array:
        """The distance to the surface along each point's ray, which is smooth even where g jumps or is flat."""
        gaps = []
        for u in points:
            on_surface = surface.surface_point_near(u)
            gaps.append(math.nan if on_surface is None else length(on_surface) - length(u))
        return np.array(gaps)

    step = max(_STEP_OF_GAP, surface.rounding_step)
    best = _nearer_of(best, surface.surface_point_near(sqp(gap, best, step, surface.resolution)))
    if misalignment(gap, best, step) < max(ALIGNED, surface.rounding_angle):
        return DesignPoint(best, True)
    return _simplex_search(surface, best)


def _is_aligned_in_noise(h: Field, u: Array, step: float) -> bool:
    """Under noise lies a smooth surface, so the alignment holds over twice the step too. At a kink it does not."""
    return misalignment(h, u, step) < _ALIGNED_IN_NOISE and misalignment(h, u, 2 * step) < _ALIGNED_IN_NOISE


def _is_nearly_plane(h: Field, u: Array, step: float) -> bool:
    offsets = step * np.eye(len(u))
    bends = h(u + offsets) + h(u - offsets) - 2 * value_at(h, u)
    return bool(np.abs(bends).max() < _MOST_BEND * step * length(central_gradient(h, u, step)))


def _nearer_of(best: Array, other: Array | None) -> Array:
    return best if other is None else min(best, other, key=length)


def _simplex_search(surface: Surface, best: Array) -> DesignPoint:
    """Runs Nelder-Mead over the directions from the origin, and restarts it until it gains nothing."""
    angles = len(best) - 1
    if angles == 0:
        return DesignPoint(best, True)  # with one variable there is no other direction
    if angles > _MOST_SIMPLEX_ANGLES:
        return DesignPoint(best, False)

    def distance(shift: Array, centre: Array, across: Array) -> float:
        on_surface = surface.surface_point_near(centre + across.dot(shift))
        return _NO_SURFACE if on_surface is None else length(on_surface)

    least_gain = max(_SIMPLEX_GAIN, 2 * surface.resolution)
    for _ in range(_SIMPLEX_RESTARTS):
        centre = best
        across = at_right_angles(centre).T
        options = {
            "initial_simplex": _SIMPLEX_SIZE * length(centre) * np.vstack([np.zeros(angles), np.eye(angles)]),
            "xatol": max(_SIMPLEX_SHIFT, surface.resolution),
            "fatol": least_gain,
            "maxfev": _SIMPLEX_CALLS * angles,
        }
        found = scipy.optimize.minimize(
            distance, np.zeros(angles), (centre, across), method="Nelder-Mead", options=options
        )
        best = _nearer_of(centre, surface.surface_point_near(centre + across.dot(found.x)))
        if found.success and length(best) > length(centre) - least_gain:
            return DesignPoint(best, True)
    return DesignPoint(best, False)
