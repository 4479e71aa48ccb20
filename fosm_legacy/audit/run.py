"""Audits one legacy result."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple, TypeVar

from ..cases.case import Case, details_of, full_names
from ..cases.characteristic import characteristic_after_design, characteristic_of, safety_factors
from ..cases.result import Result, nearer_failure_of, points_evaluated_by, resolution_found
from ..cases.variables import Joint, index_named, label
from ..errors import CaseError, InputError, Notice
from ..limit_states.base import Backend, EvaluatedPoints, LimitStateRef
from ..limit_states.evaluator import Evaluator
from ..program import AnyProgram
from ..reliability.design.goal import Goal
from ..reliability.design.on_surrogate import design_on_any_surrogate
from ..reliability.design.run import design
from ..reliability.estimate import Estimate, ExactDesign
from ..reliability.plan import Plan, plan_for, plans_with_evidence
from ..reliability.problem import Problem
from ..reliability.run import steady_arithmetic
from .assurance import conditions
from .claim import first_order_claim, legacy_claim
from .examine import Findings, examine
from .options import AuditOptions, Progress, Target
from .outcome import Audit, Geometry, SystemAudit
from .verdict import Claim, judge

A = TypeVar("A", bound=Audit | SystemAudit)


def audit(
    program: AnyProgram, result: Result, limit_state: Backend, options: AuditOptions, progress: Progress | None = None
) -> Audit:
    """Checks the result by the chosen methods, and then finds the designed mean if one is wanted."""
    case = result.case
    limit_state.check(case)
    check_design(case, limit_state, options.target)
    with opened(limit_state, case, [result]) as evaluator:
        try:
            joint = limit_state.with_own_distributions(case, program.joint(case, result))
        except CaseError as error:
            return _without_joint(program, result, limit_state, evaluator, options, progress, str(error))
        plan, cap = planned(options, joint, evaluator)
        if plan.keeps_points:
            evaluator.evaluated = EvaluatedPoints(points_evaluated_by(result))
        problem = Problem(
            joint,
            evaluator,
            plan,
            options.seed,
            hints_from(result),
            claimed=result.beta,
            failure=nearer_failure_of(result),
        )
        with evaluator.allowing(cap):
            with evaluator.allowing(calls_before_design(problem, case, options)):
                findings = examine(program, problem, progress)
                form = findings.estimates.get("form")
                claim = legacy_claim(program, result, problem, form) if program.is_legacy else first_order_claim(form)
            geometry = geometry_from(problem, limit_state)
            # A collapse has no gradient for FORM to follow, but a surrogate shows where it is nearest.
            has_design_point = claim.form_index is not None or geometry.surrogate is not None
            subject = Subject(program, case, limit_state, claim, result.warnings, has_design_point)
            done = concluded(Audit(result, "unverified", "", {}, options.seed), subject, findings, options, progress)
        if not program.is_legacy:
            done = replace(done, result=_by_form(result, form, has_index=done.best is not None))
        return replace(done, _geometry=geometry)


def _by_form(result: Result, form: Estimate | None, has_index: bool) -> Result:
    """With no legacy search to reproduce, a case's own figures are FORM's, and it has converged if it has an index."""
    if form and form.beta is not None:
        result = replace(result, beta=form.beta, pf=form.pf, design_point=form.design_point, direction=form.gamma)
        has_index = True
    return replace(result, status="converged", message=None) if has_index else result


class Subject(NamedTuple):
    """What is on trial. `warnings` are those from before the audit."""

    program: AnyProgram
    case: Case
    limit_state: Backend
    claim: Claim
    warnings: Sequence[Notice]
    has_design_point: bool


def planned(options: AuditOptions, joint: Joint, evaluator: Evaluator) -> tuple[Plan, float]:
    """Returns the plan, and the cap on the whole audit. With evidence, the plan has only a part of that."""
    if options.given:
        return plans_with_evidence(options.methods, options.max_calls, joint.random_count, evaluator.cost)
    plan = plan_for(options.methods, options.max_calls, joint.random_count, evaluator.cost)
    return plan, plan.cap


def concluded(done: A, subject: Subject, findings: Findings, options: AuditOptions, progress: Progress | None) -> A:
    """Takes in any evidence, judges the claim, and finds the designed mean. A case and a system both end here."""
    problem = findings.governing
    plan, combined, claim = problem.plan, findings.combined, subject.claim
    has_design_point = subject.has_design_point
    warnings = [*subject.warnings, *problem.evaluator.warnings]
    remarks = list(findings.remarks)
    if options.given:
        from .updating import Updater

        calls = problem.evaluator.calls_left
        plan = plan._replace(cap=calls + problem.evaluator.calls)
        updater = Updater(subject.program, subject.case, subject.limit_state, findings, options, calls, progress)
        update = updater.update(goal_of(subject.case, problem.joint, options.target))
        done = replace(done, prior=combined.best if combined else None, design=update.design, _given=update.given)
        combined, has_design_point = update.combined, update.has_design_point
        claim = claim._replace(is_before_evidence=True)
        warnings += [*update.warnings, *problem.evaluator.warnings]
        remarks.append(update.remark)
    best = combined.best if combined else None
    assured = conditions(warnings, combined, plan, has_design_point)
    verdict, explanation = judge(claim, problem, best, assured)
    if not options.given:
        design = design_after(findings, subject.case, options, progress)
        done = replace(done, design=design and _with_safety_factors(design, subject.case, problem.joint))
    explanation = " ".join(filter(None, [explanation, *remarks]))
    return replace(
        done, verdict=verdict, explanation=explanation, methods=findings.estimates, best=best, conditions=assured
    )


def _with_safety_factors(design: ExactDesign, case: Case, joint: Joint) -> ExactDesign:
    if design.mean is None or design.std is None or design.design_point is None or design.gamma is None:
        return design
    k = design.variable - 1
    details = details_of(case)
    values = list(map(characteristic_of, joint.variables, details))
    designed = replace(joint.variables[k], mean=design.mean, std=design.std)
    values[k] = characteristic_after_design(case.variables[k], designed, details[k])
    return replace(
        design, characteristic=tuple(values), safety_factors=safety_factors(values, design.design_point, design.gamma)
    )


def check_design(case: Case, limit_state: Backend, target: Target | None) -> None:
    """g takes a characteristic value once, so it would not follow a mean that is being designed."""
    used = limit_state.characteristics_used(case)
    goal = used and goal_of(case, Joint(case.variables, None, False), target)
    if goal and goal.which in used:
        cause = (
            f"g uses the characteristic value of {label(case.variables, goal.which)}, so its mean cannot be designed"
        )
        raise InputError(cause, mend="Multiply it by a constant, and solve for that.")


def _without_joint(
    program: AnyProgram,
    result: Result,
    limit_state: Backend,
    evaluator: Evaluator,
    options: AuditOptions,
    progress: Progress | None,
    why: str,
) -> Audit:
    """The legacy search's designed mean makes no possible distribution, but a mean can still be sought."""
    case = result.case
    joint = Joint(case.variables, case.correlation, program.correlates_normals)
    plan = plan_for(options.methods, options.max_calls, joint.random_count, evaluator.cost)
    estimates = dict.fromkeys(options.methods, Estimate("failed", why))
    design = None
    with evaluator.allowing(plan.cap), suppress(CaseError):  # the limit state's own distributions may be the cause
        joint = limit_state.with_own_distributions(case, joint)
        design = _design_on_g(Problem(joint, evaluator, plan, options.seed), case, options, progress)
    explanation = f"There is no index to compare with, since {why}."
    assured = conditions(result.warnings, None, plan)
    return Audit(result, "unverified", explanation, estimates, options.seed, None, design, assured)


@contextmanager
def opened(limit_state: Backend, case: Case, searches: Sequence[Result | None] = ()) -> Iterator[Evaluator]:
    """Gives an evaluator that writes nothing to the log, since the original program never made these calls.

    It starts with what the legacy `searches` found out about g's rounding.
    """
    resolution = resolution_found(searches)
    with steady_arithmetic(), Evaluator(limit_state, case, muted=True, resolution=resolution) as evaluator:
        yield evaluator


def calls_before_design(problem: Problem, case: Case, options: AuditOptions) -> float:
    if options.given:
        return problem.plan.cap
    calls = problem.evaluator.calls_left
    goal = goal_of(case, problem.joint, options.target)
    if goal is None:
        return calls
    return problem.plan.calls_before_design(calls, of_constant=not problem.joint.variables[goal.which].std)


def design_after(
    findings: Findings, case: Case, options: AuditOptions, progress: Progress | None
) -> ExactDesign | None:
    """Returns the designed mean, if one is wanted. A method that can find it in few further calls is asked first."""
    problem = findings.governing
    goal = goal_of(case, problem.joint, options.target)
    if goal and findings.combined and (found := design_on_any_surrogate(problem, findings.combined, goal)):
        return found
    return _design_on_g(problem, case, options, progress)


def _design_on_g(problem: Problem, case: Case, options: AuditOptions, progress: Progress | None) -> ExactDesign | None:
    goal = goal_of(case, problem.joint, options.target)
    if goal is None:
        return None
    if progress:
        problem.evaluator.on_progress = partial(progress, "design")
    return design(problem.joint, problem.evaluator, problem.plan, goal, options.seed)


def hints_from(result: Result | None) -> list[tuple[float, ...]]:
    return [result.design_point] if result and result.design_point else []


def geometry_from(problem: Problem, limit_state: Backend) -> Geometry:
    points = []
    form = problem.evidence.get("form")
    if form and form.estimate.status == "ok":
        points = [problem.nearest, *(point for point in problem.search.minima if point.u is not problem.nearest.u)]
    design_points = tuple(tuple(point.u.tolist()) for point in points)
    surrogate = next((found.surrogate for found in problem.evidence.values() if found.surrogate), None)
    affordable = None if problem.plan.cost == "slow" else limit_state
    return Geometry(problem.joint, LimitStateRef(affordable), design_points, problem.plan.cap, surrogate)


def goal_of(case: Case, joint: Joint, target: Target | None) -> Goal | None:
    """Returns the target that was asked for, or else the case's own."""
    if target:
        which = index_named(case.variables, target.variable, full_names(case))
        beta = target.beta
    elif case.design:
        which = case.design.variable - 1
        beta = case.beta
    else:
        return None
    variable = joint.variables[which]
    if case.design and case.design.variable == which + 1:
        # The legacy search's mean may be negative, and the file's may be a placeholder.
        limit = max(variable.minimum, 0.0) if case.design.cov else -math.inf
        possible = [mean for mean in (variable.mean, case.variables[which].mean) if mean > limit]
        return Goal(which, beta, case.design.cov, possible[0] if possible else max(2 * limit, 1.0))
    if variable.mean:
        return Goal(which, beta, variable.std / abs(variable.mean), variable.mean)
    return Goal(which, beta, None if variable.std else 0.0, variable.mean)  # a mean of 0 has no c.o.v. to hold
