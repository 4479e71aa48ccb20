"""Exact distributions, each as the map from a standard normal z to x, accurate far into both tails."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from scipy import special
from scipy.optimize import brentq

from ...cases.variables import Variable
from ...limit_states.base import Array

Map = Callable[[Array], Array]

FARTHEST = 37.5  # Φ(−z) underflows soon after


def marginal(v: Variable) -> Map:
    span = v.mean - v.minimum
    if v.distribution == "normal":
        return lambda z: v.mean + v.std * z
    if v.distribution == "gumbel":
        scale = v.std * math.sqrt(6) / math.pi
        return lambda z: v.mean - scale * (np.euler_gamma + _log_minus_log_cdf(z))
    if v.distribution == "lognormal":
        zeta = math.sqrt(math.log1p((v.std / span) ** 2))
        return lambda z: v.minimum + span * np.exp(zeta * z - zeta**2 / 2)
    if v.distribution == "gamma":
        return lambda z: v.std**2 / v.mean * _standard_gamma((v.mean / v.std) ** 2, z)
    # Weibull, Fréchet and exponential variables are all powers of a unit exponential one.
    sign = -1 if v.distribution == "frechet" else 1
    power = 1.0 if v.distribution == "exponential" else _power(v.std / span, sign)
    scale = span / math.gamma(1 + power)
    return lambda z: v.minimum + scale * np.exp(power * _log_minus_log_cdf(-sign * z))


def spread(v: Variable) -> float:
    """The standard deviation that `marginal` gives: an exponential's is its mean, whatever the deck says."""
    return v.mean if v.distribution == "exponential" else v.std


def to_normal(to_x: Map, x: float) -> float:
    """The z of x; NaN outside the distribution's range."""
    low, high = to_x(np.array([-FARTHEST, FARTHEST]))
    return (
        float(brentq(lambda z: to_x(np.array([z]))[0] - x, -FARTHEST, FARTHEST, disp=False))
        if low < x < high
        else math.nan
    )


def _log_minus_log_cdf(z: Array) -> Array:
    """ln(−ln Φ(z)). Beyond z = 8, −ln Φ(z) is Φ(−z) to the last bit."""
    logs: Array = np.where(z > 8, special.log_ndtr(-z), np.log(-special.log_ndtr(z)))
    return logs


def _standard_gamma(shape: float, z: Array) -> Array:
    tail = special.ndtr(-np.minimum(np.abs(z), FARTHEST))
    x: Array = np.where(z < 0, special.gammaincinv(shape, tail), special.gammainccinv(shape, tail))
    return x


def _power(cov: float, sign: int) -> float:
    """1/k for a Weibull (sign 1), or −1/k for a Fréchet (−1), with this coefficient of variation."""
    if cov < 1e-4:  # where the log-gammas cancel, their series is exact enough
        first = sign * cov * math.sqrt(6) / math.pi
        return first * (1 + 0.7307629694 * first)

    def miss(t: float) -> float:
        return math.lgamma(1 + 2 * t) - 2 * math.lgamma(1 + t) - math.log1p(cov**2)

    return float(brentq(miss, 0, 80 if sign > 0 else -0.5 + 1e-15, xtol=1e-15))
