"""Reasons to doubt FOSM's answer, or its printout."""

from __future__ import annotations

from collections.abc import Iterator
from operator import mul

from ..cases.added import StandIn, misfit
from ..cases.result import Result, history_of
from ..errors import Notice
from ..fortran_io.printing import overflows, vanishes
from .case import NDIS, FosmCase
from .report import REAL
from .search import History, Pass

CAUSES = {
    "stopped-early": "the legacy search stopped before it had settled",
    "variance-lost": "a small variance was lost to rounding in the eigen matrix",
}


def warnings_for(case: FosmCase, result: Result) -> Iterator[Notice]:
    history = history_of(result, History)
    for i, v in enumerate(case.variables, 1):
        if v.distribution == "exponential" and abs(v.std - v.mean) > 0.005 * v.mean:
            yield Notice(
                "exponential-variance",
                f"X({i}) is exponential, so FOSM ignores its variance {v.std**2:.6g} "
                f"and uses the mean squared, {v.mean * v.mean:.6g}",
            )
    last = history.passes[-1] if result.status == "converged" else None
    if last:
        yield from _last_pass(case, last)
    yield from _misprints(case, history, last)


def _last_pass(case: FosmCase, last: Pass) -> Iterator[Notice]:
    if not last.root_found:
        yield Notice(
            "stopped-early",
            f"the last root search used all NIB = {case.convergence.beta_iterations} steps, so the design point "
            "may be off the failure surface; check beta with --audit",
        )
    for i, v in enumerate(case.variables):
        if v.distribution not in NDIS:
            yield from misfit(case.variables, i, last.x[i], StandIn(last.frame.origin[i], last.spreads[i]))
    for i, (row, std) in enumerate(zip(last.frame.z, last.spreads), 1):
        variance = sum(map(mul, map(mul, row, row), last.frame.variances))
        if std and abs(variance - std * std) > 0.03 * std * std:
            yield Notice(
                "variance-lost",
                f"the variance of X({i}) is lost to rounding in the eigen matrix, beside much larger ones, "
                "so beta may be wrong; change the units, or use --audit",
            )
            return


def _misprints(case: FosmCase, history: History, last: Pass | None) -> Iterator[Notice]:
    columns = {"EX": case.means, "VX": [value for row in case.covariance for value in row]}
    if history.frame:
        columns |= {"VW": history.frame.variances, "EW": history.frame.means}
    if history.initial_beta is not None and history.initial_beta > 0:
        columns["INITIAL BETA"] = [history.initial_beta]
    lost = []
    if last:
        columns |= {"X": last.x, "W": last.frame.w(last.alpha, last.beta), "BT": [last.beta]}
        # A coordinate that is this close to zero, for its spread, is zero for every purpose.
        points = enumerate(zip(columns["X"], case.variables), 1)
        lost = [f"X({i}) = {x:.6g}" for i, (x, v) in points if vanishes(REAL, x) and abs(x) > 1e-3 * v.std]
        if vanishes(REAL, last.beta):
            lost.append(f"BT = {last.beta:.6g}")
    wide = [name for name, v in columns.items() if overflows(REAL, max(v)) or overflows(REAL, min(v))]
    if wide:
        yield Notice(
            "field-overflow",
            f"values of {', '.join(wide)} are too wide for the report and print as asterisks; "
            "the results are whole in --format json",
        )
    if lost:
        yield Notice("printed-as-zero", f"the report prints {', '.join(lost)} as zero; use --format json")
