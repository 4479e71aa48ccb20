"""Audits one legacy result."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from ..cases.case import Case
from ..cases.result import Result
from ..cases.variables import Joint, index_named
from ..errors import CaseError
from ..limit_states.base import Backend, Kept
from ..limit_states.evaluator import Evaluator
from ..program import AnyProgram
from ..reliability import budget
from ..reliability.design import Goal, design
from ..reliability.estimate import Estimate, ExactDesign
from ..reliability.evidence import best_index
from ..reliability.problem import Problem
from ..reliability.run import estimate_all, steady_arithmetic
from .options import AuditOptions, Progress
from .outcome import Audit, Scene
from .verdict import judge


def audit(
    program: AnyProgram, result: Result, limit_state: Backend, options: AuditOptions, progress: Progress | None = None
) -> Audit:
    case = result.case
    limit_state.check(case)
    with opened(limit_state, case, options.max_calls) as evaluator:
        try:
            joint = program.joint(case, result)
        except CaseError as error:
            joint = Joint(case.variables, case.correlation, program.correlates_normals)
            found = dict.fromkeys(options.methods, Estimate("failed", str(error)))
            done = Audit(
                result, "unverified", f"There is no index to compare with, since {error}.", found, options.seed
            )
        else:
            problem = Problem(joint, evaluator, options.seed, [result.design_point] if result.design_point else [])
            watch(problem, progress)
            with budget.for_audit(evaluator, bool(options.target or case.design)):
                found = estimate_all(problem, options.methods, claimed=result.beta)
                combined = best_index(problem.evidence)
                verdict, explanation = judge(program, result, problem, found, combined)
            best, scene = combined.best if combined else None, scene_from(problem, limit_state, found, options)
            done = Audit(result, verdict, explanation, found, options.seed, best, _scene=scene)
        return replace(done, design=exact_design(case, joint, evaluator, options, progress))


@contextmanager
def opened(limit_state: Backend, case: Case, max_calls: float | None) -> Iterator[Evaluator]:
    cap = math.inf if max_calls is None else max_calls
    with steady_arithmetic(), Evaluator(limit_state, case, muted=True, max_calls=cap) as evaluator:
        yield evaluator


def watch(problem: Problem, progress: Progress | None) -> None:
    if progress:
        problem.evaluator.on_progress = lambda calls: progress(problem.stage, calls)


def scene_from(problem: Problem, limit_state: Backend, found: dict[str, Estimate], options: AuditOptions) -> Scene:
    has_points = "form" in found and found["form"].status == "ok"
    points = [problem.nearest, *(p for p in problem.search.minima if p is not problem.nearest)] if has_points else []
    return Scene(problem.joint, Kept(limit_state), tuple(tuple(p.u.tolist()) for p in points), options.max_calls)


def exact_design(
    case: Case, joint: Joint, evaluator: Evaluator, options: AuditOptions, progress: Progress | None
) -> ExactDesign | None:
    """For the target that was asked for, or else for the case's own."""
    if options.target:
        which, beta = index_named(case.variables, options.target.variable), options.target.beta
    elif case.design:
        which, beta = case.design.variable - 1, case.beta
    else:
        return None
    v = joint.variables[which]
    if case.design and case.design.variable == which + 1:
        # The legacy mean may be negative, and the file's a placeholder.
        means, least = (v.mean, case.variables[which].mean), max(v.minimum, 0.0) if case.design.cov else -math.inf
        goal = Goal(which, beta, case.design.cov, next((m for m in means if m > least), max(2 * least, 1.0)))
    else:
        goal = Goal(which, beta, v.std / abs(v.mean) if v.mean else None if v.std else 0.0, v.mean)
    if progress:
        evaluator.on_progress = lambda calls: progress("design", calls)
    return design(joint, evaluator, goal, options.methods, options.seed)
