"""Finds reasons to doubt FOSM's answer or its printout."""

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

_EXPONENTIAL_TOLERANCE = 0.005  # A standard deviation this near the mean is just the mean, typed with few digits.
_VARIANCE_TOLERANCE = 0.03  # An error of 3% in a variance can move β by 1.5%.
_NEGLIGIBLE = 1e-3  # A coordinate within this many standard deviations of zero loses nothing by printing as zero.

# The audit names one of these as the likely cause when the legacy index is wrong.
CAUSES = {
    "stopped-early": "the legacy search stopped before it had settled",
    "variance-lost": "a small variance was lost to rounding in the eigen matrix",
}


def warnings_for(case: FosmCase, result: Result) -> Iterator[Notice]:
    history = history_of(result, History)
    for i, v in enumerate(case.variables, 1):
        if v.distribution == "exponential" and abs(v.std - v.mean) > _EXPONENTIAL_TOLERANCE * v.mean:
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
    """Warns if the last pass had not settled, or if its eigenvectors do not give back a variable's variance."""
    if not last.root_found:
        yield Notice(
            "stopped-early",
            f"the last root search used all NIB = {case.convergence.beta_iterations} steps, so the design point "
            "may be off the failure surface",
        )
    for i, v in enumerate(case.variables):
        if v.distribution not in NDIS:
            yield from misfit(case.variables, i, last.x[i], StandIn(last.frame.origin[i], last.spreads[i]))
    for i, (row, std) in enumerate(zip(last.frame.z, last.spreads), 1):
        variance = sum(map(mul, map(mul, row, row), last.frame.variances))
        if std and abs(variance - std * std) > _VARIANCE_TOLERANCE * std * std:
            yield Notice(
                "variance-lost",
                f"the variance of X({i}) is lost to rounding in the eigen matrix, beside much larger ones, "
                "so beta may be wrong; change the units",
            )
            return


def _misprints(case: FosmCase, history: History, last: Pass | None) -> Iterator[Notice]:
    """Warns of values that the report prints as asterisks or as zero."""
    columns = {"EX": case.means, "VX": [value for row in case.covariance for value in row]}
    if history.frame:
        columns |= {"VW": history.frame.variances, "EW": history.frame.means}
    if history.initial_beta is not None and history.initial_beta > 0:
        columns["INITIAL BETA"] = [history.initial_beta]
    lost = []
    if last:
        columns |= {"X": last.x, "W": last.frame.w(last.alpha, last.beta), "BT": [last.beta]}
        for i, (x, v) in enumerate(zip(last.x, case.variables), 1):
            if vanishes(REAL, x) and abs(x) > _NEGLIGIBLE * v.std:
                lost.append(f"X({i}) = {x:.6g}")
        if vanishes(REAL, last.beta):
            lost.append(f"BT = {last.beta:.6g}")
    wide = [name for name, v in columns.items() if overflows(REAL, max(v)) or overflows(REAL, min(v))]
    if wide:
        yield Notice(
            "field-overflow",
            f"values of {', '.join(wide)} are too wide for the report and print as asterisks; "
            "--format json gives the results in full",
        )
    if lost:
        yield Notice("printed-as-zero", f"the report prints {', '.join(lost)} as zero; use --format json")
