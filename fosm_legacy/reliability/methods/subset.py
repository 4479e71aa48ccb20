"""Subset simulation (Au and Beck), with the adaptive conditional sampling of Papaioannou and others."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...errors import OutOfCalls
from ...limit_states.base import Array
from .. import budget
from ..estimate import Estimate, Failed, NotApplicable
from ..evidence import PRECISE, best_index, index_and_pf, interval
from ..problem import Problem
from ..transform.surface import Field

_CHAIN_LENGTH = 10  # so a tenth of each level goes on to the next
_FEWEST_CHAINS = 5  # the variance is judged from the spread among the chains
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

    def share(self, counted: NDArray[np.bool_]) -> tuple[float, float]:
        """Returns the logarithm of the probability of the samples that are counted, and its c.o.v."""
        if not counted.any():
            return -math.inf, math.inf
        cov = _BETWEEN_LEVELS * math.sqrt(self.variance + _relative_variance(counted))
        return self.log_probability + math.log(counted.mean()), cov


def estimate(problem: Problem) -> Estimate:
    so_far = best_index(problem.evidence)
    if so_far and so_far.half_width <= PRECISE:
        raise NotApplicable("skipped, since the answer was already settled")
    # Each level is a factor of ten in Pf, and log10(Pf) is about −β²/4.
    expected_levels = 2 + (so_far.best.beta**2 / 4 if so_far else 6)
    chains = budget.subset_level(problem.evaluator, expected_levels) // _CHAIN_LENGTH
    if chains < _FEWEST_CHAINS:
        raise OutOfCalls
    level = _descend(problem, chains)

    sign = problem.surface.sign
    cautious = level.h <= 0
    usual = cautious.copy()
    is_undefined = np.isinf(level.h)
    if is_undefined.any():
        usual[is_undefined] = problem.samples.usually_fails(level.u[is_undefined]) == (sign > 0)
    log_probability, cov = level.share(usual)
    problem.add_evidence(interval(log_probability, cov, sign), interval(*level.share(cautious), sign))
    if cov == math.inf:
        raise Failed("it met only points where g is undefined")
    beta, pf = index_and_pf(log_probability, sign)
    if sign < 0:  # it was the safe side that was sampled
        cov = cov * math.exp(log_probability) / pf
    return Estimate("ok", None, beta, pf, cov=cov)


def _descend(problem: Problem, chains: int) -> _Level:
    """Lowers the threshold level by level, until a tenth of the samples lie beyond the surface."""
    surface = problem.surface
    random = np.random.default_rng([problem.seed, 1])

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


def _relative_variance(inside: NDArray[np.bool_]) -> float:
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
