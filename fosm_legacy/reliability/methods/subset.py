"""Subset simulation (Au and Beck), with the adaptive conditional sampling of Papaioannou and others."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from ...errors import OutOfCalls
from ...limit_states.base import Array
from .. import budget
from ..estimate import Estimate, Failed, NotApplicable
from ..evidence import PRECISE, best_index, index_and_pf, interval
from ..problem import Problem
from ..transform.surface import Field

_CHAIN = 10  # samples from each seed: a tenth of each level goes on to the next
_MOST_LEVELS = 40
_BETWEEN_LEVELS = 1.5  # allows for the correlation of one level with the next, which its variance leaves out


def estimate(problem: Problem) -> Estimate:
    if (combined := best_index(problem.evidence)) and combined.half_width <= PRECISE:
        raise NotApplicable("skipped, since the answer was already settled")
    surface, random = problem.surface, np.random.default_rng([problem.seed, 1])
    levels = 2 + (combined.best.beta**2 / 4 if combined else 6)  # about as many as will be needed
    size = budget.subset_level(problem.evaluator, levels)
    if (chains := int(size) // _CHAIN) < 5:
        raise OutOfCalls

    def h(u: Array) -> Array:
        """An undefined point counts as a failure, and is told apart at the end by its infinite value."""
        return np.where(np.isnan(values := surface.h(u)), -surface.sign * math.inf, values)

    u = random.standard_normal((chains * _CHAIN, problem.space.size))
    values, log_probability, variance, scale = h(u), 0.0, 0.0, 0.6
    for _ in range(_MOST_LEVELS):
        threshold = max(float(np.partition(values, chains - 1)[chains - 1]), 0.0)
        inside = values <= threshold
        if threshold == 0:
            break
        if inside.mean() > 0.9:
            raise Failed("g does not fall towards failure, so its levels lead nowhere")
        log_probability += math.log(inside.mean())
        variance += _relative_variance(inside)
        seeds = random.choice(np.flatnonzero(inside), chains, replace=False)
        u, values, scale = _grow(h, u[seeds], values[seeds], threshold, scale, random)
    else:
        raise Failed(f"it had met no failure after {_MOST_LEVELS} levels")

    def found(counted: NDArray[np.bool_]) -> tuple[float, float]:
        if not counted.any():
            return -math.inf, math.inf
        cov = _BETWEEN_LEVELS * math.sqrt(variance + _relative_variance(counted))
        return log_probability + math.log(counted.mean()), cov

    unknown, usual = np.isinf(values), inside.copy()
    if unknown.any():
        usual[unknown] = problem.samples.usually_fails(u[unknown]) == (surface.sign > 0)
    problem.add_evidence(interval(*found(usual), surface.sign), interval(*found(inside), surface.sign))
    log_usual, cov = found(usual)
    if cov == math.inf:
        raise Failed("it met only points where g is undefined")
    beta, pf = index_and_pf(log_usual, surface.sign)
    return Estimate("ok", None, beta, pf, cov=cov if surface.sign > 0 else cov * math.exp(log_usual) / pf)


def _relative_variance(inside: NDArray[np.bool_]) -> float:
    """Of a level's share, from the spread among its chains."""
    by_chain = inside.reshape(_CHAIN, -1).mean(axis=0)
    return float(by_chain.var() / len(by_chain) / by_chain.mean() ** 2)


def _grow(
    h: Field, u: Array, values: Array, threshold: float, scale: float, random: np.random.Generator
) -> tuple[Array, Array, float]:
    """A Markov chain from each seed, all in step. `scale` is tuned so that 44% of the moves are taken."""
    points, levels, spreads = [u], [values], u.std(axis=0)
    for step in range(1, _CHAIN):
        sigma = np.clip(scale * spreads, 1e-9, 1.0)
        trial = np.sqrt(1 - sigma**2) * points[-1] + sigma * random.standard_normal(u.shape)
        tried = h(trial)
        taken = tried <= threshold
        points.append(np.where(taken[:, None], trial, points[-1]))
        levels.append(np.where(taken, tried, levels[-1]))
        scale *= math.exp((taken.mean() - 0.44) / math.sqrt(step))
    return np.vstack(points), np.concatenate(levels), scale
