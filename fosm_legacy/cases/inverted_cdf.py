"""A distribution that is known only by its CDF. The audit needs x from a standard normal z, so that is tabulated."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import PchipInterpolator
from scipy.special import ndtr, ndtri

from .marginals import FARTHEST

Array = NDArray[np.float64]

_FARTHEST_Z = 7.0  # beyond this, a CDF in double precision has few digits left, and the table goes on in a line
_LEAST_Z = 4.5  # a CDF that does not come this near to 0 and to 1 is not of a whole distribution
_Z_STEP = 0.05  # between the table's rows: it gives x to a hundred-thousandth of a standard deviation
_SCANNED = (-9.0, 9.0, 721)  # in asinh of standard deviations from the mean, so out to 4,000 of them
_BISECTIONS = 42
_ROUNDING = 1e-7  # a CDF in single precision may step back by this much


class InvertedCdf:
    """It has as much of a SciPy distribution's interface as a user's distribution needs."""

    pdf = None

    def __init__(self, cdf: Callable[[Array], Array], mean: float, std: float) -> None:
        x = mean + std * np.sinh(np.linspace(*_SCANNED))
        x, scanned = _rising_part(x, cdf(x))
        z = np.arange(-_FARTHEST_Z, _FARTHEST_Z + _Z_STEP / 2, _Z_STEP)
        z = z[(scanned[0] < ndtr(z)) & (ndtr(z) <= scanned[-1])]
        if not (len(z) and z[0] < -_LEAST_Z and z[-1] > _LEAST_Z):
            raise ValueError(f"its CDF rises only from {scanned[0]:.3g} to {scanned[-1]:.3g}, not from 0 to 1")
        places = np.searchsorted(scanned, ndtr(z))
        low, high = x[places - 1], x[places]
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            values = cdf(middle)
            is_below = np.where(np.isnan(values), z < 0, values < ndtr(z))
            low, high = np.where(is_below, middle, low), np.where(is_below, high, middle)
        self._z = z
        self._curve = PchipInterpolator(z, np.maximum.accumulate(high))
        self._end_slopes = (high[1] - high[0]) / _Z_STEP, (high[-1] - high[-2]) / _Z_STEP
        self._weights = np.exp(-(z**2) / 2) / np.exp(-(z**2) / 2).sum()

    def _x(self, z: Any) -> Any:
        z = np.clip(z, -FARTHEST, FARTHEST)  # a probability that has underflowed gives an infinite z
        inside = np.clip(z, self._z[0], self._z[-1])
        return self._curve(inside) + (z - inside) * np.where(z < 0, *self._end_slopes)

    def ppf(self, probability: Any) -> Any:
        return self._x(ndtri(probability))

    def isf(self, probability: Any) -> Any:
        return self._x(-ndtri(probability))

    def mean(self) -> float:
        return float(self._weights.dot(self._x(self._z)))

    def std(self) -> float:
        return math.sqrt(self._weights.dot((self._x(self._z) - self.mean()) ** 2))


def _rising_part(x: Array, values: Array) -> tuple[Array, Array]:
    """Returns the stretch about the median over which the CDF rises. Outside its range, a formula may give anything.

    Where it ends in a value that is undefined, that is taken for the end of the range.
    """
    rising = np.flatnonzero((values[:-1] < 0.5) & (values[1:] >= 0.5))
    if not len(rising):
        raise ValueError("its CDF does not rise through one half")
    first = int(rising[np.abs(rising - len(x) // 2).argmin()])
    last = first + 1
    while first > 0 and values[first] > 0 and values[first - 1] <= values[first] + _ROUNDING:
        first -= 1
    while last < len(x) - 1 and values[last] < 1 and values[last + 1] >= values[last] - _ROUNDING:
        last += 1
    if first > 0 and math.isnan(values[first - 1]):
        first -= 1
        values[first] = 0.0
    if last < len(x) - 1 and math.isnan(values[last + 1]):
        last += 1
        values[last] = 1.0
    return x[first : last + 1], np.maximum.accumulate(values[first : last + 1])
