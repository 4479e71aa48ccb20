"""The verdict on a legacy answer, and its reason in plain words."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from ..cases.notices import voids_verdict
from ..cases.result import Result, indices_differ
from ..errors import Notice, OutOfCalls
from ..program import AnyProgram
from ..reliability.catalogue import METHODS
from ..reliability.estimate import Best, Estimate
from ..reliability.evidence import TOLERANCE, BestIndex
from ..reliability.problem import Problem
from ..reliability.transform.surface import central_gradient, length, misalignment, value_at
from .outcome import Verdict

# Causes of a wrong index that hold for either program, by the code of the warning that shows them.
_WRONG_GRADIENT = {"gradient-mismatch": "the gradient given with the limit state does not match g"}
_NOT_THE_NEAREST = {"nearer-failure": "the legacy search stopped at a design point that is not the nearest"}

_CLOSE = 0.03  # in β: about 10% in Pf
_OFF_SURFACE = 0.005  # of the index: half of what tells two indices apart
_MISALIGNED = 0.05  # an angle that is well beyond the legacy searches' usual tolerances


def judge(
    program: AnyProgram, result: Result, problem: Problem, methods: Mapping[str, Estimate], combined: BestIndex | None
) -> tuple[Verdict, str]:
    reason = _why_not_verifiable(result, problem, methods.get("form"), combined)
    if reason:
        return "unverified", reason
    converged = methods["form"].beta
    assert converged is not None
    best = combined.best if combined else None
    misleads = _why_first_order_misleads(problem, converged, best)
    if result.beta is None:
        return "legacy-failed", _sentences(_no_legacy_index(program, result, converged), misleads)

    legacy_text = f"The legacy index {result.beta:.4f}"
    converged_text = f"the converged index {converged:.4f}"
    if result.case.design:
        legacy_text = f"The target index {result.beta:.4f}"
        converged_text += " of the designed mean"
    if indices_differ(result.beta, converged):
        cause = _warned_cause(program, result) or _other_cause(program, result, problem, result.beta)
        differs = f"{legacy_text} differs from {converged_text}."
        return "legacy-differs", _sentences(
            differs, _against_best(result.beta, best), f"Likely cause: {cause}.", misleads
        )

    agrees = f"{legacy_text} agrees with {converged_text}."
    if best is None:
        sampling = methods.get("sampling")
        why = f" (sampling: {sampling.reason})" if sampling and sampling.reason else ""
        return "unverified", f"{agrees} But no method beyond first order could check it{why}."
    method = METHODS[best.method].label
    if result.beta - TOLERANCE <= best.low and best.high <= result.beta + TOLERANCE:
        unexplored = why_unexplored(problem, best)
        if unexplored:
            return "unverified", f"{agrees} {unexplored}"
        return "confirmed", f"{agrees} {method.capitalize()} bears it out."
    if abs(result.beta - best.beta) > TOLERANCE and not best.low <= result.beta <= best.high:
        return "first-order-misleading", _sentences(agrees, _against_best(result.beta, best), misleads)
    too_wide = f"But {method} gives {best.low:.3f} to {best.high:.3f}, which does not exclude an error of {TOLERANCE}."
    return "unverified", _sentences(agrees, too_wide)


def first_doubt(warnings: Iterable[Notice]) -> Notice | None:
    """Returns the first warning that voids a verdict."""
    return next((warning for warning in warnings if voids_verdict(warning)), None)


def why_unexplored(problem: Problem, best: Best) -> str:
    """Says so if the method behind the best index has not shown enough to confirm anything."""
    caveat = problem.evidence[best.method].caveat if best.method in problem.evidence else ""
    return f"{METHODS[best.method].label.capitalize()} bears it out, but {caveat}." if caveat else ""


def undefined_remark(combined: BestIndex) -> str:
    otherwise = "no other failure was seen"
    if combined.usual:
        otherwise = f"{combined.usual.beta:.3f} if they are not"
    return (
        f"The index depends on points where g is undefined: it is {combined.cautious.beta:.3f} if they are "
        f"failures, and {otherwise}. Make g say which they are."
    )


def _sentences(*sentences: str) -> str:
    return " ".join(filter(None, sentences))


def _why_not_verifiable(result: Result, problem: Problem, form: Estimate | None, combined: BestIndex | None) -> str:
    doubt = first_doubt([*result.warnings, *problem.evaluator.warnings])
    if doubt:
        return f"The limit state may not be the one that was meant ({doubt.code}: {doubt.message})."
    if combined and combined.depends_on_undefined:
        return undefined_remark(combined)
    if form and form.beta is not None:
        return ""
    why = f"form failed ({form.reason})" if form else "form was left out"
    reason = f"There is no converged index to compare with, since {why}."
    if combined and result.beta is not None:
        return _sentences(reason, _against_best(result.beta, combined.best))
    return reason


def _no_legacy_index(program: AnyProgram, result: Result, converged: float) -> str:
    cause = _warned_cause(program, result)
    why = f" ({cause})" if cause else ""
    whose = " for the means as given in the file" if result.case.design else ""
    return f"The legacy search gave no index{why}. The converged index{whose} is {converged:.4f}."


def _against_best(legacy: float, best: Best | None) -> str:
    if best is None:
        return "No method beyond first order could say which is nearer the truth."
    if abs(legacy - best.beta) <= _CLOSE and best.high - best.low <= 2 * TOLERANCE:
        return f"The legacy index is close to the best one, {best.beta:.3f}."
    if best.low <= legacy <= best.high:
        return f"The best index lies between {best.low:.3f} and {best.high:.3f}, which is too wide to judge it by."
    side = "overstates" if legacy > best.beta else "understates"
    return f"Against the best index, {best.beta:.3f}, the legacy one {side} the safety."


def _why_first_order_misleads(problem: Problem, converged: float, best: Best | None) -> str:
    if best is None or abs(best.beta - converged) <= TOLERANCE or best.low <= converged <= best.high:
        return ""
    why = "the surface is curved, or fails in more than one way"
    if problem.pole_remark():
        why = "g changes sign through infinity"
    return f"A first-order index misleads here, because {why}: {METHODS[best.method].label} gives Pf = {best.pf:.3g}."


def _warned_cause(program: AnyProgram, result: Result) -> str | None:
    """A wrong gradient explains any other symptom, so it comes first. A nearer failure is itself only a symptom."""
    warned = {warning.code for warning in result.warnings}
    for code, cause in {**_WRONG_GRADIENT, **program.causes, **_NOT_THE_NEAREST}.items():
        if code in warned:
            return cause
    return None


def _other_cause(program: AnyProgram, result: Result, problem: Problem, beta: float) -> str:
    """Looks for the cause of a difference that no warning explains."""
    h = problem.surface.h
    step = problem.surface.coarse_step
    distances = [point.distance for point in problem.search.points if point.converged]
    if problem.surface.sign > 0 and any(not indices_differ(beta, distance) for distance in distances):
        return "the legacy search stopped at a design point or a saddle that is not the nearest"
    bias = program.bias(result.case)
    if bias:
        return bias
    u = problem.space.u(result.design_point or ())
    try:
        off_surface = abs(value_at(h, u))
        slope = length(central_gradient(h, u, step))
        if off_surface > _OFF_SURFACE * max(1.0, abs(beta)) * slope:
            return "the legacy search stopped off the failure surface; tighten its tolerances"
        if not indices_differ(beta, length(u)) and misalignment(h, u, step) > _MISALIGNED:
            return "the legacy search stopped at a point of the surface that is not the nearest"
    except OutOfCalls:
        return "not looked for, as the limit on calls was reached"
    if problem.surface.resolution > _OFF_SURFACE:
        return "the rounding of g; give it more digits"
    if any(v.distribution != "normal" for v in result.case.variables):
        return "the legacy program's approximations of the distributions"
    return "the legacy search's loose tolerances"
