"""Audits several failure modes as one system: bounds from their tangent planes, and the index by sampling."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..cases import checks
from ..cases.case import Case
from ..cases.marginals import FARTHEST
from ..cases.result import Result
from ..cases.variables import Joint
from ..errors import CaseError, InputError, Notice, OutOfCalls
from ..limit_states.base import Array, Backend
from ..limit_states.system import System
from ..program import AnyProgram
from ..reliability import budget
from ..reliability.bounds import index_bounds
from ..reliability.catalogue import METHODS
from ..reliability.estimate import Failed
from ..reliability.evidence import TOLERANCE, BestIndex, best_index
from ..reliability.problem import Problem
from ..reliability.run import estimate_all
from ..reliability.search.corner import Plane, project
from ..reliability.transform.surface import COARSE_STEP, central_gradient, length
from .options import AuditOptions, Progress
from .outcome import SystemAudit, Verdict
from .run import exact_design, hints_from, opened, report_progress, scene_from
from .verdict import first_doubt, undefined_remark

_MOST_STARTS = 30  # the system's own search lists no more design points than this
_STARTS_OF_A_MODE = 4

Cuts = Sequence[Sequence[int]]
"""Cut sets whose modes are counted from 0."""


class _Mode(NamedTuple):
    """A mode with no design point has no `alpha`. Its `beta` is then ±37.5 if g keeps one sign, and otherwise None."""

    beta: float | None = None
    alpha: Array | None = None
    design_points: Sequence[Array] = ()
    slope: float = 1.0
    doubt: Notice | None = None
    calls: int = 0


def audit_system(
    program: AnyProgram,
    case: Case,
    system: System,
    mode_results: Sequence[Result | None],
    options: AuditOptions,
    progress: Progress | None = None,
) -> SystemAudit:
    """`mode_results` are the legacy answers for the modes, from which the searches for their design points start."""
    joint = Joint(case.variables, case.correlation, program.correlates_normals)
    cap = options.max_calls or math.inf
    impossible = _why_impossible(joint)
    modes = [_Mode()] * len(system.modes)
    if not impossible:
        share = budget.for_each_mode(cap, len(modes))
        modes = [_mode(case, joint, *pair, share, progress) for pair in zip(system.modes, mode_results)]
    scaled = System(system.modes, system.cut_sets, [mode.slope for mode in modes])
    cuts = [[number - 1 for number in cut] for cut in system.cut_sets]
    indices = tuple(None if mode.alpha is None else mode.beta for mode in modes)
    done = SystemAudit(case, system.cut_sets, "unverified", impossible, {}, options.seed, indices=indices)
    options = options._replace(methods=tuple(name for name in options.methods if METHODS[name].samples))
    with opened(scaled, case, cap - sum(mode.calls for mode in modes)) as evaluator:
        if not impossible:
            problem = Problem(joint, evaluator, options.seed, starts=_starts(modes, cuts))
            report_progress(problem, progress)
            with budget.for_audit(evaluator, is_followed_by_design=bool(options.target or case.design)):
                estimates = estimate_all(problem, ["form", *options.methods])
            combined = best_index(problem.evidence)
            done = _with_bounds(done, modes, cuts)
            verdict, explanation = _judge(modes, done.bounds, combined)
            if case.design:
                explanation += " It is for the means as given in the file."
            best = combined.best if combined else None
            scene = scene_from(problem, scaled, options)
            done = replace(done, verdict=verdict, explanation=explanation, methods=estimates, best=best, _scene=scene)
        return replace(done, design=exact_design(case, joint, evaluator, options, progress))


def _why_impossible(joint: Joint) -> str:
    try:
        checks.each_variable(joint.variables)
    except InputError as error:
        return f"The design variable's first mean is impossible: {error.cause}."
    return ""


def _mode(
    case: Case, joint: Joint, limit_state: Backend, result: Result | None, max_calls: float, progress: Progress | None
) -> _Mode:
    with opened(limit_state, case, max_calls) as evaluator:
        problem = Problem(joint, evaluator, 0, hints_from(result))
        problem.stage = "modes"
        report_progress(problem, progress)
        try:
            mode = _tangent_plane(problem)
        except (Failed, CaseError, OutOfCalls, ArithmeticError, np.linalg.LinAlgError):
            mode = _Mode()  # the mode's own page says why
        doubt = first_doubt([*(result.warnings if result else ()), *evaluator.warnings])
        return mode._replace(doubt=doubt, calls=evaluator.calls)


def _tangent_plane(problem: Problem) -> _Mode:
    sign = problem.surface.sign
    if not (problem.search.points or problem.search.was_cut_short):
        return _Mode(beta=sign * FARTHEST)
    u = problem.nearest.u
    mode = _Mode(sign * length(u), problem.alpha, [point.u for point in problem.search.minima])
    try:
        slope = length(central_gradient(problem.surface.g, u, COARSE_STEP))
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


def _with_bounds(audit: SystemAudit, modes: Sequence[_Mode], cuts: Cuts) -> SystemAudit:
    betas = [mode.beta for mode in modes if mode.beta is not None]
    size = max((len(mode.alpha) for mode in modes if mode.alpha is not None), default=0)
    if len(betas) < len(modes) or not size:
        return audit
    alphas = np.array([np.zeros(size) if mode.alpha is None else mode.alpha for mode in modes])
    rho = np.clip(alphas.dot(alphas.T), -1, 1) + 0.0  # adding 0.0 turns a −0.0 into 0.0
    np.fill_diagonal(rho, 1)
    return replace(audit, correlation=tuple(map(tuple, rho.tolist())), bounds=index_bounds(betas, rho, cuts))


def _judge(
    modes: Sequence[_Mode], bounds: tuple[float, float] | None, combined: BestIndex | None
) -> tuple[Verdict, str]:
    for number, mode in enumerate(modes, 1):
        if mode.doubt:
            doubt = f"{mode.doubt.code}: {mode.doubt.message}"
            return "unverified", f"Mode {number} may not be the one that was meant ({doubt})."
    if combined is None:
        return "unverified", "Sampling gave no index for the system."
    if combined.depends_on_undefined:
        return "unverified", undefined_remark(combined)
    if bounds is None:
        return "unverified", "There are no bounds to compare with, since a mode has no design point."
    best = combined.best
    low, high = bounds
    if low - TOLERANCE <= best.low and best.high <= high + TOLERANCE and combined.half_width <= TOLERANCE:
        return "confirmed", f"The sampled index {best.beta:.3f} agrees with the first-order bounds."
    if best.high < low - TOLERANCE / 2 or best.low > high + TOLERANCE / 2:
        cause = "a mode is curved, or fails in more than one way"
        return "first-order-misleading", f"The sampled index {best.beta:.3f} is outside the bounds, because {cause}."
    return "unverified", f"Sampling gives {best.low:.3f} to {best.high:.3f}, which is too wide to check the bounds."
