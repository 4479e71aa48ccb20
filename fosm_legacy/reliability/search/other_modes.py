"""Probes for a way to fail that the search for design points has not met, in any number of variables.

A probe that fails is put down to a known mode's curvature, or else followed to its own mode.

If that cannot be done, or g is undefined there, it counts against what has been ruled out. About 30 wide probes rule
out 99.5% of planes. Where several modes have been met, as many again are taken to lie just out of reach.
"""

from __future__ import annotations

import math
from contextlib import suppress

import numpy as np
from scipy import special

from ...errors import OutOfCalls
from ...limit_states.base import Array
from ...normal import upper_tail
from ..transform.surface import Surface, value_at
from .coverage import ImaginedPlanes
from .design_points import DesignPointSearch
from .few_calls import hasofer_lind_iteration
from .known_mode import Kind, KnownMode
from .points import DesignPoint
from .probe_points import ProbePoints
from .supporting_planes import search_from_inside

_AMPLE_CALLS = 500
_PROBES_IF_AMPLE = 64  # about twice the least, which makes the risk of a miss far less for a small part of such a cap


_PROBES_BESIDE = 24  # So many probes beside a curved mode must find nothing new, one after another.
_PROBES_BESIDE_SEVERAL = 64  # the same, once g has shown that it has more than one mode

_CALLS_OF_A_FAILURE = 4  # to explain it; near the end of the calls, the batches shrink to leave so many
_MOST_TRIED = 3  # known modes whose curvature is tried on one failure

_MOST_UNEXPLAINED = 3  # with more failures than this, a fresh start with less spread rules out more for the calls
_SHRINKING = 0.7
_MOST_STARTS = 4  # the last has a third of the first one's spread, and is little better than plain sampling

_GRADIENTS_TO_FOLLOW = (1, 6)  # the least and the most: a plane takes one, and a corner one for each of its faces
_CALLS_BESIDE_GRADIENT = 8
_BEYOND_MIRROR = 1.1  # a mirror image is tried this much farther out, since the symmetry need not be exact
_SHARE_OF_MIRROR = 0.5  # of the calls, to refine one that fails; even unrefined it gives the lines their aim
_MOST_FOLLOWED = 20  # more modes than this are many members that are alike, and following each would never end
_MOST_IN_VAIN = 3  # that lead to no near mode: more would be parts of one wide region, which must not be explained away
_MATTERS = 0.7  # a mode that is farther than this beyond the distance sought adds a few hundredths of Pf at most


class ModeSearch:
    def __init__(self, surface: Surface, search: DesignPointSearch, seed: int) -> None:
        random = np.random.default_rng([seed, 2])
        self._surface = surface
        self._search = search
        self._modes: list[KnownMode] = []
        self._planes = ImaginedPlanes(surface.space, random)
        self._points = ProbePoints(surface.space, self._modes, random)
        self._sought = 0.0
        self._has_found_mode = False
        self._has_met_bend = False
        self._has_tried_mirrors = False
        # These count probes, and the failures that were followed.
        self._drawn = 0
        self._drawn_at_last_mode = 0
        self._beside_since_last_mode = 0
        self._followed = 0
        self._in_vain = 0
        # A new start has less spread. The two lists hold the probes since the last one.
        self._starts = 1
        self._safe: list[Array] = []
        self._unexplained: list[Array] = []
        self._ruled_out = 0.0
        self._ruled_out_before_start = 0.0

    @property
    def ruled_out_to(self) -> float:
        """The distance within which any other plane-like mode would very likely have shown."""
        share = self._share_of_probes_beside()
        return self._ruled_out if share == 1 else share * min(self._ruled_out, self._sought)

    @property
    def known_modes(self) -> list[Array]:
        """Their design points. This includes those that were too far out to be added to the search's."""
        return [mode.u for mode in self._modes]

    def run(self, distance: float, most_probes: int) -> bool:
        """Probes until the distance is ruled out or the calls are spent. It says whether it has found a new mode.

        It also stops once `most_probes` in a row have found none.
        """
        self._has_found_mode = False
        self._sought = distance
        for point in self._search.points:
            if point.distance and not any(point.u is mode.u for mode in self._modes):
                self._modes.append(KnownMode(point.u))
        with suppress(OutOfCalls):
            self._try_mirror_images()
            while self._drawn - self._drawn_at_last_mode < most_probes and self._is_unfinished():
                self._try_batch()
                if len(self._unexplained) > _MOST_UNEXPLAINED and self._starts < _MOST_STARTS:
                    self._starts += 1
                    self._points.scale *= _SHRINKING
                    self._ruled_out_before_start = self._ruled_out
                    self._safe, self._unexplained = [], []
        return self._has_found_mode

    def _try_mirror_images(self) -> None:
        """An imperfection or an eccentricity with a mean of 0 often does as much harm with either sign."""
        if self._has_tried_mirrors or not self._modes:
            return
        self._has_tried_mirrors = True
        for image in self._points.mirror_images(self._modes[0]):
            probe = _BEYOND_MIRROR * image
            if not self._is_beyond_a_known_mode(probe) and value_at(self._surface.h, probe) < 0:
                with self._surface.evaluator.allowing_share(_SHARE_OF_MIRROR):
                    found = self._refined(DesignPoint(image, False))
                self._add(found)

    def _refined(self, rough: DesignPoint) -> DesignPoint:
        with suppress(OutOfCalls):
            return hasofer_lind_iteration(self._surface, rough.u, []) or rough
        return rough

    def _add(self, found: DesignPoint) -> bool:
        """Takes a mode that is near enough to matter, and says whether it is new."""
        if not self._search.add(found):
            return False
        self._modes.append(KnownMode(found.u))
        self._has_found_mode = True
        self._drawn_at_last_mode = self._drawn
        self._beside_since_last_mode = 0
        return True

    def _is_unfinished(self) -> bool:
        return self.ruled_out_to < self._sought or self._can_afford_more()

    def _can_afford_more(self) -> bool:
        return self._drawn < _PROBES_IF_AMPLE and self._surface.evaluator.calls_left > _AMPLE_CALLS

    def _share_of_probes_beside(self) -> float:
        """Returns the part that has been made of the probes that must lie beside the curved modes."""
        wanted = _PROBES_BESIDE_SEVERAL if len(self._modes) > 1 else _PROBES_BESIDE
        return min(1.0, self._beside_since_last_mode / wanted) if self._has_met_bend else 1.0

    def _near_modes(self) -> list[KnownMode]:
        return [mode for mode in self._modes if mode.distance < self._sought + _MATTERS]

    def _try_batch(self) -> None:
        """The probes beside a mode wait until the wide ones have shown how much it bends."""
        points = self._points
        near = self._near_modes()
        if self._ruled_out < self._sought or "wide" not in points.mostly_safe or self._can_afford_more():
            self._try(*points.wide(self._sought), "wide")
        if self._share_of_probes_beside() < 1 and "wide" in points.mostly_safe:
            kind, probes = points.beside(near or self._modes, self._sought)
            self._try(probes, probes, kind)

    def _try(self, probes: Array, as_counted: Array, kind: Kind) -> None:
        count = math.ceil(self._surface.evaluator.affordable(_CALLS_OF_A_FAILURE * len(probes)) / _CALLS_OF_A_FAILURE)
        if not count:
            raise OutOfCalls
        values = self._surface.h(probes[:count])
        self._drawn += count
        if kind != "wide":
            self._beside_since_last_mode += count
        self._points.learn(kind, safe_share=float((values > 0).mean()))
        for probe, counted, h in zip(probes, as_counted, values.tolist()):
            if h > 0:
                self._safe.append(counted)
            elif not self._is_explained(probe, kind, h):
                self._unexplained.append(counted)
        self._unexplained = [probe for probe in self._unexplained if not self._is_beyond_a_known_mode(probe)]
        evidence = np.array([*self._safe, *self._unexplained])
        normals = np.array([mode.normal for mode in self._near_modes()])
        reached = self._planes.ruled_out_to(evidence, len(self._unexplained), normals.reshape(-1, probes.shape[1]))
        # Where several modes have been met, as many more may lie just beyond what is ruled out, and they add up.
        together = max(1, len(self._modes) - 1) * upper_tail(reached)
        self._ruled_out = max(self._ruled_out_before_start, float(-special.ndtri(min(together, 0.5))))

    def _is_beyond_a_known_mode(self, probe: Array) -> bool:
        return any(mode.shortfall(probe) < 0 for mode in self._modes)

    def _is_explained(self, probe: Array, kind: Kind, h: float) -> bool:
        """A probe where g is undefined is never explained, since that may be how a collapse shows itself."""
        if math.isnan(h):
            return False
        if self._is_beyond_a_known_mode(probe):
            return True
        likeliest = sorted(self._modes, key=lambda mode: mode.shortfall(probe) - mode.clearances[kind])
        with suppress(OutOfCalls):
            for mode in likeliest[:_MOST_TRIED]:
                if mode.explains(self._surface, probe, h, kind):
                    self._has_met_bend = True
                    return True
            return self._follow(probe)
        return False

    def _follow(self, probe: Array) -> bool:
        """Searches for the design point of whatever has failed here, and says whether that was found."""
        evaluator = self._surface.evaluator
        least, most = (count * (len(probe) + _CALLS_BESIDE_GRADIENT) for count in _GRADIENTS_TO_FOLLOW)
        if evaluator.calls_left < least or self._followed == _MOST_FOLLOWED or self._in_vain == _MOST_IN_VAIN:
            return False
        self._followed += 1
        self._in_vain += 1  # unless it proves otherwise
        with evaluator.allowing(most):
            found = search_from_inside(self._surface, probe, farthest=self._sought + _MATTERS)
        if not found.converged:  # Supporting planes are slow on a smooth convex region, where the usual steps are not.
            with evaluator.allowing(most):
                found = self._refined(found)
        if not found.converged:
            return False
        if found.distance > self._sought + _MATTERS:
            self._modes.append(KnownMode(found.u))  # it only needs to be kept clear of
        elif self._add(found):
            self._in_vain -= 1
        return True
