"""Audits one legacy result."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from ..cases.case import Case
from ..cases.result import Result, points_evaluated_by
from ..cases.variables import Joint, index_named
from ..errors import CaseError
from ..limit_states.base import Backend, EvaluatedPoints, LimitStateRef
from ..limit_states.checks.rounding import resolution_found
from ..limit_states.evaluator import Evaluator
from ..program import AnyProgram
from ..reliability import budget
from ..reliability.design.goal import Goal
from ..reliability.design.run import design
from ..reliability.estimate import Estimate, ExactDesign
from ..reliability.problem import Problem
from ..reliability.run import steady_arithmetic
from .examine import Findings, examine
from .options import AuditOptions, Progress, Target
from .outcome import Audit, Scene
from .verdict import judge


def audit(
    program: AnyProgram, result: Result, limit_state: Backend, options: AuditOptions, progress: Progress | None = None
) -> Audit:
    """Checks the result by the chosen methods, and then finds the designed mean if one is wanted."""
    case = result.case
    limit_state.check(case)
    options = options._replace(max_calls=budget.cap_for(limit_state, options.max_calls))
    with opened(limit_state, case, options.max_calls, [result]) as evaluator:
        try:
            joint = program.joint(case, result)
        except CaseError as error:
            joint = Joint(case.variables, case.correlation, program.correlates_normals)
            estimates = dict.fromkeys(options.methods, Estimate("failed", str(error)))
            explanation = f"There is no index to compare with, since {error}."
            done = Audit(result, "unverified", explanation, estimates, options.seed)
        else:
            role = budget.role_of_kriging(options.methods, options.max_calls, joint.random_count)
            evaluator.evaluated = points_to_start_from(result, role)
            problem = Problem(joint, evaluator, options.seed, hints_from(result), kriging=role)
            with allowance_before_design(problem, case, options):
                findings = examine(program, problem, options.methods, result.beta, progress)
                verdict, explanation = judge(program, result, problem, findings.estimates, findings.combined)
            explanation = " ".join([explanation, *findings.remarks])
            best = findings.combined.best if findings.combined else None
            scene = scene_from(problem, limit_state, options)
            done = Audit(result, verdict, explanation, findings.estimates, options.seed, best, _scene=scene)
            return replace(done, design=design_after(findings, case, options, progress))
        return replace(done, design=exact_design(case, joint, evaluator, options, progress))


@contextmanager
def opened(
    limit_state: Backend, case: Case, max_calls: float | None, searches: Sequence[Result | None] = ()
) -> Iterator[Evaluator]:
    """Gives an evaluator that writes nothing to the log, since the original program never made these calls.

    It starts with what the legacy `searches` found out about g's rounding.
    """
    resolution = resolution_found(searches)
    cap = math.inf if max_calls is None else max_calls
    with (
        steady_arithmetic(),
        Evaluator(limit_state, case, muted=True, max_calls=cap, resolution=resolution) as evaluator,
    ):
        yield evaluator


def points_to_start_from(result: Result | None, role: budget.KrigingRole) -> EvaluatedPoints | None:
    """Keeping points takes time, so it is done only if kriging may want them."""
    if role in ("none", "too many variables"):
        return None
    return EvaluatedPoints(points_evaluated_by(result))


def allowance_before_design(problem: Problem, case: Case, options: AuditOptions) -> budget.Allowance:
    goal = goal_of(case, problem.joint, options.target)
    return budget.for_audit(problem.evaluator, goal is not None, goal is not None and _suits_surrogate(problem, goal))


def _suits_surrogate(problem: Problem, goal: Goal) -> bool:
    """A surrogate knows nothing of how g changes with a constant."""
    return problem.kriging == "leads" and bool(problem.joint.variables[goal.which].std)


def design_after(
    findings: Findings, case: Case, options: AuditOptions, progress: Progress | None
) -> ExactDesign | None:
    problem = findings.governing
    goal = goal_of(case, problem.joint, options.target)
    if goal and findings.combined and problem.surrogate and _suits_surrogate(problem, goal):
        from ..reliability.kriging.design import design_on_surrogate, is_within_reach

        if is_within_reach(problem, findings.combined.best, goal):
            return design_on_surrogate(problem, findings.combined.best, goal)
    return exact_design(case, problem.joint, problem.evaluator, options, progress, problem.kriging)


def hints_from(result: Result | None) -> list[tuple[float, ...]]:
    return [result.design_point] if result and result.design_point else []


def scene_from(problem: Problem, limit_state: Backend, options: AuditOptions) -> Scene:
    points = []
    form = problem.estimates.get("form")
    if form and form.status == "ok":
        points = [problem.nearest, *(point for point in problem.search.minima if point.u is not problem.nearest.u)]
    design_points = tuple(tuple(point.u.tolist()) for point in points)
    return Scene(
        problem.joint,
        LimitStateRef(limit_state),
        design_points,
        options.max_calls,
        problem.surrogate,
        problem.evaluated,
    )


def exact_design(
    case: Case,
    joint: Joint,
    evaluator: Evaluator,
    options: AuditOptions,
    progress: Progress | None,
    role: budget.KrigingRole = "none",
) -> ExactDesign | None:
    goal = goal_of(case, joint, options.target)
    if goal is None:
        return None
    if progress:
        evaluator.on_progress = lambda calls: progress("design", calls)
    return design(joint, evaluator, goal, options.methods, options.seed, by_kriging=role == "leads")


def goal_of(case: Case, joint: Joint, target: Target | None) -> Goal | None:
    """Returns the target that was asked for, or else the case's own."""
    if target:
        which = index_named(case.variables, target.variable)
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
