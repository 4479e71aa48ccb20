"""The table of distributions: each one's name, its codes in the two programs, and its exact transform.

A transform maps a standard normal z to x, and stays accurate far into both tails. The same formulas serve plain
numbers and NumPy arrays. The originals' own approximations are not here, but with their programs.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

from ..bisection import bisect

Transform = Callable[[Any], Any]

_EULER = 0.5772156649015329  # Euler's constant, the mean of a standard Gumbel variable
_SERIES_BELOW = 1e-4  # at a smaller c.o.v. the log-gammas in a shape's equation cancel, and their series is used
_SECOND_TERM = 0.7307629694  # ζ(3)/ζ(2), from that series
_WIDEST_WEIBULL = 80.0  # of 1/k: Γ(1 + 2/k) overflows soon after
_WIDEST_FRECHET = -0.5  # of −1/k: at k = 2 the variance is infinite


class Arithmetic(NamedTuple):
    """The functions that differ between plain numbers and arrays."""

    exp: Callable[[Any], Any]
    log_minus_log_cdf: Callable[[Any], Any]  # ln(−ln Φ(z))
    standard_gamma: Callable[[float, Any], Any]  # the gamma variable of a given shape and unit scale, at z
    erf: Callable[[Any], Any]


def _normal(mean: float, std: float, minimum: float, arithmetic: Arithmetic) -> Transform:
    return lambda z: mean + std * z


def _lognormal(mean: float, std: float, minimum: float, arithmetic: Arithmetic) -> Transform:
    span = mean - minimum
    zeta = math.sqrt(math.log1p((std / span) ** 2))
    exp = arithmetic.exp
    return lambda z: minimum + span * exp(zeta * z - zeta * zeta / 2)


def _gamma(mean: float, std: float, minimum: float, arithmetic: Arithmetic) -> Transform:
    span = mean - minimum
    return lambda z: minimum + std**2 / span * arithmetic.standard_gamma((span / std) ** 2, z)


def _gumbel(mean: float, std: float, minimum: float, arithmetic: Arithmetic) -> Transform:
    scale = std * math.sqrt(6) / math.pi
    log_minus_log_cdf = arithmetic.log_minus_log_cdf
    return lambda z: mean - scale * (_EULER + log_minus_log_cdf(z))


def _gumbel_min(mean: float, std: float, minimum: float, arithmetic: Arithmetic) -> Transform:
    mirrored = _gumbel(-mean, std, minimum, arithmetic)
    return lambda z: -mirrored(-z)


def _frechet(mean: float, std: float, minimum: float, arithmetic: Arithmetic) -> Transform:
    power = _power(std / (mean - minimum), sign=-1)
    return _power_of_exponential(mean, minimum, power, -1, arithmetic)


def _exponential(mean: float, std: float, minimum: float, arithmetic: Arithmetic) -> Transform:
    return _power_of_exponential(mean, minimum, 1.0, 1, arithmetic)


def _weibull(mean: float, std: float, minimum: float, arithmetic: Arithmetic) -> Transform:
    power = _power(std / (mean - minimum), sign=1)
    return _power_of_exponential(mean, minimum, power, 1, arithmetic)


def _uniform(mean: float, std: float, minimum: float, arithmetic: Arithmetic) -> Transform:
    return lambda z: mean + math.sqrt(3) * std * arithmetic.erf(z / math.sqrt(2))


def _power_of_exponential(mean: float, minimum: float, power: float, sign: int, arithmetic: Arithmetic) -> Transform:
    """Weibull, Fréchet and exponential variables are all powers of a unit exponential one. `sign` is the power's."""
    scale = (mean - minimum) / math.gamma(1 + power)
    return lambda z: minimum + scale * arithmetic.exp(power * arithmetic.log_minus_log_cdf(-sign * z))


@lru_cache(maxsize=256)
def _power(cov: float, sign: int) -> float:
    """Returns 1/k for a Weibull (sign 1), or −1/k for a Fréchet (sign −1), with this coefficient of variation."""
    if cov < _SERIES_BELOW:
        first_term = sign * cov * math.sqrt(6) / math.pi
        return first_term * (1 + _SECOND_TERM * first_term)
    target = math.log1p(cov**2)
    widest = _WIDEST_WEIBULL if sign > 0 else _WIDEST_FRECHET
    return bisect(lambda power: math.lgamma(1 + 2 * power) - 2 * math.lgamma(1 + power) < target, 0.0, widest)


class Family(NamedTuple):
    """One distribution. A program that never had it has no number for it."""

    name: str
    ndis: int | None  # on FOSM's variable card
    distyp: int | None  # in a call of RELANAL's EL2SRCH
    keyword: str  # in RELANAL's log, and in its file if it has a DISTYP
    starts_at_minimum: bool  # whether the variable's `minimum` is a true lower limit
    transform: Callable[[float, float, float, Arithmetic], Transform]


DISTRIBUTIONS = {
    family.name: family
    for family in (
        Family("normal", 1, 0, "NO", False, _normal),
        Family("lognormal", 2, 1, "LO", True, _lognormal),
        Family("gamma", 3, None, "GA", True, _gamma),
        Family("gumbel", 4, 3, "GU", False, _gumbel),
        Family("frechet", 5, 4, "FR", True, _frechet),
        Family("exponential", 6, None, "EX", True, _exponential),
        Family("weibull", 7, 2, "WE", True, _weibull),
        Family("uniform", None, None, "UN", False, _uniform),
        Family("gumbel-min", None, None, "GM", False, _gumbel_min),
    )
}
