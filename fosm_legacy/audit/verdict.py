"""The verdict on a legacy answer, and its reason in plain words."""

from __future__ import annotations

from collections.abc import Mapping

from ..cases.result import Result, indices_differ
from ..normal import density
from ..program import AnyProgram
from ..reliability.estimate import Estimate
from ..reliability.problem import Problem
from ..reliability.transform.surface import COARSE, at, length, misalignment, slopes
from .outcome import Verdict

_NOT_AS_MEANT = ("unset-value", "past-column-72", "type-mismatch")
_GRADIENT = {"gradient-mismatch": "the gradient given with the limit state does not match g"}


def judge(
    program: AnyProgram, result: Result, problem: Problem, methods: Mapping[str, Estimate]
) -> tuple[Verdict, str]:
    form = methods.get("form")
    if doubted := next((w for w in (*result.warnings, *problem.gate.warnings) if w.code in _NOT_AS_MEANT), None):
        return "unverified", f"The limit state may not be the one that was meant ({doubted.code}: {doubted.message})."
    if form is None or form.beta is None:
        why = "form was left out" if form is None else f"form failed ({form.reason})"
        return "unverified", f"There is no converged index to compare with, since {why}."
    designs = result.case.design
    doubt = _second_opinion(form.beta, methods)
    if result.beta is None:
        cause = _warned_cause(program, result)
        whose = " for the means as given in the file" if designs else ""
        text = f"The legacy search gave no index ({cause})" if cause else "The legacy search gave no index"
        return "legacy-failed", f"{text}. The converged index{whose} is {form.beta:.4f}. {doubt}".rstrip()
    legacy = f"The {'target' if designs else 'legacy'} index {result.beta:.4f}"
    converged = f"the converged index {form.beta:.4f}"
    if designs:
        converged += " of the designed mean"
    if indices_differ(result.beta, form.beta):
        side = "overstates" if result.beta > form.beta else "understates"
        cause = _warned_cause(program, result) or _other_cause(program, result, problem, result.beta)
        return (
            "legacy-differs",
            f"{legacy} differs from {converged}, and {side} the safety. Likely cause: {cause}. {doubt}".rstrip(),
        )
    if doubt:
        return "first-order-misleading", f"{legacy} agrees with {converged}. {doubt}"
    checks = [name for name in ("integral", "sampling") if name in methods and methods[name].beta is not None]
    support = (
        f"The {checks[0]} bears it out."
        if checks
        else "Neither integral nor sampling has checked it beyond first order."
    )
    return "confirmed", f"{legacy} agrees with {converged}. {support}"


def _second_opinion(beta: float, methods: Mapping[str, Estimate]) -> str:
    """Empty unless the integral or sampling puts the index elsewhere."""
    for name in ("integral", "sampling"):
        other = methods.get(name)
        if other is None or other.beta is None or other.pf is None:
            continue
        # Three standard errors. Far into the tail, where the density underflows, Pf/φ(β) is 1/β.
        ratio = other.pf / density(other.beta) if abs(other.beta) < 30 else 1 / abs(other.beta)
        if abs(other.beta - beta) > max(0.1, 3 * (other.cov or 0.0) * ratio):
            pole = "form" in methods and methods["form"].reason
            why = "g changes sign through infinity" if pole else "the surface is curved, or fails in more than one way"
            return (
                f"But a first-order index misleads here, because {why}: the {name} gives Pf = {other.pf:.3g}, "
                f"an index of {other.beta:.3f}."
            )
    return ""


def _warned_cause(program: AnyProgram, result: Result) -> str | None:
    codes = {warning.code for warning in result.warnings}
    return next((cause for code, cause in {**_GRADIENT, **program.causes}.items() if code in codes), None)


def _other_cause(program: AnyProgram, result: Result, problem: Problem, beta: float) -> str:
    case, surface = result.case, problem.surface
    if any(not indices_differ(beta, p.distance) for p in problem.found.points if p.converged) and surface.sign > 0:
        return "the legacy search stopped at a design point or a saddle that is not the nearest"
    u = problem.space.u(result.design_point or ())
    shaped = [i for i, v in enumerate(case.variables) if v.distribution != "normal"]
    if bias := program.bias(case):
        return bias
    if abs(at(surface.h, u)) > 0.005 * max(1.0, abs(beta)) * length(slopes(surface.h, u, COARSE)):
        return "the legacy search stopped off the failure surface; tighten its tolerances"
    if not indices_differ(beta, length(u)) and misalignment(surface.h, u, COARSE) > 0.05:
        return "the legacy search stopped at a point of the surface that is not the nearest"
    return (
        "the legacy program's approximations of the distributions" if shaped else "the legacy search's loose tolerances"
    )
