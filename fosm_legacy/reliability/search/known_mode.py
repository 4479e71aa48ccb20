"""A failure mode that has been found, and whether its curvature accounts for a probe that has failed.

Here u is a point in standard normal space, and h is g with the sign that makes it positive at the origin. On the line
from the design point (t = 0) to a probe (t = 1), a smooth mode has about h(t) = h(0) + rise·t + bend·t².
"""

from __future__ import annotations

from typing import Literal

import numpy as np

from ...limit_states.base import Array
from ..transform.surface import Surface, length, value_at

Kind = Literal["wide", "close", "spare"]
"""The kinds of probe, which `probe_points.py` describes."""

# Lengths are in standard deviations.
CLEARANCE = 0.5  # at first, the probes stay this far short of a known mode's tangent plane
_MOST_CLEARANCE = 30.0  # beyond this, the variables have no meaning left
_MOST_GROWTH = 4.0  # of the clearance, at one failure

_NEAR_STEP = 0.06  # of the way from a design point to a probe: another mode is not yet in charge of g there
_MORE_BEND = 2.0  # a known mode may bend this much more at the probe than its curvature at the design point implies
_STEEPER = 10.0  # if g has fallen this many times as far, some steeper mode has failed there as well
_UNEVEN = 0.3  # of the bend: a smooth one changes by less than this from one step to the next
_AS_PREDICTED = 0.03  # of the bend: if g has fallen farther than the parabola by more than this, it must show why
_LEAST_LAST_BEND = 0.5  # of the mean bend: a smooth g that outruns its parabola bends most at the end, and a plane not


class KnownMode:
    """`clearances` holds how far short of the tangent plane at `u` each kind of probe is held."""

    def __init__(self, u: Array) -> None:
        self.u = u
        self.distance = length(u)
        self.normal = u / self.distance
        self.clearances: dict[Kind, float] = {"wide": CLEARANCE, "close": CLEARANCE, "spare": 2 * CLEARANCE}
        self.h: float | None = None  # at u, once that has been needed

    def shortfall(self, probe: Array) -> float:
        """Returns how far the probe is short of the tangent plane."""
        return self.distance - float(probe.dot(self.normal))

    def explains(self, surface: Surface, probe: Array, h: float, kind: Kind) -> bool:
        """If it does, later probes of this kind are held farther back."""
        clearance = self._clearance_for_curvature(surface, probe, h)
        self.clearances[kind] = max(self.clearances[kind], min(clearance, _MOST_CLEARANCE))
        return clearance > 0

    def _clearance_for_curvature(self, surface: Surface, probe: Array, h: float) -> float:
        """Returns the clearance that would have kept the probe safe, or 0 if this mode does not bend enough to fail it.

        It carries a parabola from beside the design point out to the probe. A plane has no bend, so it never passes.
        """
        if self.h is None:
            self.h = value_at(surface.h, self.u)
        step = _NEAR_STEP * (probe - self.u)
        near, farther = surface.h(self.u + np.outer([1, 2], step)).tolist()
        bend = _bend(self.h, near, farther)
        rise = (near - self.h) / _NEAR_STEP - bend * _NEAR_STEP
        bends_enough = bend < 0 and rise + _MORE_BEND * bend <= 0
        is_far_lower = h <= rise + _STEEPER * bend
        if is_far_lower or not bends_enough:
            return 0.0
        # Where another mode takes charge of g, there is a kink, which bends at one place alone.
        whole_bend = h - self.h - rise
        if whole_bend < (1 + _AS_PREDICTED) * bend:
            before, earlier = surface.h(probe - np.outer([1, 2], step)).tolist()
            is_smooth = _bend(earlier, before, h) < _LEAST_LAST_BEND * whole_bend
        else:
            next_bend = _bend(near, farther, value_at(surface.h, self.u + 3 * step))
            is_smooth = abs(next_bend - bend) < _UNEVEN * abs(bend)
        if not is_smooth:
            return 0.0
        # Without the bend, h would rise as far as the probe is short of the tangent plane. That gives the scale.
        growth = min(max(-bend / rise, 1.0), _MOST_GROWTH) if rise > 0 else _MOST_GROWTH
        return growth * self.shortfall(probe) + 2 * CLEARANCE


def _bend(first: float, second: float, third: float) -> float:
    """Returns the coefficient of the square, in a parabola through three values that are a near step apart."""
    return (third - 2 * second + first) / (2 * _NEAR_STEP**2)
