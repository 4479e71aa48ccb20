"""One case, from search to warnings."""

from __future__ import annotations

from dataclasses import replace

from .cases.case import Case, source_of
from .cases.result import Result
from .errors import Notice, printable
from .limit_states.base import Backend
from .limit_states.gate import Gate
from .limit_states.gradient_check import check_gradient
from .program import AnyProgram, SearchOptions


def solve(program: AnyProgram, case: Case, limit_state: Backend, options: SearchOptions) -> Result:
    limit_state.check(case)
    source = source_of(case)
    with Gate(limit_state, case) as gate:
        result = program.search(case, gate, options)
        # What the search has not taken for a log becomes notes.
        logged = [Notice("limit-state-log", printable(line)) for line in gate.take_log()]
        x = result.design_point or [v.mean for v in case.variables]
        with gate.muted():
            warnings = [*source.warnings, *gate.warnings, *gate.review(x), *program.warnings(case, result, gate)]
            if gate.has_users_gradient:
                warnings += check_gradient(case, gate, x)
    notes = (*source.notes, *limit_state.notes, *logged)
    return replace(result, warnings=tuple(warnings), notes=notes) if warnings or notes else result
