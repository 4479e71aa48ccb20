"""RELANAL's Rackwitz-Fiessler step, which finds a variable's equivalent normal at a point."""

from __future__ import annotations

import math
from typing import NamedTuple

from ..cases.added import StandIn, rackwitz_fiessler
from ..cases.variables import Variable
from . import approximations
from .approximations import Fit

_TWO_PI = 6.283185307  # The original had only these digits.
_FITS = {"weibull": approximations.weibull, "gumbel": approximations.gumbel, "frechet": approximations.frechet}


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


def refit(v: Variable, x: float, before: Refit) -> Refit:
    """Returns the equivalent normal at x. `before` is that of the previous pass.

    Raises CaseError, ValueError or ArithmeticError where the original would have been aborted.
    """
    if v.distribution == "normal":
        return Refit(v.mean, v.std)
    if v.distribution == "lognormal":
        span, above = v.mean - v.minimum, x - v.minimum
        omega = math.sqrt(1 + (v.std / span) ** 2)
        return Refit(x + above * math.log(span / above / omega), above * math.sqrt(2 * math.log(omega)))
    if v.distribution not in _FITS:
        mean, std, z = rackwitz_fiessler(v, x, StandIn(before.mean, before.std, before.z or 0.0))
        return Refit(mean, std, None, z)
    fit = _FITS[v.distribution](v, x)
    if fit.cdf in (0, 1):
        # The original treats the variable as normal for the next pass, however wrong that is.
        return Refit(v.mean, v.std, fit)
    z = approximations.inverse_normal(fit.cdf)
    density = math.exp(-z * z / 2) / math.sqrt(_TWO_PI)
    std = density / fit.density
    return Refit(x - std * z, std, fit, z, density)
