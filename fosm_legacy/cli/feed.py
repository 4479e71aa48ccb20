"""Turns the decks into one stream of cases to run, with the notes, errors and other events in order between them."""

from __future__ import annotations

import io
import itertools
import os
import sys
from collections.abc import Generator, Iterator, Mapping, Sequence
from contextlib import closing
from typing import TYPE_CHECKING, NamedTuple, cast

from ..batch.task import SYSTEM, Task
from ..cases.case import Case, full_names, with_warnings
from ..cases.variables import index_named
from ..errors import InputError, Place, placed_at
from ..fortran_io.text import decode, read_lines
from ..limit_states.base import EXAMPLE, Backend
from ..limit_states.expression.backend import Expression
from ..limit_states.kinds import (
    DEFAULTS,
    FortranOptions,
    checked_options,
    is_fortran_mode,
    load,
    load_mode,
    not_fortran,
)
from ..program import AnyProgram
from .deck_files import STANDARD_INPUT, DeckFiles
from .options import Options

if TYPE_CHECKING:
    from ..limit_states.system import System


class Start(NamedTuple):
    deck: DeckFiles


class End(NamedTuple):
    deck: DeckFiles


class Note(NamedTuple):
    text: str


class Output(NamedTuple):
    """Text that the user's own main program has printed. `log` is the file on its unit 11, if that is known."""

    text: str
    log: str = ""


Event = Start | End | Note | Output | InputError


Solvers = Mapping[str, Backend]
"""The limit states that run another program, by their texts. All the decks share them, and so their runs."""


def feed(decks: Sequence[DeckFiles], options: Options, solvers: Solvers) -> Generator[Task | Event, None, None]:
    for deck in decks:
        yield Start(deck)
        try:
            if options.main_program:
                yield from _calls(deck, options)
            else:
                with closing(_lines(deck, options.reading.encoding)) as lines:
                    yield from _tasks(deck, lines, options, solvers)
        except InputError as error:
            yield error
        yield End(deck)


def _calls(deck: DeckFiles, options: Options) -> Iterator[Task | Event]:
    from ..fortran.main_program import Printed, serve

    paths = [deck.path, *options.limit_states]
    building = checked_options(options.word_size, options.fflags)
    numbers = itertools.count(1)
    for item in serve(paths, building, options.search, options.printing.checkprint):
        if isinstance(item, Printed):
            yield Output(item.text)
        else:
            number = next(numbers)
            yield Output("", item.unit_11)
            yield Task(deck.name, number, 0, f"{deck.name}, call {number}", item.case, item.limit_state, item.result)


def _lines(deck: DeckFiles, encoding: str | None) -> Generator[Place, None, None]:
    if deck.path != STANDARD_INPUT:
        yield from read_lines(deck.path, encoding)
    elif sys.stdin:
        yield from decode(cast(io.BufferedReader, sys.stdin.buffer), deck.name, encoding)


def _tasks(deck: DeckFiles, lines: Iterator[Place], options: Options, solvers: Solvers) -> Iterator[Task | Event]:
    if deck.path == STANDARD_INPUT and sys.stdin and sys.stdin.isatty():
        yield Note("reading standard input; --help shows how to name a deck")
    table = None
    if options.variables:
        from ..tables.entries import read_table

        table = read_table(options.variables, options.reading.encoding)
    total, cases = _cases(deck, lines, options)
    limit_state = None
    for number, case in enumerate(cases, 1):
        if isinstance(case, InputError):
            yield case
            continue
        if case and options.names:
            from ..cases.naming import named

            case = named(case, options.names, Place(deck.name, 0))
        is_first = limit_state is None
        if limit_state is None:
            # The limit state is loaded again for each deck, so that values it saves cannot reach the next deck.
            sources = options.limit_states
            if not (sources or options.modes or options.expression is not None):
                sources = (_find(options.program, deck, case),)
                yield Note(f"{deck.name}: the limit state is {sources[0]}")
            limit_state = _load(sources, options, solvers)
            if options.definitions:
                limit_state.definitions = load(options.definitions)
        if table:
            from ..tables.variables import with_table

            case = with_table(table, options.program, case, limit_state)
        assert case
        if is_first:
            limit_state.check(case)
            _check_names(case, limit_state, options, Place(deck.name, 0))
        if table:
            from ..tables.variables import unused_rows

            case = with_warnings(case, unused_rows(case, limit_state, options.audit.given if options.audit else ()))
        where = f"{deck.name}, case {number}" if options.program.has_many_cases else deck.name
        task = Task(deck.name, number, total, where, case, limit_state)
        yield from _variants(task, options) if options.changes_cases else [task]


def _cases(deck: DeckFiles, lines: Iterator[Place], options: Options) -> tuple[int, Iterator[Case | InputError | None]]:
    """A table alone has no case until its limit state is loaded, since that may define its distributions."""
    if not options.program.is_legacy:
        return 1, iter([None])
    try:
        return options.program.read(lines, deck.name, options.reading)
    except InputError:
        from ..tables.entries import is_table

        if os.path.isfile(deck.path) and is_table(deck.path):
            cause = "this is a table of variables, not a deck"
            raise InputError(cause, Place(deck.name, 0), f"Give it as --variables {deck.path}") from None
        raise


def _load(sources: Sequence[str], options: Options, solvers: Solvers) -> Backend:
    building = checked_options(options.word_size, options.fflags)
    if sources:
        return load(*sources, options=building)
    if building != DEFAULTS and not any(map(is_fortran_mode, options.modes)):
        raise not_fortran(None)
    if options.modes:
        return _system(options, building, solvers)
    text = options.expression or ""
    return solvers.get(text) or Expression(text)


def _system(options: Options, building: FortranOptions, solvers: Solvers) -> Backend:
    from ..limit_states.system import System

    modes = []
    for number, text in enumerate(options.modes, 1):
        try:
            modes.append(solvers.get(text) or load_mode(text, building))
        except InputError as error:
            raise InputError(f"mode {number}: {error.cause}", error.place, error.mend) from None
    return System(modes, options.cut_sets)


def _check_names(case: Case, limit_state: Backend, options: Options, deck: Place) -> None:
    """Checks the names given by `--set` and `--solve`. One case is enough, as a deck's cases share their names."""
    try:
        if options.audit and options.audit.target:
            index_named(case.variables, options.audit.target.variable, full_names(case))
        if options.audit and options.audit.given:
            from ..limit_states.observation import check_observations

            check_observations(options.audit.given, case)
        if options.columns:
            from ..studies.changes import check_axes

            if options.situations:
                with placed_at(options.situations.header):
                    check_axes(options.situations.axes, case, limit_state)
            check_axes([*(options.situations.axes if options.situations else ()), *options.axes], case, limit_state)
    except InputError as error:
        raise InputError(error.cause, error.place or deck, error.mend) from None


def _variants(task: Task, options: Options) -> Iterator[Task]:
    """Yields the case at each point of the study. With failure modes, it yields each mode and then the system."""
    from ..studies.grid import described, point_count, points

    situations = options.situations
    count = point_count(options.axes) * max(1, len(options.modes)) * (situations.count if situations else 1)
    number = (task.number - 1) * count
    for situation, point in ((each, point) for each in situations or [None] for point in points(options.axes)):
        where = ", ".join(filter(None, [task.where, situation and situation.name, described(point)]))
        point = (*situation.point, *point) if situation else point
        at_point = task._replace(where=where, point=point, situation=situation, case_count=task.case_count * count)
        if not options.modes:
            yield at_point._replace(place=(number := number + 1))
            continue
        system = cast("System", task.limit_state)
        at_point = at_point._replace(system=system)
        for mode, (limit_state, text) in enumerate(zip(system.modes, options.modes), 1):
            named = at_point._replace(where=f"{where}, mode {mode}", mode=mode, mode_text=text)
            yield named._replace(limit_state=limit_state, place=(number := number + 1))
        yield at_point._replace(where=f"{where}, the system", mode=SYSTEM, place=number)


def _find(program: AnyProgram, deck: DeckFiles, case: Case | None) -> str:
    if len(deck.limit_states) > 1:
        cause = f"more than one file could be its limit state: {', '.join(deck.limit_states)}"
        raise InputError(cause, Place(deck.name, 0), "Choose one with -l.")
    if deck.limit_states:
        return deck.limit_states[0]
    if built_in := case and program.built_in(case):
        return built_in.name
    beside = "" if deck.path == STANDARD_INPUT else f", or save one as {os.path.splitext(deck.path)[0]}.py"
    example = "\n".join(f"    {line}" for line in EXAMPLE.splitlines())
    mend = f"Give -g 'X(1)-X(2)', or -l with a Python or FORTRAN file{beside}. For example:\n{example}"
    raise InputError("no limit state was found", Place(deck.name, 0), mend)
