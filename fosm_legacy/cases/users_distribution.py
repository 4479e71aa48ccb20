"""A distribution that a user's Python file adds, as a function that makes a SciPy distribution."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any, NamedTuple, Protocol

from ..errors import BadValue, printable
from .variables import Variable

Maker = Callable[[float, float, float], Any]
"""It is given the mean, the standard deviation and the lower limit."""


_LEAST_DISCRETE_TAIL = 1e-15  # SciPy inverts a discrete tail by way of 1 − p, and gives no number beyond this


class Owner(Protocol):
    """The limit state whose file defines the distribution."""

    def distributions(self) -> Mapping[str, Maker]: ...

    def __hash__(self) -> int: ...


class UsersDistribution(str):
    """Its name, which goes wherever a distribution's name does.

    A user's function cannot be sent to a worker, but the limit state that defines it can. So the name carries that.
    """

    owner: Owner

    def __deepcopy__(self, _: object) -> UsersDistribution:
        return self


def users_distribution(name: str, owner: Owner) -> UsersDistribution:
    named = UsersDistribution(name)
    named.owner = owner
    return named


class Law(NamedTuple):
    """`below` and `above` give x from the probability on that side of it."""

    below: Callable[[Any], Any]
    above: Callable[[Any], Any]
    mean: float
    std: float
    least_tail: float = 0.0

    def from_normal(self, z: Any) -> Any:
        import numpy as np
        from scipy.special import ndtr

        if not isinstance(z, np.ndarray):
            return float((self.below if z < 0 else self.above)(max(ndtr(-abs(z)), self.least_tail)))
        x, is_low = np.empty(z.shape), z < 0
        tails = np.maximum(ndtr(-np.abs(z)), self.least_tail)
        x[is_low], x[~is_low] = self.below(tails[is_low]), self.above(tails[~is_low])
        return x


def law_of(v: Variable) -> Law | None:
    """Returns None for a distribution of this package's own. It raises BadValue if the user's cannot be made."""
    if not isinstance(v.distribution, UsersDistribution):
        return None
    return _law(str(v.distribution), v.distribution.owner, v.mean, v.std, v.minimum)


@lru_cache(maxsize=512)
def _law(name: str, owner: Owner, mean: float, std: float, minimum: float) -> Law:
    which = f"the distribution {name!r}, with mean {mean:g} and standard deviation {std:g},"
    make = owner.distributions()[name]
    try:
        made = make(mean, std, minimum)
        if hasattr(made, "ppf"):
            law = Law(made.ppf, made.isf, float(made.mean()), float(made.std()))
        elif not hasattr(made, "icdf"):
            raise TypeError("what it returns is not a SciPy distribution")
        else:  # SciPy's newer classes
            law = Law(made.icdf, made.iccdf, float(made.mean()), float(made.standard_deviation()))
        if not hasattr(made, "pdf"):
            law = law._replace(least_tail=_LEAST_DISCRETE_TAIL)
        is_sound = -math.inf < float(law.below(0.25)) <= float(law.above(0.25)) < math.inf
    except (Exception, SystemExit) as error:
        raise BadValue(printable(f"{which} could not be made: {type(error).__name__}: {error}")) from None
    if not is_sound:
        raise BadValue(f"{which} has no quartiles; check its parameters")
    return law
