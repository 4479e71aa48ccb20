"""FOSM's distributions and their equivalent normals, with the 1980 program's rounded constants."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Callable
from functools import lru_cache

from .. import normal
from ..cases.variables import Variable

Tails = tuple[float, float, float]
"""The CDF, its complement and the density at a point."""

# The published results come out only with these rounded values.
_PI_OVER_ROOT_SIX = 1.2825
_EULER = 0.577


def equivalent_normal(variable: Variable, x: float) -> tuple[float, float]:
    """Returns the mean and standard deviation of the normal with the variable's CDF and density at x.

    Raises ValueError or ArithmeticError where x is outside the range, or too far into a tail.
    """
    if variable.distribution == "normal":
        return variable.mean, variable.std
    if x <= 0 and variable.distribution != "gumbel":
        raise ValueError(x)
    if variable.distribution == "lognormal":
        variance = math.log1p((variable.std / variable.mean) ** 2)
        return x * (1 - math.log(x / variable.mean) - variance / 2), x * math.sqrt(variance)
    below, above, density = _TAILS[variable.distribution](variable.mean, variable.std, x)
    y = -normal.quantile(above) if below > 0.5 else normal.quantile(below)
    std = normal.density(y) / density
    return x - std * y, std


def _gamma(mean: float, std: float, x: float) -> Tails:
    from scipy.special import gammainc, gammaincc  # It is slow to load, and only a gamma variable needs it.

    shape, rate = (mean / std) ** 2, mean / std**2
    density = math.exp(shape * math.log(rate * x) - rate * x - math.lgamma(shape)) / x
    return float(gammainc(shape, rate * x)), float(gammaincc(shape, rate * x)), density


def _gumbel(mean: float, std: float, x: float) -> Tails:
    rate = _PI_OVER_ROOT_SIX / std
    t = math.exp(-rate * (x - (mean - _EULER / rate)))
    return math.exp(-t), -math.expm1(-t), rate * t * math.exp(-t)


def _frechet(mean: float, std: float, x: float) -> Tails:
    shape = _shape(std / mean, -1)
    t = (mean / math.gamma(1 - 1 / shape) / x) ** shape
    return math.exp(-t), -math.expm1(-t), shape / x * t * math.exp(-t)


def _exponential(mean: float, std: float, x: float) -> Tails:
    """The rate comes from the mean alone, as it did in 1980, so the standard deviation is ignored."""
    return -math.expm1(-x / mean), math.exp(-x / mean), math.exp(-x / mean) / mean


def _weibull(mean: float, std: float, x: float) -> Tails:
    shape = _shape(std / mean, 1)
    t = (x * math.gamma(1 + 1 / shape) / mean) ** shape
    return -math.expm1(-t), math.exp(-t), shape / x * t * math.exp(-t)


@lru_cache(maxsize=256)
def _shape(cov: float, sign: int) -> float:
    """Returns the Weibull shape if `sign` is 1, or the Fréchet shape if it is −1.

    The shape is rounded up to a multiple of 0.01, as the 1980 tables show that the original did.
    """
    target = math.log1p(cov**2) * (1 + 1e-12)  # The margin keeps rounding from raising an exact 1.00 to 1.01.

    def narrow_enough(hundredths: int) -> bool:
        t = sign * 100 / hundredths
        return math.lgamma(1 + 2 * t) - 2 * math.lgamma(1 + t) <= target

    # The search is in hundredths. The shape is below 1.3/cov + 3, and a Fréchet variance exists only above 2.
    lowest = 1 if sign > 0 else 201
    beyond_highest = int(130 / cov) + 300
    return bisect_left(range(beyond_highest), True, lo=lowest, key=narrow_enough) / 100


_TAILS: dict[str, Callable[[float, float, float], Tails]] = {
    "gamma": _gamma,
    "gumbel": _gumbel,
    "frechet": _frechet,
    "exponential": _exponential,
    "weibull": _weibull,
}
