"""Plain sampling, which owes nothing to the search for design points.

Its interval is Clopper and Pearson's. `unseen_pf` is the Pf of a region that so many samples miss one time in twenty.
"""

from __future__ import annotations

import math

from scipy import special

from ...errors import OutOfCalls
from ..estimate import Estimate
from ..evidence import Evidence, Interval
from ..problem import Problem
from ..sampling.samples import RISK, Samples, unseen_by

_ENOUGH = 400  # samples on the rarer side, which give a coefficient of variation of 5%
_SMALLEST_ROUND = 1_000
_MOST_GROWTH = 9  # a round is at most this many times all before it, since the rate so far may be far out
_TO_SPARE = 1.1  # a round is a little larger than seems needed, so that it is usually the last


def estimate(problem: Problem) -> Evidence:
    samples = problem.samples
    most = problem.evaluator.affordable(problem.sample_sizes.plain)
    if not most:
        raise OutOfCalls
    _draw_until_enough(samples, most)
    count = samples.plain_count
    failures = samples.plain_failures
    problem.restart_search_at(samples.nearest_beyond)
    usual = _interval(failures.usual, count)
    cautious = _interval(failures.cautious, count)
    return Evidence(_estimate(samples), usual, cautious, unseen_by(count))


def _estimate(samples: Samples) -> Estimate:
    count = samples.plain_count
    failures = samples.plain_failures
    unseen = unseen_by(count)
    remark = f"a region with Pf up to {unseen:.1e} could have gone unseen"
    if samples.undefined:
        remark += f"; g is undefined at {samples.undefined:,} samples"
    if failures.usual in (0, count):
        outcome = "was safe" if failures.usual else "failed"
        return Estimate("not-applicable", f"none of {count:,} samples {outcome}; {remark}", unseen_pf=unseen)
    pf = failures.usual / count
    cov = math.sqrt((1 - pf) / failures.usual)
    return Estimate("ok", remark, 0.0 - float(special.ndtri(pf)), pf, cov=cov, unseen_pf=unseen)


def _draw_until_enough(samples: Samples, most: int) -> None:
    while samples.plain_count < most:
        count = samples.plain_count
        rarer = min(samples.plain_failures.cautious, count - samples.plain_failures.cautious)
        if rarer >= _ENOUGH or samples.undefined >= _ENOUGH:
            return
        wanted = _TO_SPARE * count * (_ENOUGH - rarer) / (rarer + 1)
        size = max(_SMALLEST_ROUND, min(wanted, _MOST_GROWTH * count))
        samples.draw_plain(int(min(size, most - count)))


def _interval(failures: int, count: int) -> Interval:
    """Returns Clopper and Pearson's interval, which holds for any number of failures."""
    highest_pf = 1.0
    if failures < count:
        highest_pf = special.betaincinv(failures + 1, count - failures, 1 - RISK / 2)
    lowest_pf = 0.0
    if failures > 0:
        lowest_pf = special.betaincinv(failures, count - failures + 1, RISK / 2)
    beta, low, high = (0.0 - special.ndtri([failures / count, highest_pf, lowest_pf])).tolist()
    return Interval(beta, low, high)
