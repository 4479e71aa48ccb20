"""The distributions that only a table can give: those between two limits, truncated ones, and the largest of many."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import Any, NamedTuple

from ..errors import BadValue
from .distributions import Transform

BOUNDED = ("triangular", "beta")

_LEAST_KEPT = 1e-9  # of the probability: a truncation that leaves less is surely in the wrong units
_ROUNDING_OF_MODE = 0.005  # of the range: a right-angled triangle's mean is seldom typed in full
_SMALLEST_TAIL = 1e-300
_NODES = (-9.0, 9.0, 3601)  # values of z for the moments, close enough for a kink to cost only the sixth digit


class Shape(NamedTuple):
    """The variable's mean and spread are those of `family`. That is truncated, and then drawn `periods` times."""

    family: str
    minimum: float | None = None
    maximum: float | None = None
    truncate_below: float | None = None
    truncate_above: float | None = None
    periods: float | None = None

    @property
    def moves_moments(self) -> bool:
        return (self.truncate_below, self.truncate_above, self.periods) != (None, None, None)

    def in_words(self) -> str:
        words = [str(self.family)]
        if self.minimum is not None:
            words.append(f"from {self.minimum:.15g}" + ("" if self.maximum is None else f" to {self.maximum:.15g}"))
        if self.truncate_below is not None:
            words.append(f"truncated below {self.truncate_below:.15g}")
        if self.truncate_above is not None:
            words.append(f"truncated above {self.truncate_above:.15g}")
        if self.periods is not None:
            words.append(f"largest of {self.periods:.15g}")
        return ", ".join(words)


class Shaped(str):
    """A shape in words, which go wherever a distribution's name does. So nothing can take it for its family."""

    shape: Shape

    def __deepcopy__(self, _: object) -> Shaped:
        return self


def distribution_of(shape: Shape) -> str:
    """Returns the family's own name if the shape adds nothing to it."""
    if shape == Shape(shape.family):
        return shape.family
    named = Shaped(shape.in_words())
    named.shape = shape
    return named


def shape_of(distribution: str) -> Shape:
    return distribution.shape if isinstance(distribution, Shaped) else Shape(distribution)


def triangular_std(low: float, high: float, mean: float) -> float:
    mode = _mode(low, high, mean)
    return math.sqrt(((high - low) ** 2 - (mode - low) * (high - mode)) / 18)


def _mode(low: float, high: float, mean: float) -> float:
    mode = 3 * mean - low - high
    slack = _ROUNDING_OF_MODE * (high - low)
    if not low - slack <= mode <= high + slack:
        least, most = (2 * low + high) / 3, (low + 2 * high) / 3
        raise BadValue(f"a triangle from {low:g} to {high:g} has a mean from {least:.6g} to {most:.6g}, not {mean:g}")
    return min(max(mode, low), high)


def bounded(shape: Shape, mean: float, std: float) -> Transform:
    """Returns the transform of a triangular or a beta variable. Raises BadValue if it cannot have these moments."""
    import numpy as np
    from scipy.special import betaincinv, ndtr

    low, high = shape.minimum, shape.maximum
    if low is None or high is None or not low < high:
        raise BadValue(f"a {shape.family} distribution needs a min, and a max that is above it")
    width = high - low
    if shape.family == "triangular":
        peak = (_mode(low, high, mean) - low) / width

        def share(z: Any) -> Any:
            return np.where(ndtr(z) < peak, np.sqrt(ndtr(z) * peak), 1 - np.sqrt(ndtr(-z) * (1 - peak)))
    else:
        middle = (mean - low) / width
        total = middle * (1 - middle) / (std / width) ** 2 - 1
        if not (low < mean < high and total > 0):
            raise BadValue(f"no beta distribution from {low:g} to {high:g} has mean {mean:g} and std {std:g}")
        a, b = middle * total, (1 - middle) * total

        def share(z: Any) -> Any:
            is_low = z < 0  # each tail is inverted from its own small probability
            from_end = betaincinv(np.where(is_low, a, b), np.where(is_low, b, a), ndtr(-np.abs(z)))
            return np.where(is_low, 0, 1) + np.where(is_low, 1, -1) * np.nan_to_num(from_end)

    return lambda z: _like(z, low + width * share(z))


def family_normal(z_below: float, z_above: float, periods: float) -> Transform:
    """Returns the function that gives the family's own z from the shaped variable's. The limits are in the family's."""
    import numpy as np
    from scipy.special import log_ndtr, ndtr, ndtri

    kept = ndtr(-z_below) - ndtr(-z_above) if z_below > 0 else ndtr(z_above) - ndtr(z_below)
    if not kept > _LEAST_KEPT:
        raise BadValue("its truncation leaves nothing of its distribution", mend="Check the limits and their units.")

    def transform(z: Any) -> Any:
        log_of_one_draw = log_ndtr(z) / periods
        below = np.maximum(ndtr(z_below) + kept * np.exp(log_of_one_draw), _SMALLEST_TAIL)
        above = np.maximum(ndtr(-z_above) - kept * np.expm1(log_of_one_draw), _SMALLEST_TAIL)
        return _like(z, np.where(below < above, ndtri(below), -ndtri(above)))

    return transform


def _like(z: Any, values: Any) -> Any:
    """A plain number stays one."""
    return values if getattr(z, "ndim", 0) else float(values)


@lru_cache(maxsize=1)
def nodes_and_weights() -> tuple[list[float], list[float]]:
    """Returns a quadrature over a standard normal variable."""
    first, last, count = _NODES
    nodes = [first + (last - first) * i / (count - 1) for i in range(count)]
    densities = [math.exp(-z * z / 2) for z in nodes]
    total = sum(densities)
    return nodes, [density / total for density in densities]
