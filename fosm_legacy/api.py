"""The functions that read, run and render cases. Every public name is defined or imported here."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from importlib.util import find_spec
from typing import TYPE_CHECKING, get_args
from weakref import WeakKeyDictionary

from .audit.options import FARTHEST_TARGET, AuditOptions, Target, refuse_probability, target_index
from .audit.outcome import Audit, BaseAudit, SystemAudit, view_of
from .cases import checks
from .cases.case import Case, deck_of, full_names, source_of, with_source, with_warnings
from .cases.case import Design as Design
from .cases.provenance import OptionValue, Provenance, listed_cut_sets, listed_fortran, listed_values
from .cases.result import Result, limit_state_of, provenance_of_result
from .cases.variables import Variable as Variable
from .cases.variables import index_named
from .errors import InputError, missing_extra
from .errors import Notice as Notice
from .fortran_io.fields import Blanks
from .fortran_io.text import checked_code_page, read_lines
from .fosm.case import Convergence as Convergence
from .fosm.case import FosmCase
from .fosm.deck import Deck
from .fosm.program import FOSM
from .legacy_run import run_legacy
from .limit_states.base import Backend, Callables, Function, LimitState, LimitStateRef
from .limit_states.builtin import called_for
from .limit_states.cut_sets import checked_cut_sets
from .limit_states.expression.backend import Expression
from .limit_states.kinds import checked_options, load
from .limit_states.observation import check_observations
from .limit_states.solver.backend import Solver as Solver
from .output.calibration import page as calibration_page
from .output.formats import Run
from .output.plots.drawing import SituationMarks
from .output.provenance import LimitStateRecords
from .output.report import audit_page
from .program import AnyProgram, C, PrintOptions, SearchOptions
from .relanal.case import RelanalCase
from .relanal.deck import read_case
from .relanal.program import RELANAL
from .relanal.statements import write_file
from .reliability.catalogue import chosen_methods
from .reliability.estimate import Best as Best
from .reliability.estimate import Condition as Condition
from .reliability.estimate import Estimate as Estimate
from .reliability.estimate import ExactDesign as ExactDesign
from .reliability.estimate import Sensitivities as Sensitivities
from .studies.calibration import Calibration as Calibration
from .studies.changes import changes_at, check_axes
from .studies.grid import Axis, point_from
from .studies.situations import Situations, situation_from
from .tables.entries import read_table
from .tables.program import TABLE
from .tables.variables import unused_rows, with_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PROGRAMS: tuple[AnyProgram, ...] = (FOSM, RELANAL, TABLE)
_SEARCH = SearchOptions()
_LIMIT_STATES = LimitStateRecords()
_BUILD_OPTIONS: WeakKeyDictionary[Backend, dict[str, OptionValue]] = WeakKeyDictionary()


def read_fosm(
    path: str | os.PathLike[str], *, blanks: Blanks | None = None, encoding: str | None = None
) -> list[FosmCase]:
    """Returns the cases of a FOSM deck or of a whole job. Raises InputError if any card is refused."""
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
    """Returns the case in a RELANAL keyword file. Raises InputError if the file is refused."""
    with closing(read_lines(path, checked_code_page(encoding))) as lines:
        return read_case(lines, os.fspath(path))


def read_variables(
    path: str | os.PathLike[str],
    case: Case | None = None,
    limit_state: LimitState | None = None,
    *,
    encoding: str | None = None,
) -> Case:
    """Returns the case that a table of variables makes, or a copy of `case` as the table changes it.

    Give `limit_state` only if the table names a distribution that its Python file defines.
    """
    table = read_table(os.fspath(path), checked_code_page(encoding))
    program = TABLE if case is None else _program_of(case)
    return with_table(table, program, case, limit_state if isinstance(limit_state, Backend) else None)


def load_limit_state(
    source: str | os.PathLike[str], *more: str | os.PathLike[str], word_size: int | None = None, fflags: str = ""
) -> LimitState:
    """Loads `"linfail"`, `"ylinen"`, a Python file (`.py`) or FORTRAN files.

    Only FORTRAN can have `more` files, a `word_size` of 4 or 8 bytes, and `fflags` for gfortran. A limit-state file is
    a program, and runs with your rights.
    """
    backend = load(source, *more, options=checked_options(word_size, fflags))
    _LIMIT_STATES.of(backend)  # Its files are hashed now, as they were loaded.
    _BUILD_OPTIONS[backend] = listed_fortran(word_size, fflags)
    return backend


def run(
    case: Case,
    limit_state: LimitState | Function | str | None = None,
    dg: Function | None = None,
    *,
    factor: float = _SEARCH.factor,
    max_passes: int = _SEARCH.max_passes,
) -> Result:
    """Runs the original program's search. If the search fails, the Result's status says so. Only bad input raises.

    `limit_state` is a function `gx(x)`, an expression, or an object from `load_limit_state`. A function may come with
    its gradient `dg(x)`. If no limit state is given, RELANAL's built-ins are tried. `factor` and `max_passes` apply
    only to RELANAL.
    """
    checks.positive(factor, "factor")
    checks.whole(max_passes, "max_passes", 1, 10**9)
    backend = _limit_state(case, limit_state, dg)
    search = SearchOptions(factor, max_passes)
    result = run_legacy(_program_of(case), case, backend, search, keeps_points=True)
    options = listed_values(source_of(case).varied) | _BUILD_OPTIONS.get(backend, {}) | search.listed()
    provenance = Provenance(deck_of(case), _LIMIT_STATES.of(backend), options)
    return replace(result, _limit_state=LimitStateRef(backend), _provenance=provenance)


def run_audit(
    result: Result | Case,
    limit_state: LimitState | Function | str | None = None,
    *,
    methods: Sequence[str] | None = None,
    seed: int = 0,
    max_calls: int | None = None,
    target: float | str | None = None,
    solve: str | int | None = None,
    given: str | Sequence[str] = (),
) -> Audit:
    """Checks a legacy result by modern methods. All the methods are run unless `methods` names some.

    If `result` is a case, it is run first. Without `limit_state`, a result is audited against the limit state that it
    was run with. To design for an index, give it as `target`, and let `solve` name the variable whose mean is to be
    found, or give its number counted from 1. Each of `given` is something that was observed, such as "R>450".
    """
    from .audit.run import audit  # loads SciPy

    if not isinstance(result, Result):
        result, limit_state = run(result, limit_state), None
    options = _audit_options(result.case, methods, seed, max_calls, target, solve, given)
    of_search = provenance_of_result(result) or Provenance(deck_of(result.case), (), {})
    is_the_same = limit_state is None
    if limit_state is None:
        kept = limit_state_of(result)
        if not (isinstance(kept, LimitStateRef) and kept.backend):
            raise InputError("this result has lost its limit state, because pickling drops a Python one: give it again")
        limit_state = kept.backend
    backend = _limit_state(result.case, limit_state, None)
    result = replace(result, warnings=(*result.warnings, *unused_rows(result.case, backend, options.given)))
    provenance = of_search._replace(options=of_search.options | options.listed())
    if not is_the_same and _LIMIT_STATES.of(backend) != of_search.limit_state:
        earlier = [f"the legacy search had: {line}" for line in of_search.limit_state]
        provenance = provenance._replace(limit_state=(*_LIMIT_STATES.of(backend), *earlier))
    return replace(audit(_program_of(result.case), result, backend, options), _provenance=provenance)


def run_system(
    case: Case,
    modes: Sequence[LimitState | Function | str],
    cut_sets: Sequence[Sequence[int]] | str | None = None,
    *,
    methods: Sequence[str] | None = None,
    seed: int = 0,
    max_calls: int | None = None,
    target: float | str | None = None,
    solve: str | int | None = None,
    given: str | Sequence[str] = (),
) -> SystemAudit:
    """Audits several failure modes as one system, which by default fails when any mode does.

    Each list in `cut_sets` holds the numbers, counted from 1, of modes that fail the system when they all fail.
    """
    from .audit.system import audit_system
    from .limit_states.system import System

    program = _program_of(case)
    if isinstance(modes, str) or not isinstance(modes, Sequence):
        raise InputError("modes must be a list of limit states")
    system = System([_limit_state(case, mode, None) for mode in modes], checked_cut_sets(cut_sets, len(modes)))
    options = _audit_options(case, methods, seed, max_calls, target, solve, given)
    case = with_warnings(case, unused_rows(case, system, options.given))
    done = audit_system(program, case, system, [run(case, mode) for mode in system.modes], options)
    listed = listed_values(source_of(case).varied)
    for mode in system.modes:
        listed |= _BUILD_OPTIONS.get(mode, {})
    listed |= listed_cut_sets(system.cut_sets) | options.listed()
    return replace(done, _provenance=Provenance(deck_of(case), _LIMIT_STATES.of_system(system.modes), listed))


def vary(case: C, values: Mapping[str, float | str], limit_state: LimitState | None = None) -> C:
    """Returns a copy of the case with new values, which are named as they are for `--set`.

    Give `limit_state` only if a value names a distribution that its Python file defines.
    """
    program, backend = _program_of(case), limit_state if isinstance(limit_state, Backend) else None
    point = point_from(values)
    check_axes([Axis(name, (value,)) for name, value in point], case, backend)
    changed: C = program.changed(case, changes_at(point, case, backend, caption=""))
    source = source_of(changed)
    varied = dict(source.varied) | {name.text: value for name, value in point}
    return with_source(changed, source._replace(varied=tuple(varied.items())))


def calibrate(
    case: Case,
    limit_state: LimitState | Function | str,
    situations: str | os.PathLike[str] | Iterable[Mapping[str, float | str]],
    factors: str | Sequence[str],
    target: float | str,
) -> Calibration:
    """Finds the constants, named in `factors`, whose FORM indices are nearest to the target over all the situations.

    `situations` is a CSV file, or rows as `vary` takes them. A row may also have a `label` and a `weight`.
    """
    from .studies.fitting import calibrated, member_of  # loads SciPy

    program, backend = _program_of(case), _limit_state(case, limit_state, None)
    if isinstance(backend, Solver):
        raise InputError("a calibration needs far too many runs for a solver")
    backend.check(case)
    if isinstance(situations, (str, os.PathLike)):
        rows = list(Situations(os.fspath(situations)))
    else:
        rows = [situation_from(values, number) for number, values in enumerate(situations, 1)]
    names = [name.strip() for name in (factors.split(",") if isinstance(factors, str) else factors)]
    if not (rows and names):
        raise InputError("a calibration needs at least one situation and one factor")
    members = []
    for row in rows:
        try:
            varied = vary(case, {name.text: value for name, value in row.point}, backend)
        except InputError as error:
            raise InputError(f"{row.name}: {error.cause}", error.place, error.mend) from None
        members.append(member_of(program, varied, backend, row.name, row.weight, row.point))
    return calibrated(members, names, _checked_target(target))


def plot(audit: Audit | SystemAudit | Calibration) -> Figure:
    """Returns the figure that `--plot` draws. This needs matplotlib."""
    if not isinstance(audit, (BaseAudit, Calibration)):
        raise InputError(
            f"plot needs what run_audit or run_system returns, or a calibration, not a {type(audit).__name__}"
        )
    if find_spec("matplotlib") is None:
        raise missing_extra("plot", "matplotlib", "plot")
    if isinstance(audit, Calibration):
        return SituationMarks(Run(TABLE)).figure(audit)
    from .audit.picture import picture
    from .output.plots.case import case_figure

    return case_figure(picture(_program_of(view_of(audit).case), audit, ""))


def render(
    results: Result
    | Audit
    | SystemAudit
    | Calibration
    | Case
    | Iterable[Result | Audit | SystemAudit]
    | Iterable[Case],
    *,
    carriage_control: bool = False,
    checkprint: bool = False,
) -> str:
    """Returns the text of a result, an audit or a case, or of a list of them.

    A result gives the legacy report or log, and an audit gives its page. A case gives the deck or keyword file that
    reads back as that case.
    """
    if isinstance(results, Calibration):
        return "".join(f"{line}\n" for line in calibration_page(results))
    items: list[object] = [results]
    if isinstance(results, Iterable) and not isinstance(results, str):
        items = list(results)
    if any(isinstance(item, Case) for item in items):
        return _input_file(items)
    options = PrintOptions(carriage_control, checkprint)
    result_count = sum(isinstance(item, Result) for item in items)
    has_header = False
    parts: list[str] = []
    for item in items:
        if isinstance(item, Result):
            program = _program_of(item.case)
            if not has_header:
                parts.append(program.header(item.case, result_count, options, first_page=not parts))
                has_header = True
            parts.append(program.report(item.case, item, options))
        elif isinstance(item, BaseAudit):
            view = view_of(item)
            parts.append(audit_page(view, _program_of(view.case), options, first_page=not parts))
        else:
            raise InputError(f"render needs results, audits or cases, not a {type(item).__name__}")
    return "".join(parts)


def _input_file(items: Sequence[object]) -> str:
    fosm_cases = [item for item in items if isinstance(item, FosmCase)]
    if len(fosm_cases) == len(items):
        from .fosm.writing import write_deck  # loads NumPy

        return write_deck(fosm_cases)
    if len(items) == 1 and isinstance(items[0], RelanalCase):
        return write_file(items[0])
    raise InputError("one file holds either FOSM cases or a single RELANAL case", mend="Render the others apart.")


def _program_of(case: Case) -> AnyProgram:
    for program in _PROGRAMS:
        if isinstance(case, program.case_type):
            return program
    raise InputError(f"a FosmCase or a RelanalCase is needed, not a {type(case).__name__}")


def _limit_state(case: Case, given: LimitState | Function | str | None, dg: Function | None) -> Backend:
    if callable(given):
        return Callables(given, dg)
    if dg is not None:
        raise InputError("dg can be given only when the limit state is a function gx")
    if isinstance(given, str):
        return Expression(given)
    found = called_for(case) if given is None else given
    if not isinstance(found, Backend):
        raise InputError("give a limit state: a function gx(x), an expression, or what load_limit_state returns")
    return found


def _audit_options(
    case: Case,
    methods: Sequence[str] | None,
    seed: int,
    max_calls: int | None,
    target: float | str | None,
    variable: str | int | None,
    given: str | Sequence[str],
) -> AuditOptions:
    checks.whole(seed, "the seed", 0, 2**64)
    if max_calls is not None:
        checks.whole(max_calls, "max_calls", 1, 10**15)
    options = AuditOptions(chosen_methods(methods), seed, max_calls, given=_observations(given, case))
    if target is None and variable is None:
        return options
    if target is None or variable is None:
        raise InputError("target and solve go together")
    name = variable if isinstance(variable, str) else f"X{variable}"
    index_named(case.variables, name, full_names(case))
    return options._replace(target=Target(_checked_target(target), name))


def _checked_target(target: float | str) -> float:
    if isinstance(target, str):
        target = target_index(target)
    else:
        checks.finite(target, "the target")
        refuse_probability(target)
    if abs(target) > FARTHEST_TARGET:
        raise InputError(f"the target must be from {-FARTHEST_TARGET} to {FARTHEST_TARGET}, not {target:g}")
    return float(target)


def _observations(given: str | Sequence[str], case: Case) -> tuple[str, ...]:
    observations = (given,) if isinstance(given, str) else given
    if not (isinstance(observations, Sequence) and all(isinstance(text, str) for text in observations)):
        raise InputError("given must be a text such as 'R>450', or a list of them")
    check_observations(observations, case)
    return tuple(observations)
