"""Read, run and render: the functions behind the public names."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from contextlib import closing
from typing import TYPE_CHECKING, get_args

from . import checks, solve
from .errors import InputError
from .fortran_io.fields import Blanks
from .fortran_io.printing import print_records
from .fortran_io.text import read_lines
from .fosm import report
from .fosm.deck import Deck
from .limit_states.base import Callables, Function, LimitState
from .limit_states.builtin import called_for
from .limit_states.expression import Expression
from .model import Case, FosmCase, RelanalCase
from .relanal import log
from .relanal.deck import read_case
from .relanal.search import FACTOR, MAX_PASSES, Options
from .result import Result

if TYPE_CHECKING:
    from .audit.outcome import Audit


def read_fosm(path: str | os.PathLike[str], *, blanks: Blanks | None = None) -> list[FosmCase]:
    """The cases of a FOSM deck, or of a whole job. Raises InputError if any card is refused."""
    if blanks not in (None, *get_args(Blanks)):
        raise InputError(f"blanks must be 'zero', 'null' or None, not {blanks!r}")
    cases = []
    with closing(read_lines(path)) as lines:
        for case in Deck(lines, os.fspath(path), blanks, skip_program=True).cases():
            if isinstance(case, InputError):
                raise case
            cases.append(case)
    return cases


def read_relanal(path: str | os.PathLike[str]) -> RelanalCase:
    """The case in a RELANAL keyword file. Raises InputError if it is refused."""
    with closing(read_lines(path)) as lines:
        return read_case(lines, os.fspath(path))


def run(
    case: Case,
    limit_state: LimitState | Function | str | None = None,
    dg: Function | None = None,
    *,
    factor: float = FACTOR,
    max_passes: int = MAX_PASSES,
) -> Result:
    """Runs the original's search. One that fails gives a Result with that status; only bad input raises.

    `limit_state` is a function `gx(x)`, with `dg(x)` if there is one; an expression; or what `load_limit_state`
    returned. Without it, RELANAL's built-ins are tried. `factor` and `max_passes` are RELANAL's.
    """
    checks.positive(factor, "factor")
    checks.whole(max_passes, "max_passes", 1, 10**9)
    return solve.solve(case, _limit_state(case, limit_state, dg), Options(factor, max_passes))


def run_audit(
    result: Result,
    limit_state: LimitState | Function | str | None = None,
    *,
    methods: Sequence[str] | None = None,
    seed: int = 0,
) -> Audit:
    """Checks a legacy result by modern methods, which are all run unless `methods` names some."""
    from .audit.run import audit  # loads SciPy

    return audit(result, _limit_state(result.case, limit_state, None), methods, seed)


def render(
    results: Result | Audit | Iterable[Result], *, carriage_control: bool = False, checkprint: bool = False
) -> str:
    """The report of a FOSM deck's results, the log of a RELANAL result, or an audit's page."""
    if not isinstance(results, (Result, Iterable)):
        from .audit.page import page

        return print_records(page(results), carriage_control, first_page=True)
    listed = [results] if isinstance(results, Result) else list(results)
    parts: list[str] = []
    for result in listed:
        if isinstance(result.case, FosmCase):
            header = [] if parts else report.header(result.case, len(listed))
            parts.append(print_records([*header, *report.page(result)], carriage_control, first_page=not parts))
        else:
            parts.append(log.render(result, checkprint))
    return "".join(parts)


def _limit_state(case: Case, given: LimitState | Function | str | None, dg: Function | None) -> LimitState:
    if not isinstance(case, (FosmCase, RelanalCase)):
        raise InputError(f"a FosmCase or a RelanalCase is needed, not a {type(case).__name__}")
    if callable(given):
        return Callables(given, dg)
    if dg is not None:
        raise InputError("dg goes only with a function gx")
    found = Expression(given) if isinstance(given, str) else called_for(case) if given is None else given
    if not isinstance(found, LimitState):
        raise InputError("give a limit state: a function gx(x), an expression, or what load_limit_state returns")
    return found
