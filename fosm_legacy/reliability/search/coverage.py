"""How far out a set of probes has ruled out another way to fail.

A hidden mode is imagined as a plane in standard normal space. However steep it is, every probe beyond it fails. So if
k probes have failed for no known reason, a plane that has more than k probes beyond it cannot be there.
"""

from __future__ import annotations

import math

import numpy as np

from ...limit_states.base import Array
from ..transform.space import Space
from .planes import lengths

RISK = 0.005
"""The share of imagined planes that may be left open. Stopping at the first good moment about doubles it."""

_PLANES_OF_A_KIND = 700  # with fewer, the share above would be a handful of planes
_MOST_OF_FEW = 4  # variables on which a simple mode rests
_LEFT_TO_SAMPLING = 0.5  # a plane that is more strongly correlated with a known mode is met by that mode's samples


class ImaginedPlanes:
    """A third of them rest on one variable, a third on a few, and a third on all."""

    def __init__(self, space: Space, random: np.random.Generator) -> None:
        count = len(space.random)
        few = random.integers(2, _MOST_OF_FEW + 1, _PLANES_OF_A_KIND)
        members = np.concatenate([np.ones(_PLANES_OF_A_KIND), few, np.full(_PLANES_OF_A_KIND, count)])
        is_member = random.random((len(members), count)).argsort(axis=1) < members[:, None]
        normals = (random.standard_normal(is_member.shape) * is_member).dot(space.factor[space.random])
        self._normals = normals / lengths(normals)[:, None]

    def ruled_out_to(self, probes: Array, unexplained: int, known_modes: Array) -> float:
        """Returns the distance within which a plane would very likely have shown. `known_modes` holds unit normals."""
        normals = self._normals[self._normals.dot(known_modes.T).max(axis=1, initial=-1.0) <= _LEFT_TO_SAMPLING]
        if not len(normals):
            return math.inf
        if len(probes) <= unexplained:
            return 0.0
        rank = len(probes) - 1 - unexplained
        reaches = np.partition(normals.dot(probes.T), rank, axis=1)[:, rank]
        return max(0.0, float(np.quantile(reaches, RISK, method="lower")))
