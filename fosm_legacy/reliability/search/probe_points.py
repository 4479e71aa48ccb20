"""Where the probes for other failure modes are put. There are three kinds, and all are kept clear of the known modes.

In many variables, a point on a sphere of radius β is nowhere near a plane at that distance. "Wide" probes spread every
variable at once by about β, so each one lies beyond one such plane in six.

To clear a curved mode they must be held far back, and then they miss any mode that shares its load. So the other two
kinds stay beside its design point. "Close" ones have less spread. "Spare" ones spread only the variables that no known
mode uses, such as the strengths of other members.
"""

from __future__ import annotations

import numpy as np

from ...limit_states.base import Array
from ..transform.space import Space
from .known_mode import CLEARANCE, Kind, KnownMode

# Lengths are in standard deviations.
_SPREAD = 1.5  # times the distance to be ruled out; the next limit then takes a third of that away
_FARTHEST_FOR_A_VARIABLE = 1.0  # beyond that distance, since few limit states were written for more extreme values
_PAIRS_IN_A_BATCH = 4  # a probe and its mirror image cannot both lie beyond one plane, so neither is wasted
_EASING = 0.85  # of any further clearance, after a batch with no failure
_ROUNDS_OF_HOLDING_BACK = 5  # clearing one known mode can push a probe towards another

_MOST_MIRRORED = 3
_UNLIKE = 0.8  # the cosine below which a mirror image is not a part of the same mode
_CLOSE_SPREAD = 0.45  # of the usual spread; the surface then bends by only the square of this
_USED_SPREAD = 0.2  # the same, for the other variables of a spare probe: it is about their natural spread
_UNUSED = 0.03  # a variable is spare if it has less than this of each known mode's normal
_MOST_SPARE_CLEARANCE = 5.0  # if spare probes need more than this, their variables are not spare after all


class ProbePoints:
    """`modes` is the search's own list, which grows. `scale` shrinks the spread of every kind."""

    def __init__(self, space: Space, modes: list[KnownMode], random: np.random.Generator) -> None:
        self.scale = 1.0
        self.mostly_safe: set[Kind] = set()  # the kinds whose last batch was so
        self._modes = modes
        self._random = random
        self._factor = space.factor[space.random]
        self._inverse = np.linalg.pinv(self._factor)
        self._is_centred = np.array([not space.variables[i].mean for i in space.random])
        self._last_kind: Kind = "wide"

    def wide(self, distance: float) -> tuple[Array, Array]:
        """Returns the probes, and where they are counted as being.

        Clearance beyond the least moves a probe only along a known mode's normal. That leaves it just as telling
        against a plane on other variables, so it is counted where it would otherwise have been.
        """
        scattered = self._scattered(distance, "wide")
        return self._held_back(scattered, "wide"), self._held_back(scattered, None)

    def beside(self, modes: list[KnownMode], distance: float) -> tuple[Kind, Array]:
        """Returns pairs of probes just short of these modes' tangent planes. The two kinds take turns."""
        normals = np.array([mode.normal for mode in modes])
        is_spare = np.abs(normals.dot(self._inverse)).max(axis=0) < _UNUSED
        has_spare = is_spare.any() and all(mode.clearances["spare"] < _MOST_SPARE_CLEARANCE for mode in modes)
        kind: Kind = "spare" if has_spare and self._last_kind != "spare" else "close"
        self._last_kind = kind
        spreads = np.where(is_spare, 1.0, _USED_SPREAD) if kind == "spare" else _CLOSE_SPREAD
        offsets = (self._scattered(distance, kind).dot(self._factor.T) * spreads).dot(self._inverse.T)
        chosen = self._random.integers(len(modes), size=len(offsets) // 2).repeat(2)
        across = offsets - normals[chosen] * (normals[chosen] * offsets).sum(axis=1)[:, None]
        if kind == "close":  # what the wide probes have shown of the bend holds here too
            for mode in modes:
                mode.clearances[kind] = max(mode.clearances[kind], _CLOSE_SPREAD**2 * mode.clearances["wide"])
        return kind, self._held_back(np.array([mode.u for mode in modes])[chosen] + across, kind)

    def mirror_images(self, mode: KnownMode) -> list[Array]:
        """Returns its design point with signs changed: of all the variables whose mean is 0, and of the chief few."""
        z = self._factor.dot(mode.u)
        chief = [i for i in np.argsort(-np.abs(z) * self._is_centred)[:_MOST_MIRRORED] if self._is_centred[i]]
        flips = [self._is_centred, *(np.arange(len(z)) == i for i in chief)]
        images = [self._inverse.dot(np.where(flip, -z, z)) for flip in flips]
        return [image for image in images if image.dot(mode.normal) < _UNLIKE * mode.distance]

    def learn(self, kind: Kind, safe_share: float) -> None:
        """Takes the outcome of a batch. A clearance that one extreme probe has set would otherwise stay for ever."""
        if safe_share == 1 and kind in self.mostly_safe:
            for mode in self._modes:
                mode.clearances[kind] = max(CLEARANCE, _EASING * mode.clearances[kind])
        if safe_share > 0.5:
            self.mostly_safe.add(kind)
        else:
            self.mostly_safe.discard(kind)

    def _scattered(self, distance: float, kind: Kind) -> Array:
        """Returns pairs of opposite points. There is one pair until most have proved safe, since failures are dear."""
        pairs = _PAIRS_IN_A_BATCH if kind in self.mostly_safe else 1
        spread = _SPREAD * distance * self.scale
        farthest = distance + _FARTHEST_FOR_A_VARIABLE
        u = spread * self._random.standard_normal((pairs, self._factor.shape[1]))
        u = np.clip(u.dot(self._factor.T), -farthest, farthest).dot(self._inverse.T)
        return np.stack([u, -u], axis=1).reshape(-1, u.shape[1])

    def _held_back(self, u: Array, kind: Kind | None) -> Array:
        """With no `kind`, they get only the least clearance."""
        for _ in range(_ROUNDS_OF_HOLDING_BACK):
            for mode in self._modes:
                limit = mode.distance - (mode.clearances[kind] if kind else CLEARANCE)
                u = u - np.outer(np.maximum(u.dot(mode.normal) - limit, 0.0), mode.normal)
        return u
