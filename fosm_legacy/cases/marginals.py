"""Gives each variable's exact distribution, built in or the user's own, as a map from a standard normal z to x."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import lru_cache
from operator import mul

from ..bisection import bisect
from ..normal import upper_tail
from .distributions import DISTRIBUTIONS, Arithmetic, Transform
from .shaped import (
    BOUNDED,
    Shape,
    Shaped,
    bounded,
    distribution_of,
    family_normal,
    nodes_and_weights,
    shape_of,
    triangular_std,
)
from .users_distribution import law_of
from .variables import Variable

FARTHEST = 37.5  # This is the largest z that is used, since Φ(−z) underflows soon after.

_Z_TOLERANCE = 1e-9  # This is far below the step of any difference in z.
_Z_OF_TRUNCATION = 1e-13  # A limit's z is itself differenced, for the sensitivities.
_LARGEST_EXPONENT = 709  # math.exp overflows above this.


def _exp(power: float) -> float:
    return math.inf if power > _LARGEST_EXPONENT else math.exp(power)


def _log_minus_log_cdf(z: float) -> float:
    """Returns ln(−ln Φ(z)), accurately in both tails. The extreme-value distributions are built on it."""
    if abs(z) > FARTHEST:  # The tail area would underflow, so its log comes from the asymptotic series.
        log_tail = -z * z / 2 - math.log(abs(z) * math.sqrt(math.tau)) + math.log1p((3 / (z * z) - 1) / (z * z))
        return log_tail if z > 0 else math.log(-log_tail)
    if z > 0:
        return math.log(-math.log1p(-upper_tail(z)))
    return math.log(-math.log(upper_tail(-z)))


def _standard_gamma(shape: float, z: float) -> float:
    from scipy.special import gammainccinv, gammaincinv  # It is slow to load, and only a gamma variable needs it.

    inverse = gammaincinv if z < 0 else gammainccinv
    return float(inverse(shape, upper_tail(min(abs(z), FARTHEST))))


_ON_NUMBERS = Arithmetic(_exp, _log_minus_log_cdf, _standard_gamma, math.erf)


def marginal(v: Variable, arithmetic: Arithmetic = _ON_NUMBERS) -> Transform:
    """Returns the function that gives the variable's x from a standard normal z."""
    if isinstance(v.distribution, Shaped):
        return _shaped(v, v.distribution.shape, arithmetic)
    if law := law_of(v):
        return law.from_normal
    return DISTRIBUTIONS[v.distribution].transform(v.mean, v.std, v.minimum, arithmetic)


def unshaped(v: Variable) -> Variable:
    """Returns the variable before any truncation or periods."""
    shape = shape_of(v.distribution)
    if shape.family in BOUNDED:
        return replace(v, distribution=distribution_of(Shape(shape.family, shape.minimum, shape.maximum)))
    return replace(v, distribution=shape.family, minimum=v.minimum if shape.minimum is None else shape.minimum)


def _shaped(v: Variable, shape: Shape, arithmetic: Arithmetic) -> Transform:
    if not shape.moves_moments:
        return bounded(shape, v.mean, v.std) if shape.family in BOUNDED else marginal(unshaped(v), arithmetic)
    family = marginal(unshaped(v), arithmetic)
    to_family = family_normal(*_normals_of_truncation(v), shape.periods or 1.0)
    return lambda z: family(to_family(z))


@lru_cache(maxsize=512)
def _normals_of_truncation(v: Variable) -> tuple[float, float]:
    """Returns the family's z at each limit. A value that is just at a limit is kept."""
    shape = shape_of(v.distribution)
    family = marginal(unshaped(v))
    below, above = -math.inf, math.inf
    if (low := shape.truncate_below) is not None:
        below = bisect(lambda z: family(z) < low, -FARTHEST, FARTHEST, _Z_OF_TRUNCATION)
    if (high := shape.truncate_above) is not None:
        above = bisect(lambda z: family(z) <= high, -FARTHEST, FARTHEST, _Z_OF_TRUNCATION)
    return below, above


@lru_cache(maxsize=512)
def moments(v: Variable) -> tuple[float, float]:
    """Returns the mean and the standard deviation that result from a shape."""
    nodes, weights = nodes_and_weights()
    values = list(map(marginal(v), nodes))
    mean = math.fsum(map(mul, weights, values))
    return mean, math.sqrt(math.fsum(weight * (x - mean) ** 2 for weight, x in zip(weights, values)))


def normal_value(to_x: Transform, x: float, farthest: float = FARTHEST) -> float | None:
    """Returns the standard normal value of x, or None if x is outside the variable's range."""
    if not to_x(-farthest) < x < to_x(farthest):
        return None
    return bisect(lambda z: to_x(z) < x, -farthest, farthest, _Z_TOLERANCE)


def spread(v: Variable) -> float:
    """Returns the standard deviation that `marginal` gives. An exponential's follows from its mean alone."""
    shape = shape_of(v.distribution)
    if shape.moves_moments:
        return moments(v)[1]
    if shape.family == "triangular" and shape.minimum is not None and shape.maximum is not None:
        return triangular_std(shape.minimum, shape.maximum, v.mean)
    if shape.family == "exponential" and shape.minimum is not None:
        return v.mean - shape.minimum
    law = law_of(v)
    if law and math.isfinite(law.std):
        return law.std
    if v.distribution == "exponential":
        return v.mean - v.minimum
    return v.std


def starts_at_minimum(v: Variable) -> bool:
    family = DISTRIBUTIONS.get(v.distribution)
    return family is not None and family.starts_at_minimum
