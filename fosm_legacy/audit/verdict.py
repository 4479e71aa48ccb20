"""The verdict on a case or on a system, and its reason in plain words."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from ..output.view import Verdict
from ..reliability.catalogue import METHODS
from ..reliability.estimate import Best, Condition
from ..reliability.evidence import TOLERANCE
from ..reliability.problem import Problem

_CLOSE = 0.03  # in β: about 10% in Pf


class Claim(NamedTuple):
    """The first-order answer that is on trial: a case's legacy index, or the index of a system's tangent planes.

    A case's `bounds` are both its index, and a system may have bounds alone. `statement` opens the explanation.
    If first order has already shown something wrong, `fault` is the verdict.
    """

    name: str
    beta: float | None
    form_index: float | None = None
    bounds: tuple[float, float] = (-math.inf, math.inf)
    statement: str = ""
    fault: Verdict | None = None
    is_before_evidence: bool = False


def judge(claim: Claim, problem: Problem, best: Best | None, conditions: Sequence[Condition]) -> tuple[Verdict, str]:
    """No verdict is given on a problem or on values that are in doubt. The other two conditions bear on `confirmed`."""
    as_given, sound_values, no_other_mode, precise = conditions
    for condition in (as_given, sound_values):
        if not condition.met:
            return "unverified", condition.finding
    verdict, *sentences = _weigh(claim, problem, best, no_other_mode.met and precise.met)
    return verdict, " ".join(filter(None, [claim.statement, *sentences]))


def _weigh(claim: Claim, problem: Problem, best: Best | None, is_assured: bool) -> tuple[Verdict, str, str]:
    """Returns the verdict, and two sentences for it. Either of them may be empty."""
    if best is None and claim.is_before_evidence:
        return "unverified", "", ""
    if best is None:
        sampling = problem.evidence.get("sampling")
        why = f" (sampling: {sampling.estimate.reason})" if sampling and sampling.estimate.reason else ""
        return claim.fault or "unverified", f"No method beyond first order could check it{why}.", ""
    misleads = _why_first_order_misleads(claim, claim.form_index, problem, best)
    if claim.fault:
        return claim.fault, _against_best(claim.name, claim.beta, best), misleads

    low, high = claim.bounds
    index = min(max(best.beta, low), high) if claim.beta is None else claim.beta
    method = METHODS[best.method].label
    if _excludes(best, index):
        misleads = _why_first_order_misleads(claim, index, problem, best)
        return "first-order-misleading", _against_best(claim.name, index, best), misleads
    if best.low < low - TOLERANCE or best.high > high + TOLERANCE:
        interval = f"{best.low:.3f} to {best.high:.3f}"
        return "unverified", f"But the interval is {interval}, which does not exclude an error of {TOLERANCE}.", ""
    if not is_assured:
        return "unverified", f"{method.capitalize()} bears it out, but a condition of assurance is not met.", ""
    return "confirmed", f"{method.capitalize()} bears it out.", ""


def _excludes(best: Best, index: float) -> bool:
    return abs(best.beta - index) > TOLERANCE and not best.low <= index <= best.high


def _against_best(name: str, index: float | None, best: Best) -> str:
    if index is None:
        return ""
    if abs(index - best.beta) <= _CLOSE and best.high - best.low <= 2 * TOLERANCE:
        return f"The {name} index is close to the index to use, {best.beta:.3f}."
    if best.low <= index <= best.high:
        return f"The true index lies between {best.low:.3f} and {best.high:.3f}, which is too wide to judge it by."
    side = "overstates" if index > best.beta else "understates"
    return f"Against the index to use, {best.beta:.3f}, the {name} one {side} the safety."


def _why_first_order_misleads(claim: Claim, index: float | None, problem: Problem, best: Best) -> str:
    if index is None or not _excludes(best, index):
        return ""
    if claim.is_before_evidence:
        return "That one takes no account of the evidence."
    why = "the surface is curved, or fails in more than one way"
    if problem.pole_remark():
        why = "g changes sign through infinity"
    return f"The FORM index misleads here, because {why}: {METHODS[best.method].label} gives Pf = {best.pf:.3g}."
