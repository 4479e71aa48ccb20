"""Runs the user's own main program, and answers each of its calls to EL2SRCH with our search."""

from __future__ import annotations

import itertools
import math
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import closing, nullcontext, suppress
from itertools import islice
from typing import NamedTuple

from ..cases.case import Case, Design, Source
from ..cases.result import Result
from ..cases.variables import Joint, Variable
from ..errors import InputError, LimitStateError, Notice, Place
from ..legacy_run import run_legacy
from ..limit_states.base import Backend, Context, Functions
from ..limit_states.evaluator import Evaluator
from ..limit_states.kinds import FortranOptions
from ..program import SearchOptions
from ..relanal import log, search
from ..relanal.case import TYPES, RelanalCase
from ..relanal.program import Relanal
from .build.linking import executable
from .loading import load_program
from .program import Program
from .runtime.own_dist import with_own_distributions
from .runtime.process import Ended, Launch, Process
from .runtime.routines import Routines

_DISTYP = tuple(TYPES.values())
_MOST_VARIABLES = 10  # the correlation matrix R is 10 by 10
# A program that loops until it gets a good index would never end, so it is stopped after this many failures in a row.
_MOST_FAILURES = 100


class Served(NamedTuple):
    """A call that has been answered. The program is still waiting in it, so an audit sees FAIL as the search did."""

    case: RelanalCase
    limit_state: Backend
    result: Result
    unit_11: str


class Printed(NamedTuple):
    """Text that the program has printed."""

    text: str


def serve(
    paths: Sequence[str], building: FortranOptions, options: SearchOptions, checkprint: bool
) -> Iterator[Served | Printed]:
    program = load_program(paths, building, has_main=True)
    path, failures = paths[0], 0
    try:
        process = Process(Launch(program.recipe, executable(program.recipe), program.file_use, [os.getcwd()]))
    except Ended as cause:
        raise InputError(f"the program {cause}", Place(path, 0)) from None
    with closing(process):
        for number in itertools.count(1):
            try:
                while not process.has_answered(0.05):
                    yield from _output(process)
            except Ended as cause:
                yield from _output(process)
                return _finish(process.status, str(cause), path, calls=number - 1)
            yield from _output(process)
            call = _read_call(process.message(), f"{path}, call {number}", program.has_dist)
            fail = _Fail(program, process, call, checkprint or call.checkprint)
            result = run_legacy(_Watched(fail.history), call.case, fail, options)
            fail.write_passes()
            yield from _output(process)
            yield Served(call.case, fail, result, call.unit_11)
            failures = failures + 1 if result.beta is None else 0
            if process.status is not None and result.beta is None:
                return  # FAIL has stopped the program, and the result says so
            if process.status is not None:
                raise InputError(f"the program ended while call {number} was being checked", Place(path, 0))
            if failures == _MOST_FAILURES:
                raise InputError(
                    f"the program is stopped after {failures} calls in a row with no answer", Place(path, 0)
                )
            process.go_back(_results(result))


def _output(process: Process) -> Iterator[Printed]:
    sys.stderr.write(process.take("errors"))
    if text := process.take("printed"):
        yield Printed(text)


def _finish(status: int | None, cause: str, path: str, calls: int) -> None:
    if status:
        raise InputError(f"the program {cause}", Place(path, 0))
    if cause != "stopped: STOP":
        print(cause.removeprefix("stopped: "), file=sys.stderr)
    if not calls:
        raise InputError("the program ended without calling EL2SRCH", Place(path, 0))


def _results(result: Result) -> list[float]:
    """Returns the results of a call. With no answer they are NaN, so the program cannot print a plausible number."""
    nothing = [math.nan] * len(result.case.variables)
    figures = [math.nan if value is None else value for value in (result.beta, result.design_mean)]
    return [*figures, *(result.design_point or nothing), *(result.direction or nothing)]


class _Call(NamedTuple):
    case: RelanalCase
    checkprint: bool
    unit_11: str
    type_codes: list[int]


def _read_call(message: Sequence[float], where: str, has_dist: bool) -> _Call:
    """Makes a case from the arguments of EL2SRCH, which are in the order in which server.f90 sends them."""
    values = iter(message)
    size, designs, beta, k, cov, tolerance, letter, checkprint = islice(values, 8)
    if not 1 <= size <= _MOST_VARIABLES:
        raise InputError(f"EL2SRCH takes from 1 to {_MOST_VARIABLES} variables, not N = {size:.0f}", Place(where, 0))
    variables, slopes, codes = [], [], []
    for i in range(1, int(size) + 1):
        kind, mean, std, minimum, slope = islice(values, 5)
        name = bytes(map(int, islice(values, 4))).decode("latin-1").replace("\0", " ").rstrip()
        codes.append(int(kind))
        if has_dist and kind >= len(_DISTYP):
            kind = _DISTYP.index("gumbel")  # the search treats every type alike that it leaves to DIST
        if not 0 <= kind < len(_DISTYP):
            known = ", ".join(f"{code} {name}" for code, name in enumerate(_DISTYP))
            raise InputError(f"DISTYP({i}) = {kind:.0f} is not one of {known}", Place(where, 0))
        variables.append(Variable(_DISTYP[int(kind)], mean, std, minimum, name, load=slope < 0))
        slopes.append(slope)
    correlation = [list(islice(values, int(size))) for _ in variables] if letter == ord("Y") else None
    warnings = []
    if chr(int(letter)) not in "YNn \0":
        cause = f"{where}: CORR is {chr(int(letter))!r}, and as in 1992 the correlations count only if it is 'Y'"
        warnings.append(Notice("unused-input", cause))
    design = Design(int(k), cov) if designs else None
    try:
        source = Source(where, tuple(warnings), first_gradient=tuple(slopes))
        case = RelanalCase(variables, correlation, beta, tolerance, design, _read=source)
    except InputError as error:
        raise InputError(error.cause, Place(where, 0), error.mend) from None
    return _Call(case, bool(checkprint), os.fsdecode(bytes(map(int, values))), codes)


class _Watched(Relanal):
    def __init__(self, history: search.History) -> None:
        self._history = history

    def search(self, case: RelanalCase, evaluator: Evaluator, options: SearchOptions) -> Result:
        return search.search(case, evaluator, options, self._history)


class _Fail(Backend):
    """The program's FAIL routine, as the limit state of one call."""

    name = "FAIL"

    def __init__(self, program: Program, process: Process, call: _Call, checkprint: bool) -> None:
        self._program = program
        self._process = process
        self._case = call.case
        self._type_codes = call.type_codes
        self._checkprint = checkprint
        self.files: tuple[str, ...] = program.files
        self.warnings = program.warnings
        self.notes = program.notes
        self.history = search.History([], list(call.case.variables))
        self._written = 0

    def write_passes(self) -> None:
        """Writes the passes so far to the program's log, so that FAIL's own lines come between them as in 1992."""
        with suppress(Ended):
            for line in islice(log.passes(self._case, self.history, self._checkprint), self._written, None):
                self._written += 1
                self._process.write_line(line)

    def with_own_distributions(self, case: Case, joint: Joint) -> Joint:
        if not self._program.has_dist:
            return joint
        return with_own_distributions(joint, self._type_codes, lambda: nullcontext(self._process))

    def open(self, context: Context) -> Functions:
        routines = Routines(self._program, context, self.name, lambda: self._process)
        routines.type_codes = self._type_codes

        def gx(x: list[float]) -> float:
            if context.muted:  # the program must not see an evaluation that the original never made
                return routines.of_list([x])[0]
            self.write_passes()
            return routines.gx(x)

        def dg(x: list[float]) -> list[float]:
            if context.muted and x != list(self.history.passes[-1].x):
                raise LimitStateError("B is known only at the last point of the search")
            return routines.dg(x)

        return routines.functions()._replace(gx=gx, dg=dg)
