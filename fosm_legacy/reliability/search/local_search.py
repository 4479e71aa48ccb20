"""From one start to one design point: SQP for a smooth g, and slower means for kinks, noise and jumps."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import null_space
from scipy.optimize import minimize

from ...limit_states.base import Array
from ..transform.surface import COARSE_STEP, Field, Surface, central_gradient, length, misalignment, value_at
from .corner import find_corner

_ALIGNED = 2e-3  # an error of this angle changes β by a few parts in a million
_ALIGNED_IN_NOISE = 0.02
_ROUGH = 0.2
_SCREEN = 1e-3  # the step of forward differences


class DesignPoint(NamedTuple):
    """A point of the surface. It is `converged` if none near it is nearer to the origin."""

    u: Array
    converged: bool

    @property
    def distance(self) -> float:
        return length(self.u)


def known_as(u: Array, known: Sequence[DesignPoint]) -> DesignPoint | None:
    return next((p for p in known if length(u - p.u) < 0.02 * p.distance), None)


def leads_to_known(surface: Surface, u: Array, known: Sequence[DesignPoint]) -> bool:
    """A quick test, which spares most starts a search: whether plain, short steps go straight to a known point."""
    targets = [p for p in known if p.converged]
    offsets, last_move = np.vstack([np.zeros(len(u)), _SCREEN * np.eye(len(u))]), math.inf
    for _ in range(12 if targets else 0):
        h = surface.h(u + offsets)
        gradient, radius = (h[1:] - h[0]) / _SCREEN, length(u)
        slope = length(gradient)
        if not 0 < slope < math.inf or (h[0] < 0 and radius < known[0].distance - 1e-3):
            return False
        goal = gradient * ((gradient.dot(u) - h[0]) / slope / slope)
        if any(length(goal - p.u) < 0.05 * p.distance and length(u - p.u) < 0.3 * p.distance for p in targets):
            return True
        move = length(goal - u)
        if not 0.02 * radius < move < last_move:
            return False
        # From beyond the surface, a long step could leave the basin of a design point that is not yet known.
        u, last_move = u + (goal - u) * (min(1.0, 0.3 * radius / move) if h[0] < 0 else 1.0), move
    return False


def local_search(surface: Surface, start: Array, known: Sequence[DesignPoint], on_surface: bool) -> DesignPoint | None:
    """A design point, which may be one of those `known`; or the nearest point met; or None if none was."""
    h = surface.h
    crept = _creep(surface, start, known) if on_surface else None
    u = _sqp(h, start if crept is None else crept, COARSE_STEP)
    same = known_as(u, known)
    if same and same.converged and (crept is None or same.distance < length(crept) + 1e-4):
        return same
    best = _nearest(surface.surface_point_near(u), crept)
    best = _nearest(best, surface.surface_point_near(_sqp(h, u if best is None else best, surface.fine_step)))
    if best is not None and misalignment(h, best, surface.fine_step) < _ALIGNED:
        return DesignPoint(best, True)
    corner = find_corner(h, u if best is None else best)
    if corner is not None and (best is None or length(corner) < length(best) + 1e-4):
        return DesignPoint(corner, True)
    best = _nearest(best, corner)
    if best is None:
        return None
    # The slow means are not worth it for a point that is far off, or on its way to a known one.
    for p in known:
        if length(best) > 1.25 * p.distance:
            return DesignPoint(best, False)
        if p.converged and length(best) > p.distance and length(best - p.u) < 0.1 * p.distance:
            return p
    return _without_fine_gradients(surface, best)


def _creep(surface: Surface, u: Array, known: Sequence[DesignPoint]) -> Array:
    """Short steps along the surface, each to a nearer point. SQP's long first step could leave this basin."""
    for _ in range(10):
        gradient = central_gradient(surface.h, u, COARSE_STEP)
        turn = -gradient / (length(gradient) or 1.0) - u / length(u)
        if length(turn) < 0.15 or any(length(u - p.u) < 0.1 * p.distance < 0.1 * length(u) for p in known):
            break
        for size in (0.3, 0.08):
            trial = u + min(size, length(turn) / 2) * length(u) * turn / length(turn)
            trial *= length(u) / length(trial)
            if value_at(surface.h, trial) < 0 and (landed := surface.surface_point_near(trial)) is not None:
                u = landed
                break
        else:
            break
    return u


def _without_fine_gradients(surface: Surface, best: Array) -> DesignPoint:
    for step in (COARSE_STEP, _ROUGH):
        u = _sqp(surface.h, best, step)
        landed = surface.surface_point_near(u)
        # Under noise lies a smooth surface, so the alignment holds over a wider step too; not so at a kink or a jump.
        if landed is not None and all(misalignment(surface.h, u, s) < _ALIGNED_IN_NOISE for s in (step, 2 * step)):
            best = min(best, landed, key=length)
            if length(landed) < length(best) + 1e-3 and _is_even(surface.h, u, step):
                return DesignPoint(best, True)

    def gap(points: Array) -> Array:
        """The distance to the surface along each point's ray: a smooth stand-in for a g that jumps or is flat."""
        found = [surface.surface_point_near(u) for u in points]
        return np.array([math.nan if on is None else length(on) - length(u) for u, on in zip(points, found)])

    landed = surface.surface_point_near(_sqp(gap, best, 1e-5))
    best = best if landed is None else min(best, landed, key=length)
    if misalignment(gap, best, 1e-5) < _ALIGNED:
        return DesignPoint(best, True)
    return _simplex(surface, best)


def _is_even(h: Field, u: Array, step: float) -> bool:
    """Whether h is close to a plane over the step, as under noise, and unlike at a kink or a jump."""
    offsets = step * np.eye(len(u))
    bends = h(u + offsets) + h(u - offsets) - 2 * value_at(h, u)
    return bool(np.abs(bends).max() < 0.2 * step * length(central_gradient(h, u, step)))


def _nearest(*points: Array | None) -> Array | None:
    return min((u for u in points if u is not None), key=length, default=None)


def _sqp(h: Field, start: Array, step: float) -> Array:
    """Where SLSQP ends. Its own verdict is not trusted: the caller tests the point."""
    first = central_gradient(h, start, step)
    scale = length(first)
    if not scale:
        return start

    def margin(u: Array) -> float:
        value = value_at(h, u)
        return -1e3 if math.isnan(value) else -value / scale  # an undefined point makes the line search step back

    def normal(u: Array) -> Array:
        return -(first if np.array_equal(u, start) else central_gradient(h, u, step)) / scale

    found: Array = minimize(
        lambda u: (u.dot(u) / 2, u.copy()),
        start,
        jac=True,
        method="SLSQP",
        constraints={"type": "ineq", "fun": margin, "jac": normal},
        options={"ftol": 1e-10 if step < COARSE_STEP else 1e-6, "maxiter": 50},
    ).x
    return found if np.isfinite(found).all() else start


def _simplex(surface: Surface, best: Array) -> DesignPoint:
    """Nelder-Mead over directions, restarted until it gains nothing. It only suits a few variables."""
    size = len(best) - 1
    for _ in range(4 if 0 < size < 8 else 0):
        centre, across = best, null_space(best[None])

        def distance(shift: Array, centre: Array = centre, across: Array = across) -> float:
            landed = surface.surface_point_near(centre + across.dot(shift))
            return 1e6 if landed is None else length(landed)

        first = 0.05 * length(centre) * np.vstack([np.zeros(size), np.eye(size)])
        options = {"initial_simplex": first, "xatol": 1e-4, "fatol": 1e-5, "maxfev": 150 * size}
        found = minimize(distance, np.zeros(size), method="Nelder-Mead", options=options)
        landed = surface.surface_point_near(centre + across.dot(found.x))
        best = centre if landed is None else min(centre, landed, key=length)
        if found.success and length(best) > length(centre) - 1e-5:
            return DesignPoint(best, True)
    return DesignPoint(best, size == 0)
