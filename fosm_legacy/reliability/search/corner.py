"""A design point at a kink, where the branches of a `max` meet and no single gradient points at the origin.

This is a proximal bundle method. Tangent planes from all the branches near a point stand in for the surface. Each
step pulls the point some way towards the origin, and then projects it back beyond all the planes.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import scipy  # it loads `scipy.optimize` at first use, and many audits never need that

from ...limit_states.base import Array
from ..transform.surface import Field, central_gradient, length, value_at
from .points import DesignPoint

SAME_BRANCH = 0.95
"""Two normals with a larger cosine than this are taken to belong to one smooth branch."""

_JITTER = 1e-7  # a plane is taken this far to one side of its point, so that it belongs to a single branch
_STEP = _JITTER / 50  # its differences are then too short to straddle the kink
_MARGIN = 1e-6  # projections end this far beyond the planes, which is well clear of the jitter
_STILL = 2e-3  # as an angle: the same test of convergence as on a smooth surface
_STALE = 1e-3  # of the distance: on a curved surface, a plane from farther off proves nothing
_REFRESH = 0.1  # a stale plane is taken again at this fraction of its way from the point
_NO_COMMON_SIDE = 1e-4  # NNLS leaves no residual if the planes exclude each other, or meet only beyond β = 10,000

# The pull is the fraction of the way to the origin. Like a trust region, it grows with success and shrinks without.
_FIRST_PULL = 0.2
_STRONGEST_PULL = 0.5
_WEAKEST_PULL = 1e-5  # with less, a step is lost in the margin
_PULL_AFTER_GAIN = 1.3
_PULL_AFTER_LOSS = 0.75


class Plane(NamedTuple):
    """The far side of the plane is `normal · u ≥ offset`. It was taken at `anchor`."""

    anchor: Array
    normal: Array
    offset: float

    def shortfall(self, u: Array) -> float:
        """Returns how far u lies short of the far side."""
        return max(0.0, self.offset - float(self.normal.dot(u)))

    def eased(self, centre: Array, shortfall: float) -> Plane:
        """Where the surface is concave, an old plane cuts off the centre. It yields as far as curvature can explain."""
        excess = max(0.0, self.shortfall(centre) - shortfall)
        return self._replace(offset=self.offset - min(excess, length(self.anchor - centre) ** 2))


def find_corner(h: Field, centre: Array) -> DesignPoint | None:
    """Returns a point only if the planes around it show that nothing near it is nearer to the origin."""
    random = np.random.default_rng(0)

    def plane_at(u: Array) -> Plane:
        anchor = u + _JITTER * random.standard_normal(len(u))
        gradient = central_gradient(h, anchor, _STEP)
        slope = np.float64(length(gradient))  # with no slope this gives NaN, which `project` refuses
        return Plane(anchor, -gradient / slope, (value_at(h, anchor) - gradient.dot(anchor)) / slope)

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

        has_stopped = move < _STILL * pull * distance + 3 * _MARGIN and shortfall < 10 * _MARGIN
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


def faces_of(planes: list[Plane], forces: Array) -> Array | None:
    """Returns the normals of the planes that hold a point back, or None if they are all one smooth branch's."""
    faces: list[Array] = []
    for i in np.argsort(-forces, kind="stable"):
        if forces[i] > 0 and all(planes[i].normal.dot(face) < SAME_BRANCH for face in faces):
            faces.append(planes[i].normal)
    return np.array(faces) if len(faces) > 1 else None


def project(point: Array, planes: list[Plane]) -> tuple[Array, Array] | None:
    """Returns the nearest point that is beyond every plane, and each plane's multiplier, or None if there is none.

    Lawson and Hanson reduce this least-distance problem to non-negative least squares (NNLS).
    """
    columns = [[*plane.normal, plane.offset + _MARGIN - plane.normal.dot(point)] for plane in planes]
    matrix = np.array(columns).T
    if not columns or not np.isfinite(matrix).all():
        return None
    target = np.append(np.zeros(len(point)), 1.0)
    try:
        weights, residual = scipy.optimize.nnls(matrix, target)
    except (RuntimeError, np.linalg.LinAlgError):
        return None
    if residual < _NO_COMMON_SIDE:
        return None
    miss = matrix.dot(weights) - target
    return point - miss[:-1] / miss[-1], -weights / miss[-1]
