"""The shape of the failure region at a design point, so that importance sampling can aim into a corner or a layer.

A search may converge at a corner without knowing it, since central differences across a symmetric kink look smooth.
"""

from __future__ import annotations

import numpy as np

from ...limit_states.base import Array
from ..sampling.densities import THICKEST_LAYER
from ..transform.surface import Surface, length
from .planes import SAME_BRANCH, Plane, faces_of, plane_at, project
from .points import DesignPoint

_BESIDE = 0.01  # of the distance: near enough to stay on the corner's own faces, and far from their edges
_KINKED = 0.05  # of h's rise towards the origin: along a surface of any usual curvature, h rises by less
_RESOLUTIONS_BESIDE = 1 / _KINKED  # over a shorter step, one unit of rounding would pass for a kink
_JITTER = 0.2  # of a step, so that no two faces tie
_COMPLETE = 0.98  # faces that hold the point this far out, as a share of its distance, are all that matter


def with_shape(surface: Surface, point: DesignPoint) -> DesignPoint:
    """Returns the point with its faces if it is a corner, and with its layer if the failure beyond it is thin."""
    if point.faces is not None or not point.distance:
        return point
    step = max(_BESIDE * point.distance, _RESOLUTIONS_BESIDE * surface.resolution)
    outwards = point.u / point.distance
    aside = _unit(np.sin(np.arange(1.0, len(point.u) + 1) ** 2))  # any direction will do but a line of symmetry
    tangent = _unit(aside - aside.dot(outwards) * outwards)
    offsets = [0 * tangent, -step * outwards, step * tangent, -step * tangent, THICKEST_LAYER * outwards]
    here, inner, left, right, beyond = surface.h(point.u + np.array(offsets))
    if beyond > 0:
        plane = plane_at(surface, point.u - step * outwards)
        if plane:
            point = point._replace(layer=plane.offset * plane.normal)
    if (left + right) / 2 - here > _KINKED * (inner - here):
        point = point._replace(faces=_faces(surface, point, step, aside))
    return point


def _faces(surface: Surface, point: DesignPoint, step: float, aside: Array) -> Array | None:
    size = len(point.u)
    planes: list[Plane] = []
    direction = aside
    for _ in range(size):
        # A step inside all the faces that are known leaves the next one in charge of g.
        plane = plane_at(surface, point.u + step * direction)
        if plane is None or any(plane.normal.dot(old.normal) > SAME_BRANCH for old in planes):
            break
        planes.append(plane)
        projected = project(np.zeros(size), planes)
        if projected is None:
            break
        if length(projected[0]) > _COMPLETE * point.distance:
            return faces_of(planes, projected[1])
        normals = np.array([plane.normal for plane in planes])
        inwards, *_ = np.linalg.lstsq(normals, np.ones(len(planes)), rcond=None)
        direction = _unit(inwards) + _JITTER * aside / len(planes)
    return None


def _unit(vector: Array) -> Array:
    return vector / (length(vector) or 1.0)
