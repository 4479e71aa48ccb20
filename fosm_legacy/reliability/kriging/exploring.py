"""Chooses points that look for a failure mode which the surrogate has never seen, and so cannot doubt.

Such a mode is imagined as a plane at about the distance of the index, or as a corner where several variables must all
be extreme. A safe point inside an imagined mode rules it out, and a point that is far out rules out many. The probes
are those that rule out the most modes that are still possible.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from itertools import combinations

import numpy as np
from numpy.typing import NDArray
from scipy import special
from scipy.spatial.distance import cdist

from ...limit_states.base import Array
from ..transform.space import Space

_BEYOND_INDEX = 0.35  # a plane that is farther out than the index by more than this changes it by less than 0.07
_INDEX_RANGE = (1.5, 7.0)  # a first guess at the index may be wild
_LEAST_OVERSHOOT = 1.2  # in standard deviations: a steep mode that is curved may fail only well beyond its plane
_OVERSHOOT_PER_VARIABLE = 0.14  # of the plane's distance: with more variables there are more planes for each probe
_FARTHEST_FOR_A_VARIABLE = 2.0  # beyond the plane's distance: few limit states were written for more extreme values
_RANDOM_PLANES = 1_500
_RANDOM_PROBES = 300
_CORNERS = 300
_SCATTERED_POINTS = 300
_STRATA = 24  # each is about 0.3 standard deviations wide at a usual index
_PART_OF_THE_WAY = (0.3, 0.9)

# Most modes rest on one variable, or on two. These are the chances that are given to each kind of mode.
_CHANCE_OF_ONE_VARIABLE = 0.35
_CHANCE_OF_TWO = 0.2
_CHANCE_OF_ANY = 0.2
_CHANCE_OF_CORNER = 0.25
_MOST_IN_MIXED_CORNER = 3

IsSafe = Callable[[Array], NDArray[np.bool_]]


class Explorer:
    """Here "safe" means on the medians' side of the surface."""

    def __init__(self, space: Space, random: np.random.Generator) -> None:
        self._size = space.size
        self._factor = space.factor[space.random]
        self._random = random
        own = _unit(space.variable_directions())
        pairs = np.array([first + second for first, second in combinations(own, 2)])
        pairs = _unit(pairs[np.linalg.norm(pairs, axis=1) > 0.1])  # a direction and its opposite make no pair
        scattered = _unit(random.standard_normal((_RANDOM_PLANES, space.size)))
        kinds = [(own, _CHANCE_OF_ONE_VARIABLE), (pairs, _CHANCE_OF_TWO), (scattered, _CHANCE_OF_ANY)]
        self._normals = np.vstack([normals for normals, _ in kinds])
        self._chances = np.concatenate([np.full(len(rows), chance / (len(rows) or 1)) for rows, chance in kinds])
        self._corners, self._corner_chances = _imagined_corners(len(space.random), random)
        self._special = np.vstack([own, pairs])
        self._strata: Array = np.empty((0, space.size))  # a Latin hypercube from −1 to 1, of which `across` takes rows
        self.chance_left = 1.0  # that of the modes which are still possible, and which some probe could rule out

    def probes(self, count: int, index: float, known: Array, safe: Array, is_safe: IsSafe) -> Array:
        """`known` holds all the evaluated points, and `safe` those that were safe. `is_safe` makes a prediction."""
        distance = _distance_of_modes(index)
        is_possible = ~(safe.dot(self._normals.T) > distance).any(axis=0)
        is_possible[is_possible] = is_safe(distance * self._normals[is_possible])
        normals = self._normals[is_possible]
        chances = self._chances[is_possible]
        candidates = self._candidates(distance, normals)
        # A point that fails in a known way would hide an unknown one, and a point that was tried has no more to say.
        candidates = candidates[is_safe(candidates) & (_nearest_distances(candidates, known) > _LEAST_OVERSHOOT)]
        rules_out = (candidates.dot(normals.T) > distance).astype(float)
        is_open = ~self._are_in_corners(safe, distance).any(axis=0)
        rules_out = np.hstack([rules_out, self._are_in_corners(candidates, distance)[:, is_open]])
        chances = np.append(chances, self._corner_chances[is_open])
        self.chance_left = float(chances.dot(rules_out.any(axis=0)))
        chosen: list[Array] = []
        while len(chosen) < count and (gains := rules_out.dot(chances)).any():
            best = int(gains.argmax())
            chosen.append(candidates[best])
            chances = chances * (1 - rules_out[best])
        probes = np.array(chosen).reshape(-1, self._size)
        return np.vstack([probes, self._in_gaps(count - len(probes), distance, np.vstack([known, probes]))])

    def across(self, count: int, index: float, towards_failure: Array) -> Array:
        """Returns points that look for a band of failure, such as a resonance, which a far probe would overshoot.

        Each variable is spread evenly over its range, so a band in any one of them is met. The points lie part of the
        way to a known failure, in the rows of `towards_failure`, because there a band needs to add only a little.
        """
        while len(self._strata) < count:
            block = self._random.random((_STRATA, self._size)).argsort(axis=0) + self._random.random(
                (_STRATA, self._size)
            )
            self._strata = np.vstack([self._strata, 2 * block / _STRATA - 1])
        points: Array = self._strata[:count] * _distance_of_modes(index)
        self._strata = self._strata[count:]
        if len(towards_failure):
            directions = _unit(towards_failure[self._random.integers(len(towards_failure), size=count)])
            wanted = index * self._random.uniform(*_PART_OF_THE_WAY, count)
            points += directions * (wanted - (points * directions).sum(axis=1))[:, None]
        return points

    def _are_in_corners(self, u: Array, distance: float) -> NDArray[np.bool_]:
        """Says, for each point and corner, whether the point is in it. Each corner is as likely as a plane would be."""
        members = np.abs(self._corners).sum(axis=1)
        thresholds = -special.ndtri_exp(special.log_ndtr(-distance) / members)
        z = u.dot(self._factor.T)
        inside = np.empty((len(u), len(members)), bool)
        for threshold in np.unique(thresholds):
            alike = thresholds == threshold
            passed = (z > threshold).astype(float).dot(self._corners[alike].T > 0)
            passed += (z < -threshold).astype(float).dot(self._corners[alike].T < 0)
            inside[:, alike] = passed == members[alike]
        return inside

    def _candidates(self, distance: float, normals: Array) -> Array:
        """A probe that is spread over many variables can go far out before any one of them is extreme."""
        scattered = self._random.standard_normal((_RANDOM_PROBES, self._size))
        at_planes = self._random.permutation(normals)[:_RANDOM_PROBES]
        at_corners = self._corners[: _CORNERS // 2].dot(self._factor)
        directions = np.vstack([self._special, scattered, at_planes, at_corners])
        directions = _unit(directions[directions.any(axis=1)])
        wanted = distance + max(_LEAST_OVERSHOOT, _OVERSHOOT_PER_VARIABLE * self._size * distance)
        allowed = (distance + _FARTHEST_FOR_A_VARIABLE) / np.abs(directions.dot(self._factor.T)).max(axis=1)
        candidates: Array = directions * np.minimum(wanted, allowed)[:, None]
        return candidates

    def _in_gaps(self, count: int, distance: float, known: Array) -> Array:
        """Once no plane is left, this looks for islands of failure, at the points that are farthest from all others."""
        farthest = math.sqrt(distance**2 + self._size - 1)  # where the failures beyond such a plane mostly lie
        radii = farthest * self._random.random((_SCATTERED_POINTS, 1)) ** (1 / self._size)
        candidates = radii * _unit(self._random.standard_normal((_SCATTERED_POINTS, self._size)))
        gaps = _nearest_distances(candidates, known)
        chosen = []
        for _ in range(count):
            chosen.append(int(gaps.argmax()))
            gaps = np.minimum(gaps, _nearest_distances(candidates, candidates[chosen[-1:]]))
        points: Array = candidates[chosen]
        return points


def _distance_of_modes(index: float) -> float:
    return min(max(index, _INDEX_RANGE[0]), _INDEX_RANGE[1]) + _BEYOND_INDEX


def _imagined_corners(count: int, random: np.random.Generator) -> tuple[Array, Array]:
    """Returns a row for each corner, and its chance. A variable that must be high there has 1, and a low one −1."""
    if count < 2:
        return np.empty((0, count)), np.empty(0)
    sizes = random.integers(2, count + 1, (_CORNERS, 1))
    is_member = random.random((_CORNERS, count)).argsort(axis=1) < sizes
    # Redundant members are usually alike, and fail on the same side. In a small corner the sides may well be mixed.
    alike = random.choice([-1.0, 1.0], (_CORNERS, 1))
    sides = np.where(sizes <= _MOST_IN_MIXED_CORNER, random.choice([-1.0, 1.0], (_CORNERS, count)), alike)
    return sides * is_member, np.full(_CORNERS, _CHANCE_OF_CORNER / _CORNERS)


def _unit(rows: Array) -> Array:
    unit: Array = rows / np.linalg.norm(rows, axis=1)[:, None]
    return unit


def _nearest_distances(points: Array, others: Array) -> Array:
    distances: Array = cdist(points, others).min(axis=1, initial=math.inf)
    return distances
