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
from ..cases.variables import Joint
from ..errors import CaseError, InputError, Notice, OutOfCalls
from ..limit_states.base import Array, Backend
from ..limit_states.system import System
from ..program import AnyProgram, SearchOptions
from ..reliability import budget
from ..reliability.bounds import index_bounds
from ..reliability.catalogue import METHODS
from ..reliability.estimate import Failed
from ..reliability.evidence import TOLERANCE, BestIndex, best_index
from ..reliability.problem import Problem
from ..reliability.run import estimate_all
from ..reliability.search.corner import Plane, project
from ..reliability.transform.surface import COARSE_STEP, central_gradient, length
from ..solve import solve
from .options import AuditOptions, Progress
from .outcome import SystemAudit, Verdict
from .run import exact_design, opened, scene_from, watch
from .verdict import NOT_AS_MEANT, undefined_remark

_MOST_STARTS = 30


class _Mode(NamedTuple):
    """A mode with no design point has no `alpha`; its `beta` is ±37.5 if g keeps one sign, and else None."""

    beta: float | None = None
    alpha: Array | None = None
    points: Sequence[Array] = ()
    slope: float = 1.0
    doubts: Sequence[Notice] = ()
    calls: int = 0


def audit_system(
    program: AnyProgram,
    case: Case,
    system: System,
    search: SearchOptions,
    options: AuditOptions,
    progress: Progress | None = None,
) -> SystemAudit:
    joint, limit = Joint(case.variables, case.correlation, program.correlates_normals), options.max_calls or math.inf
    modes = [_Mode()] * len(system.modes)
    if not (impossible := _why_impossible(joint)):
        share = budget.for_each_mode(limit, len(modes))
        modes = [_mode(program, case, joint, mode, search, share, progress) for mode in system.modes]
    scaled = System(system.modes, system.cut_sets, [mode.slope for mode in modes])
    cuts = [[number - 1 for number in cut] for cut in system.cut_sets]
    done = SystemAudit(case, system.cut_sets, "unverified", impossible, {}, options.seed)
    done = replace(done, indices=tuple(None if mode.alpha is None else mode.beta for mode in modes))
    sampled = options._replace(methods=tuple(name for name in options.methods if METHODS[name].samples))
    with opened(scaled, case, limit - sum(mode.calls for mode in modes)) as evaluator:
        if not impossible:
            problem = Problem(joint, evaluator, options.seed, starts=_starts(modes, cuts))
            watch(problem, progress)
            with budget.for_audit(evaluator, bool(options.target or case.design)):
                found = estimate_all(problem, ["form", *sampled.methods])
            combined, done = best_index(problem.evidence), _with_bounds(done, modes, cuts)
            verdict, explanation = _judge(modes, done.bounds, combined)
            if case.design:
                explanation += " It is for the means as given in the file."
            best, scene = combined.best if combined else None, scene_from(problem, scaled, found, options)
            done = replace(done, verdict=verdict, explanation=explanation, methods=found, best=best, _scene=scene)
        return replace(done, design=exact_design(case, joint, evaluator, sampled, progress))


def _why_impossible(joint: Joint) -> str:
    try:
        checks.each_variable(joint.variables)
    except InputError as error:
        return f"The design variable's first mean is impossible: {error.cause}."
    return ""


def _mode(
    program: AnyProgram,
    case: Case,
    joint: Joint,
    limit_state: Backend,
    search: SearchOptions,
    max_calls: float,
    progress: Progress | None,
) -> _Mode:
    result = solve(program, case, limit_state, search, muted=True)
    mode = _Mode(doubts=[warning for warning in result.warnings if warning.code in NOT_AS_MEANT])
    with opened(limit_state, case, max_calls) as evaluator:
        problem = Problem(joint, evaluator, 0, [result.design_point] if result.design_point else [])
        problem.stage = "modes"
        watch(problem, progress)
        try:
            if not (problem.search.points or problem.search.was_cut_short):
                mode = mode._replace(beta=problem.surface.sign * FARTHEST)
            else:
                u, points = problem.nearest.u, [p.u for p in problem.search.minima]
                mode = mode._replace(beta=problem.surface.sign * length(u), alpha=problem.alpha, points=points)
                slope = length(central_gradient(problem.surface.g, u, COARSE_STEP))
                mode = mode._replace(slope=slope if 0 < slope < math.inf else 1.0)
        except (Failed, CaseError, OutOfCalls, ArithmeticError, np.linalg.LinAlgError):
            pass  # its own page says why
        return mode._replace(calls=evaluator.calls)


def _starts(modes: Sequence[_Mode], cuts: Sequence[Sequence[int]]) -> list[Array]:
    """The design points of the modes that fail alone, and the corners where the others' tangent planes meet."""
    starts: list[Array] = []
    for cut in cuts:
        members = [modes[i] for i in cut]
        planes = [Plane(m.alpha, m.alpha, m.beta) for m in members if m.alpha is not None and m.beta is not None]
        if len(cut) == 1:
            starts += members[0].points[:4]
        elif planes and (corner := project(np.zeros(len(planes[0].normal)), planes)):
            starts.append(corner[0])
    return sorted(starts, key=length)[:_MOST_STARTS]


def _with_bounds(audit: SystemAudit, modes: Sequence[_Mode], cuts: Sequence[Sequence[int]]) -> SystemAudit:
    betas = [mode.beta for mode in modes if mode.beta is not None]
    size = max((len(mode.alpha) for mode in modes if mode.alpha is not None), default=0)
    if len(betas) < len(modes) or not size:
        return audit
    alphas = np.array([np.zeros(size) if mode.alpha is None else mode.alpha for mode in modes])
    rho = np.clip(alphas.dot(alphas.T), -1, 1) + 0.0
    np.fill_diagonal(rho, 1)
    return replace(audit, correlation=tuple(map(tuple, rho.tolist())), bounds=index_bounds(betas, rho, cuts))


def _judge(
    modes: Sequence[_Mode], bounds: tuple[float, float] | None, combined: BestIndex | None
) -> tuple[Verdict, str]:
    for number, mode in enumerate(modes, 1):
        for doubt in mode.doubts:
            return "unverified", f"Mode {number} may not be the one that was meant ({doubt.code}: {doubt.message})."
    if combined is None:
        return "unverified", "Sampling gave no index for the system."
    if combined.depends_on_undefined:
        return "unverified", undefined_remark(combined)
    best = combined.best
    if bounds is None:
        return "unverified", "There are no bounds to compare with, since a mode has no design point."
    low, high = bounds[0] - TOLERANCE, bounds[1] + TOLERANCE
    if low <= best.low and best.high <= high and combined.half_width <= TOLERANCE:
        return "confirmed", f"The sampled index {best.beta:.3f} agrees with the first-order bounds."
    if best.high < bounds[0] - TOLERANCE / 2 or best.low > bounds[1] + TOLERANCE / 2:
        cause = "a mode is curved, or fails in more than one way"
        return "first-order-misleading", f"The sampled index {best.beta:.3f} is outside the bounds, because {cause}."
    return "unverified", f"Sampling gives {best.low:.3f} to {best.high:.3f}, which is too wide to check the bounds."
