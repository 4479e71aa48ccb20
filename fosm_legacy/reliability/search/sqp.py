"""The nearest point with h ≤ 0, by SciPy's sequential quadratic programming (SLSQP)."""

from __future__ import annotations

import math

import numpy as np
import scipy  # it loads `scipy.optimize` at first use, and many audits never need that

from ...limit_states.base import Array
from ..transform.surface import COARSE_STEP, Field, central_gradient, length, value_at

# These are tolerances on β²/2. Each is about as fine as its difference step can resolve.
_FINE_TOLERANCE = 1e-10
_COARSE_TOLERANCE = 1e-6
_MOST_ITERATIONS = 50  # a smooth surface needs about ten, and at a kink no number would be enough
_UNDEFINED_MARGIN = -1e3  # an undefined point looks far from feasible, so that the line search steps back


def sqp(h: Field, start: Array, step: float, resolution: float = 0.0) -> Array:
    """Returns the point where SLSQP ends. Its own claim of success is not trusted, so the caller tests the point.

    It does not try to get nearer to the surface than the `resolution` of a rounded g.
    """
    first_gradient = central_gradient(h, start, step)
    scale = length(first_gradient)  # dividing by this puts the constraint in units of standard deviations
    if not scale:
        return start

    def half_square(u: Array) -> tuple[float, Array]:
        return u.dot(u) / 2, u.copy()

    def margin(u: Array) -> float:
        value = value_at(h, u)
        return _UNDEFINED_MARGIN if math.isnan(value) else -value / scale

    def margin_gradient(u: Array) -> Array:
        if np.array_equal(u, start):
            return -first_gradient / scale
        return -central_gradient(h, u, step) / scale

    tolerance = _FINE_TOLERANCE if step < COARSE_STEP else _COARSE_TOLERANCE
    constraint = {"type": "ineq", "fun": margin, "jac": margin_gradient}
    options = {"ftol": max(tolerance, resolution), "maxiter": _MOST_ITERATIONS}
    end: Array = scipy.optimize.minimize(
        half_square, start, jac=True, method="SLSQP", constraints=constraint, options=options
    ).x
    return end if np.isfinite(end).all() else start
