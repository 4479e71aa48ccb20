"""What the legacy search claims, and whether FORM agrees. Where it does not, this looks for the cause."""

from __future__ import annotations

from ..cases.result import Result, indices_differ
from ..errors import OutOfCalls
from ..program import AnyProgram
from ..reliability.estimate import Estimate
from ..reliability.problem import Problem
from ..reliability.transform.surface import central_gradient, length, misalignment, value_at
from .verdict import Claim

# Causes of a wrong index that hold for either program, by the code of the warning that shows them.
_WRONG_GRADIENT = {"gradient-mismatch": "the gradient given with the limit state does not match g"}
_NOT_THE_NEAREST = {"nearer-failure": "the legacy search stopped at a design point that is not the nearest"}

_OFF_SURFACE = 0.005  # of the index: half of what tells two indices apart
_MISALIGNED = 0.05  # an angle that is well beyond the legacy searches' usual tolerances


def legacy_claim(program: AnyProgram, result: Result, problem: Problem, form: Estimate | None) -> Claim:
    claim = Claim("legacy", result.beta)
    if form is None or form.beta is None:
        why = f"form failed ({form.reason})" if form else "form was left out"
        return claim._replace(fault="unverified", statement=f"There is no FORM index to compare with, since {why}.")
    claim = claim._replace(form_index=form.beta)
    if result.beta is None:
        return claim._replace(fault="legacy-failed", statement=_no_legacy_index(program, result, form.beta))
    legacy_text = f"The legacy index {result.beta:.4f}"
    form_text = f"the FORM index {form.beta:.4f}"
    if result.case.design:
        legacy_text = f"The target index {result.beta:.4f}"
        form_text += " of the designed mean"
    if not indices_differ(result.beta, form.beta):
        return claim._replace(bounds=(result.beta, result.beta), statement=f"{legacy_text} agrees with {form_text}.")
    cause = _warned_cause(program, result) or _other_cause(program, result, problem, result.beta)
    return claim._replace(
        fault="legacy-differs", statement=f"{legacy_text} differs from {form_text}. Likely cause: {cause}."
    )


def first_order_claim(form: Estimate | None) -> Claim:
    """A table has no legacy answer, so it is the FORM index that is on trial."""
    if form is None or form.beta is None:
        why = f"form failed ({form.reason})" if form else "form was left out"
        return Claim("FORM", None, fault="unverified", statement=f"There is no FORM index, since {why}.")
    return Claim("FORM", form.beta, form.beta, (form.beta, form.beta), f"The FORM index is {form.beta:.4f}.")


def _no_legacy_index(program: AnyProgram, result: Result, form_index: float) -> str:
    cause = _warned_cause(program, result)
    why = f" ({cause})" if cause else ""
    whose = " for the means as given in the file" if result.case.design else ""
    return f"The legacy search gave no index{why}. The FORM index{whose} is {form_index:.4f}."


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
    distances = [point.distance for point in problem.search.points]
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
