"""Plain sampling, which owes nothing to the search for design points."""

from __future__ import annotations

import math

from scipy import special

from ...errors import OutOfCalls
from .. import budget
from ..estimate import Estimate
from ..evidence import Interval
from ..problem import Problem

_ENOUGH = 400  # samples on the rarer side, for a coefficient of variation of 5%


def estimate(problem: Problem) -> Estimate:
    samples = problem.samples
    most = budget.plain_samples(problem.evaluator)
    if not most:
        raise OutOfCalls
    while samples.plain_count < most:
        count = samples.plain_count
        rarer = min(samples.plain_failures.cautious, count - samples.plain_failures.cautious)
        if rarer >= _ENOUGH or samples.undefined >= _ENOUGH:
            break
        wanted = 1.1 * count * (_ENOUGH - rarer) / (rarer + 1)
        samples.draw_plain(int(min(max(1_000, min(wanted, 9 * count)), most - count)))
    count, failures = samples.plain_count, samples.plain_failures
    problem.add_evidence(_interval(failures.usual, count), _interval(failures.cautious, count))
    unseen = -math.expm1(math.log(0.05) / count)  # a region with this probability is missed one time in twenty
    remark = f"a region with Pf up to {unseen:.1e} could have gone unseen"
    if samples.undefined:
        remark += f"; g is undefined at {samples.undefined:,} samples"
    if failures.usual in (0, count):
        reason = f"none of {count:,} samples {'was safe' if failures.usual else 'failed'}; {remark}"
        return Estimate("not-applicable", reason, unseen_pf=unseen)
    pf = failures.usual / count
    cov = math.sqrt((1 - pf) / failures.usual)
    return Estimate("ok", remark, 0.0 - float(special.ndtri(pf)), pf, cov=cov, unseen_pf=unseen)


def _interval(failures: int, count: int) -> Interval:
    """Clopper and Pearson's, which holds for any number of failures."""
    highest = special.betaincinv(failures + 1, count - failures, 0.975) if failures < count else 1.0
    lowest = special.betaincinv(failures, count - failures + 1, 0.025) if failures else 0.0
    return Interval(*(0.0 - special.ndtri([failures / count, highest, lowest])).tolist())
