"""All the independent samples of a problem, drawn in rounds from mixtures of normal densities.

A sample is weighed against the whole mixture of its round (Veach's balance heuristic), so a region that any part
reaches is counted. Each round is an unbiased estimate, even if its mixture was fitted to the rounds before. Plain
samples belong to the round that follows them.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..limit_states.base import Array
from .transform.surface import Surface

_CHUNK = 400_000  # numbers drawn at a time


class Density(NamedTuple):
    centre: Array
    spread: float


class Tally(NamedTuple):
    """The probability of the rarer side. `largest` is the heaviest sample's share of it."""

    log_probability: float
    cov: float
    largest: float


class Counts(NamedTuple):
    """Of failures: as usually counted, and with every undefined point."""

    usual: int
    cautious: int


class Yield(NamedTuple):
    """How many samples a density gave, and how many of them were on the rarer side."""

    drawn: int
    hits: int


class Samples:
    """Only samples on the rarer side are kept: failures if `sign` is 1, and safe ones if it is −1."""

    def __init__(self, surface: Surface, design_points: Sequence[Array], seed: int) -> None:
        self._surface, self._size = surface, surface.space.size
        self._planes = np.array([u for u in design_points if u.any()]).reshape(-1, self._size)
        self.random = np.random.default_rng(seed)
        self.plain = Density(np.zeros(self._size), 1.0)
        self.plain_failures = Counts(0, 0)
        self.plain_count = self.aimed_count = self.undefined = 0
        self.start_again(surface.sign)

    def start_again(self, sign: int) -> None:
        self.sign = sign
        self._tallies: dict[bool, Tally] = {}  # until the next samples come
        self.kept: Array = np.empty((0, self._size))
        self._counted = np.empty((0, 2), bool)  # whether each is on the rarer side: usually, and cautiously
        self._logs: Array = np.empty(0)  # the weights of those whose round is over, before they are scaled to sum up
        self._plain_waiting = self._round_shares = self._total = 0

    def are_near_design_points(self) -> bool:
        """Whether nearly all that is kept lies beyond the tangent planes, or not far short of them."""
        reach = self.kept.dot(self._planes.T) >= 0.7 * (self._planes**2).sum(axis=1)
        return bool(reach.any(axis=1).mean() > 0.9)

    def usually_fails(self, u: Array) -> NDArray[np.bool_]:
        """For points where g is undefined: as the tangent planes of the design points would have it."""
        beyond = (u.dot(self._planes.T) >= (self._planes**2).sum(axis=1)).any(axis=1)
        fails: NDArray[np.bool_] = beyond if self._surface.sign > 0 else ~beyond
        return fails

    def draw_plain(self, count: int) -> None:
        for start in range(0, count, step := max(1, _CHUNK // self._size)):
            failures = self._keep(self.random.standard_normal((min(step, count - start), self._size)))
            self.plain_failures = Counts(*(self.plain_failures + failures.sum(axis=0)).tolist())
        self.plain_count += count
        self._plain_waiting += count

    def draw_round(self, densities: Sequence[Density], shares: Array, count: int) -> list[Yield]:
        counts = np.diff(np.floor(np.append(0, np.cumsum(shares)) * count + self.random.random())).astype(int)
        centres, spreads = np.array([d.centre for d in densities]), np.array([d.spread for d in densities])
        which = np.repeat(np.arange(len(densities)), counts)
        fails = self._keep(
            centres[which] + spreads[which, None] * self.random.standard_normal((len(which), self._size))
        )
        hits = np.bincount(which, fails[:, 1] if self.sign > 0 else ~fails[:, 0], len(densities))
        logs = self._log_weights(
            self.kept[len(self._logs) :], [*densities, self.plain], [*(shares * len(which)), self._plain_waiting]
        )
        self._logs = np.append(self._logs, logs + math.log(len(which)))
        self._round_shares += len(which)
        self._total += len(which) + self._plain_waiting
        self.aimed_count += len(which)
        self._plain_waiting = 0
        return [Yield(*pair) for pair in zip(counts.tolist(), hits.astype(int).tolist())]

    def _keep(self, u: Array) -> NDArray[np.bool_]:
        """Gives a row for each point: whether it fails usually, and cautiously."""
        g = self._surface.g(u)
        self._tallies.clear()
        unknown = np.isnan(g)
        fails = np.column_stack([g <= 0, ~(g > 0)])
        fails[unknown, 0] = self.usually_fails(u[unknown])
        self.undefined += int(unknown.sum())
        counted = fails if self.sign > 0 else ~fails
        rare = counted[:, 0] | counted[:, 1]
        self.kept, self._counted = np.vstack([self.kept, u[rare]]), np.vstack([self._counted, counted[rare]])
        return fails

    def _log_weights(self, u: Array, densities: Sequence[Density], counts: Sequence[float]) -> Array:
        centres, spreads = np.array([d.centre for d in densities]), np.array([d.spread for d in densities])
        squares = (u**2).sum(axis=1)
        apart = squares[:, None] - 2 * u.dot(centres.T) + (centres**2).sum(axis=1)
        logs = np.log(counts) - self._size * np.log(spreads) - apart / (2 * spreads**2)
        highest = logs.max(axis=1)
        weights: Array = -squares / 2 - highest - np.log(np.exp(logs - highest[:, None]).sum(axis=1))
        return weights

    def log_weights(self) -> Array:
        """Of the samples that are kept. The weights sum to the probability."""
        if not self._round_shares:
            return np.full(len(self.kept), -math.log(max(1, self._plain_waiting)))
        return self._logs - math.log(self._round_shares)

    def side(self, cautious: bool) -> NDArray[np.bool_]:
        return self._counted[:, int(cautious)]

    def tally(self, cautious: bool) -> Tally:
        key = cautious and self.undefined > 0  # with g defined everywhere, the two ways of counting are one
        if key not in self._tallies:
            self._tallies[key] = self._tally(key)
        return self._tallies[key]

    def _tally(self, cautious: bool) -> Tally:
        if not self.side(cautious).any():
            return Tally(-math.inf, math.inf, 1.0)
        logs = self.log_weights()[self.side(cautious)]
        weights = np.exp(logs - logs.max())
        total = float(weights.sum())
        variance = weights.dot(weights) / total**2 - 1 / max(self._total, self._plain_waiting)
        return Tally(float(logs.max()) + math.log(total), math.sqrt(max(0.0, variance)), 1 / total)
