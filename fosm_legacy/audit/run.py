"""Audits one legacy result."""

from __future__ import annotations

import math

from ..cases.result import Result
from ..errors import CaseError
from ..limit_states.base import Backend
from ..limit_states.gate import Gate
from ..program import AnyProgram
from ..reliability.estimate import Estimate
from ..reliability.evidence import weigh
from ..reliability.problem import Problem
from ..reliability.run import estimate_all, steady_arithmetic
from .options import AuditOptions, Progress
from .outcome import Audit
from .verdict import judge


def audit(
    program: AnyProgram, result: Result, limit_state: Backend, options: AuditOptions, progress: Progress | None = None
) -> Audit:
    limit_state.check(result.case)
    try:
        joint = program.joint(result.case, result)
    except CaseError as error:
        found = dict.fromkeys(options.methods, Estimate("failed", str(error)))
        return Audit(result, "unverified", f"There is no index to compare with, since {error}.", found, options.seed)
    with steady_arithmetic(), Gate(limit_state, result.case, muted=True) as gate:
        problem = Problem(joint, gate, options.seed, [result.design_point] if result.design_point else [])
        gate.limit = options.max_calls or math.inf
        if progress:
            gate.on_progress = lambda calls: progress(problem.stage, calls)
        found = estimate_all(problem, options.methods, claimed=result.beta)
        weighed = weigh(problem.evidence)
        verdict, explanation = judge(program, result, problem, found, weighed)
        return Audit(result, verdict, explanation, found, options.seed, weighed.best if weighed else None)
