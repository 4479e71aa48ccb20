"""Distributions that a legacy program never had: the normal that stands in for one, and what to say about it."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from ..errors import Notice, printable
from .marginals import marginal, spread
from .users_distribution import law_of
from .variables import Variable, label

_FARTHEST = 20.0
_STEP, _LONGEST_STEP = 1e-3, 1.5


class StandIn(NamedTuple):
    """A normal with the variable's CDF and density at the point whose standard normal value is `z`."""

    mean: float
    std: float
    z: float = 0.0


def rackwitz_fiessler(v: Variable, x: float, before: StandIn) -> StandIn:
    """The fit at x, or on the way to it. Raises ValueError where there is none.

    In a bounded tail, fitting at x itself makes the searches cycle, or is impossible as x has left the range. There
    the fit moves from the one before by a step that is shortened for the tail's bend, and reaches x as they settle.
    """
    to_x = marginal(v)
    z = normal_value(to_x, x)
    if z is None or max(_bend(to_x, z), _bend(to_x, before.z)) > 0.3:
        step = (x - before.mean) / before.std - before.z
        step = max(-_LONGEST_STEP, min(_LONGEST_STEP, step / (1 + _bend(to_x, before.z))))
        z = before.z + step
    std = (to_x(z + _STEP) - to_x(z - _STEP)) / (2 * _STEP)
    if not std > 0:
        raise ValueError(x)
    return StandIn(to_x(z) - std * z, std, z)


def _bend(to_x: Callable[[float], float], z: float) -> float:
    """−z x″/x′, where that is positive: how fast the tail is running into a bound."""
    below, here, above = to_x(z - 0.01), to_x(z), to_x(z + 0.01)
    return max(0.0, -z * 200 * (above - 2 * here + below) / (above - below)) if above > below else z * z


def normal_value(to_x: Callable[[float], float], x: float) -> float | None:
    """The z of x, or None outside the range. By bisection, since a run with no audit must not wait for SciPy."""
    low, high = -_FARTHEST, _FARTHEST
    if to_x(low) >= x or to_x(high) <= x:
        return None
    while high - low > 1e-9:
        middle = (low + high) / 2
        low, high = (middle, high) if to_x(middle) < x else (low, middle)
    return low


def notes_on_added(variables: Sequence[Variable], own: Sequence[str], program: str) -> Iterator[Notice]:
    for kind in dict.fromkeys(v.distribution for v in variables if v.distribution not in own):
        message = f"{program} had no {printable(kind)} distribution; its search is given a Rackwitz-Fiessler fit to it"
        yield Notice("added-distribution", message)


def warnings_on_added(variables: Sequence[Variable], own: Sequence[str]) -> Iterator[Notice]:
    for i, v in enumerate(variables):
        if v.distribution in own:
            continue
        law = law_of(v)
        mean, std = (law.mean, law.std) if law else (v.mean, spread(v))
        if not (abs(mean - v.mean) <= 0.01 * v.std and abs(std - v.std) <= 0.01 * v.std):
            yield Notice(
                "distribution-moments",
                f"the {printable(v.distribution)} distribution of {label(variables, i)} has mean {mean:.6g} and "
                f"standard deviation {std:.6g}, not {v.mean:.6g} and {v.std:.6g}",
            )


def misfit(variables: Sequence[Variable], i: int, x: float, fit: StandIn) -> Iterator[Notice]:
    """Whether the search ended at a point where its last fit does not hold."""
    z = normal_value(marginal(variables[i]), x)
    taken = (x - fit.mean) / fit.std
    if z is None or abs(z * z - taken * taken) > 0.03 * max(1.0, abs(taken)):
        where = "outside its range" if z is None else "where its last fit does not hold"
        yield Notice(
            "stopped-early",
            f"the search stopped with {label(variables, i)} at {x:.6g}, {where}; check beta with --audit",
        )
