"""What the methods that go beyond first order have shown, and the index to use that follows from it."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy import special

from ..normal import upper_tail
from .catalogue import METHODS
from .estimate import Best, Estimate, ExactDesign, Failed

if TYPE_CHECKING:
    from ..limit_states.base import Array
    from .design.goal import Goal
    from .sampling.samples import RareSamples

TOLERANCE = 0.1
"""An index that is off by more than this misleads. Near β = 3.5, it is a factor of 1.5 in Pf."""

PRECISE = 0.05
"""An interval with this half-width needs no more work."""

SIGMAS = 1.96  # standard errors to each side of a 95% interval
_ALMOST_CERTAIN = -1e-9  # the largest logarithm of a probability that is used, since 1 has no finite index
_FARTHEST_MODE = 8.0  # no data supports a tail beyond this, so no mode is sought there
_LEAST_GAP = 0.02  # in β: two intervals that lie closer than this can differ by chance


class Interval(NamedTuple):
    """An index and its 95% limits. Plain sampling that met no failure has only `low` finite."""

    beta: float
    low: float
    high: float

    @property
    def half_width(self) -> float:
        return (self.high - self.low) / 2


class Surrogate(NamedTuple):
    """A cheap stand-in for g in standard normal space, and the points `u` and the `values` that it was fitted to."""

    g: Callable[[Array], Array]
    u: Array
    values: Array


class Evidence(NamedTuple):
    """What a method returns. One that is shown only for comparison has nothing but its `estimate`."""

    estimate: Estimate
    usual: Interval | None = None
    """This counts a point where g is undefined as a failure only if it lies beyond a design point."""

    cautious: Interval | None = None
    """This counts every such point as a failure."""

    unseen_pf: float = 1.0
    """The method would have met any failure region with a larger Pf."""

    ruled_out_to: float = 0.0
    """It would very likely have met any plane-like mode that is nearer to the origin than this."""

    caveat: str = ""
    """If the interval is not enough to confirm an index, this says why."""

    rare: RareSamples | None = None
    """Its samples of failure, if they are not in the problem's shared pool."""

    surrogate: Surrogate | None = None
    design: Callable[[Best, Goal], ExactDesign | None] | None = None
    """A method that can find a designed mean in few further calls offers that here."""


def index_and_pf(log_probability: float, sign: int) -> tuple[float, float]:
    """Returns β and Pf, from the logarithm of the probability of failure (`sign` 1) or of safety (`sign` −1)."""
    if not -np.inf < log_probability < 0:
        raise Failed("its formula gives no probability between 0 and 1 here")
    beta = 0.0 - sign * float(special.ndtri_exp(log_probability))  # subtracting from 0.0 avoids a −0.0
    return beta, float(special.ndtr(-beta))


def interval(
    log_probability: float, cov: float, sign: int, slack: float = 0.0, upwards: float = 0.0
) -> Interval | None:
    """Returns the interval of an estimate with this coefficient of variation.

    In the logarithm of the probability, `slack` widens it both ways, and `upwards` only towards a higher one.
    """
    if not (-math.inf < log_probability < 0 and cov < math.inf):
        return None
    reach = SIGMAS * cov + slack
    logs = np.minimum(log_probability + np.array([0, reach + upwards, -reach]), _ALMOST_CERTAIN)
    beta, *limits = (0.0 - sign * special.ndtri_exp(logs)).tolist()
    return Interval(beta, min(limits), max(limits))


class BestIndex(NamedTuple):
    """The index to use, and the two intervals behind it. `usual` is None if only undefined points were seen to fail."""

    best: Best
    usual: Interval | None
    cautious: Interval
    ruled_out_to: float = 0.0
    """No method would have been sure to meet a plane-like mode that is farther out than this."""
    caveat: str = ""

    @property
    def is_explored(self) -> bool:
        """Says whether a mode that may have been missed is too far out to matter. With a negative index, none does."""
        return self.best.beta < 0 or self.ruled_out_to >= distance_that_matters(self.best.beta)

    @property
    def known_low(self) -> float:
        """The low end of the interval, were there a mode just beyond what has been ruled out."""
        return index_of_either(self.best.low, self.ruled_out_to)

    @property
    def depends_on_undefined(self) -> bool:
        return _depends_on_undefined(self.usual, self.cautious)

    @property
    def half_width(self) -> float:
        return max(self.cautious.half_width, self.usual.half_width if self.usual else 0.0)


def distance_that_matters(beta: float) -> float:
    """Returns the distance of a second mode that would lower this index by the tolerance. Near 3.5 it is about 3.7."""
    beta = min(max(beta, 0.0), _FARTHEST_MODE)
    return float(-special.ndtri(upper_tail(beta - TOLERANCE) - upper_tail(beta)))


def index_of_either(first: float, second: float) -> float:
    """Returns the index of two ways to fail that never happen together, which is the least that it could be."""
    log_pf = np.logaddexp(special.log_ndtr(-first), special.log_ndtr(-second))
    return float(-special.ndtri_exp(min(log_pf, _ALMOST_CERTAIN)))


def _depends_on_undefined(usual: Interval | None, cautious: Interval) -> bool:
    return usual is None or usual.beta - cautious.beta > TOLERANCE


def best_index(evidence: Mapping[str, Evidence]) -> BestIndex | None:
    """Chooses among the methods. Where the undefined points decide the index, the cautious one is the one to use."""
    usual_intervals = {name: found.usual for name, found in evidence.items() if found.usual}
    cautious_intervals = {name: found.cautious for name, found in evidence.items() if found.cautious}
    usual_method = _most_precise(usual_intervals)
    cautious_method = _most_precise(cautious_intervals)
    if cautious_method is None:
        return None
    cautious = _spanning_dissent(cautious_intervals[cautious_method], cautious_intervals)
    unseen_pf = min(found.unseen_pf for found in evidence.values())
    ruled_out_to = max(float(-special.ndtri(unseen_pf)), *(found.ruled_out_to for found in evidence.values()))
    if usual_method is None:
        best = Best(cautious.beta, upper_tail(cautious.beta), cautious.low, math.inf, cautious_method, unseen_pf)
        return BestIndex(best, None, cautious, ruled_out_to)
    usual = _spanning_dissent(usual_intervals[usual_method], usual_intervals)
    if _depends_on_undefined(usual, cautious):
        method, beta = cautious_method, cautious.beta
    else:
        method, beta = usual_method, usual.beta
    best = Best(beta, upper_tail(beta), min(usual.low, cautious.low), max(usual.high, cautious.high), method, unseen_pf)
    return BestIndex(best, usual, cautious, ruled_out_to, evidence[method].caveat)


def _spanning_dissent(chosen: Interval, intervals: Mapping[str, Interval]) -> Interval:
    """A method whose whole interval is lower may have met what the chosen one missed, so the interval reaches to it."""
    lower = [found.beta for found in intervals.values() if found.high < chosen.low]
    return chosen._replace(low=min([chosen.low, *lower]))


def _most_precise(intervals: Mapping[str, Interval]) -> str | None:
    """Returns the method with the narrowest interval that no other method refutes."""
    bounded = [name for name, found in intervals.items() if found.half_width < math.inf]
    for name in sorted(bounded, key=lambda name: intervals[name].half_width):
        if not any(_refutes(other, found, intervals[name]) for other, found in intervals.items()):
            return name
    return None


def _refutes(method: str, found: Interval, claim: Interval) -> bool:
    """The usual error is to miss a failure region, so a clearly lower index refutes a higher one.

    Only a method that is unbiased can refute a lower index.
    """
    # A wide interval is itself less sure of its limits, so it must lie farther off.
    gap = _LEAST_GAP + min(found.half_width, 1.0) / 2
    is_lower = found.high + gap < claim.low
    is_higher = found.low - gap > claim.high
    return is_lower or (is_higher and METHODS[method].is_unbiased)


def is_settled(evidence: Mapping[str, Evidence], claimed: float | None) -> bool:
    """Says whether the index to use is precise, and clearly within the tolerance of `claimed` or outside it."""
    combined = best_index(evidence)
    if combined is None or combined.half_width > PRECISE:
        return False
    if claimed is None or combined.depends_on_undefined:
        return True
    best = combined.best
    return not any(best.low < edge < best.high for edge in (claimed - TOLERANCE, claimed + TOLERANCE))
