"""Importance samples of a surrogate. They give its Pf, the doubt in that, and the points that are most worth a call."""

from __future__ import annotations

import math
from collections.abc import Sequence
from statistics import median
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from ...limit_states.base import Array
from ..evidence import SIGMAS, Interval, interval
from ..sampling.densities import Normal
from ..sampling.mixtures import clusters
from ..sampling.samples import RareSamples, log_weights
from .model import Model

SURE = 3.5
"""A margin beyond this is taken as certain. Otherwise a slight doubt near the medians would outweigh a small Pf."""

_LIKELY_SHARE = 0.65  # of the samples are drawn about the places where the last ones found failure or doubt
_SEEN_SHARE = 0.1  # are drawn about evaluated points that failed, in case the clusters have lost a mode
_MOST_SEEN = 6
_WIDE_SHARES = np.array([0.15, 0.6, 0.25])  # of the rest: plain samples, some that reach the index, and some beyond
_MOST_CLUSTERED = 1_000

_PATHS = 400  # possible limit states that are drawn, of which ten lie beyond each end of a 95% interval
_POINTS_ON_PATHS = 500
_CANDIDATES = 200


class Scatter(NamedTuple):
    """The median and the 95% limits that the surrogate's error gives the probability, as ratios to its estimate."""

    low: float
    middle: float
    high: float


class Population:
    """Samples, with weights that sum to 1 over all space. A negative margin means the rarer side of the surface."""

    def __init__(self, surrogate: Model, sign: int, u: Array, weights: Array) -> None:
        self._surrogate = surrogate
        self.sign = sign
        self.u = u
        self.weights = weights
        margin, self._deciding = surrogate.margins(u)
        self.margin = sign * margin
        self._is_rare = self.margin <= 0
        self._misjudged = np.where(np.abs(self.margin) < SURE, special.ndtr(-np.abs(self.margin)), 0.0)
        self.probability = float(weights[self._is_rare].sum())

    @property
    def cov(self) -> float:
        if not self.probability:
            return math.inf
        shares = self.weights[self._is_rare] / self.probability
        return math.sqrt(max(0.0, shares.dot(shares) - 1 / len(self.u)))

    @property
    def rare(self) -> RareSamples:
        return RareSamples(self.u[self._is_rare], self.weights[self._is_rare] / self.probability, self.sign)

    @property
    def misjudged_share(self) -> float:
        """The probability that is expected to lie on the wrong side of the surrogate, over that of the rarer side."""
        return float(self.weights.dot(self._misjudged)) / self.probability if self.probability else math.inf

    def places_of_interest(self) -> list[tuple[Normal, float]]:
        """Returns densities about the samples that fail or may fail, each with its share of the interest."""
        interest = np.zeros(len(self.u))
        for part in (self.weights * self._is_rare, self.weights * self._misjudged):
            interest += part / (part.sum() or 1.0)
        if not interest.any():
            return []
        heaviest = np.argsort(-interest, kind="stable")[: min(_MOST_CLUSTERED, np.count_nonzero(interest))]
        return list(clusters(self.u[heaviest], interest[heaviest] / interest[heaviest].sum()))

    def doubt(self, random: np.random.Generator) -> Scatter:
        """Draws many limit states that agree with the evaluated points, and sees how the probability varies."""
        rows, repeats = _resampled(self.weights * np.sqrt(self._misjudged), _POINTS_ON_PATHS, random)
        if not len(rows):
            return Scatter(1.0, 1.0, 1.0)
        weights = repeats * self.weights[rows]
        eigenvalues, eigenvectors = np.linalg.eigh(self._surrogate.correlation(self.u[rows], self._deciding[rows]))
        errors = random.standard_normal((_PATHS, len(rows))).dot((eigenvectors * np.sqrt(np.abs(eigenvalues))).T)
        changes = (self.margin[rows] + errors <= 0).dot(weights) - self._is_rare[rows].dot(weights)
        low, middle, high = np.quantile(1 + changes / self.probability, [0.025, 0.5, 0.975]).tolist()
        return Scatter(min(low, 1.0), middle, max(high, 1.0))

    def spot_check(self, random: np.random.Generator) -> Array:
        """Returns a typical point of the rarer side, if there is one. It tests a surrogate that is sure and wrong."""
        rows, _ = _resampled(self.weights * self._is_rare, 1, random)
        return self.u[rows]

    def most_telling(self, count: int, random: np.random.Generator) -> Array:
        """Returns up to this many points, each of which settles as much of the remaining doubt as one point can."""
        rows, repeats = _resampled(self.weights * self._misjudged, _CANDIDATES, random)
        at_stake = repeats * self.weights[rows] * self._misjudged[rows]
        covariance = self._surrogate.correlation(self.u[rows], self._deciding[rows])
        chosen: list[int] = []
        for _ in range(min(count, len(rows))):
            variances = np.diag(covariance) + 1e-3  # a point that is already settled must not divide by zero
            gains = (covariance**2).dot(at_stake) / variances
            gains[chosen] = -1
            best = int(gains.argmax())
            chosen.append(best)
            covariance = covariance - np.outer(covariance[best], covariance[best]) / variances[best]
        return self.u[rows[chosen]]


class Sampler:
    """Draws one population after another, each aimed at what the one before found."""

    def __init__(self, size: int, sign: int, index: float, random: np.random.Generator) -> None:
        self.index = index  # of the rarer side, as last estimated
        self.probabilities: list[float] = []  # one for each surrogate so far
        self._size = size
        self._sign = sign
        self._random = random
        self._places: list[tuple[Normal, float]] = []

    @property
    def directions(self) -> Array:
        """The centres of the places of interest, in rows."""
        return np.array([density.centre for density, _ in self._places]).reshape(-1, self._size)

    def draw(self, surrogate: Model, seen: Array, count: int) -> Population:
        """`seen` holds the evaluated points that are on the rarer side."""
        densities, shares = self._mixture(seen)
        counts = np.maximum(1, (shares * count).astype(int)).tolist()
        u = np.vstack([density.draw(self._random, size) for density, size in zip(densities, counts)])
        population = Population(surrogate, self._sign, u, np.exp(log_weights(u, densities, counts)))
        self._places = population.places_of_interest()
        if population.probability:
            self.index = float(-special.ndtri(min(population.probability, 0.5)))
        return population

    def _mixture(self, seen: Array) -> tuple[list[Normal], Array]:
        reach = math.sqrt(1 + self.index**2 / self._size)
        densities = [Normal(np.zeros(self._size), spread) for spread in (1.0, reach, 1.5 * reach)]
        shares = list(_WIDE_SHARES * (1 - _LIKELY_SHARE - _SEEN_SHARE))
        roots = np.sqrt([mass for _, mass in self._places])  # the root favours small clusters, which are least known
        densities += [density for density, _ in self._places]
        shares += list(_LIKELY_SHARE * roots / (roots.sum() or 1.0))
        for centre in self._random.permutation(seen)[:_MOST_SEEN]:
            densities.append(Normal(centre, 1.0))
            shares.append(_SEEN_SHARE / _MOST_SEEN)
        return densities, np.array(shares) / sum(shares)


def _resampled(sizes: Array, count: int, random: np.random.Generator) -> tuple[NDArray[np.intp], Array]:
    """Picks rows with chances in proportion to their sizes. It returns them, and how many rows each stands for."""
    total = sizes.sum()
    if not total:
        return np.empty(0, int), np.empty(0)
    places = np.searchsorted(sizes.cumsum(), (np.arange(count) + random.random()) * total / count)
    rows, times = np.unique(np.minimum(places, len(sizes) - 1), return_counts=True)
    return rows, times * total / (count * sizes[rows])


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
