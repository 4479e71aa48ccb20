"""Probes for a way to fail that the search for design points has not met, in any number of variables.

In many variables, a point on a sphere of radius β is nowhere near a plane at that distance. These probes have about β
times the usual spread in every variable at once, so each one lies beyond one such plane in six. They are held on the
safe side of the known modes. One that fails is put down to a known mode's curvature, or else followed to its own mode.
"""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ...errors import OutOfCalls
from ...limit_states.base import Array
from ..transform.surface import Surface, length, value_at
from .coverage import ImaginedPlanes
from .design_points import DesignPointSearch
from .supporting_planes import search_from_inside

# Lengths are in standard deviations.
_SPREAD = 1.5  # times the distance to be ruled out; the next limit then takes a third of that away
_FARTHEST_FOR_A_VARIABLE = 1.0  # beyond that distance, since few limit states were written for more extreme values
_PAIRS_IN_A_BATCH = 4  # a probe and its mirror image cannot both lie beyond one plane, so neither is wasted

_CLEARANCE = 0.5  # at first, the probes stay this far short of a known mode's tangent plane
_EASING = 0.85  # of any further clearance, after a batch in which that mode caused no failure
_MOST_GROWTH = 4.0  # of the clearance, at one failure
_MOST_CLEARANCE = 30.0  # beyond this, the variables have no meaning left
_ROUNDS_OF_HOLDING_BACK = 5  # clearing one known mode can push a probe towards another


_MOST_TRIED = 3  # known modes whose curvature is tried on one failure
_NEAR_STEP = 0.06  # of the way from a design point to a probe: another mode is not yet in charge of g there
_GROWTH = 2.0  # a known mode may bend this much more at the probe than its curvature at the design point implies
_STEEPER = 10.0  # if g has fallen this many times as far, some steeper mode has failed there as well
_UNEVEN = 0.3  # of the bend: a smooth one changes by less than this from one step to the next

_MOST_UNEXPLAINED = 3  # with more failures than this, a fresh start with less spread rules out more for the calls
_SHRINKING = 0.7
_MOST_STARTS = 4  # the last has a third of the first one's spread, and is little better than plain sampling

_GRADIENTS_TO_FOLLOW = (1, 6)  # the least and the most: a plane takes one, and a corner one for each of its faces
_CALLS_BESIDE_GRADIENT = 8
_MOST_FOLLOWED = 20  # more modes than this are many members that are alike, and following each would never end
_MOST_IN_VAIN = 3  # that lead to no near mode: more would be parts of one wide region, which must not be explained away
_MATTERS = 0.7  # a mode that is farther than this beyond the distance sought adds a few hundredths of Pf at most


@dataclass
class _KnownMode:
    """`clearance` is how far short of the tangent plane at `u` the probes are held."""

    u: Array
    clearance: float = _CLEARANCE
    h: float | None = None  # at u, once that has been needed

    @property
    def normal(self) -> Array:
        return self.u / length(self.u)


class ModeSearch:
    """`ruled_out_to` is the distance within which any other plane-like mode would very likely have shown."""

    def __init__(self, surface: Surface, search: DesignPointSearch, seed: int) -> None:
        self.ruled_out_to = 0.0
        self._surface = surface
        self._search = search
        self._random = np.random.default_rng([seed, 2])
        self._planes = ImaginedPlanes(surface.space, self._random)
        self._factor = surface.space.factor[surface.space.random]
        self._inverse = np.linalg.pinv(self._factor)
        self._modes: list[_KnownMode] = []
        self._has_found_mode = False
        self._drawn = 0
        self._drawn_at_last_mode = 0
        self._followed = 0
        self._in_vain = 0
        self._before_this_start = 0.0  # what had been ruled out when the spread was last made less
        self._starts = 1
        self._safe: list[Array] = []  # these two hold the probes since the last start
        self._unexplained: list[Array] = []

    def run(self, distance: float, most_probes: int) -> bool:
        """Probes until the distance is ruled out or the calls are spent. It says whether it has found a new mode.

        It also stops once `most_probes` in a row have found none.
        """
        self._has_found_mode = False
        for point in self._search.points:
            if point.distance and not any(point.u is mode.u for mode in self._modes):
                self._modes.append(_KnownMode(point.u))
        with suppress(OutOfCalls):
            while self.ruled_out_to < distance and self._drawn - self._drawn_at_last_mode < most_probes:
                self._try_batch(distance)
                if len(self._unexplained) > _MOST_UNEXPLAINED and self._starts < _MOST_STARTS:
                    self._starts += 1
                    self._before_this_start = self.ruled_out_to
                    self._safe, self._unexplained = [], []
        return self._has_found_mode

    def _try_batch(self, distance: float) -> None:
        """The first batch is one pair, since a curved mode may well fail them all."""
        count = self._surface.evaluator.affordable(2 * _PAIRS_IN_A_BATCH if self._drawn else 2)
        if not count:
            raise OutOfCalls
        scattered = self._scattered(distance)[:count]
        probes = self._held_back(scattered)
        # Clearance beyond the least moves a probe only along a known mode's normal. That leaves it just as telling
        # against a plane on other variables, so it is counted where it would otherwise have been.
        counted = self._held_back(scattered, most_clearance=_CLEARANCE)
        values = self._surface.h(probes)
        self._drawn += count
        for mode in self._modes:
            mode.clearance = max(_CLEARANCE, _EASING * mode.clearance)
        for probe, as_counted, h in zip(probes, counted, values.tolist()):
            if h > 0:
                self._safe.append(as_counted)
            elif not self._is_explained(probe, h, distance):
                self._unexplained.append(as_counted)
        self._unexplained = [probe for probe in self._unexplained if not self._is_beyond_a_known_mode(probe)]
        evidence = np.array([*self._safe, *self._unexplained])
        normals = np.array([mode.normal for mode in self._modes if length(mode.u) < distance + _MATTERS])
        reached = self._planes.ruled_out_to(evidence, len(self._unexplained), normals.reshape(-1, probes.shape[1]))
        self.ruled_out_to = max(self._before_this_start, reached)

    def _scattered(self, distance: float) -> Array:
        """Returns pairs of opposite points."""
        spread = _SPREAD * distance * _SHRINKING ** (self._starts - 1)
        farthest = distance + _FARTHEST_FOR_A_VARIABLE
        u = spread * self._random.standard_normal((_PAIRS_IN_A_BATCH, self._surface.space.size))
        u = np.clip(u.dot(self._factor.T), -farthest, farthest).dot(self._inverse.T)
        return np.stack([u, -u], axis=1).reshape(-1, u.shape[1])

    def _held_back(self, u: Array, most_clearance: float = _MOST_CLEARANCE) -> Array:
        for _ in range(_ROUNDS_OF_HOLDING_BACK):
            for mode in self._modes:
                limit = length(mode.u) - min(mode.clearance, most_clearance)
                u = u - np.outer(np.maximum(u.dot(mode.normal) - limit, 0.0), mode.normal)
        return u

    def _is_beyond_a_known_mode(self, probe: Array) -> bool:
        return any(probe.dot(mode.normal) > length(mode.u) for mode in self._modes)

    def _is_explained(self, probe: Array, h: float, distance: float) -> bool:
        """A probe where g is undefined is never explained, since that may be how a collapse shows itself."""
        if math.isnan(h):
            return False
        if self._is_beyond_a_known_mode(probe):
            return True
        likeliest = sorted(self._modes, key=lambda mode: length(mode.u) - mode.clearance - probe.dot(mode.normal))
        with suppress(OutOfCalls):
            for mode in likeliest[:_MOST_TRIED]:
                if clearance := self._clearance_for_curvature(mode, probe, h):
                    mode.clearance = max(mode.clearance, min(clearance, _MOST_CLEARANCE))
                    return True
            return self._follow(probe, distance)
        return False

    def _clearance_for_curvature(self, mode: _KnownMode, probe: Array, h: float) -> float:
        """Returns the clearance that would have kept the probe safe, or 0 if this mode does not bend enough to fail it.

        It carries a parabola from beside the design point out to the probe. A plane has no bend, so it never passes.
        """
        if mode.h is None:
            mode.h = value_at(self._surface.h, mode.u)
        step = _NEAR_STEP * (probe - mode.u)
        near, farther = self._surface.h(mode.u + np.outer([1, 2], step)).tolist()
        bend = (farther - 2 * near + mode.h) / (2 * _NEAR_STEP**2)
        rise = (near - mode.h) / _NEAR_STEP - bend * _NEAR_STEP
        if not (bend < 0 and rise + _GROWTH * bend <= 0 and h > rise + _STEEPER * bend):
            return 0.0
        # Where another mode takes charge of g, there is a kink, which bends at one place alone.
        next_bend = (value_at(self._surface.h, mode.u + 3 * step) - 2 * farther + near) / (2 * _NEAR_STEP**2)
        if not abs(next_bend - bend) < _UNEVEN * abs(bend):
            return 0.0
        # Without the bend, h would rise as far as the probe is short of the tangent plane. That gives the scale.
        shortfall = length(mode.u) - float(probe.dot(mode.normal))
        growth = min(max(-bend / rise, 1.0), _MOST_GROWTH) if rise > 0 else _MOST_GROWTH
        return growth * shortfall + 2 * _CLEARANCE

    def _follow(self, probe: Array, distance: float) -> bool:
        """Searches for the design point of whatever has failed here, and says whether that was found."""
        evaluator = self._surface.evaluator
        least, most = (count * (len(probe) + _CALLS_BESIDE_GRADIENT) for count in _GRADIENTS_TO_FOLLOW)
        if evaluator.calls_left < least or self._followed == _MOST_FOLLOWED or self._in_vain == _MOST_IN_VAIN:
            return False
        self._followed += 1
        self._in_vain += 1  # unless it proves otherwise
        with evaluator.allowing(most):
            found = search_from_inside(self._surface, probe, farthest=distance + _MATTERS)
        if not found.converged:
            return False
        if found.distance > distance + _MATTERS:
            self._modes.append(_KnownMode(found.u))  # it only needs to be kept clear of
        elif self._search.add(found):
            self._modes.append(_KnownMode(found.u))
            self._has_found_mode = True
            self._drawn_at_last_mode = self._drawn
            self._in_vain -= 1
        return True
