"""The mean of one variable whose index to use, and not its first-order one, is the target."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

from ..estimate import Best, Sensitivities
from .goal import Goal

_MOST_TRIALS = 8  # each is a whole audit; Newton's method usually needs two
_WITHIN_NOISE = 0.02  # in β: if the interval also holds the target, this mean is as good as any other
_LAST_STEP = 0.1  # in β: a step this short is taken on trust, since its slope is good to about a tenth
_LONGEST_LAST_STEP = 0.6  # with no calls left, a step up to this long is still right to about 0.05
_SECANT_FROM = 0.3  # in β: two trials this far apart give a better slope than the samples do
_LARGEST_FACTOR = 2.0  # by which one step may change a mean whose c.o.v. is held
_LEAST_SAMPLED_SLOPE = 0.08  # in β for each standard deviation: a smaller one is largely the samples' noise
_LEAST_GAIN = 0.01  # in β: a step that brings less is on a plateau, and the target is out of reach


class Trial(NamedTuple):
    """An audit at one mean. `first_order` holds the slopes of its FORM index, if it has one."""

    mean: float
    std: float
    best: Best
    first_order: Sensitivities | None


def best_mean(goal: Goal, trial: Trial, audit_at: Callable[[float], Trial | None]) -> float | None:
    """Takes Newton's steps from the trial. `audit_at` returns None if it has no calls left or finds no index to use."""
    previous = None
    for _ in range(_MOST_TRIALS):
        miss = goal.beta - trial.best.beta
        if abs(miss) <= _WITHIN_NOISE and trial.best.low <= goal.beta <= trial.best.high:
            return trial.mean
        mean = next_mean(goal, trial, previous)
        if mean is None or abs(miss) <= _LAST_STEP:
            return mean
        following = audit_at(mean)
        if following is None:
            return mean if abs(miss) <= _LONGEST_LAST_STEP and not _is_longest_step(goal, trial.mean, mean) else None
        has_crossed = miss * (goal.beta - following.best.beta) < 0
        if not has_crossed and abs(goal.beta - following.best.beta) > abs(miss) - _LEAST_GAIN:
            return None
        previous = trial
        trial = following
    return None


def next_mean(goal: Goal, trial: Trial, previous: Trial | None) -> float | None:
    """With a c.o.v. held, β is nearly linear in the logarithm of the mean, so the step is taken in that."""
    in_logarithms = bool(goal.cov)
    if previous and abs(previous.best.beta - trial.best.beta) > _SECANT_FROM:
        run = math.log(trial.mean / previous.mean) if in_logarithms else trial.mean - previous.mean
        slope: float | None = (trial.best.beta - previous.best.beta) / run
    else:
        sampled = trial.best.sensitivities if is_clear_of_noise(goal, trial) else None
        slope = _slope(goal, trial.mean, sampled) or _slope(goal, trial.mean, trial.first_order)
    if not slope:
        return None
    step = (goal.beta - trial.best.beta) / slope
    if not in_logarithms:
        return trial.mean + step
    longest = math.log(_LARGEST_FACTOR)
    return trial.mean * math.exp(min(max(step, -longest), longest))


def is_clear_of_noise(goal: Goal, trial: Trial) -> bool:
    """Says whether the samples give a slope by the mean that can be relied on. A constant's is found another way."""
    slope = trial.best.sensitivities.mean[goal.which] if trial.best.sensitivities else None
    return slope is not None and (not trial.std or abs(slope) * trial.std >= _LEAST_SAMPLED_SLOPE)


def _slope(goal: Goal, mean: float, sensitivities: Sensitivities | None) -> float | None:
    """Returns the slope of β by the mean, or by its logarithm if the c.o.v. is held."""
    if sensitivities is None:
        return None
    by_mean = sensitivities.mean[goal.which]
    by_std = sensitivities.std[goal.which]
    if by_mean is None or by_std is None:
        return None
    if goal.cov:
        return by_mean * mean + by_std * abs(goal.cov * mean)
    return by_mean


def _is_longest_step(goal: Goal, mean: float, following: float) -> bool:
    return bool(goal.cov) and math.isclose(abs(math.log(following / mean)), math.log(_LARGEST_FACTOR))
