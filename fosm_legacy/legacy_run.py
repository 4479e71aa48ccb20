"""Runs the legacy search on one case, and gathers the warnings and notes that go with its result."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

from .cases.added import notes_on_added, warnings_on_added
from .cases.case import Case, source_of
from .cases.notices import far_tail
from .cases.result import Result
from .errors import CaseError, Notice, printable
from .limit_states.base import Backend, EvaluatedPoints
from .limit_states.checks.gradient import check_gradient
from .limit_states.checks.probes import ignored_variables, nearer_failure
from .limit_states.checks.rounding import rounding_notes, rounding_warnings
from .limit_states.evaluator import Evaluator
from .program import AnyProgram, SearchOptions


def run_legacy(
    program: AnyProgram,
    case: Case,
    limit_state: Backend,
    options: SearchOptions,
    muted: bool = False,
    keeps_points: bool = False,
) -> Result:
    """With `keeps_points`, the result also holds each point where g was evaluated, for a surrogate to start from."""
    limit_state.check(case)
    source = source_of(case)
    with Evaluator(limit_state, case, muted) as evaluator:
        if keeps_points:
            evaluator.evaluated = EvaluatedPoints()
        result = program.search(case, evaluator, options)
        # What the search has not taken for a log becomes notes.
        notes = [*source.notes, *evaluator.notes]
        notes += [Notice("limit-state-log", printable(line)) for line in evaluator.take_log()]
        if program.is_legacy:
            notes += notes_on_added(case.variables, program.distributions, program.name)
            notes += far_tail(result.beta)
        x = result.design_point or [v.mean for v in case.variables]
        with evaluator.muted():
            warnings = [
                *source.warnings,
                *evaluator.warnings,
                *evaluator.review(x),
                *program.warnings(case, result, evaluator),
            ]
            if not case.design:
                warnings += warnings_on_added(case.variables, program.distributions)
            if evaluator.is_open and evaluator.traits.gradient == "users":
                warnings += check_gradient(case, evaluator, x)
            if result.beta is not None:
                with suppress(CaseError, ArithmeticError):  # the distribution is impossible, and a warning says so
                    joint = limit_state.with_own_distributions(case, program.joint(case, result))
                    if nearer := nearer_failure(joint, evaluator, result.beta):
                        warnings += [nearer[0]] if program.is_legacy else []
                        result = replace(result, _nearer_failure=tuple(nearer[1]))
                    else:  # a variable with no slope here may be the very one that fails there
                        notes += ignored_variables(joint.variables, evaluator, x)
            if evaluator.is_open:
                for note in rounding_notes(evaluator.differences):
                    notes.append(note)
                    result = replace(result, _resolution=evaluator.differences.resolution)
                warnings += rounding_warnings(evaluator.differences, result)
            # The limit state may have found more to warn of during the checks, such as a solver's run that failed.
            warnings += [warning for warning in evaluator.warnings if warning not in warnings]
    if warnings or notes or evaluator.evaluated:
        return replace(result, warnings=tuple(warnings), notes=tuple(notes), _evaluated=evaluator.evaluated)
    return result
