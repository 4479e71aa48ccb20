"""Decks as one stream: each case to run, and between them whatever must be said or done in its turn."""

from __future__ import annotations

import io
import itertools
import os
import sys
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from typing import NamedTuple, cast

from ..batch.work import Task
from ..cases.case import Case
from ..errors import InputError, Place
from ..fortran_io.text import decode, read_lines
from ..limit_states.base import EXAMPLE
from ..limit_states.expression.backend import Expression
from ..limit_states.load import load
from ..program import AnyProgram
from .files import identity
from .options import Options
from .plan import STANDARD_INPUT, DeckFiles


class Start(NamedTuple):
    deck: DeckFiles


class End(NamedTuple):
    deck: DeckFiles


class Note(NamedTuple):
    text: str


class Output(NamedTuple):
    """What the user's own main program has printed, and the file of its unit 11, where that is known."""

    text: str
    log: str = ""


Event = Start | End | Note | Output | InputError


def feed(decks: Sequence[DeckFiles], options: Options) -> Generator[Task | Event, None, None]:
    for deck in decks:
        yield Start(deck)
        try:
            if options.main_program:
                yield from _calls(deck, options)
            else:
                with closing(_lines(deck, options.reading.encoding)) as lines:
                    yield from _tasks(deck, lines, options)
        except InputError as error:
            yield error
        yield End(deck)


def _calls(deck: DeckFiles, options: Options) -> Iterator[Task | Event]:
    from ..relanal.caller import Printed, serve

    paths, numbers = [deck.path], itertools.count(1)
    if options.limit_state and identity(options.limit_state) != identity(deck.path):
        paths.append(options.limit_state)
    for item in serve(paths, options.search, options.printing.checkprint):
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


def _tasks(deck: DeckFiles, lines: Iterator[Place], options: Options) -> Iterator[Task | Event]:
    given = options.limit_state is not None or options.expression is not None
    if deck.path == STANDARD_INPUT and sys.stdin and sys.stdin.isatty():
        yield Note("reading standard input; --help shows how to name a deck")
    cases = options.program.read(lines, deck.name, options.reading)
    limit_state = None
    for number, case in enumerate(cases.each, 1):
        if isinstance(case, InputError):
            yield case
            continue
        if limit_state is None:
            source = options.limit_state if given else _find(options.program, deck, case)
            if not given:
                yield Note(f"{deck.name}: the limit state is {source}")
            # Loaded afresh for each deck, so that nothing that it remembers passes from one to the next.
            limit_state = load(source) if source else Expression(options.expression or "")
            limit_state.check(case)
        where = f"{deck.name}, case {number}" if options.program.has_many_cases else deck.name
        yield Task(deck.name, number, cases.total, where, case, limit_state)


def _find(program: AnyProgram, deck: DeckFiles, case: Case) -> str:
    if len(deck.limit_states) > 1:
        cause = f"more than one file could be its limit state: {', '.join(deck.limit_states)}"
        raise InputError(cause, Place(deck.name, 0), "Choose one with -l.")
    if deck.limit_states:
        return deck.limit_states[0]
    if built_in := program.built_in(case):
        return built_in.name
    beside = "" if deck.path == STANDARD_INPUT else f", or save one as {os.path.splitext(deck.path)[0]}.py"
    example = "\n".join(f"    {line}" for line in EXAMPLE.splitlines())
    mend = f"Give -g 'X(1)-X(2)', or -l with a Python or FORTRAN file{beside}. For example:\n{example}"
    raise InputError("no limit state was found", Place(deck.name, 0), mend)
