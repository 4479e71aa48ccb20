"""How the index to use changes with each mean and each standard deviation, from the samples that gave it.

A moment of a random variable changes only the density, so the slope of ln Pf is the mean, over the failures, of the
slope of the log density (its score). That takes no evaluation of g. A constant moves the failure region itself, so
some of the failures are evaluated again with the constant changed, if the cap allows.
"""

from __future__ import annotations

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy.special import erfcx

from ...errors import InputError, OutOfCalls
from ...limit_states.base import Array
from ..estimate import Best, Sensitivities
from ..problem import Problem
from ..sensitivities import change_of_mean, change_of_std, finite_or_none
from ..transform.arrays import array_marginal
from ..transform.nataf import Change, correlation_shifts
from ..transform.surface import evaluate
from .samples import RareSamples

_FEWEST_EFFECTIVE = 20  # with fewer failures, the noise in each slope is as large as the slopes
_BINS = 100  # of each variable's z; the score is so smooth that its value in the middle of a bin serves
_CLIPPED = 0.03  # of the failures, at each end of z: towards a bound that moves, the score grows without limit
_STEP_IN_Z = 1e-4

_FIRST_CHANGE = 0.01  # of a constant's value
_LARGEST_CHANGE = 0.5
_LOST = 0.25  # the share of the failures that a constant's change is meant to undo: enough to count, and still local
_USEFUL_LOSS = (0.1, 0.45)
_MOST_CHANGES = 6
_CALLS_FOR_CONSTANT = 30_000  # its slope evaluates thousands of failures again, several times over


class _Histogram(NamedTuple):
    """The failures by one variable's z. `pull` is each bin's weighted sum of that variable's entry of R⁻¹z."""

    z: Array
    weight: Array
    pull: Array


def best_sensitivities(problem: Problem, best: Best, rare: RareSamples) -> Sensitivities | None:
    """Returns None if there are too few failures to tell."""
    if not len(rare.u) or 1 / rare.weights.dot(rare.weights) < _FEWEST_EFFECTIVE:
        return None
    variables = problem.joint.variables
    by_mean = np.full(len(variables), math.nan)  # these are slopes of the logarithm of the rarer side's probability
    by_std = np.where([v.std for v in variables], math.nan, 0.0)
    space = problem.space
    if space.size == len(space.random):  # with a correlation of ±1 the variables have no joint density
        with suppress(InputError):  # a user's distribution may accept only certain values
            by_mean[space.random], by_std[space.random] = _mean_scores(problem, rare)
    with suppress(OutOfCalls):
        for i, variable in enumerate(variables):
            if not variable.std:
                by_mean[i] = _slope_by_constant(problem, rare, i)
    factor = -rare.sign * mills_ratio(rare.sign * best.beta)
    return Sensitivities(tuple(map(finite_or_none, factor * by_mean)), tuple(map(finite_or_none, factor * by_std)))


def mills_ratio(beta: float) -> float:
    """Returns Φ(−β)/φ(β), which is how far β falls as ln Pf rises."""
    return float(erfcx(beta / math.sqrt(2))) * math.sqrt(math.pi / 2)


def _mean_scores(problem: Problem, rare: RareSamples) -> tuple[list[float], list[float]]:
    space = problem.space
    factor = space.factor[space.random]
    inverse = np.linalg.inv(factor)
    z = factor.dot(rare.u.T)  # this and `pulls` have a row for each variable
    pulls = inverse.T.dot(rare.u.T)
    weighted_pulls = pulls * rare.weights

    # The physical correlations are held, so those of the normals move with a variable's shape.
    holds_correlations = not (space.independent or problem.joint.of_normals)
    by_correlation = weighted_pulls.dot(pulls.T) - inverse.T.dot(inverse) if holds_correlations else None

    pairs = [(change_of_mean(i, space.variables[i]), change_of_std(i, space.variables[i])) for i in space.random]
    normal_correlation = space.factor.dot(space.factor.T)
    shifts = correlation_shifts(space.variables, normal_correlation, [change for pair in pairs for change in pair])
    by_mean = []
    by_std = []
    for row, (of_mean, of_std) in enumerate(pairs):
        histogram = _histogram(z[row], rare.weights, weighted_pulls[row])
        changes = [_change_of_log_probability(problem, histogram, change) for change in (of_mean, of_std)]
        if by_correlation is not None:
            changes = [change + by_correlation[row].dot(next(shifts)[space.random]) for change in changes]
        by_mean.append(changes[0] / (of_mean.after.mean - of_mean.before.mean))
        by_std.append(changes[1] / (of_std.after.std - of_std.before.std))
    return by_mean, by_std


def _histogram(z: Array, weights: Array, weighted_pulls: Array) -> _Histogram:
    lowest = z.min()
    width = (z.max() - lowest) / (_BINS - 1) or _STEP_IN_Z
    bins = ((z - lowest) / width + 0.5).astype(int)
    middles = lowest + width * np.arange(_BINS)
    weight, pull = (np.bincount(bins, values, _BINS).astype(float) for values in (weights, weighted_pulls))
    return _Histogram(middles, weight, pull)


def _change_of_log_probability(problem: Problem, histogram: _Histogram, change: Change) -> float:
    """The change moves the z of a fixed x by s(z). Its log density then changes by s′(z) − s(z) (R⁻¹z)."""
    variable = problem.joint.variables[change.which]
    if variable.distribution == "normal":
        growth = (change.after.std - change.before.std) / variable.std
        shift = -(change.after.mean - change.before.mean) / variable.std - growth * histogram.z
        return float(-growth - shift.dot(histogram.pull))
    first, last = np.searchsorted(histogram.weight.cumsum(), [_CLIPPED, 1 - _CLIPPED])
    z = np.clip(histogram.z, histogram.z[first], histogram.z[last])
    before = array_marginal(change.before)(np.concatenate([z, z + _STEP_IN_Z]))
    after = array_marginal(change.after)(z)
    shift = (before[:_BINS] - after) / (before[_BINS:] - before[:_BINS]) * _STEP_IN_Z
    slope = np.gradient(shift, histogram.z[1] - histogram.z[0])
    return float(slope.dot(histogram.weight) - shift.dot(histogram.pull))


def _slope_by_constant(problem: Problem, rare: RareSamples, which: int) -> float:
    """Counts the failures that a small change of the constant undoes, in each direction.

    To first order, what one direction undoes is what the other would add. A tail is nearly exponential, so a lost
    share L stands for a change of ln(1 − L) in ln Pf.
    """
    count = problem.sample_sizes.constant
    if not count or problem.evaluator.calls_left < _CALLS_FOR_CONSTANT:
        return math.nan
    chosen = np.searchsorted(rare.weights.cumsum(), (np.arange(count) + 0.5) / count)
    x = problem.space.x(rare.u[chosen])
    value = problem.joint.variables[which].mean

    def lost_share(change: float) -> float:
        x[:, which] = value + change
        return float((rare.sign * evaluate(problem.evaluator, x) > 0).mean())

    scale = abs(value) or 1.0
    change = _FIRST_CHANGE * scale
    for _ in range(_MOST_CHANGES):
        lost_up = lost_share(change)
        lost_down = lost_share(-change)
        lost = max(lost_up, lost_down)
        is_as_large_as_allowed = change == _LARGEST_CHANGE * scale and lost < _LOST
        if _USEFUL_LOSS[0] <= lost <= _USEFUL_LOSS[1] or is_as_large_as_allowed:
            return (math.log1p(-lost_up) - math.log1p(-lost_down)) / change
        countable = min(max(lost, 1 / count), 1 - 1 / count)
        change = min(change * math.log1p(-_LOST) / math.log1p(-countable), _LARGEST_CHANGE * scale)
    return math.nan
