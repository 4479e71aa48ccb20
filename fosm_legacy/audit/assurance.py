"""The conditions on which `confirmed` and `--require` both rest. Each needs evidence, and is unmet without it."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace

from ..cases.notices import Doubt
from ..errors import Notice
from ..reliability.estimate import Condition
from ..reliability.evidence import TOLERANCE, BestIndex, distance_that_matters
from ..reliability.plan import Plan

# A warning withholds assurance unless it is listed here, as one that has no bearing on the audit's index.
_OF_THE_LEGACY_SEARCH = """
    nearer-failure variance-lost stopped-early weibull-shape frechet-shape late-reset refit-impossible
    gumbel-reset mean-point-fails sign-dropped design-mean-not-positive gradient-mismatch changes-x own-el2srch
    field-overflow printed-as-zero
"""
_READ_AS_TYPED = """
    blanks-as-zeros lower-triangle unused-column unused-total unused-variable few-periods spread-held shared-files
    duplicate-routine
"""
_COVERED_BY_THE_AUDIT = "frechet-minimum solver-failed"  # the interval spans both ways of taking these
_UNLESS_SHOWN_TO_MATTER = "word-size coarse-values coarse-field"  # such a warning is then a `Doubt`
_NO_BEARING = f"{_OF_THE_LEGACY_SEARCH} {_READ_AS_TYPED} {_COVERED_BY_THE_AUDIT} {_UNLESS_SHOWN_TO_MATTER}".split()

_OF_THE_VALUES = (
    "coarse-values",
    "coarse-field",
    "wide-field",
    "unfinished-run",
    "constant-read",
)  # any other doubt is about the problem itself
_MEND_THE_SOLVER = "Mend the cause that the warning solver-failed gives."
_LEAST_CAP_TO_ADVISE = 1_000


def conditions(
    warnings: Iterable[Notice], combined: BestIndex | None, plan: Plan, has_design_point: bool = False
) -> tuple[Condition, ...]:
    """A system `has_design_point` if each of its modes has one."""
    warnings = list(warnings)
    doubts = [warning for warning in warnings if isinstance(warning, Doubt) or warning.code not in _NO_BEARING]
    found = (
        _problem_as_given([doubt for doubt in doubts if doubt.code not in _OF_THE_VALUES]),
        _sound_values([doubt for doubt in doubts if doubt.code in _OF_THE_VALUES], combined),
        _no_other_mode(combined, has_design_point, plan),
        _precise(combined, plan),
    )
    if combined is None and any(warning.code == "solver-failed" for warning in warnings):  # more calls would fail too
        return tuple(each if each.met else replace(each, remedy=_MEND_THE_SOLVER) for each in found)
    return found


def _problem_as_given(doubts: list[Notice]) -> Condition:
    name = "problem-as-given"
    if doubts:
        finding = f"The problem may not be the one that was meant ({doubts[0].code}: {doubts[0].message})."
        return Condition(name, False, finding, "Change the input so that the warning goes.")
    return Condition(name, True, "Nothing that was given was left out or read in a doubtful way.", up_to=math.inf)


def _sound_values(doubts: list[Notice], combined: BestIndex | None) -> Condition:
    name = "sound-values"
    if doubts:
        finding = f"The values of g cannot be relied on ({doubts[0].code}: {doubts[0].message})."
        return Condition(name, False, finding, "Change the limit state so that the warning goes.")
    if combined and combined.depends_on_undefined:
        otherwise = f"{combined.usual.beta:.3f} if they are not" if combined.usual else "no other failure was seen"
        finding = (
            f"The index depends on points where g is undefined: it is {combined.cautious.beta:.3f} if they are "
            f"failures, and {otherwise}."
        )
        return Condition(name, False, finding, "Make g say which they are.")
    return Condition(name, True, "Neither rounding nor undefined points move the index.", up_to=math.inf)


def _no_other_mode(combined: BestIndex | None, has_design_point: bool, plan: Plan) -> Condition:
    name = "no-other-mode"
    if combined is None:
        return Condition(name, False, "There is no index at which to look for another mode.", _more_calls(plan))
    if not has_design_point:
        remedy = _more_calls(plan) if "form" in plan.methods else "Add form to --methods."
        return Condition(name, False, "There is no design point, so the nearest way to fail is not known.", remedy)
    if combined.caveat:
        return Condition(name, False, combined.caveat, _more_calls(plan))
    if combined.is_explored:
        return Condition(name, True, "Any plane-like mode that matters would very likely have shown.", up_to=math.inf)
    finding = (
        f"Another way to fail is ruled out only to an index of {combined.ruled_out_to:.2f}, and one would matter out "
        f"to {distance_that_matters(combined.best.beta):.2f}, so the interval reaches down to {combined.best.low:.2f}."
    )
    remedy = f"{_more_calls(plan)} If g is the least of several modes, give each with --mode."
    return Condition(name, False, finding, remedy, up_to=combined.best.low)


def _precise(combined: BestIndex | None, plan: Plan) -> Condition:
    name = "precise"
    if combined is None:
        return Condition(name, False, "No method beyond first order gave an index.", _more_calls(plan))
    low = combined.best.low
    if not combined.is_explored:  # that end allows for a missed mode, which is the other condition's business
        low = min(interval.low for interval in (combined.usual, combined.cautious) if interval)
    finding = f"The estimate runs from {low:.3f} to {combined.best.high:.3f}"
    if combined.best.high - low <= 2 * TOLERANCE:
        return Condition(name, True, f"{finding}.", up_to=low)
    return Condition(name, False, f"{finding}, which is wider than {2 * TOLERANCE}.", _more_calls(plan), up_to=low)


def _more_calls(plan: Plan) -> str:
    if plan.cap == math.inf:
        return "Mend any cause that the table of methods names, or else try another --seed."
    return f"Allow more calls, such as --max-calls {max(_LEAST_CAP_TO_ADVISE, 3 * int(plan.cap))}."
