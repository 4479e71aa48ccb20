"""RELANAL's numerical approximations. Its results depend on them, so exact functions must not replace them."""

from __future__ import annotations

import math
from typing import NamedTuple

from ..cases.variables import Variable
from ..errors import CaseError
from ..fortran_io.numbers import single

# `single` marks the constants that the listing wrote in single precision.
# These are the coefficients of `inverse_normal`, and then those of `gamma` from the highest power down.
_C0, _C1, _C2, _D1, _D2, _D3 = map(single, (2.515517, 0.802853, 0.010328, 1.432788, 0.189269, 0.001308))
_GAMMA = (0.035868343, -0.193527818, 0.482199394, -0.756704078, 0.918206857, -0.897056937, 0.988205891, -0.577191652)

_WEIBULL_POWER = single(-1 / single(1.835))  # The first guess at the shape is (c.o.v.²) to this power, less 0.5.
_WEIBULL_TOLERANCE = single(0.00005)  # The steps end when one is below this share of the shape.
_PI, _EULER = single(3.141592654), single(0.57722)
_FRECHET_FACTOR, _FRECHET_POWER = single(2.33), single(0.6770001)  # The shape is factor / c.o.v. ** power.


class Fit(NamedTuple):
    """A distribution's CDF and density at a point, and the parameters behind them."""

    cdf: float
    density: float
    scale: float
    shape: float
    is_users: bool = False  # the source's own DIST gave another distribution, whose parameters are not known


def inverse_normal(cdf: float) -> float:
    """Returns the inverse of Φ as INVNORM did, by formula 26.2.23 of Abramowitz and Stegun, to within 4.5e-4."""
    p = min(cdf, 1 - cdf)
    if p * p == 0 or math.isinf(1 / (p * p)):
        raise CaseError(f"overflow in INVNORM, where 1/p**2 is too large for p = {p:.3g}")
    t = math.sqrt(math.log(1 / (p * p)))
    z = t - (_C0 + t * (_C1 + t * _C2)) / (1 + t * (_D1 + t * (_D2 + t * _D3)))
    return -z if cdf < 0.5 else z


def gamma(x: float) -> float:
    """Returns Γ(x) by formula 6.1.36 of Abramowitz and Stegun between 1 and 2, and by recurrence elsewhere."""
    if x <= 0:
        return 0.0
    if x > 200:  # Γ has overflowed by now, and the recurrence would only waste time.
        return math.inf
    steps = int(x - 1) if x > 2 else 0
    fraction = x if x < 1 else x - steps - 1
    value = 0.0
    for coefficient in _GAMMA:
        value = (value + coefficient) * fraction
    value += 1
    for step in range(1, steps + 1):
        value *= fraction + step
    return value / x if x < 1 else value


def weibull_shape(v: Variable) -> float:
    """Returns the Weibull shape as the original found it, by a first guess and then steps that halve each time.

    The steps add up to less than 1, so a first guess that is wrong by more than that is never fully corrected.
    """
    target = 1 + (v.std / (v.mean - v.minimum)) ** 2
    if target > 2:
        raise CaseError("in DIST: Weibull Std dev must not exceed Mean - Min")
    shape, step, previous = math.pow(target - 1, _WEIBULL_POWER) - 0.5, 1.0, 0.0
    while True:
        miss = gamma(1 + 2 / shape) / gamma(1 + 1 / shape) ** 2 - target
        step /= -2 if miss * previous < 0 else 2
        shape += step
        if abs(step / shape) < _WEIBULL_TOLERANCE:
            return shape
        previous = miss


def frechet_shape(v: Variable) -> float:
    """Returns the Fréchet shape from the original's curve fit, which is close only for a c.o.v. near 0.3."""
    shape = _FRECHET_FACTOR / math.pow(v.std / v.mean, _FRECHET_POWER)
    if shape <= 1:
        raise CaseError(f"the Frechet shape k = {shape:.4g} is not above 1, as the spread is too large for the mean")
    return shape


def weibull(v: Variable, x: float) -> Fit:
    shape = weibull_shape(v)
    scale = (v.mean - v.minimum) / gamma(1 + 1 / shape)
    ratio = (x - v.minimum) / scale
    survival = math.exp(-math.pow(ratio, shape))
    # Do not use expm1 here. Far into the lower tail, 1 − survival is exactly 0, and the search depends on that.
    return Fit(1 - survival, shape / scale * math.pow(ratio, shape - 1) * survival, scale, shape)


def gumbel(v: Variable, x: float) -> Fit:
    rate = _PI / math.sqrt(6) / v.std
    mode = v.mean - _EULER / rate
    t = math.exp(-rate * (x - mode))
    return Fit(math.exp(-t), rate * t * math.exp(-t), mode, rate)


def frechet(v: Variable, x: float) -> Fit:
    """Returns the fit of a Fréchet distribution that starts at zero. The original ignores the lower limit here."""
    shape = frechet_shape(v)
    scale = v.mean / gamma(1 - 1 / shape)
    cdf = math.exp(-math.pow(scale / x, shape))
    return Fit(cdf, cdf * shape / scale * math.pow(scale / x, shape + 1), scale, shape)
