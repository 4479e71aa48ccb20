"""Subset simulation (Au and Beck), with the adaptive conditional sampling of Papaioannou and others.

Its interval comes from the scatter of independent runs. It answers where importance sampling finds no failures. It can
be led astray by a g that first falls away from the likeliest failure.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from ...errors import OutOfCalls
from ...limit_states.base import Array
from ..estimate import Estimate, Failed, NotApplicable
from ..evidence import PRECISE, Evidence, Interval, best_index, index_and_pf, interval
from ..problem import Problem
from ..sampling.samples import RISK, RareSamples
from ..transform.surface import Field, length

Mask = NDArray[np.bool_]

_RUNS = 8  # independent ones, whose scatter shows the true error
_CHAIN_LENGTH = 10  # so a tenth of each level goes on to the next
_FEWEST_CHAINS = 5  # the variance is judged from the spread among the chains
_CHAINS_OF_A_RUN = 20  # at least, where there are several: a smaller run is biased
_MOST_LEVELS = 40  # a Pf of 1e-40
_FLAT = 0.9  # if more than this share of a level ties at its threshold, g is flat there
_BETWEEN_LEVELS = 1.5  # allows for the correlation of one level with the next, which the variance leaves out
_FIRST_SCALE = 0.6  # of the proposals, as Papaioannou and others advise
_BEST_ACCEPTANCE = 0.44  # the rate to which they tune that scale
_SHORTEST_PROPOSAL = 1e-9  # so that chains whose seeds are all alike can still part


class _Level(NamedTuple):
    """The last level. `log_probability` and `variance`, which is relative, are those of the levels before it."""

    u: Array
    h: Array
    log_probability: float
    variance: float

    def share(self, counted: Mask) -> tuple[float, float]:
        """Returns the logarithm of the probability of the samples that are counted, and its c.o.v."""
        if not counted.any():
            return -math.inf, math.inf
        cov = _BETWEEN_LEVELS * math.sqrt(self.variance + _relative_variance(counted))
        return self.log_probability + math.log(counted.mean()), cov


def estimate(problem: Problem) -> Evidence:
    so_far = best_index(problem.evidence)
    if so_far and so_far.half_width <= PRECISE:
        raise NotApplicable("skipped, since the answer was already settled")
    # Each level is a factor of ten in Pf, and log10(Pf) is about −β²/4.
    expected_levels = 2 + (so_far.best.beta**2 / 4 if so_far else 6)
    level_size = min(problem.sample_sizes.subset_level, problem.evaluator.calls_left / expected_levels)
    chains = int(level_size) // _CHAIN_LENGTH
    if chains < _FEWEST_CHAINS:
        raise OutOfCalls
    runs = min(_RUNS, max(1, chains // _CHAINS_OF_A_RUN))
    random = np.random.default_rng([problem.seed, 1])
    levels = [_descend(problem, chains // runs, random) for _ in range(runs)]
    cautious = [level.h <= 0 for level in levels]
    usual = [_counted_usually(problem, level) for level in levels]
    intervals = _interval(problem, levels, usual), _interval(problem, levels, cautious)
    log_probability, cov = _pooled(levels, usual)
    if cov == math.inf:
        return Evidence(Estimate("failed", "it met only points where g is undefined"), *intervals)
    defined = np.vstack([level.u[np.isfinite(level.h) & (level.h <= 0)] for level in levels])
    problem.restart_search_at(min(defined, key=length, default=None))
    sign = problem.surface.sign
    beta, pf = index_and_pf(log_probability, sign)
    if sign < 0:  # it was the safe side that was sampled
        cov = cov * math.exp(log_probability) / pf
    return Evidence(Estimate("ok", None, beta, pf, cov=cov), *intervals, rare=_rare_samples(levels, usual, sign))


def _counted_usually(problem: Problem, level: _Level) -> Mask:
    counted = level.h <= 0
    is_undefined = np.isinf(level.h)
    if is_undefined.any():
        counted[is_undefined] = problem.samples.usually_fails(level.u[is_undefined]) == (problem.surface.sign > 0)
    return counted


def _pooled(levels: Sequence[_Level], counted: Sequence[Mask]) -> tuple[float, float]:
    """Returns the logarithm of the runs' mean probability, and its c.o.v.

    Where the chains mix badly, as in a thin wedge, their own variance is far too small. The scatter between the runs
    shows that, so the larger of the two is used.
    """
    logs, covs = np.array([level.share(mask) for level, mask in zip(levels, counted)]).T
    if not np.isfinite(logs).any():
        return -math.inf, math.inf
    log_mean = float(special.logsumexp(logs)) - math.log(len(logs))
    cov = float(np.median(covs[np.isfinite(logs)]))
    if len(logs) > 1:
        student = special.stdtrit(len(logs) - 1, 1 - RISK / 2) / special.ndtri(1 - RISK / 2)
        scatter = max(np.exp(logs - log_mean).std(ddof=1), logs[np.isfinite(logs)].std())
        cov = max(cov, student * scatter)
    return log_mean, cov / math.sqrt(len(logs))


def _interval(problem: Problem, levels: Sequence[_Level], counted: Sequence[Mask]) -> Interval | None:
    """The levels follow g downhill, so they can pass by a region whose g stays high until it fails.

    A design point in whose direction they met no failure counts as possibly missed.
    """
    log_probability, cov = _pooled(levels, counted)
    failures = np.vstack([level.u[mask] for level, mask in zip(levels, counted)])
    log_missed = -math.inf
    points = [point for point in problem.search.points if point.distance]
    directions = np.array([point.u / point.distance for point in points]).reshape(-1, problem.space.size)
    visited = set(failures.dot(directions.T).argmax(axis=1).tolist()) if points else set()
    for i, point in enumerate(points):
        if i not in visited:
            log_missed = max(log_missed, float(special.log_ndtr(-point.distance)))
    missed = float(np.logaddexp(0, log_missed - log_probability))
    return interval(log_probability, cov, problem.surface.sign, upwards=missed)


def _rare_samples(levels: Sequence[_Level], counted: Sequence[Mask], sign: int) -> RareSamples:
    u = np.vstack([level.u[mask] for level, mask in zip(levels, counted)])
    logs = np.concatenate([np.full(mask.sum(), level.log_probability) for level, mask in zip(levels, counted)])
    return RareSamples(u, special.softmax(logs), sign)


def _descend(problem: Problem, chains: int, random: np.random.Generator) -> _Level:
    """Lowers the threshold level by level, until a tenth of the samples lie beyond the surface."""
    surface = problem.surface

    def h_of(u: Array) -> Array:
        """An undefined point counts as a failure, and is told apart at the end by its infinite value."""
        h = surface.h(u)
        return np.where(np.isnan(h), -surface.sign * math.inf, h)

    u = random.standard_normal((chains * _CHAIN_LENGTH, problem.space.size))
    h = h_of(u)
    log_probability = 0.0
    variance = 0.0
    scale = _FIRST_SCALE
    for _ in range(_MOST_LEVELS):
        threshold = float(np.partition(h, chains - 1)[chains - 1])
        if threshold <= 0:
            return _Level(u, h, log_probability, variance)
        inside = h <= threshold
        if inside.mean() > _FLAT:
            raise Failed("g does not fall towards failure, so its levels lead nowhere")
        log_probability += math.log(inside.mean())
        variance += _relative_variance(inside)
        seeds = random.choice(np.flatnonzero(inside), chains, replace=False)
        u, h, scale = _grow_chains(h_of, u[seeds], h[seeds], threshold, scale, random)
    raise Failed(f"it had met no failure after {_MOST_LEVELS} levels")


def _relative_variance(inside: Mask) -> float:
    """Returns that of a level's share, from the spread among its chains."""
    by_chain = inside.reshape(_CHAIN_LENGTH, -1).mean(axis=0)
    return float(by_chain.var() / len(by_chain) / by_chain.mean() ** 2)


def _grow_chains(
    h_of: Field, seeds: Array, h: Array, threshold: float, scale: float, random: np.random.Generator
) -> tuple[Array, Array, float]:
    """Grows a Markov chain from each seed, all in step. It returns their points, h there, and the tuned scale."""
    points = [seeds]
    values = [h]
    spreads = seeds.std(axis=0)
    for step in range(1, _CHAIN_LENGTH):
        sigma = np.clip(scale * spreads, _SHORTEST_PROPOSAL, 1.0)
        trial = np.sqrt(1 - sigma**2) * points[-1] + sigma * random.standard_normal(seeds.shape)
        h_trial = h_of(trial)
        is_taken = h_trial <= threshold
        points.append(np.where(is_taken[:, None], trial, points[-1]))
        values.append(np.where(is_taken, h_trial, values[-1]))
        scale *= math.exp((is_taken.mean() - _BEST_ACCEPTANCE) / math.sqrt(step))
    return np.vstack(points), np.concatenate(values), scale
