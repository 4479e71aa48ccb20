"""The verdict on a legacy answer, and its reason in plain words."""

from __future__ import annotations

from collections.abc import Mapping

from ..cases.result import Result, indices_differ
from ..errors import OutOfCalls
from ..program import AnyProgram
from ..reliability.estimate import Best, Estimate
from ..reliability.evidence import TOLERANCE, BestIndex
from ..reliability.problem import Problem
from ..reliability.transform.surface import COARSE_STEP, central_gradient, length, misalignment, value_at
from .outcome import Verdict

NOT_AS_MEANT = ("unset-value", "past-column-72", "type-mismatch")
_NEARER = {"nearer-failure": "the legacy search stopped at a design point that is not the nearest"}
_GRADIENT = {"gradient-mismatch": "the gradient given with the limit state does not match g"}


def judge(
    program: AnyProgram, result: Result, problem: Problem, methods: Mapping[str, Estimate], combined: BestIndex | None
) -> tuple[Verdict, str]:
    if reason := _cannot_be_verified(result, problem, methods.get("form"), combined):
        return "unverified", reason
    converged, best = methods["form"].beta, combined.best if combined else None
    assert converged is not None
    designs = result.case.design is not None
    curved = _why_first_order_misleads(problem, converged, best)
    if result.beta is None:
        cause = _warned_cause(program, result)
        text = f"The legacy search gave no index ({cause})" if cause else "The legacy search gave no index"
        whose = " for the means as given in the file" if designs else ""
        return "legacy-failed", f"{text}. The converged index{whose} is {converged:.4f}. {curved}".rstrip()
    legacy = f"The {'target' if designs else 'legacy'} index {result.beta:.4f}"
    form = f"the converged index {converged:.4f}" + (" of the designed mean" if designs else "")
    if indices_differ(result.beta, converged):
        cause = _warned_cause(program, result) or _other_cause(program, result, problem, result.beta)
        return (
            "legacy-differs",
            f"{legacy} differs from {form}. {_against(result.beta, best)} Likely cause: {cause}. {curved}".rstrip(),
        )
    agrees = f"{legacy} agrees with {form}."
    if best is None:
        tried = methods.get("sampling")
        why = f" (sampling: {tried.reason})" if tried and tried.reason else ""
        return "unverified", f"{agrees} But nothing beyond first order could be had to check it{why}."
    if result.beta - TOLERANCE <= best.low and best.high <= result.beta + TOLERANCE:
        return "confirmed", f"{agrees} The {best.method} bears it out."
    if abs(result.beta - best.beta) > TOLERANCE and not best.low <= result.beta <= best.high:
        return "first-order-misleading", f"{agrees} {_against(result.beta, best)} {curved}".rstrip()
    return (
        "unverified",
        f"{agrees} But the {best.method} gives {best.low:.3f} to {best.high:.3f}, "
        f"which does not exclude an error of {TOLERANCE}.",
    )


def _cannot_be_verified(
    result: Result, problem: Problem, form: Estimate | None, combined: BestIndex | None
) -> str | None:
    if doubted := next((w for w in (*result.warnings, *problem.evaluator.warnings) if w.code in NOT_AS_MEANT), None):
        return f"The limit state may not be the one that was meant ({doubted.code}: {doubted.message})."
    if combined and combined.depends_on_undefined:
        return undefined_remark(combined)
    if form is None or form.beta is None:
        why = "form was left out" if form is None else f"form failed ({form.reason})"
        against = _against(result.beta, combined.best) if combined and result.beta is not None else ""
        return f"There is no converged index to compare with, since {why}. {against}".rstrip()
    return None


def undefined_remark(combined: BestIndex) -> str:
    otherwise = f"{combined.usual.beta:.3f} if they are not" if combined.usual else "no other failure was seen"
    return (
        f"The index depends on points where g is undefined: it is {combined.cautious.beta:.3f} if they are "
        f"failures, and {otherwise}. Make g say which they are."
    )


def _against(legacy: float, best: Best | None) -> str:
    if best is None:
        return "Nothing beyond first order could be had to say which is nearer the truth."
    if best.low <= legacy <= best.high or not indices_differ(legacy, best.beta):
        return f"The legacy index is close to the best one, {best.beta:.3f}."
    side = "overstates" if legacy > best.beta else "understates"
    return f"Against the best index, {best.beta:.3f}, the legacy one {side} the safety."


def _why_first_order_misleads(problem: Problem, converged: float, best: Best | None) -> str:
    if best is None or abs(best.beta - converged) <= TOLERANCE or best.low <= converged <= best.high:
        return ""
    why = (
        "g changes sign through infinity"
        if problem.pole_remark()
        else "the surface is curved, or fails in more than one way"
    )
    return f"A first-order index misleads here, because {why}: the {best.method} gives Pf = {best.pf:.3g}."


def _warned_cause(program: AnyProgram, result: Result) -> str | None:
    codes = {warning.code for warning in result.warnings}
    return next((cause for code, cause in {**_GRADIENT, **program.causes, **_NEARER}.items() if code in codes), None)


def _other_cause(program: AnyProgram, result: Result, problem: Problem, beta: float) -> str:
    case, surface = result.case, problem.surface
    if any(not indices_differ(beta, p.distance) for p in problem.search.points if p.converged) and surface.sign > 0:
        return "the legacy search stopped at a design point or a saddle that is not the nearest"
    u = problem.space.u(result.design_point or ())
    shaped = [i for i, v in enumerate(case.variables) if v.distribution != "normal"]
    if bias := program.bias(case):
        return bias
    try:
        if abs(value_at(surface.h, u)) > 0.005 * max(1.0, abs(beta)) * length(
            central_gradient(surface.h, u, COARSE_STEP)
        ):
            return "the legacy search stopped off the failure surface; tighten its tolerances"
        if not indices_differ(beta, length(u)) and misalignment(surface.h, u, COARSE_STEP) > 0.05:
            return "the legacy search stopped at a point of the surface that is not the nearest"
    except OutOfCalls:
        return "not looked for, as the limit on calls was reached"
    return (
        "the legacy program's approximations of the distributions" if shaped else "the legacy search's loose tolerances"
    )
