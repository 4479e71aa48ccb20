"""Importance sampling about the design points, and about whatever other failures its samples meet.

Pf is the mean of I(g ≤ 0)·φ(u)/q(u). The density q is a mixture of unit normals at the design points, with an eighth of
the samples spread widely about the origin to catch what the search missed. A corner or a thin layer gets a density of
its own shape. With dozens of variables and a strongly curved surface, it may find no failures to count.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy import special

from ...errors import OutOfCalls
from ...normal import upper_tail
from ..estimate import Estimate
from ..evidence import Evidence, Interval, index_and_pf, interval, is_settled
from ..plan import PILOT_FAILURES
from ..problem import Problem
from ..sampling import mixtures
from ..sampling.samples import unseen_by

_TARGET_COV = 0.02  # this gives β to about ±0.01
_FIRST_ROUND = 2_000  # a fifth of what a plane needs for that
_LARGEST_ROUND = 20_000  # so that the mixture is adapted now and then
_FEW_HITS = 3  # by the rule of three, a rate below 3/n cannot be told from none in n samples
_SAME_REGION = 0.5  # of the distance: an unconverged point this near another was only on its way there
_NEGLIGIBLE = -2  # as a logarithm: what may have been missed is under a seventh of the Pf that was found

_HEAVIEST_ALLOWED = 0.6  # if one sample holds more of the estimate than this, the estimate is only that sample's luck
_UNEVEN_BOTH_WAYS = 2  # the interval allows for this many more or fewer of the heaviest sample...
_UNEVEN_UPWARDS = 2  # ...and for this many again on the unsafe side, since a run usually lacks the heaviest of all

_SHARE_OF_PILOT = 1 / 25  # of the calls: pilot samples seldom fail, so they get little
_SMALL_PILOT = 100.0  # enough to tell which side is the likelier one
_FEW_VARIABLES = 5  # with no more than these, the side beyond the design points is always the rarer one
_MOSTLY = 0.7  # a side that holds this share of the pilot, and a few more by chance, is not the rarer one


def estimate(problem: Problem) -> Evidence:
    def is_precise(_: Evidence) -> bool:
        return problem.samples.worst_cov <= _TARGET_COV

    return _sample(problem, is_precise, _FIRST_ROUND, problem.sample_sizes.importance)


def settle(problem: Problem) -> Evidence:
    """Goes on sampling until the verdict is clear."""

    def is_clear(so_far: Evidence) -> bool:
        return is_settled(problem.evidence | {"sampling": so_far}, problem.claimed)

    return _sample(problem, is_clear, problem.sample_sizes.first_settling_round, problem.sample_sizes.settling)


def _sample(problem: Problem, is_enough: Callable[[Evidence], bool], first_round: int, wanted: int) -> Evidence:
    """Adds rounds of samples to the problem's pool, until their evidence is enough or `wanted` have been drawn."""
    samples = problem.samples
    _draw_pilot_samples(problem)
    problem.restart_search_at(samples.nearest_beyond)
    about_points = mixtures.about_design_points(problem)
    most = problem.evaluator.affordable(wanted)
    drawn = 0
    found = Evidence(Estimate("failed"))
    while (count := _round_size(first_round, drawn, most)) > 0:
        is_hopeless = not len(samples.kept) and drawn >= most // 3 and most > 3 * first_round
        if is_hopeless:
            break
        mixture = about_points
        if mixtures.needs_adapting(samples):
            mixture = mixtures.adapted(samples, about_points)
        of_densities = samples.draw_round(mixture.densities, mixture.shares, count)
        drawn += sum(of_density.drawn for of_density in of_densities)
        for owner, of_density in zip(mixture.owners, of_densities):
            samples.yields[owner] += of_density
        if problem.restart_search_at(samples.nearest_beyond):
            about_points = mixtures.about_design_points(problem)
            most = min(most, drawn + problem.evaluator.affordable(wanted))
        log_missed = _log_missed_near_design_points(problem, samples.yields)
        usual = _interval(problem, False, log_missed)
        cautious = _interval(problem, True, log_missed) if samples.undefined else usual
        found = Evidence(found.estimate, usual, cautious, unseen_by(samples.unaimed_count))
        if is_enough(found) and log_missed < samples.tally(cautious=True).log_probability + _NEGLIGIBLE:
            return found._replace(estimate=_estimate(problem, ran_out=False))
    if not samples.aimed_count:
        raise OutOfCalls
    return found._replace(estimate=_estimate(problem, ran_out=True))


def _round_size(first_round: int, drawn: int, most: int) -> int:
    """Each round adds half as many again. Even a small budget has three rounds, so that the mixture can adapt."""
    size = max(min(first_round, most // 3), drawn // 2, 1)
    return min(size, most - drawn, _LARGEST_ROUND)


def _log_missed_near_design_points(problem: Problem, yields: NDArray[np.int_]) -> float:
    """Returns the log of an upper bound on the Pf missed near a design point whose samples gave very few failures.

    That happens in a narrow corner. No sample beyond the point's tangent plane weighs more than exp(−β²/2).
    """
    log_missed = -math.inf
    if problem.samples.sign != problem.surface.sign:
        return log_missed
    well_met = [point for point, (_, hits) in zip(problem.search.points, yields.tolist()) if hits >= _FEW_HITS]
    for point, (drawn, hits) in zip(problem.search.points, yields.tolist()):
        is_part_of_another = not point.converged and any(other.is_near(point.u, _SAME_REGION) for other in well_met)
        if hits < _FEW_HITS and not is_part_of_another:
            by_samples = math.log(_FEW_HITS / max(drawn, 1)) - point.distance**2 / 2
            by_plane = float(special.log_ndtr(-point.distance))
            log_missed = max(log_missed, min(by_samples, by_plane))
    return log_missed


def _interval(problem: Problem, cautious: bool, log_missed: float = -math.inf) -> Interval | None:
    """Uneven weights make the variance look too small, so the heaviest sample's share widens the interval."""
    tally = problem.samples.tally(cautious)
    if tally.largest > _HEAVIEST_ALLOWED:
        return None
    missed = float(np.logaddexp(0, log_missed - tally.log_probability))
    upwards = _UNEVEN_UPWARDS * tally.largest + missed + problem.search.doubt
    return interval(tally.log_probability, tally.cov, problem.samples.sign, _UNEVEN_BOTH_WAYS * tally.largest, upwards)


def _estimate(problem: Problem, ran_out: bool) -> Estimate:
    samples = problem.samples
    tally = samples.tally(cautious=False)
    undefined = f"g is undefined at {samples.undefined:,} samples"
    if tally.cov == math.inf:
        outcome = "failed" if samples.sign > 0 else "was safe"
        nothing = f"none of {samples.aimed_count + samples.plain_count:,} samples {outcome}"
        return Estimate("failed", f"{nothing}; {undefined}" if samples.undefined else nothing)
    beta, pf = index_and_pf(tally.log_probability, samples.sign)
    remarks = []
    if ran_out:
        remarks.append(f"it stopped at its budget, after {samples.aimed_count:,} samples")
    if samples.undefined and (cautious := _interval(problem, cautious=True)):
        remarks.append(f"{undefined}, which as failures would give {cautious.beta:.3f}")
    cov = tally.cov
    if samples.sign < 0:  # it was the safe side that was sampled
        cov = cov * math.exp(tally.log_probability) / pf
    return Estimate("ok", "; ".join(remarks) or None, beta, pf, cov=cov)


def _draw_pilot_samples(problem: Problem) -> None:
    """Draws plain samples, unless there are some already. They show which side is rarer, and may find a new region."""
    samples = problem.samples
    points = problem.search.points
    if not (samples.plain_count or samples.aimed_count):
        wanted = 0.0
        if problem.space.size > _FEW_VARIABLES or problem.surface.sign < 0:
            wanted = _SMALL_PILOT
        if points and problem.evaluator.traits.cost == "cheap":
            wanted = max(wanted, PILOT_FAILURES / max(upper_tail(points[0].distance), 1e-300))
        most = min(problem.sample_sizes.pilot, _SHARE_OF_PILOT * problem.evaluator.calls_left)
        samples.draw_plain(int(min(wanted, most)))
    counted = samples.plain_failures.usual
    if samples.sign < 0:
        counted = samples.plain_count - counted
    if counted > _MOSTLY * samples.plain_count + _FEW_HITS:
        samples.start_again(-samples.sign)
