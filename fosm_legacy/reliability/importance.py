"""Each variable's share of the scatter that causes failure."""

from __future__ import annotations

import numpy as np
from scipy import special

from ..limit_states.base import Array
from .estimate import Vector
from .problem import Problem
from .sampling.mixtures import clusters
from .sampling.samples import RareSamples
from .search.planes import lengths

_FEWEST_EFFECTIVE = 20  # with fewer failures, first order shares out the probability better than they do
_PART_OF_THE_WAY = 0.5  # a failure that is not this far towards any tangent plane belongs to some other mode
_WORTH_A_MODE = 0.1  # of the probability


def importance(problem: Problem, rare: RareSamples) -> Vector | None:
    """Returns γ² of each design point, blended by the shares of Pf that lie nearest to them."""
    found = [point.u for point in problem.design_points_so_far if point.distance]
    points = np.array(found).reshape(-1, problem.space.size)
    if len(rare.u) and 1 / rare.weights.dot(rare.weights) >= _FEWEST_EFFECTIVE:
        points, shares = _by_failures(points, rare)
    elif len(points):
        shares = special.softmax(special.log_ndtr(-lengths(points)))
    else:
        return None
    # γ is the normal in terms of the correlated normals, whose squares do not depend on the order of the variables.
    space = problem.space
    gammas = points.dot(np.linalg.pinv(space.factor[space.random]))
    blend = np.zeros(len(space.variables))
    blend[space.random] = shares.dot((gammas / lengths(gammas)[:, None]) ** 2)
    return tuple((blend / blend.sum()).tolist()) if np.isfinite(blend).all() else None


def _by_failures(points: Array, rare: RareSamples) -> tuple[Array, Array]:
    """A group of failures that no design point accounts for has its centre added to the points."""
    reaches = rare.u.dot(points.T) / lengths(points) ** 2
    is_apart = reaches.max(axis=1, initial=0.0) < _PART_OF_THE_WAY
    if rare.weights[is_apart].sum() > _WORTH_A_MODE:
        heaviest_first = np.flatnonzero(is_apart)[np.argsort(-rare.weights[is_apart], kind="stable")]
        groups = clusters(rare.u[heaviest_first], rare.weights[heaviest_first])
        points = np.vstack([points, *(density.centre for density, _ in groups)])
    depths = rare.u.dot(points.T) / lengths(points) - lengths(points)
    return points, np.bincount(depths.argmax(axis=1), rare.weights, len(points)).astype(float)
