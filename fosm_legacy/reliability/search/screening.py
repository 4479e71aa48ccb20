"""A quick test that spares most starts a full search: whether a few plain steps lead to a known design point."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ...limit_states.base import Array
from ..transform.surface import Surface, length
from .points import DesignPoint

_STEP = 1e-3  # of the forward differences: only a rough direction is needed
_MOST_MOVES = 12  # on a mildly curved surface the moves arrive within a few, so more would only mean trouble
_CLEARLY_NEARER = 1e-3  # a failure this far inside the nearest design point is new, wherever the steps would lead

# These are fractions of the distance from the origin.
_AIMS_AT = 0.05  # the next move would end this near a known point...
_IN_BASIN = 0.3  # ...and it starts near enough that no other design point is likely to lie on the way
_STALLED = 0.02  # a move this short has found some other stationary point
_LONGEST_MOVE = 0.3  # from beyond the surface, a longer move could leave the basin of a point that is not yet known


def leads_to_known(surface: Surface, u: Array, known: Sequence[DesignPoint]) -> bool:
    """Follows Hasofer and Lind's steps from u. The answer is False whenever there is any doubt."""
    targets = [point for point in known if point.converged]
    if not targets:
        return False
    offsets = np.vstack([np.zeros(len(u)), _STEP * np.eye(len(u))])
    last_move = math.inf
    for _ in range(_MOST_MOVES):
        h = surface.h(u + offsets)
        gradient = (h[1:] - h[0]) / _STEP
        slope = length(gradient)
        radius = length(u)
        is_beyond = h[0] < 0
        if not 0 < slope < math.inf:
            return False
        if is_beyond and radius < known[0].distance - _CLEARLY_NEARER:
            return False
        goal = gradient * ((gradient.dot(u) - h[0]) / slope / slope)  # the tangent plane's nearest point
        if any(point.is_near(goal, _AIMS_AT) and point.is_near(u, _IN_BASIN) for point in targets):
            return True
        move = length(goal - u)
        if not _STALLED * radius < move < last_move:
            return False
        fraction = min(1.0, _LONGEST_MOVE * radius / move) if is_beyond else 1.0
        u = u + (goal - u) * fraction
        last_move = move
    return False
