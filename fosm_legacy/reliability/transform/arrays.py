"""The exact distributions on arrays, and their inverse."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from typing import TypeAlias

import numpy as np
from scipy import special

from ...cases.distributions import Arithmetic
from ...cases.marginals import FARTHEST, marginal
from ...cases.variables import Variable
from ...limit_states.base import Array

Map: TypeAlias = "Callable[[Array], Array]"

_FAR_TAIL = 8  # beyond this z, −ln Φ(z) is Φ(−z) to the last bit, and does not underflow in that form
_TABLE = np.linspace(-6, 6, 4001)  # values of z, close enough that interpolating ln x is good to 1e-6
_LEAST_TABLED_SHAPE = 0.5  # a gamma variable with a smaller shape bends too sharply for that


def array_marginal(variable: Variable) -> Map:
    """Returns the function that gives the variable's values from standard normal ones."""
    return marginal(variable, Arithmetic(np.exp, _log_minus_log_cdf, _standard_gamma, special.erf))


def _log_minus_log_cdf(z: Array) -> Array:
    logs: Array = np.log(-special.log_ndtr(z))
    is_far = z > _FAR_TAIL
    logs[is_far] = special.log_ndtr(-z[is_far])
    return logs


def _standard_gamma(shape: float, z: Array) -> Array:
    """SciPy's inverse takes microseconds for each value, so a large sample is read from a table."""
    if z.size > len(_TABLE) and shape >= _LEAST_TABLED_SHAPE:
        x = np.exp(np.interp(z, _TABLE, _log_gamma_table(shape)))
        needs_inverse = np.abs(z) > _TABLE[-1]
    else:
        x = np.empty_like(z)
        needs_inverse = np.ones(z.shape, bool)
    # Each tail is inverted from its own small probability, which keeps all its digits.
    is_low = z < 0
    for side, inverse in (
        (needs_inverse & is_low, special.gammaincinv),
        (needs_inverse & ~is_low, special.gammainccinv),
    ):
        tail = special.ndtr(-np.minimum(np.abs(z[side]), FARTHEST))
        x[side] = inverse(shape, tail)
    return x


@lru_cache(maxsize=128)
def _log_gamma_table(shape: float) -> Array:
    return np.log(_standard_gamma(shape, _TABLE))
