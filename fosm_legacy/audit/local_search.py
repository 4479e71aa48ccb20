"""From one start to one design point: SQP for a smooth g, and slower means for kinks, noise and jumps."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import null_space
from scipy.optimize import minimize, nnls

from ..limit_states.base import Array
from .surface import COARSE, FINE, Field, Surface, at, length, misalignment, slopes

_ALIGNED = 2e-3  # an error of this angle changes β by a few parts in a million
_ALIGNED_IN_NOISE = 0.02
_ROUGH = 0.2


class Point(NamedTuple):
    """A point of the surface. It is `converged` if none near it is nearer to the origin."""

    u: Array
    converged: bool

    @property
    def distance(self) -> float:
        return length(self.u)


def known_as(u: Array, known: Sequence[Point]) -> Point | None:
    return next((p for p in known if length(u - p.u) < 0.02 * p.distance), None)


def descend(surface: Surface, start: Array, known: Sequence[Point]) -> Point | None:
    """A design point, which may be one of those `known`; or the nearest point met; or None if none was."""
    h = surface.h
    u = _sqp(h, start, COARSE)
    same = known_as(u, known)
    if same and same.converged:
        return same
    best = _nearest(surface.land(u), surface.land(start) if not at(h, start) > 0 else None)
    best = _nearest(best, surface.land(_sqp(h, u if best is None else best, FINE)))
    if best is not None and misalignment(h, best, FINE) < _ALIGNED:
        return Point(best, True)
    corner = _corner(h, u if best is None else best)
    if corner is not None and (best is None or length(corner) < length(best) + 1e-4):
        return Point(corner, True)
    best = _nearest(best, corner)
    if best is None:
        return None
    if length(best) > 1.25 * min((p.distance for p in known), default=math.inf):
        return Point(best, False)  # too far off to be worth the slow means
    return _without_fine_gradients(surface, best)


def _without_fine_gradients(surface: Surface, best: Array) -> Point:
    for step in (COARSE, _ROUGH):
        u = _sqp(surface.h, best, step)
        landed = surface.land(u)
        # Noise leaves a smooth surface underneath, so the alignment holds over a wider step too. A kink or a jump does not.
        if landed is not None and all(
            misalignment(surface.h, u, s) < _ALIGNED_IN_NOISE for s in (step, 2 * step)
        ):
            best = min(best, landed, key=length)
            if length(landed) < length(best) + 1e-3 and _is_even(surface.h, u, step):
                return Point(best, True)

    def gap(points: Array) -> Array:
        """The distance to the surface along each point's ray: a smooth stand-in for a g that jumps or is flat."""
        found = [surface.land(u) for u in points]
        return np.array([math.nan if on is None else length(on) - length(u) for u, on in zip(points, found)])

    landed = surface.land(_sqp(gap, best, 1e-5))
    best = best if landed is None else min(best, landed, key=length)
    if misalignment(gap, best, 1e-5) < _ALIGNED:
        return Point(best, True)
    return _simplex(surface, best)


def _is_even(h: Field, u: Array, step: float) -> bool:
    """Whether h is close to a plane over the step, as under noise, and unlike at a kink or a jump."""
    offsets = step * np.eye(len(u))
    bends = h(u + offsets) + h(u - offsets) - 2 * at(h, u)
    return bool(np.abs(bends).max() < 0.2 * step * length(slopes(h, u, step)))


def _nearest(*points: Array | None) -> Array | None:
    return min((u for u in points if u is not None), key=length, default=None)


def _sqp(h: Field, start: Array, step: float) -> Array:
    """Where SLSQP ends. Its own verdict is not trusted: the caller tests the point."""
    first = slopes(h, start, step)
    scale = length(first)
    if not scale:
        return start

    def margin(u: Array) -> float:
        value = at(h, u)
        return (
            -1e3 if math.isnan(value) else -value / scale
        )  # an undefined point makes the line search step back

    def normal(u: Array) -> Array:
        return -(first if np.array_equal(u, start) else slopes(h, u, step)) / scale

    found: Array = minimize(
        lambda u: (u.dot(u) / 2, u.copy()),
        start,
        jac=True,
        method="SLSQP",
        constraints={"type": "ineq", "fun": margin, "jac": normal},
        options={"ftol": 1e-10 if step < COARSE else 1e-6, "maxiter": 50},
    ).x
    return found if np.isfinite(found).all() else start


def _corner(h: Field, u: Array) -> Array | None:
    """Cutting planes, for a design point where branches of a `max` meet. None unless it is shown to be one."""
    jitter = np.random.default_rng(0)
    anchors, cuts = [], []

    def cut(near: Array) -> None:
        """h's tangent plane, taken a little way off so that its differences do not straddle the kink."""
        anchor = near + 1e-6 * jitter.standard_normal(len(near))
        gradient = slopes(h, anchor, 1e-8)
        row = np.append(-gradient, at(h, anchor) - gradient.dot(anchor)) / length(gradient)
        if np.isfinite(row).all():
            anchors.append(anchor)
            cuts.append(row + np.append(np.zeros(len(near)), 2e-6))

    cut(u)
    for _ in range(40 + 6 * min(len(u), 20)):
        if not cuts:
            return None
        # The nearest point beyond every plane, by Lawson and Hanson's reduction to non-negative least squares.
        planes, target = np.array(cuts).T, np.append(np.zeros(len(u)), 1.0)
        try:
            weights, residual = nnls(planes, target)
        except (RuntimeError, np.linalg.LinAlgError):
            return None
        if residual < 1e-4 or not weights.any():
            return None
        miss = planes.dot(weights) - target
        u = -miss[:-1] / miss[-1]
        active = [(anchor, row) for anchor, row, weight in zip(anchors, cuts, weights) if weight]
        if not at(h, u) < 0:
            cut(u)
            continue
        if all(length(anchor - u) < 2e-3 for anchor, _ in active):
            return u
        # A plane from afar proves nothing on a curved surface, so each is taken again from nearer by.
        anchors, cuts = [], []
        for anchor, _ in active:
            cut(u + 0.1 * (anchor - u) if length(anchor - u) > 1e-3 else anchor)
    return None


def _simplex(surface: Surface, best: Array) -> Point:
    """Nelder-Mead over directions, restarted until it gains nothing. It needs no slopes, and only suits a few variables."""
    size = len(best) - 1
    for _ in range(4 if 0 < size < 8 else 0):
        centre, across = best, null_space(best[None])

        def distance(shift: Array, centre: Array = centre, across: Array = across) -> float:
            landed = surface.land(centre + across.dot(shift))
            return 1e6 if landed is None else length(landed)

        first = 0.05 * length(centre) * np.vstack([np.zeros(size), np.eye(size)])
        options = {"initial_simplex": first, "xatol": 1e-4, "fatol": 1e-5, "maxfev": 150 * size}
        found = minimize(distance, np.zeros(size), method="Nelder-Mead", options=options)
        landed = surface.land(centre + across.dot(found.x))
        best = centre if landed is None else min(centre, landed, key=length)
        if found.success and length(best) > length(centre) - 1e-5:
            return Point(best, True)
    return Point(best, size == 0)
