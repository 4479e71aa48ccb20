"""Tangent planes, and Hasofer and Lind's step to the nearest point of one. Every search is built on these."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
import scipy  # it loads `scipy.optimize` at first use, and many audits never need that

from ...limit_states.base import Array
from ..transform.surface import Surface, length

SAME_BRANCH = 0.95
"""Two normals with a larger cosine than this are taken to belong to one smooth branch."""

MARGIN = 1e-6
"""Projections end this far beyond the planes, so that they fail on every one in spite of rounding."""

_NO_COMMON_SIDE = 1e-4  # NNLS leaves no residual if the planes exclude each other, or meet only beyond β = 10,000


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


def hasofer_lind_step(u: Array, h: Array | float, gradient: Array) -> Array:
    """Returns the point of the tangent plane at u that is nearest to the origin. Several may be given, in rows.

    With no slope, it is NaN.
    """
    slope = lengths(gradient)
    offset = ((gradient * u).sum(axis=-1) - h) / slope
    goal: Array = gradient * (offset / slope)[..., None]
    return goal


def lengths(vectors: Array) -> Array:
    found: Array = np.sqrt(np.einsum("...i,...i", vectors, vectors))
    return found


def tangent_plane(u: Array, h: float, gradient: Array) -> Plane:
    """With no slope, the plane is NaN, which `project` refuses."""
    slope = np.float64(length(gradient))
    return Plane(u, -gradient / slope, (h - gradient.dot(u)) / slope)


def forward_differences(surface: Surface, u: Array, step: float) -> tuple[Array, Array]:
    """Returns h and its gradient at a point, or at several in rows."""
    size = u.shape[-1]
    offsets = step * np.eye(size + 1, size, k=-1)  # a row of zeros for the point itself, and a step along each axis
    values = surface.h((u[..., None, :] + offsets).reshape(-1, size)).reshape(*u.shape[:-1], -1)
    return values[..., 0], (values[..., 1:] - values[..., :1]) / step


def plane_at(surface: Surface, u: Array) -> Plane | None:
    """Returns the tangent plane of whichever branch of g is in charge at u, or None if g has no slope there."""
    h, gradient = forward_differences(surface, u, surface.fine_step)
    return tangent_plane(u, float(h), gradient) if 0 < length(gradient) < math.inf else None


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
    columns = [[*plane.normal, plane.offset + MARGIN - plane.normal.dot(point)] for plane in planes]
    matrix = np.array(columns).T
    if not columns or not np.isfinite(matrix).all():
        return None
    target = np.append(np.zeros(len(point)), 1.0)
    try:
        weights, residual = scipy.optimize.nnls(matrix, target)
    except (RuntimeError, np.linalg.LinAlgError):  # SciPy 1.13's gives up on planes that are nearly parallel
        weights = scipy.optimize.lsq_linear(matrix, target, bounds=(0, np.inf), method="bvls").x
        residual = length(matrix.dot(weights) - target)
    if residual < _NO_COMMON_SIDE:
        return None
    miss = matrix.dot(weights) - target
    return point - miss[:-1] / miss[-1], -weights / miss[-1]
