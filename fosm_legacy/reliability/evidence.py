"""What the methods that go beyond first order have shown, and the best index that follows from it."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy import special

from ..normal import upper_tail
from .estimate import Best, Failed

TOLERANCE = 0.1
"""An index that is off by more than this misleads."""

PRECISE = 0.05  # the half-width of an interval that needs no more work

_SIGMAS = 1.96
_UNBIASED = "monte-carlo"


class Interval(NamedTuple):
    """An index and its 95% limits. Plain sampling that met no failure has only `low` finite."""

    beta: float
    low: float
    high: float

    @property
    def half_width(self) -> float:
        return (self.high - self.low) / 2


class Evidence(NamedTuple):
    """Where g is undefined, `usual` counts a point as a failure only beyond a design point, and `cautious` always."""

    usual: Interval | None
    cautious: Interval | None


def index_and_pf(log_probability: float, sign: int) -> tuple[float, float]:
    """β and Pf, from the logarithm of the probability of failure (`sign` 1) or of safety (−1)."""
    if not -np.inf < log_probability < 0:
        raise Failed("its formula gives no probability between 0 and 1 here")
    beta = 0.0 - sign * float(special.ndtri_exp(log_probability))
    return beta, float(special.ndtr(-beta))


def interval(log_probability: float, cov: float, sign: int, slack: float = 0.0) -> Interval | None:
    """From an estimate and its coefficient of variation. `slack` widens it further, in the logarithm."""
    if not (-math.inf < log_probability < 0 and cov < math.inf):
        return None
    reach = _SIGMAS * cov + slack
    logs = np.minimum(log_probability + np.array([0, reach, -reach]), -1e-9)
    beta, *limits = (0.0 - sign * special.ndtri_exp(logs)).tolist()
    return Interval(beta, min(limits), max(limits))


class BestIndex(NamedTuple):
    """`usual` is None where the undefined points are the only failures that were seen."""

    best: Best
    usual: Interval | None
    cautious: Interval

    @property
    def depends_on_undefined(self) -> bool:
        return self.usual is None or self.usual.beta - self.cautious.beta > TOLERANCE

    @property
    def half_width(self) -> float:
        return max(self.cautious.half_width, self.usual.half_width if self.usual else 0.0)


def best_index(evidence: Mapping[str, Evidence]) -> BestIndex | None:
    """Where the undefined points decide the index, the cautious one is the one to use."""
    cautious = _most_precise({name: found.cautious for name, found in evidence.items() if found.cautious})
    usual = _most_precise({name: found.usual for name, found in evidence.items() if found.usual})
    if cautious is None:
        return None
    both = [cautious[1], usual[1] if usual else Interval(math.inf, math.inf, math.inf)]
    method, chosen = usual if usual and usual[1].beta - cautious[1].beta <= TOLERANCE else cautious
    low, high = min(found.low for found in both), max(found.high for found in both)
    return BestIndex(
        Best(chosen.beta, upper_tail(chosen.beta), low, high, method), usual[1] if usual else None, cautious[1]
    )


def _most_precise(intervals: Mapping[str, Interval]) -> tuple[str, Interval] | None:
    """Of those that no other refutes. A method errs by missing a region of failure, so the less safe index prevails."""

    def refutes(name: str, other: Interval, claim: Interval) -> bool:
        margin = 0.02 + min(other.half_width, 1.0) / 2
        return other.high + margin < claim.low or (name == _UNBIASED and other.low - margin > claim.high)

    finite = sorted(
        (item for item in intervals.items() if item[1].half_width < math.inf), key=lambda item: item[1].half_width
    )
    for method, claim in finite:
        if not any(refutes(name, other, claim) for name, other in intervals.items()):
            return method, claim
    return None
