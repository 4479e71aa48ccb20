"""All the independent samples of a problem, drawn in rounds from mixtures of densities.

A sample is weighed against the whole mixture of its round (Veach's balance heuristic), so a region that any part
reaches is counted. Each round is an unbiased estimate, even if its mixture was fitted to the rounds before, and the
rounds are averaged by their sizes. Plain samples belong to the round that follows them.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...limit_states.base import Array
from ..transform.surface import Surface, length
from .densities import Density, Normal

RISK = 0.05
"""The chance that a 95% statement is wrong."""

_CHUNK = 400_000  # numbers that are drawn at a time, which bounds the memory
_NEARLY_BEYOND = 0.7  # of the way to a tangent plane: a mildly curved surface has no failures short of this
_NEARLY_ALL = 0.9


class RareSamples(NamedTuple):
    """Samples of the rarer side, whose weights sum to 1. They are failures if `sign` is 1, and safe if it is −1."""

    u: Array
    weights: Array
    sign: int


class Tally(NamedTuple):
    """The probability of the rarer side. `largest` is the heaviest sample's share of it."""

    log_probability: float
    cov: float
    largest: float


class Counts(NamedTuple):
    """Numbers of failures: as they are usually counted, and with every undefined point as one."""

    usual: int
    cautious: int


class Yield(NamedTuple):
    """How many samples a density gave, and how many of them were on the rarer side."""

    drawn: int
    hits: int


class Samples:
    """Only samples on the rarer side are kept. Those are the failures if `sign` is 1, and the others if it is −1."""

    def __init__(self, surface: Surface, design_points: Sequence[Array], seed: int) -> None:
        self._surface = surface
        self._size = surface.space.size
        self.set_design_points(design_points)
        self._random = np.random.default_rng(seed)
        self.plain = Normal(np.zeros(self._size), 1.0)
        self.plain_failures = Counts(0, 0)
        self.plain_count = 0
        self.aimed_count = 0
        self.unaimed_count = 0  # plain samples, and those of any wider density about the origin
        self.undefined = 0
        self.nearest_beyond: Array | None = None
        self.start_again(surface.sign)

    def set_design_points(self, design_points: Sequence[Array]) -> None:
        self._design_points = np.array([u for u in design_points if u.any()]).reshape(-1, self._size)
        self.yields = np.zeros((len(design_points), 2), int)  # for each design point, the samples drawn and the hits

    def start_again(self, sign: int) -> None:
        """Forgets the samples that were kept, and from now on keeps those of the side that `sign` names."""
        self.sign = sign
        self.kept: Array = np.empty((0, self._size))
        self._counted = np.empty((0, 2), bool)  # whether each is on the rarer side: usually, and cautiously
        self._logs: Array = np.empty(0)  # of each one's weight in its round, times the size of that round
        self._tallies: dict[bool, Tally] = {}  # these hold until the next samples come
        self._plain_waiting = 0  # for their round
        self._aimed_in_rounds = 0
        self._all_in_rounds = 0

    # Drawing

    def draw_plain(self, count: int) -> None:
        rows = max(1, _CHUNK // self._size)
        for start in range(0, count, rows):
            fails = self._evaluate(self._random.standard_normal((min(rows, count - start), self._size)))
            usual, cautious = self.plain_failures
            usual += int(np.count_nonzero(fails[:, 0]))
            cautious += int(np.count_nonzero(fails[:, 1]))
            self.plain_failures = Counts(usual, cautious)
        self.plain_count += count
        self.unaimed_count += count
        self._plain_waiting += count

    def draw_round(self, densities: Sequence[Density], shares: Array, count: int) -> list[Yield]:
        # Systematic sampling gives each density its share of the count, to within one.
        boundaries = np.floor(np.append(0, np.cumsum(shares)) * count + self._random.random())
        counts = np.diff(boundaries).astype(int)
        count = int(counts.sum())
        u = np.vstack([density.draw(self._random, size) for density, size in zip(densities, counts.tolist())])
        fails = self._evaluate(u)

        unweighed = self.kept[len(self._logs) :]
        logs = log_weights(unweighed, [*densities, self.plain], [*(shares * count), self._plain_waiting])
        self._logs = np.append(self._logs, logs + math.log(count))
        self._aimed_in_rounds += count
        self._all_in_rounds += count + self._plain_waiting
        self._plain_waiting = 0
        self.aimed_count += count
        for density, size in zip(densities, counts.tolist()):
            if isinstance(density, Normal) and density.is_about_origin:
                self.unaimed_count += size

        is_hit = fails[:, 1] if self.sign > 0 else ~fails[:, 0]
        hits = np.bincount(np.repeat(np.arange(len(densities)), counts), is_hit, len(densities)).astype(int)
        return [Yield(*pair) for pair in zip(counts.tolist(), hits.tolist())]

    def _evaluate(self, u: Array) -> NDArray[np.bool_]:
        """Keeps the rare samples, and returns a row for each sample: whether it fails usually, and cautiously."""
        g = self._surface.g(u)
        is_undefined = np.isnan(g)
        fails = np.column_stack([g <= 0, ~(g > 0)])
        if is_undefined.any():
            fails[is_undefined, 0] = self.usually_fails(u[is_undefined])
            self.undefined += int(is_undefined.sum())
        counted = fails if self.sign > 0 else ~fails
        rare = np.flatnonzero(counted[:, 0] | counted[:, 1])
        self.kept = np.concatenate([self.kept, u.take(rare, axis=0)])
        self._counted = np.concatenate([self._counted, counted.take(rare, axis=0)])
        self._tallies.clear()
        self._remember_nearest(u.compress(g <= 0 if self._surface.sign > 0 else g > 0, axis=0))
        return fails

    def _remember_nearest(self, beyond: Array) -> None:
        if len(beyond):
            nearest = beyond[np.einsum("ij,ij->i", beyond, beyond).argmin()]
            if self.nearest_beyond is None or length(nearest) < length(self.nearest_beyond):
                self.nearest_beyond = nearest.copy()

    # Where the samples lie

    def are_near_design_points(self) -> bool:
        """Says whether nearly all the kept samples lie beyond a tangent plane, or not far short of one."""
        return bool(self._are_beyond_a_plane(self.kept, _NEARLY_BEYOND).mean() > _NEARLY_ALL)

    def usually_fails(self, u: Array) -> NDArray[np.bool_]:
        """Judges points at which g is undefined by the tangent planes of the design points."""
        is_beyond = self._are_beyond_a_plane(u, 1.0)
        return is_beyond if self._surface.sign > 0 else ~is_beyond

    def _are_beyond_a_plane(self, u: Array, fraction: float) -> NDArray[np.bool_]:
        squares = (self._design_points**2).sum(axis=1)
        is_beyond: NDArray[np.bool_] = (u.dot(self._design_points.T) >= fraction * squares).any(axis=1)
        return is_beyond

    # What they add up to

    def log_weights(self) -> Array:
        """Returns those of the kept samples. The weights sum to the probability."""
        if not self._aimed_in_rounds:
            return np.full(len(self.kept), -math.log(max(1, self._plain_waiting)))
        return self._logs - math.log(self._aimed_in_rounds)

    def counted(self, cautious: bool) -> NDArray[np.bool_]:
        """Says which of the kept samples are on the rarer side, by this way of counting undefined points."""
        return self._counted[:, int(cautious)]

    def rare(self, cautious: bool) -> RareSamples:
        counted = self.counted(cautious)
        logs = self.log_weights()[counted]
        weights = np.exp(logs - logs.max(initial=-math.inf))
        return RareSamples(self.kept.compress(counted, axis=0), weights / weights.sum(), self.sign)

    @property
    def worst_cov(self) -> float:
        return max(self.tally(cautious=False).cov, self.tally(cautious=True).cov)

    def tally(self, cautious: bool) -> Tally:
        cautious = cautious and self.undefined > 0  # with g defined everywhere, the two ways of counting are one
        if cautious not in self._tallies:
            self._tallies[cautious] = self._tally(cautious)
        return self._tallies[cautious]

    def _tally(self, cautious: bool) -> Tally:
        logs = self.log_weights()[self.counted(cautious)]
        if not len(logs):
            return Tally(-math.inf, math.inf, 1.0)
        weights = np.exp(logs - logs.max())
        total = float(weights.sum())
        relative_variance = weights.dot(weights) / total**2 - 1 / max(self._all_in_rounds, self._plain_waiting)
        return Tally(float(logs.max()) + math.log(total), math.sqrt(max(0.0, relative_variance)), 1 / total)


def log_weights(u: Array, densities: Sequence[Density], counts: Sequence[float]) -> Array:
    """Returns the logarithm of φ(u) / Σ nₖ qₖ(u), where nₖ samples were drawn from the density qₖ."""
    squares = np.einsum("ij,ij->i", u, u)
    terms = np.array([math.log(n) + density.log_ratio(u, squares) for density, n in zip(densities, counts) if n])
    highest = terms.max(axis=0)
    logs: Array = -highest - np.log(np.exp(terms - highest).sum(axis=0))
    return logs


def unseen_by(count: int) -> float:
    """Returns the probability of a region that this many plain samples would miss one time in twenty."""
    return -math.expm1(math.log(RISK) / count) if count else 1.0
