"""Runs the methods on one limit state, under each reading of its distribution that the legacy program leaves open."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

from ..program import AnyProgram
from ..reliability.estimate import Estimate
from ..reliability.evidence import BestIndex
from ..reliability.problem import Problem
from ..reliability.run import conclude, run_plan
from .options import Progress


class Findings(NamedTuple):
    """`governing` is the reading with the lower index. `remarks` are sentences for the end of the explanation."""

    estimates: dict[str, Estimate]
    combined: BestIndex | None
    governing: Problem
    remarks: list[str]


def examine(program: AnyProgram, problem: Problem, progress: Progress | None) -> Findings:
    """The page shows the estimates for the problem's own reading, but the interval spans both."""
    other = program.other_reading(problem.joint)
    with problem.evaluator.allowing_share(1 / 2 if other else 1):
        estimates = run_plan(problem, progress)
        findings = Findings(estimates, conclude(problem), problem, [])
    if other and findings.combined:
        second = problem.with_joint(other.joint, problem.plan.without_comparisons())
        run_plan(second, progress)
        findings = _spanning_both(findings, conclude(second), second, other.description)
    raised = problem.evaluator.first_exception
    if raised:
        findings.remarks.append(f"The points where g gave no value count as undefined. The first was: {raised}.")
    return findings


def _spanning_both(findings: Findings, second: BestIndex | None, problem: Problem, description: str) -> Findings:
    first = findings.combined
    assert first
    if second is None:
        remark = f"No index to use is given, because none was found {description}."
        return findings._replace(combined=None, remarks=[remark])
    remark = (
        f"The index is {second.best.beta:.3f} {description}, and {first.best.beta:.3f} otherwise. "
        "The interval spans both, and the lower is the one to use."
    )
    lower = first
    if second.best.beta < first.best.beta:
        lower = second
        findings = findings._replace(governing=problem)
    best = replace(lower.best, low=min(first.best.low, second.best.low), high=max(first.best.high, second.best.high))
    return findings._replace(combined=lower._replace(best=best), remarks=[remark])
