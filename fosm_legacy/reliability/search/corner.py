"""A design point at a kink, where branches of a `max` meet and no single gradient points at the origin.

It is a proximal bundle method: tangent planes from all the branches near a point stand in for the surface.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls

from ...limit_states.base import Array
from ..transform.surface import Field, central_gradient, length, value_at

_JITTER, _MARGIN = 1e-7, 1e-6
_STILL = 2e-3  # as an angle
_NEAR = 1e-3  # of the distance: a plane from farther off proves nothing on a curved surface


class Plane(NamedTuple):
    """The far side is `normal · u ≥ offset`, as seen from `anchor`."""

    anchor: Array
    normal: Array
    offset: float

    def shortfall(self, u: Array) -> float:
        return max(0.0, self.offset - float(self.normal.dot(u)))

    def eased(self, centre: Array, shortfall: float) -> Plane:
        """Where the surface is concave, an old plane cuts off the centre. It yields as far as curvature can explain."""
        excess = max(0.0, self.shortfall(centre) - shortfall)
        return self._replace(offset=self.offset - min(excess, length(self.anchor - centre) ** 2))


def find_corner(h: Field, centre: Array) -> Array | None:
    """None unless the planes around the point show that nothing near it is nearer to the origin."""
    random = np.random.default_rng(0)

    def plane(near: Array) -> Plane:
        anchor = near + _JITTER * random.standard_normal(len(near))  # so that its differences do not straddle the kink
        gradient = central_gradient(h, anchor, _JITTER / 50)
        size = np.float64(length(gradient))
        return Plane(anchor, -gradient / size, (value_at(h, anchor) - gradient.dot(anchor)) / size)

    planes, pull = [plane(centre)], 0.2
    shortfall = planes[0].shortfall(centre)
    for _ in range(60 + 10 * min(len(centre), 20)):
        planes = [p.eased(centre, shortfall) for p in planes]
        shortfall = max([shortfall, *(p.shortfall(centre) for p in planes)])
        if (found := project((1 - pull) * centre, planes)) is None or pull < 1e-5:
            return None
        trial, forces = found
        planes = [p for p, force in zip(planes, forces) if force or length(p.anchor - centre) < length(trial - centre)]
        reach = length(centre)
        if length(trial - centre) < _STILL * pull * reach + 3 * _MARGIN and shortfall < 10 * _MARGIN:
            stale = [p for p in planes if length(p.anchor - centre) > _NEAR * reach]
            if not stale and value_at(h, trial) < 0:
                return trial
            if stale:
                planes = [
                    plane(centre + 0.1 * (p.anchor - centre)) if any(p is s for s in stale) else p for p in planes
                ]
                continue
        planes.append(latest := plane(trial))
        penalty = 1 + 2 * forces.sum() / (pull * reach)
        if length(trial) + penalty * latest.shortfall(trial) < reach + penalty * shortfall:
            centre, shortfall, pull = trial, latest.shortfall(trial), min(0.5, 1.3 * pull)
        else:
            pull *= 0.75
    return None


def project(point: Array, planes: list[Plane]) -> tuple[Array, Array] | None:
    """The nearest point beyond every plane, and each plane's multiplier, by Lawson and Hanson's reduction to NNLS."""
    rows = [[*p.normal, p.offset + _MARGIN - p.normal.dot(point)] for p in planes]
    if not rows or not np.isfinite(system := np.array(rows).T).all():
        return None
    target = np.append(np.zeros(len(point)), 1.0)
    try:
        weights, residual = nnls(system, target)
    except (RuntimeError, np.linalg.LinAlgError):
        return None
    miss = system.dot(weights) - target
    return None if residual < 1e-4 else (point - miss[:-1] / miss[-1], -weights / miss[-1])
