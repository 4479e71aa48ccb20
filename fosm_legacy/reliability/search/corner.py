"""A design point at a kink, where the branches of a `max` meet and no single gradient points at the origin.

This is a proximal bundle method. Tangent planes from all the branches near a point stand in for the surface. Each
step pulls the point some way towards the origin, and then projects it back beyond all the planes.
"""

from __future__ import annotations

import numpy as np

from ...limit_states.base import Array
from ..transform.surface import Field, central_gradient, length, value_at
from .planes import MARGIN, Plane, faces_of, project, tangent_plane
from .points import DesignPoint

_JITTER = 1e-7  # a plane is taken this far to one side of its point, so that it belongs to a single branch
_KINK_STEP = _JITTER / 50  # its differences are then too short to straddle the kink
_STILL = 2e-3  # as an angle: the same test of convergence as on a smooth surface
_STALE = 1e-3  # of the distance: on a curved surface, a plane from farther off proves nothing
_REFRESH = 0.1  # a stale plane is taken again at this fraction of its way from the point

# The pull is the fraction of the way to the origin. Like a trust region, it grows with success and shrinks without.
_FIRST_PULL = 0.2
_STRONGEST_PULL = 0.5
_WEAKEST_PULL = 1e-5  # with less, a step is lost in the margin
_PULL_AFTER_GAIN = 1.3
_PULL_AFTER_LOSS = 0.75


def find_corner(h: Field, centre: Array) -> DesignPoint | None:
    """Returns a point only if the planes around it show that nothing near it is nearer to the origin."""
    random = np.random.default_rng(0)

    def plane_at(u: Array) -> Plane:
        anchor = u + _JITTER * random.standard_normal(len(u))
        return tangent_plane(anchor, value_at(h, anchor), central_gradient(h, anchor, _KINK_STEP))

    def is_stale(plane: Plane) -> bool:
        return length(plane.anchor - centre) > _STALE * length(centre)

    planes = [plane_at(centre)]
    shortfall = planes[0].shortfall(centre)
    pull = _FIRST_PULL
    most_steps = 60 + 10 * min(len(centre), 20)  # each step adds one plane, and each variable may need its own
    for _ in range(most_steps):
        planes = [plane.eased(centre, shortfall) for plane in planes]
        shortfall = max([shortfall, *(plane.shortfall(centre) for plane in planes)])
        projected = project((1 - pull) * centre, planes)
        if projected is None or pull < _WEAKEST_PULL:
            return None
        trial, forces = projected
        move = length(trial - centre)
        distance = length(centre)
        faces = faces_of(planes, forces)
        planes = [plane for plane, force in zip(planes, forces) if force or length(plane.anchor - centre) < move]

        has_stopped = move < _STILL * pull * distance + 3 * MARGIN and shortfall < 10 * MARGIN
        if has_stopped and any(map(is_stale, planes)):
            for i, plane in enumerate(planes):
                if is_stale(plane):
                    planes[i] = plane_at(centre + _REFRESH * (plane.anchor - centre))
            continue
        if has_stopped and value_at(h, trial) < 0:
            return DesignPoint(trial, True, faces)

        # The step is taken if it lowers the distance plus an exact penalty, which must exceed the multipliers.
        latest = plane_at(trial)
        planes.append(latest)
        penalty = 1 + 2 * forces.sum() / (pull * distance)
        if length(trial) + penalty * latest.shortfall(trial) < distance + penalty * shortfall:
            centre = trial
            shortfall = latest.shortfall(trial)
            pull = min(_STRONGEST_PULL, _PULL_AFTER_GAIN * pull)
        else:
            pull *= _PULL_AFTER_LOSS
    return None
