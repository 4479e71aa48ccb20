"""Characteristic values, which are what a design code's equations are written in, and the factors that go with them."""

from __future__ import annotations

from collections.abc import Sequence

from ..normal import quantile
from .case import Details
from .marginals import marginal
from .variables import Variable

_NO_INFLUENCE = 1e-6  # a variable with a smaller γ is neither a load nor a resistance


def characteristic_of(variable: Variable, details: Details) -> float | None:
    """A fractile is that of the variable as it is, after any truncation and periods."""
    if details.fractile is None:
        return details.characteristic
    return float(marginal(variable)(quantile(details.fractile)))


def characteristic_after_design(before: Variable, after: Variable, details: Details) -> float | None:
    """A value that is given as a number grows with a designed mean, since the whole distribution does."""
    if details.characteristic is not None and before.mean:
        return details.characteristic * after.mean / before.mean
    return characteristic_of(after, details)


def safety_factors(
    characteristics: Sequence[float | None], design_point: Sequence[float], gamma: Sequence[float]
) -> tuple[float | None, ...]:
    """A resistance's is its characteristic value over its design value. A load's is the inverse."""
    factors: list[float | None] = []
    for characteristic, design_value, towards_failure in zip(characteristics, design_point, gamma):
        if not (characteristic and design_value and abs(towards_failure) > _NO_INFLUENCE):
            factors.append(None)
        elif towards_failure * design_value > 0:  # it is a load if it does harm by growing away from 0
            factors.append(design_value / characteristic)
        else:
            factors.append(characteristic / design_value)
    return tuple(factors)
