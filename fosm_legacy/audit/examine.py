"""Runs the methods on one limit state, under each reading of its distribution that the legacy program leaves open."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from ..program import AnyProgram
from ..reliability import budget
from ..reliability.catalogue import METHODS
from ..reliability.estimate import Estimate
from ..reliability.evidence import BestIndex
from ..reliability.problem import Problem
from ..reliability.run import conclude, estimate_all
from .options import Progress


class Findings(NamedTuple):
    """`governing` is the reading with the lower index. `remarks` are sentences for the end of the explanation."""

    estimates: dict[str, Estimate]
    combined: BestIndex | None
    governing: Problem
    remarks: list[str]


def examine(
    program: AnyProgram, problem: Problem, methods: Sequence[str], claimed: float | None, progress: Progress | None
) -> Findings:
    """The page shows the estimates for the problem's own reading, but the interval spans both."""
    other = program.other_reading(problem.joint)
    report_progress(problem, progress)
    with budget.for_one_of(problem.evaluator, 2 if other else 1):
        estimates = estimate_all(problem, methods, claimed)
        findings = Findings(estimates, conclude(problem), problem, [])
    if other and findings.combined:
        second = problem.with_joint(other.joint)
        report_progress(second, progress)
        estimate_all(second, [name for name in methods if METHODS[name].decides])
        findings = _spanning_both(findings, conclude(second), second, other.description)
    raised = problem.evaluator.first_exception
    if raised:
        what = "the solver gave no value" if problem.evaluator.runs_solver else "g raised an exception"
        findings.remarks.append(f"The points where {what} count as undefined. The first was: {raised}.")
    return findings


def report_progress(problem: Problem, progress: Progress | None) -> None:
    if progress:
        problem.evaluator.on_progress = lambda calls: progress(problem.stage, calls)


def _spanning_both(findings: Findings, second: BestIndex | None, problem: Problem, description: str) -> Findings:
    first = findings.combined
    assert first
    if second is None:
        remark = f"No best index is given, because none was found {description}."
        return findings._replace(combined=None, remarks=[remark])
    remark = (
        f"The best index is {second.best.beta:.3f} {description}, and {first.best.beta:.3f} otherwise. "
        "The interval spans both, and the lower is the one to use."
    )
    lower = first
    if second.best.beta < first.best.beta:
        lower = second
        findings = findings._replace(governing=problem)
    best = replace(lower.best, low=min(first.best.low, second.best.low), high=max(first.best.high, second.best.high))
    return findings._replace(combined=lower._replace(best=best), remarks=[remark])
