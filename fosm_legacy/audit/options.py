"""What an audit is asked to do. Every run loads this module, so it is kept light."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

from ..cases.provenance import OptionValue
from ..errors import InputError
from ..reliability.catalogue import METHODS, chosen_methods

FARTHEST_TARGET = 30  # well inside the index of 37.5, beyond which Pf is too small for a float
_LIKE_A_PROBABILITY = 0.2  # no code asks for an index between 0 and this, or allows a higher Pf


class Target(NamedTuple):
    """The index that the mean of a variable is to give. The variable is named as the user typed it."""

    beta: float
    variable: str


def target_index(text: str) -> float:
    """Reads an index, such as `3.8`, or a probability of failure, such as `pf=1e-4`, and returns the index."""
    name, equals, figure = text.rpartition("=")
    is_pf = name.strip().lower() == "pf"
    try:
        value = float(figure)
    except ValueError:
        value = math.nan
    if is_pf and 0 < value < 1:
        from statistics import NormalDist  # it is slow to load

        value = 0.0 - NormalDist().inv_cdf(value)
    elif is_pf:
        raise InputError(f"{text[:40]!r} is not a probability between 0 and 1")
    if (equals and not is_pf) or not abs(value) <= FARTHEST_TARGET:
        cause = f"{text[:40]!r} is not a number from {-FARTHEST_TARGET} to {FARTHEST_TARGET}"
        raise InputError(cause, mend="A probability of failure is given as pf=1e-4")
    if not is_pf:
        refuse_probability(value)
    return value


def refuse_probability(index: float) -> None:
    """A probability that was taken for an index would be met by any structure."""
    if 0 < index <= _LIKE_A_PROBABILITY:
        raise InputError(f"{index:g} looks like a probability, and not an index", mend=f"Give it as pf={index:g}")


class AuditOptions(NamedTuple):
    methods: tuple[str, ...] = chosen_methods(None)
    seed: int = 0
    max_calls: int | None = None
    target: Target | None = None
    given: tuple[str, ...] = ()  # what was observed

    @property
    def may_reuse_points(self) -> bool:
        """Says whether the legacy search should keep its points for the audit. A slow g's are always kept."""
        return self.max_calls is not None or any(METHODS[name].reuses_points for name in self.methods)

    def listed(self) -> dict[str, OptionValue]:
        """Returns the seed and those that are not as usual, for the record of what was run."""
        options: dict[str, OptionValue] = {"seed": int(self.seed)}
        if self.methods != AuditOptions().methods:
            options["methods"] = ",".join(self.methods)
        if self.max_calls is not None:
            options["max_calls"] = int(self.max_calls)
        if self.target:
            options["target"] = self.target.beta
            options["solve"] = self.target.variable
        if self.given:
            options["given"] = self.given
        return options


Progress = Callable[[str, int], None]
"""This is called very often, with the method at work and the evaluations so far."""
