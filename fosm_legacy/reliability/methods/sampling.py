"""Importance sampling about the design points, and about whatever other failures its samples meet."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from ...errors import OutOfCalls
from ...limit_states.base import Array
from ...normal import upper_tail
from .. import budget
from ..estimate import Estimate, Failed
from ..evidence import Interval, index_and_pf, interval
from ..problem import Problem
from ..samples import Density, Samples
from ..transform.surface import length

TARGET = 0.02

_WIDE_SHARE = 0.12  # drawn about the origin, so that a failure region which the search missed still shows
_MOST_CLUSTERS = 6


def estimate(problem: Problem) -> Estimate:
    return sample(problem, lambda: _worst_cov(problem.samples) <= TARGET, first=2_000, is_settling=False)


def settle(problem: Problem, is_settled: Callable[[], bool]) -> Estimate:
    return sample(problem, is_settled, budget.first_settling_round(problem.evaluator), is_settling=True)


def sample(problem: Problem, is_enough: Callable[[], bool], first: int, is_settling: bool) -> Estimate:
    """Adds rounds of samples to the problem's pool, and its evidence, until `is_enough` or `most` are drawn."""
    samples = problem.samples
    _scout(problem)
    most, start = budget.importance_samples(problem.evaluator, is_settling), samples.aimed_count
    design = _about_design_points(problem)
    yields = np.zeros((len(design.densities), 2), int)
    while True:
        drawn = samples.aimed_count - start
        count = int(min(max(min(first, most // 3), drawn // 2, 1), most - drawn, 20_000))
        if count <= 0 or (drawn >= most // 3 and not len(samples.kept) and most > 3 * first):
            break
        mixture = _adapted(samples, design) if _needs_adapting(samples) else design
        yields += samples.draw_round(*mixture, count)[: len(yields)]
        unmet = _unmet(problem, yields)
        problem.add_evidence(_interval(samples, False, unmet), _interval(samples, True, unmet))
        if is_enough() and unmet < samples.tally(True).log_probability - 2:
            return _estimate(problem, stopped=False)
    if not samples.aimed_count:
        raise OutOfCalls
    return _estimate(problem, stopped=True)


def _unmet(problem: Problem, yields: NDArray[np.int_]) -> float:
    """The log of what may lie beyond a design point whose own samples have hardly met it, as in a narrow corner."""
    if problem.samples.sign != problem.surface.sign:
        return -math.inf
    bounds = [
        min(math.log(3 / max(drawn, 1)) - p.distance**2 / 2, float(special.log_ndtr(-p.distance)))
        for p, (drawn, hits) in zip(problem.search.points, yields.tolist())
        if hits < 3
    ]
    return max(bounds, default=-math.inf)


def _worst_cov(samples: Samples) -> float:
    return max(samples.tally(False).cov, samples.tally(True).cov)


def _interval(samples: Samples, cautious: bool, unmet: float = -math.inf) -> Interval | None:
    """Weights that are far from even make the variance look too small, so the heaviest widens the interval."""
    tally = samples.tally(cautious)
    slack = 2 * tally.largest + float(np.logaddexp(0, unmet - tally.log_probability))
    return interval(tally.log_probability, tally.cov, samples.sign, slack)


def _estimate(problem: Problem, stopped: bool) -> Estimate:
    samples = problem.samples
    tally, total = samples.tally(False), samples.aimed_count + samples.plain_count
    undefined = f"g is undefined at {samples.undefined:,} samples"
    if tally.cov == math.inf:
        nothing = f"none of {total:,} samples {'failed' if samples.sign > 0 else 'was safe'}"
        raise Failed(f"{nothing}; {undefined}" if samples.undefined else nothing)
    beta, pf = index_and_pf(tally.log_probability, samples.sign)
    remarks = []
    if stopped:
        remarks.append(f"it stopped at its budget, after {samples.aimed_count:,} samples")
    if samples.undefined and (cautious := _interval(samples, True)):
        remarks.append(f"{undefined}, which as failures would give {cautious.beta:.3f}")
    cov = tally.cov if samples.sign > 0 else tally.cov * math.exp(tally.log_probability) / pf
    return Estimate("ok", "; ".join(remarks) or None, beta, pf, cov=cov)


def _scout(problem: Problem) -> None:
    """Plain samples. Where g is cheap, enough to meet any unknown region that would move the index by 0.1."""
    samples, points = problem.samples, problem.search.points
    if not samples.plain_count:
        wanted = 100.0 if problem.space.size > 5 or problem.surface.sign < 0 else 0.0
        if budget.affords_wide_pilot(problem.evaluator) and points:
            wanted = max(wanted, 10 / max(upper_tail(points[0].distance), 1e-300))
        samples.draw_plain(budget.pilot_samples(problem.evaluator, wanted))
    # With many variables, the far side can be the likelier one. It is the rarer side that must be counted.
    failures = samples.plain_failures.usual
    counted = failures if samples.sign > 0 else samples.plain_count - failures
    if counted > 0.7 * samples.plain_count + 3:
        samples.start_again(-samples.sign)


class _Mixture(NamedTuple):
    densities: list[Density]
    shares: Array


def _about_design_points(problem: Problem) -> _Mixture:
    points, origin = problem.search.points, np.zeros(problem.space.size)
    if problem.samples.sign != problem.surface.sign:  # then the design points bound the likelier side
        return _Mixture([problem.samples.plain], np.ones(1))
    if not points:
        return _Mixture([Density(origin, spread) for spread in (1.0, 2.0, 4.0)], np.full(3, 1 / 3))
    # Halfway between equal shares and shares by first-order probability, which may be far out.
    shares = special.softmax(special.log_ndtr([-p.distance for p in points]) / 2) + 1e-12
    wide = Density(origin, math.sqrt(1 + points[0].distance ** 2 / len(origin)))
    wide_share = 2 * _WIDE_SHARE if problem.search.was_cut_short else _WIDE_SHARE
    densities = [*(Density(p.u, 1.0) for p in points), wide]
    return _Mixture(densities, np.append((1 - wide_share) * shares / shares.sum(), wide_share))


def _needs_adapting(samples: Samples) -> bool:
    """A single sample about a plane's design point has a variance of about 1.2 β + 1, in units of Pf squared."""
    if not (len(samples.kept) and samples.aimed_count):
        return len(samples.kept) > 0 and not samples.are_near_design_points()
    plane = 1.2 * math.sqrt(-2 * min(samples.tally(True).log_probability, 0.0)) + 1
    return _worst_cov(samples) ** 2 * samples.aimed_count > 1.5 * plane


def _adapted(samples: Samples, design: _Mixture) -> _Mixture:
    """Gives half the samples to densities about where the probability has been found to lie."""
    logs = samples.log_weights()
    weights = np.zeros(len(logs))
    for cautious in (False, True):  # each way of counting gets its due, however much smaller it is
        if (side := samples.side(cautious)).any():
            weights[side] += special.softmax(logs[side])
    heaviest = np.argsort(-weights, kind="stable")[:3000]
    found = list(_clusters(samples.kept[heaviest], weights[heaviest] / weights[heaviest].sum()))
    masses = np.sqrt([mass for _, mass in found])
    shares = np.append(design.shares / 2, masses / masses.sum() / 2)
    return _Mixture([*design.densities, *(density for density, _ in found)], shares)


def _clusters(u: Array, weights: Array) -> Iterator[tuple[Density, float]]:
    """Groups of samples that lie in one direction, each begun from the heaviest sample that is left."""
    size = u.shape[1]
    directions = u / np.linalg.norm(u, axis=1)[:, None]
    least_cosine = min(0.7, 1.2 / math.sqrt(size))
    left = np.ones(len(u), bool)
    for _ in range(_MOST_CLUSTERS):
        if weights[left].sum() < 0.01:
            return
        first = np.flatnonzero(left)[0]
        centre = u[first]
        for _ in range(3):
            group = left & (directions.dot(centre) > least_cosine * length(centre))
            group[first] = True
            # A few heavy samples must not pull the centre into their own noise.
            tempered = np.minimum(weights[group], weights[group].mean() * math.sqrt(group.sum())) + 1e-300
            centre = np.average(u[group], axis=0, weights=tempered)
        variance = np.average(((u[group] - centre) ** 2).mean(axis=1), weights=tempered)
        yield Density(centre, math.sqrt(min(max(variance, 1.0), 2.0))), float(weights[group].sum())
        left &= ~group
