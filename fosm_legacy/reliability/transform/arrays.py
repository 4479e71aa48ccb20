"""The exact distributions on arrays, and their inverse."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import lru_cache
from typing import TypeAlias

import numpy as np
from scipy import special
from scipy.optimize import brentq

from ...cases.distributions import Arithmetic
from ...cases.marginals import FARTHEST, marginal
from ...cases.variables import Variable
from ...limit_states.base import Array

Map: TypeAlias = "Callable[[Array], Array]"

_TABLE = np.linspace(-6, 6, 4001)


def array_marginal(v: Variable) -> Map:
    return marginal(v, Arithmetic(np.exp, _log_minus_log_cdf, _standard_gamma, special.erf))


def to_normal(to_x: Callable[[float], float], x: float) -> float:
    """The z of x; NaN outside the distribution's range."""
    if not to_x(-FARTHEST) < x < to_x(FARTHEST):
        return math.nan
    return float(brentq(lambda z: to_x(z) - x, -FARTHEST, FARTHEST, disp=False))


def _log_minus_log_cdf(z: Array) -> Array:
    """Beyond z = 8, −ln Φ(z) is Φ(−z) to the last bit."""
    logs: Array = np.log(-special.log_ndtr(z))
    far = z > 8
    logs[far] = special.log_ndtr(-z[far])
    return logs


def _standard_gamma(shape: float, z: Array) -> Array:
    """SciPy's inverse takes microseconds, so a large sample is read off a table, which is good to 1e-6."""
    x, exact = np.empty_like(z), np.ones(z.shape, bool)
    if z.size > len(_TABLE) and shape >= 0.5:
        x, exact = np.exp(np.interp(z, _TABLE, _log_gamma_table(shape))), np.abs(z) > _TABLE[-1]
    for side, inverse in ((exact & (z < 0), special.gammaincinv), (exact & ~(z < 0), special.gammainccinv)):
        x[side] = inverse(shape, special.ndtr(-np.minimum(np.abs(z[side]), FARTHEST)))
    return x


@lru_cache(maxsize=128)
def _log_gamma_table(shape: float) -> Array:
    return np.log(_standard_gamma(shape, _TABLE))
