"""Read, run and render: every public name is defined or imported here."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from contextlib import closing
from typing import get_args

from .audit.options import AuditOptions
from .audit.outcome import Audit
from .cases import checks
from .cases.case import Case
from .cases.case import Design as Design
from .cases.result import Result
from .cases.variables import Variable as Variable
from .errors import InputError
from .errors import Notice as Notice
from .fortran_io.fields import Blanks
from .fortran_io.printing import print_records
from .fortran_io.text import checked_code_page, read_lines
from .fosm.case import Convergence as Convergence
from .fosm.case import FosmCase
from .fosm.deck import Deck
from .fosm.program import FOSM
from .limit_states.base import Backend, Callables, Function, LimitState
from .limit_states.builtin import called_for
from .limit_states.expression.backend import Expression
from .limit_states.load import load
from .program import AnyProgram, PrintOptions, SearchOptions
from .relanal.case import RelanalCase
from .relanal.deck import read_case
from .relanal.program import RELANAL
from .reliability.catalogue import chosen_methods
from .reliability.estimate import Estimate as Estimate
from .solve import solve

_PROGRAMS: tuple[AnyProgram, ...] = (FOSM, RELANAL)
_SEARCH = SearchOptions()


def read_fosm(
    path: str | os.PathLike[str], *, blanks: Blanks | None = None, encoding: str | None = None
) -> list[FosmCase]:
    """The cases of a FOSM deck, or of a whole job. Raises InputError if any card is refused."""
    if blanks not in (None, *get_args(Blanks)):
        raise InputError(f"blanks must be 'zero', 'null' or None, not {blanks!r}")
    cases = []
    with closing(read_lines(path, checked_code_page(encoding))) as lines:
        for case in Deck(lines, os.fspath(path), blanks, skip_program=True).cases():
            if isinstance(case, InputError):
                raise case
            cases.append(case)
    return cases


def read_relanal(path: str | os.PathLike[str], *, encoding: str | None = None) -> RelanalCase:
    """The case in a RELANAL keyword file. Raises InputError if it is refused."""
    with closing(read_lines(path, checked_code_page(encoding))) as lines:
        return read_case(lines, os.fspath(path))


def load_limit_state(source: str | os.PathLike[str]) -> LimitState:
    """`"linfail"`, `"ylinen"`, a Python file (`.py`) or a FORTRAN file. A file is a program, and is run."""
    return load(source)


def run(
    case: Case,
    limit_state: LimitState | Function | str | None = None,
    dg: Function | None = None,
    *,
    factor: float = _SEARCH.factor,
    max_passes: int = _SEARCH.max_passes,
) -> Result:
    """Runs the original's search. One that fails gives a Result with that status; only bad input raises.

    `limit_state` is a function `gx(x)`, with `dg(x)` if there is one; an expression; or what `load_limit_state`
    returned. Without it, RELANAL's built-ins are tried. `factor` and `max_passes` are RELANAL's.
    """
    checks.positive(factor, "factor")
    checks.whole(max_passes, "max_passes", 1, 10**9)
    return solve(_program_of(case), case, _limit_state(case, limit_state, dg), SearchOptions(factor, max_passes))


def run_audit(
    result: Result,
    limit_state: LimitState | Function | str | None = None,
    *,
    methods: Sequence[str] | None = None,
    seed: int = 0,
    max_calls: int | None = None,
) -> Audit:
    """Checks a legacy result by modern methods, which are all run unless `methods` names some."""
    from .audit.run import audit  # loads SciPy

    checks.whole(seed, "the seed", 0, 2**64)
    if max_calls is not None:
        checks.whole(max_calls, "max_calls", 1, 10**15)
    options = AuditOptions(chosen_methods(methods), seed, max_calls)
    return audit(_program_of(result.case), result, _limit_state(result.case, limit_state, None), options)


def render(
    results: Result | Audit | Iterable[Result], *, carriage_control: bool = False, checkprint: bool = False
) -> str:
    """The report of a FOSM deck's results, the log of a RELANAL result, or an audit's page."""
    if isinstance(results, Audit):
        from .audit.page import page

        return print_records(page(_program_of(results.result.case), results), carriage_control, first_page=True)
    listed = [results] if isinstance(results, Result) else list(results)
    options = PrintOptions(carriage_control, checkprint)
    parts: list[str] = []
    for result in listed:
        program = _program_of(result.case)
        if not parts:
            parts.append(program.header(result.case, len(listed), options, first_page=True))
        parts.append(program.report(result.case, result, options))
    return "".join(parts)


def _program_of(case: Case) -> AnyProgram:
    for program in _PROGRAMS:
        if isinstance(case, program.case_type):
            return program
    raise InputError(f"a FosmCase or a RelanalCase is needed, not a {type(case).__name__}")


def _limit_state(case: Case, given: LimitState | Function | str | None, dg: Function | None) -> Backend:
    if callable(given):
        return Callables(given, dg)
    if dg is not None:
        raise InputError("dg goes only with a function gx")
    if isinstance(given, str):
        return Expression(given)
    found = called_for(case) if given is None else given
    if not isinstance(found, Backend):
        raise InputError("give a limit state: a function gx(x), an expression, or what load_limit_state returns")
    return found
