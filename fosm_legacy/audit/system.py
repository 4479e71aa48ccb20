"""Audits several failure modes as one system: bounds from their tangent planes, and the index by sampling."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice, product
from typing import NamedTuple

import numpy as np

from ..cases.case import Case, source_of
from ..cases.marginals import FARTHEST, marginal
from ..cases.result import Result, nearer_failure_of, points_evaluated_by
from ..cases.variables import Joint, label
from ..errors import CaseError, Notice, OutOfCalls
from ..limit_states.base import Array, Backend, EvaluatedPoints
from ..limit_states.system import System
from ..program import AnyProgram
from ..reliability.design.by_form import form_mean
from ..reliability.design.goal import Goal
from ..reliability.estimate import ExactDesign, Failed
from ..reliability.plan import SHARE_OF_SEARCH, Plan
from ..reliability.problem import Problem
from ..reliability.run import steady_arithmetic
from ..reliability.search.planes import Plane, project
from ..reliability.system_of_planes import first_order_index, index_bounds
from ..reliability.transform.surface import central_gradient, length
from .assurance import conditions
from .examine import examine
from .options import AuditOptions, Progress
from .outcome import SystemAudit
from .run import (
    Subject,
    calls_before_design,
    check_design,
    concluded,
    geometry_from,
    goal_of,
    hints_from,
    opened,
    planned,
)
from .verdict import Claim

_MOST_STARTS = 30  # the system's own search lists no more design points than this
_STARTS_OF_A_MODE = 4
_EQUALLY_NEAR = 0.005  # in β: a search in few calls cannot tell which of two such design points is the nearer
_MOST_CHOICES = 64  # of one design point for each mode, since each choice takes a multinormal integral

Cuts = Sequence[Sequence[int]]
"""Cut sets whose modes are counted from 0."""


class _Mode(NamedTuple):
    """A mode with no design point has no `alpha`. Its `beta` is then ±37.5 if g keeps one sign, and otherwise None."""

    beta: float | None = None
    alpha: Array | None = None
    design_points: Sequence[Array] = ()
    equal_alphas: Sequence[Array] = ()
    slope: float = 1.0
    warnings: Sequence[Notice] = ()
    calls: int = 0
    evaluated: EvaluatedPoints | None = None


def audit_system(
    program: AnyProgram,
    case: Case,
    system: System,
    mode_results: Sequence[Result | None],
    options: AuditOptions,
    progress: Progress | None = None,
) -> SystemAudit:
    """`mode_results` are the legacy answers for the modes, from which the searches for their design points start."""
    check_design(case, system, options.target)
    joint = Joint(case.variables, case.correlation, program.correlates_normals)
    done = SystemAudit(case, system.cut_sets, "unverified", "", {}, options.seed, indices=(None,) * len(system.modes))
    remarks = []
    with opened(system, case, mode_results) as evaluator:
        plan, cap = planned(options, joint, evaluator)
        plan = plan.for_system()
        done = replace(done, conditions=conditions(source_of(case).warnings, None, plan))
        try:
            joint = system.with_own_distributions(case, joint)
        except CaseError as error:
            return replace(done, explanation=f"There is no index, since {error}.")
        goal = goal_of(case, joint, None)
        if goal:
            try:
                with evaluator.allowing(SHARE_OF_SEARCH * plan.cap):
                    joint = _designed_joint(Problem(joint, evaluator, plan, options.seed), goal, mode_results)
            except Failed as error:
                explanation = f"The file's mean is only a placeholder, and no mean was found for the system: {error}."
                design = ExactDesign(goal.which + 1, goal.beta, reason=str(error))
                return replace(done, explanation=explanation, design=design)
            mean = joint.variables[goal.which].mean
            remarks.append(f"This is for the designed mean of {label(joint.variables, goal.which)}, {mean:.6g}.")
        calls = cap - evaluator.calls

    of_mode = plan.for_mode(min(calls, plan.cap), len(system.modes))
    modes = [_mode(case, joint, *pair, of_mode, progress) for pair in zip(system.modes, mode_results)]
    cuts = [[number - 1 for number in cut] for cut in system.cut_sets]
    done, modes = _with_least_safe_planes(done, modes, cuts)
    evaluated = [mode.evaluated for mode in modes if mode.evaluated is not None]
    scaled = System(system.modes, system.cut_sets, [mode.slope for mode in modes], evaluated)
    with opened(scaled, case, mode_results) as evaluator, evaluator.allowing(calls):
        evaluator.calls = sum(mode.calls for mode in modes)
        if plan.keeps_points:
            evaluator.evaluated = EvaluatedPoints()
        problem = Problem(joint, evaluator, plan, options.seed, starts=_starts(modes, cuts), claimed=done.first_order)
        with evaluator.allowing(calls_before_design(problem, case, options)):
            findings = examine(program, problem, progress)
        geometry = geometry_from(problem, scaled)
        subject = Subject(program, case, scaled, _claim(done), list(_warnings_of(modes)), done.bounds is not None)
        findings = findings._replace(remarks=[*remarks, *findings.remarks])
        return replace(concluded(done, subject, findings, options, progress), _geometry=geometry)


def _designed_joint(problem: Problem, goal: Goal, mode_results: Sequence[Result | None]) -> Joint:
    """In design mode the file's mean is a placeholder. This finds the one that gives the system its target."""
    lowest = max(problem.joint.variables[goal.which].minimum, 0)
    for result in mode_results:
        if result and result.design_mean is not None and result.design_mean > lowest:
            goal = goal._replace(start=result.design_mean)
            break
    _, designed = form_mean(problem.joint, problem.evaluator, problem.plan.for_trial_mean(), goal, problem.seed)
    return designed.joint


def _mode(
    case: Case, joint: Joint, limit_state: Backend, result: Result | None, plan: Plan, progress: Progress | None
) -> _Mode:
    hints = hints_from(result)
    if not (hints or plan.search.looks_around):  # such a search must be given somewhere to start
        hints = [tuple(marginal(variable)(0.0) for variable in joint.variables)]
    with opened(limit_state, case, [result]) as evaluator, evaluator.allowing(plan.cap):
        if plan.keeps_points:
            evaluator.evaluated = EvaluatedPoints(points_evaluated_by(result))
        if progress:
            evaluator.on_progress = partial(progress, "modes")
        try:
            mode = _tangent_plane(Problem(joint, evaluator, plan, 0, hints, failure=nearer_failure_of(result)))
        except (Failed, CaseError, OutOfCalls, ArithmeticError, np.linalg.LinAlgError):
            mode = _Mode()  # the mode's own page says why
        warnings = [*(result.warnings if result else source_of(case).warnings), *evaluator.warnings]
        evaluated = evaluator.evaluated if plan.keeps_points else None
        return mode._replace(warnings=warnings, calls=evaluator.calls, evaluated=evaluated)


def _tangent_plane(problem: Problem) -> _Mode:
    sign = problem.surface.sign
    if problem.search.is_complete and not problem.search.points:
        return _Mode(beta=sign * FARTHEST)
    u = problem.nearest.u
    mode = _Mode(sign * length(u), problem.alpha, [point.u for point in problem.search.minima])
    equally_near = [point.u for point in problem.search.minima if 0 < point.distance < length(u) + _EQUALLY_NEAR]
    mode = mode._replace(equal_alphas=[sign * each / length(each) for each in equally_near[:_STARTS_OF_A_MODE]])
    if mode.beta and not problem.plan.search.looks_around:  # the slope from the medians costs no calls
        return mode._replace(slope=abs(problem.surface.g_at_origin / mode.beta))
    try:
        slope = length(central_gradient(problem.surface.g, u, problem.surface.coarse_step))
    except OutOfCalls:
        return mode
    return mode._replace(slope=slope) if 0 < slope < math.inf else mode


def _starts(modes: Sequence[_Mode], cuts: Cuts) -> list[Array]:
    """Returns the design points of the modes that fail alone, and the corners where the others' tangent planes meet."""
    starts: list[Array] = []
    for cut in cuts:
        members = [modes[i] for i in cut]
        if len(members) == 1:
            starts += members[0].design_points[:_STARTS_OF_A_MODE]
            continue
        planes = [Plane(m.alpha, m.alpha, m.beta) for m in members if m.alpha is not None and m.beta is not None]
        corner = project(np.zeros(len(planes[0].normal)), planes) if planes else None
        if corner:
            starts.append(corner[0])
    return sorted(starts, key=length)[:_MOST_STARTS]


def _with_least_safe_planes(audit: SystemAudit, modes: Sequence[_Mode], cuts: Cuts) -> tuple[SystemAudit, list[_Mode]]:
    """A mode may have several design points that are equally near. The choice that gives the lowest index is taken."""
    choices = [[mode._replace(alpha=alpha) for alpha in mode.equal_alphas] or [mode] for mode in modes]
    trials = [
        (_with_first_order(audit, chosen, cuts), list(chosen)) for chosen in islice(product(*choices), _MOST_CHOICES)
    ]
    return min(trials, key=lambda trial: math.inf if trial[0].first_order is None else trial[0].first_order)


def _with_first_order(audit: SystemAudit, modes: Sequence[_Mode], cuts: Cuts) -> SystemAudit:
    """Adds all that follows from the modes' tangent planes."""
    audit = replace(audit, indices=tuple(None if mode.alpha is None else mode.beta for mode in modes))
    betas = [mode.beta for mode in modes if mode.beta is not None]
    size = max((len(mode.alpha) for mode in modes if mode.alpha is not None), default=0)
    if len(betas) < len(modes) or not size:
        return audit
    alphas = np.array([np.zeros(size) if mode.alpha is None else mode.alpha for mode in modes])
    rho = np.clip(alphas.dot(alphas.T), -1, 1) + 0.0  # adding 0.0 turns a −0.0 into 0.0
    np.fill_diagonal(rho, 1)
    with steady_arithmetic():
        first_order = first_order_index(np.array(betas), alphas, cuts)
    bounds = index_bounds(betas, rho, cuts)
    if first_order is not None:
        first_order = min(max(first_order, bounds[0]), bounds[1])  # they are exact, and for a series they are narrow
    return replace(audit, correlation=tuple(map(tuple, rho.tolist())), bounds=bounds, first_order=first_order)


def _warnings_of(modes: Sequence[_Mode]) -> Iterator[Notice]:
    for number, mode in enumerate(modes, 1):
        for warning in mode.warnings:
            yield replace(warning, message=f"in mode {number}, {warning.message}")


def _claim(audit: SystemAudit) -> Claim:
    claim = Claim("first-order", audit.first_order)
    if audit.bounds is None:
        statement = "There are no bounds to compare with, since a mode has no design point."
        return claim._replace(fault="unverified", statement=statement)
    low, high = audit.bounds
    found = f"from {low:.3f} to {high:.3f}" if audit.first_order is None else f"of {audit.first_order:.4f}"
    return claim._replace(bounds=audit.bounds, statement=f"The modes' tangent planes give a first-order index {found}.")
