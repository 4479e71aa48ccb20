"""Chen and Lind's three-parameter normals, A Φ((x − μ)/σ), fitted to F, f and f′ in each variable's failing tail.

With β* the index of the fitted normals, Pf = Φ(−β*)·ΠA. On the 1980 integrals it is within 0.02 for normal and gamma
variables, and 0.1 for Weibull against Gumbel. With many non-normal variables it can be far off, so no verdict rests on
it.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy import special
from scipy.optimize import brentq

from ...cases.shaped import shape_of
from ...cases.variables import label
from ...limit_states.base import Array
from ..estimate import Estimate, Failed, NotApplicable
from ..evidence import Evidence, index_and_pf
from ..problem import Problem
from ..search.planes import tangent_plane
from ..transform.arrays import Map
from ..transform.space import Space
from ..transform.surface import central_gradient, length, value_at

_LOWER_TAIL, _NO_FIT, _UPPER_TAIL = 1, 0, -1
_NO_INFLUENCE = 1e-4  # a variable with a smaller α has no failing tail to speak of
_MOST_PASSES = 200  # enough for the most strongly damped iteration
_SETTLED = 1e-3  # in z: a step this short changes the index only in the second order
_LONGEST_STEP = 0.5  # in z: a fit holds only near its own point
_LEAST_DAMPING = 0.02
_BEND_STEP = 1e-3  # in z, for the second difference of x
_FITTED_T = (-1e3, 6)  # the fit's equation is flat to rounding outside this range...
_FITTED_RATIO = (-1e6, 1 - 1e-5)  # ...and these values of F f′/f² have their root well inside it


class _Fit(NamedTuple):
    """Near z, the fitted normal's own standard variable is `t + (z′ − z)/std`. `log_factor` is ln A."""

    t: float
    std: float
    log_factor: float


def estimate(problem: Problem) -> Evidence:
    """The fits move the design point and the design point moves the fits, so both are repeated until they agree."""
    space = problem.space
    surface = problem.surface
    if not space.independent:
        raise NotApplicable("the variables are correlated")
    z = problem.nearest.u
    if not problem.alpha.any():
        raise Failed("g has no slope at the design point")
    tails = _failing_tails(space, surface.sign * problem.alpha)
    if not any(tails):
        return Evidence(Estimate("ok", None, *index_and_pf(special.log_ndtr(-length(z)), surface.sign)))
    damping = 1.0
    last_size = math.inf
    for _ in range(_MOST_PASSES):
        t, stds, log_factors = _fits(space, z, tails)
        gradient = central_gradient(surface.h, z, surface.coarse_step) * stds
        plane = tangent_plane(t, value_at(surface.h, z), gradient)
        step = stds * (plane.offset * plane.normal - t)
        size = length(step)
        if not math.isfinite(size):
            break
        if size < max(_SETTLED, surface.rounding_angle):
            log_pf = special.log_ndtr(-plane.offset) + log_factors.sum()
            return Evidence(Estimate("ok", None, *index_and_pf(log_pf, surface.sign)))
        if size > last_size:
            damping = max(damping / 2, _LEAST_DAMPING)
        last_size = size
        z = z + min(damping, _LONGEST_STEP / size) * step
    raise Failed("its fits and its design point did not settle")


def _failing_tails(space: Space, outwards: Array) -> list[int]:
    tails = []
    for i, component in zip(space.axes, outwards.tolist()):
        if space.variables[i].distribution == "normal" or abs(component) < _NO_INFLUENCE:
            tails.append(_NO_FIT)
        else:
            tails.append(_UPPER_TAIL if component > 0 else _LOWER_TAIL)
    return tails


def _fits(space: Space, z: Array, tails: list[int]) -> Array:
    """Returns a row for each field of `_Fit`."""
    fits = []
    for i, value, tail in zip(space.axes, z.tolist(), tails):
        fit = _Fit(value, 1.0, 0.0) if tail == _NO_FIT else _fit(space.marginals[i], value, tail)
        if fit is None:
            kind = shape_of(space.variables[i].distribution).family
            raise NotApplicable(f"the {kind} tail of {label(space.variables, i)} is too heavy for any such fit")
        fits.append(fit)
    return np.array(fits).T


def _fit(to_x: Map, z: float, tail: int) -> _Fit | None:
    """An upper tail is fitted as its mirror image. Every normal has F f′/f² below 1, so a heavy tail has none."""
    below, here, above = to_x(z + _BEND_STEP * np.array([-1.0, 0.0, 1.0]))
    bend = 2 * (above - 2 * here + below) / (_BEND_STEP * (above - below))  # x″/x′, so that f′/f = −(z + bend)/x′
    mirrored = tail * z
    ratio = -tail * (z + bend) * _mills_ratio(mirrored)
    if not _FITTED_RATIO[0] < ratio < _FITTED_RATIO[1]:
        return None
    t = brentq(lambda t: -t * _mills_ratio(t) - ratio, *_FITTED_T)
    std = _mills_ratio(mirrored) / _mills_ratio(t)
    return _Fit(tail * t, std, special.log_ndtr(mirrored) - special.log_ndtr(t))


def _mills_ratio(t: float) -> float:
    """Returns Φ(t)/φ(t)."""
    return float(special.erfcx(-t / math.sqrt(2))) * math.sqrt(math.pi / 2)
