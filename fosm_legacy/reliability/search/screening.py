"""Hasofer and Lind's plain steps, which spare most starts a full search.

Each step goes to the nearest point of the tangent plane. That converges quickly on a mildly curved surface and not at
all on others, so every function here gives up as soon as there is any doubt.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ...limit_states.base import Array
from ..transform.surface import Surface, length
from .planes import forward_differences, hasofer_lind_step, lengths
from .points import DesignPoint

_MOST_MOVES = 12  # on a mildly curved surface the moves arrive within a few, so more would only mean trouble
_CLEARLY_NEARER = 1e-3  # a failure this far inside the nearest design point is new, wherever the steps would lead

# These are fractions of the distance from the origin.
_AIMS_AT = 0.05  # the next move would end this near a known point...
_IN_BASIN = 0.3  # ...and it starts near enough that no other design point is likely to lie on the way
_STALLED = 0.02  # a move this short has found some other stationary point
_LONGEST_MOVE = 0.3  # from beyond the surface, a longer move could leave the basin of a point that is not yet known
_CONVERGED = 1e-6  # the design point is then good to the six digits that the page prints
_BESIDE_ROOT = 1e-5  # g must change sign within this, and not merely touch zero

_MOST_CONVERGING_MOVES = 20
_LEAST_CONTRACTION = 0.7  # each move must be shorter than this fraction of the one before


def converge(surface: Surface, u: Array) -> DesignPoint | None:
    """Returns the design point to which the steps from u lead, if they converge briskly."""
    if surface.resolution:
        return None  # forward differences of a rounded g never settle so closely
    last_move = math.inf
    for _ in range(_MOST_CONVERGING_MOVES):
        goal = hasofer_lind_step(u, *forward_differences(surface, u, surface.fine_step))
        move = length(goal - u)
        if move < _CONVERGED * length(goal):
            before, beyond = surface.h(np.outer([1 - _BESIDE_ROOT, 1 + _BESIDE_ROOT], goal))
            return DesignPoint(goal, True) if before > 0 > beyond else None
        if not move < _LEAST_CONTRACTION * last_move:
            return None
        u = goal
        last_move = move
    return None


def leading_elsewhere(surface: Surface, starts: Sequence[Array], known: Sequence[DesignPoint]) -> list[Array]:
    """Returns the starts from which the steps do not go straight to a known design point. All are followed together."""
    targets = np.array([point.u for point in known if point.converged])
    if not (len(targets) and len(starts)):
        return list(starts)
    distances = lengths(targets)
    u = np.array(starts)
    has_arrived = np.zeros(len(starts), bool)
    moving = np.arange(len(starts))
    last_move = np.full(len(starts), math.inf)
    for _ in range(_MOST_MOVES):
        h, gradient = forward_differences(surface, u, surface.rough_step)
        goal = hasofer_lind_step(u, h, gradient)
        radius = lengths(u)
        move = lengths(goal - u)

        is_news = (h < 0) & (radius < known[0].distance - _CLEARLY_NEARER)
        aims_at = lengths(goal[:, None] - targets) < _AIMS_AT * distances
        is_in_basin = lengths(u[:, None] - targets) < _IN_BASIN * distances
        arrives = (aims_at & is_in_basin).any(axis=1) & ~is_news
        has_arrived[moving[arrives]] = True
        goes_on = ~arrives & ~is_news & (_STALLED * radius < move) & (move < last_move)
        if not goes_on.any():
            break
        fraction = np.where(h < 0, np.minimum(1.0, _LONGEST_MOVE * radius / move), 1.0)
        u = (u + (goal - u) * fraction[:, None])[goes_on]
        moving = moving[goes_on]
        last_move = move[goes_on]
    return [start for start, arrived in zip(starts, has_arrived) if not arrived]
