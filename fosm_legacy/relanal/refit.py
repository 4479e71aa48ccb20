"""RELANAL's Rackwitz-Fiessler step, which finds a variable's equivalent normal at a point."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from ..cases.added import StandIn, rackwitz_fiessler
from ..cases.variables import Variable
from ..errors import CaseError
from ..limit_states.base import Dist
from . import approximations
from .approximations import Fit

_TWO_PI = 6.283185307  # The original had only these digits.
FITS = {"weibull": approximations.weibull, "gumbel": approximations.gumbel, "frechet": approximations.frechet}
_SAME_TAIL = 1e-4  # of a tail's probability, since a compiler may round the single-precision constants differently
_ROUNDING_OF_CDF = 1e-15


class Refit(NamedTuple):
    """An equivalent normal's mean and standard deviation, with the intermediate values that CHECKPRINT shows."""

    mean: float
    std: float
    fit: Fit | None = None
    z: float | None = None
    z_density: float = 0.0

    @property
    def impossible(self) -> bool:
        """Whether the CDF rounded to 0 or 1, so that no equivalent normal could be found."""
        return self.fit is not None and self.z is None


def is_as_in_1992(v: Variable, x: float, cdf: float) -> bool:
    """Says whether a CDF that a user's DIST gave is that of the original's own."""
    try:
        original = FITS[v.distribution](v, x).cdf
    except (CaseError, ValueError, ArithmeticError):
        return False
    return abs(cdf - original) <= _SAME_TAIL * min(original, 1 - original) + _ROUNDING_OF_CDF


def refit(variables: Sequence[Variable], i: int, x: float, before: Refit, dist: Dist | None) -> Refit:
    """Returns a variable's equivalent normal at x. `before` is that of the previous pass, and `dist` the user's own.

    Raises CaseError, ValueError or ArithmeticError where the original would have been aborted.
    """
    v = variables[i]
    if v.distribution == "normal":
        return Refit(v.mean, v.std)
    if v.distribution == "lognormal":
        span, above = v.mean - v.minimum, x - v.minimum
        omega = math.sqrt(1 + (v.std / span) ** 2)
        return Refit(x + above * math.log(span / above / omega), above * math.sqrt(2 * math.log(omega)))
    if v.distribution not in FITS:
        mean, std, z = rackwitz_fiessler(v, x, StandIn(before.mean, before.std, before.z or 0.0))
        return Refit(mean, std, None, z)
    fit = _users_fit(v, x, *dist(x, i, variables)) if dist else FITS[v.distribution](v, x)
    if fit.cdf in (0, 1):
        # The original treats the variable as normal for the next pass, however wrong that is.
        return Refit(v.mean, v.std, fit)
    z = approximations.inverse_normal(fit.cdf)
    density = math.exp(-z * z / 2) / math.sqrt(_TWO_PI)
    std = density / fit.density
    return Refit(x - std * z, std, fit, z, density)


def _users_fit(v: Variable, x: float, cdf: float, density: float) -> Fit:
    if not (0 <= cdf <= 1 and density >= 0):
        raise CaseError(f"DIST gave CDF = {cdf:.6g} and PDF = {density:.6g} at {x:.6g}")
    if is_as_in_1992(v, x, cdf):
        return FITS[v.distribution](v, x)._replace(cdf=cdf, density=density)
    return Fit(cdf, density, math.nan, math.nan, is_users=True)
