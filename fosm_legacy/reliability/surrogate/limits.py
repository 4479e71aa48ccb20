"""The index that a surrogate gives, with an interval for both its own doubt and the sampling error."""

from __future__ import annotations

import math
from collections.abc import Sequence
from statistics import median

import numpy as np

from ..evidence import SIGMAS, Interval, interval
from .population import Population

# Lengths are in the logarithm of the probability.
_WIDENING = 1.5  # the paths take the fitted settings for true, so they scatter less than the real errors do
_LARGEST_COV = 0.5  # with more, the samples have hardly met the surrogate's failure region
_LEAST_SLACK = 0.01  # a surrogate that is very sure can still be off by this much
_WIDEST = 12.0  # an interval that reaches this far from its estimate is already of no use
_LARGEST_SHIFT = math.log(2)  # a larger one comes from the paths' wild swings, and not from corners
_LOST = 3.0  # if an interval reaches this far, the paths fail near the medians, and their median means little
_TRUST_WHEN_LOST = 0.25  # the share of the shift that is kept then
_UNSETTLED = 0.7  # an interval that reaches this far, about 0.2 in the index, shows a fit that is still moving
_FARTHEST = -46.0  # a Pf of 1e-20 is far beyond the points, and says only that no failure region was found


def limits(
    population: Population, recent: Sequence[float], unexplored: float, random: np.random.Generator
) -> Interval | None:
    """`recent` holds the probabilities that the last few surrogates gave.

    `unexplored` is the share of imagined failure modes that further probes could rule out. If it is 1, the interval
    allows for a second mode that is as likely as all that was seen.
    """
    if not (math.exp(_FARTHEST) < population.probability < 1 and population.cov < _LARGEST_COV):
        return None
    doubt = population.doubt(random)
    sampling_error = SIGMAS * population.cov + _LEAST_SLACK
    own = math.log(population.probability)
    low = own - math.hypot(sampling_error, _WIDENING * _log(doubt.low))
    high = own + math.hypot(sampling_error, _WIDENING * _log(doubt.high))

    # A surrogate rounds off the corners of a failure region, and the paths put some of that back.
    shift = min(max(_log(doubt.middle), -_LARGEST_SHIFT), _LARGEST_SHIFT)
    if high - own > _LOST:
        shift *= _TRUST_WHEN_LOST
    estimate = min(max(own + shift, low), high)
    if high - own > _UNSETTLED and recent and min(recent) > 0:
        estimate = math.log(median(recent)) + shift
        low = min(low, estimate - sampling_error)
        high = max(high, estimate + sampling_error)
    high += math.log1p(unexplored)
    downwards = estimate - low
    upwards = high - estimate
    return interval(estimate, 0.0, population.sign, slack=downwards, upwards=upwards - downwards)


def _log(ratio: float) -> float:
    return min(math.log(max(ratio, math.exp(-_WIDEST / _WIDENING))), _WIDEST / _WIDENING)
