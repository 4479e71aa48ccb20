"""What a capped audit gives on problems that nobody tuned to, and the calls that OpenTURNS needs for the large ones."""

import time
from concurrent.futures import ProcessPoolExecutor
from statistics import median
from typing import NamedTuple

from peers import openturns_settled
from series_of_planes import assured_index
from unseen_problems import INDEX, LARGE, SMALL, Counted

SEEDS = range(5)
REFERENCE_ERROR = 0.016  # two standard errors of the plain sampling that sets each limit


class Run(NamedTuple):
    is_near: bool
    is_settled: bool
    is_above: bool  # the whole interval is above the true index
    is_unsafe: bool  # it would pass a requirement 0.1 above the true index
    calls: int
    audit_calls: int
    seconds: float


def run(problem, limit, cap, seed):
    g = Counted(problem, limit)
    started = time.perf_counter()
    audit = g.audit(cap, seed)
    seconds = time.perf_counter() - started
    best = audit.best
    is_near = bool(best) and abs(best.beta - INDEX) <= 0.1
    is_settled = is_near and all(condition.met for condition in audit.conditions)
    is_above = bool(best) and best.low > INDEX + REFERENCE_ERROR
    audit_calls = sum(estimate.calls for estimate in audit.methods.values())
    return Run(is_near, is_settled, is_above, assured_index(audit) > INDEX + 0.1, g.calls, audit_calls, seconds)


def large(number):
    problem = LARGE[number]
    limit, size = problem.limit(), len(problem.variables)
    tight, ample = ([run(problem, limit, cap, seed) for seed in SEEDS] for cap in (size + 200, 1_000))
    variables = [dict(zip(("dist", "mean", "std"), variable)) for variable in problem.variables]
    peer_calls, peer_near = [], 0
    for seed in SEEDS:
        g = Counted(problem, limit, digits=17)  # its default differences are too fine for six digits
        peer_near += abs(openturns_settled(variables, g, seed) - INDEX) <= 0.1
        peer_calls.append(g.calls)
    return (
        f"{problem.name:26}{size:4}{count(tight, 'is_settled'):8}{count(ample, 'is_settled'):7}"
        f"{count(tight + ample, 'is_above'):7}{count(tight + ample, 'is_unsafe'):7}"
        f"{median(each.audit_calls for each in ample):7}{median(each.calls for each in ample):13}"
        f"{max(each.seconds for each in tight + ample):9.1f}{median(peer_calls):11}{peer_near:6}"
    )


def small(number):
    problem = SMALL[number]
    limit = problem.limit()
    return {cap: [run(problem, limit, cap, seed) for seed in SEEDS] for cap in (100, 300, 1_000)}


def count(runs, field):
    return sum(getattr(each, field) for each in runs)


if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        print(f"\n{'of five seeds':26}{'settled in':>19}{'of ten':>14}{'calls to settle':>20}{'OpenTURNS':>26}")
        print(f"{'':26}   n   n+200  1,000  above unsafe  audit  with legacy  seconds      calls  near")
        print(*pool.map(large, range(len(LARGE))), sep="\n")
        of_small = list(pool.map(small, range(len(SMALL))))
    print("\nsmall problems:  cap  runs  within 0.1  settled  interval above  unsafe  median calls")
    for cap in of_small[0]:
        runs = [each for by_cap in of_small for each in by_cap[cap]]
        near, settled = (count(runs, field) / len(runs) for field in ("is_near", "is_settled"))
        print(
            f"{cap:20}{len(runs):6}{near:12.0%}{settled:9.0%}{count(runs, 'is_above'):16}{count(runs, 'is_unsafe'):8}"
            f"{median(each.audit_calls for each in runs):14.0f}"
        )
