"""Exact distributions, each as the map from a standard normal z to x, accurate far into both tails.

The formulas serve plain numbers, without NumPy, and arrays: `Arithmetic` holds the functions that differ.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

from ..normal import upper_tail
from .users_distribution import law_of
from .variables import Variable

FARTHEST = 37.5  # Φ(−z) underflows soon after

_EULER = 0.5772156649015329


class Arithmetic(NamedTuple):
    exp: Callable[[Any], Any]
    log_minus_log_cdf: Callable[[Any], Any]  # ln(−ln Φ(z))
    standard_gamma: Callable[[float, Any], Any]  # by its shape and z
    erf: Callable[[Any], Any]


def _log_minus_log_cdf(z: float) -> float:
    if abs(z) > FARTHEST:
        log_tail = -z * z / 2 - math.log(abs(z) * math.sqrt(math.tau)) + math.log1p((3 / (z * z) - 1) / (z * z))
        return log_tail if z > 0 else math.log(-log_tail)
    return math.log(-math.log1p(-upper_tail(z)) if z > 0 else -math.log(upper_tail(-z)))


def _standard_gamma(shape: float, z: float) -> float:
    from scipy.special import gammainccinv, gammaincinv  # slow to load: only a gamma variable pays for it

    return float((gammaincinv if z < 0 else gammainccinv)(shape, upper_tail(min(abs(z), FARTHEST))))


NUMBERS = Arithmetic(
    lambda power: math.inf if power > 709 else math.exp(power), _log_minus_log_cdf, _standard_gamma, math.erf
)


def marginal(v: Variable, arithmetic: Arithmetic = NUMBERS) -> Callable[[Any], Any]:
    exp, log_minus_log_cdf, standard_gamma, erf = arithmetic
    mean, std, minimum, span = v.mean, v.std, v.minimum, v.mean - v.minimum
    if v.distribution == "normal":
        return lambda z: mean + std * z
    if law := law_of(v):
        return law.from_normal
    if v.distribution == "uniform":
        return lambda z: mean + math.sqrt(3) * std * erf(z / math.sqrt(2))
    if v.distribution == "gumbel":
        scale = std * math.sqrt(6) / math.pi
        return lambda z: mean - scale * (_EULER + log_minus_log_cdf(z))
    if v.distribution == "lognormal":
        zeta = math.sqrt(math.log1p((std / span) ** 2))
        return lambda z: minimum + span * exp(zeta * z - zeta * zeta / 2)
    if v.distribution == "gamma":
        return lambda z: minimum + std**2 / span * standard_gamma((span / std) ** 2, z)
    # Weibull, Fréchet and exponential variables are all powers of a unit exponential one.
    sign = -1 if v.distribution == "frechet" else 1
    power = 1.0 if v.distribution == "exponential" else _power(std / span, sign)
    scale = span / math.gamma(1 + power)
    return lambda z: minimum + scale * exp(power * log_minus_log_cdf(-sign * z))


def spread(v: Variable) -> float:
    """The standard deviation that `marginal` gives: an exponential's follows from its mean, whatever the deck says."""
    if (law := law_of(v)) and math.isfinite(law.std):
        return law.std
    return v.mean - v.minimum if v.distribution == "exponential" else v.std


def starts_at_minimum(v: Variable) -> bool:
    return v.distribution in ("lognormal", "gamma", "frechet", "exponential", "weibull")


@lru_cache(maxsize=256)
def _power(cov: float, sign: int) -> float:
    """1/k for a Weibull (sign 1), or −1/k for a Fréchet (−1), with this coefficient of variation.

    By bisection, since a run with no audit must not wait for SciPy to load.
    """
    if cov < 1e-4:  # where the log-gammas cancel, their series is exact enough
        first = sign * cov * math.sqrt(6) / math.pi
        return first * (1 + 0.7307629694 * first)
    target, narrow, wide = math.log1p(cov**2), 0.0, 80.0 if sign > 0 else -0.5
    while (middle := (narrow + wide) / 2) not in (narrow, wide):
        if math.lgamma(1 + 2 * middle) - 2 * math.lgamma(1 + middle) < target:
            narrow = middle
        else:
            wide = middle
    return narrow
