"""Equivalent normals, notes and warnings for the distributions that a legacy program never had."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from ..errors import Notice, printable
from .marginals import marginal, normal_value, spread
from .shaped import Shaped
from .users_distribution import law_of
from .variables import Variable, label

# These are distances in z.
_FARTHEST = 20.0  # Φ(−20) is about 3e-89, so a point beyond it counts as outside the range.
_SLOPE_STEP = 1e-3  # The central difference for x′ takes this step.
_BEND_STEP = 0.01  # The one for x″ takes a longer step, since rounding affects it more.
_LONGEST_STEP = 1.5  # A damped fit moves no further in one pass, so that a wild x cannot drag it deep into the tail.

_SHARP_BEND = 0.3  # Above this bend the fit is damped, since an undamped one can overshoot and cycle.
_MOMENT_TOLERANCE = 0.01  # A moment may be off by this share of the standard deviation, to allow for rounded constants.
_MISFIT_TOLERANCE = 0.03  # An error in z² moves β by that error over 2β, so this allows about 0.015 in β.


class StandIn(NamedTuple):
    """An equivalent normal. It has the variable's CDF and density at the point whose standard normal value is `z`."""

    mean: float
    std: float
    z: float = 0.0


def rackwitz_fiessler(v: Variable, x: float, before: StandIn) -> StandIn:
    """Returns the equivalent normal at x, or at a point on the way to x. Raises ValueError if there is none.

    In a bounded tail, a fit at x itself makes the searches cycle, and it is impossible if x has left the range. There
    the fit takes only a step from the previous one towards x, shortened by the tail's bend. It reaches x as the search
    settles.
    """
    to_x = marginal(v)
    z = normal_value(to_x, x, _FARTHEST)
    if z is None or max(_bend(to_x, z), _bend(to_x, before.z)) > _SHARP_BEND:
        step = (x - before.mean) / before.std - before.z
        step = max(-_LONGEST_STEP, min(_LONGEST_STEP, step / (1 + _bend(to_x, before.z))))
        z = before.z + step
    std = (to_x(z + _SLOPE_STEP) - to_x(z - _SLOPE_STEP)) / (2 * _SLOPE_STEP)
    if not std > 0:
        raise ValueError(x)
    return StandIn(to_x(z) - std * z, std, z)


def _bend(to_x: Callable[[float], float], z: float) -> float:
    """Returns how fast the tail is closing on a bound, measured as −z x″/x′, or 0 if that is negative."""
    below, here, above = to_x(z - _BEND_STEP), to_x(z), to_x(z + _BEND_STEP)
    if above > below:
        return max(0.0, -z * (2 / _BEND_STEP) * (above - 2 * here + below) / (above - below))
    return z * z  # Here x has reached its bound to within rounding, and z² is the bend of a uniform variable.


def notes_on_added(variables: Sequence[Variable], own: Sequence[str], program: str) -> Iterator[Notice]:
    for kind in dict.fromkeys(v.distribution for v in variables if v.distribution not in own):
        message = f"{program} had no {printable(kind)} distribution; its search is given a Rackwitz-Fiessler fit to it"
        yield Notice("added-distribution", message)


def warnings_on_added(variables: Sequence[Variable], own: Sequence[str]) -> Iterator[Notice]:
    """Warns of each added distribution that lacks the mean and standard deviation given.

    `own` names the distributions that the legacy program had.
    """
    for i, v in enumerate(variables):
        if v.distribution in own or isinstance(v.distribution, Shaped):
            continue
        law = law_of(v)
        mean, std = (law.mean, law.std) if law else (v.mean, spread(v))
        allowed = _MOMENT_TOLERANCE * v.std
        if not (abs(mean - v.mean) <= allowed and abs(std - v.std) <= allowed):
            yield Notice(
                "distribution-moments",
                f"the {printable(v.distribution)} distribution of {label(variables, i)} has mean {mean:.6g} and "
                f"standard deviation {std:.6g}, not {v.mean:.6g} and {v.std:.6g}",
            )


def misfit(variables: Sequence[Variable], i: int, x: float, fit: StandIn) -> Iterator[Notice]:
    """Warns if the search ended at a point where the last equivalent normal of variable i does not hold."""
    z = normal_value(marginal(variables[i]), x, _FARTHEST)
    taken = (x - fit.mean) / fit.std
    if z is None or abs(z * z - taken * taken) > _MISFIT_TOLERANCE * max(1.0, abs(taken)):
        where = "outside its range" if z is None else "where its last fit does not hold"
        yield Notice("stopped-early", f"the search stopped with {label(variables, i)} at {x:.6g}, {where}")
