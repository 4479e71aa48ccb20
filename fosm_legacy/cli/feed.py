"""Decks as one stream: each case to run, and between them whatever must be said or done in its turn."""

from __future__ import annotations

import io
import os
import sys
from argparse import Namespace
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from typing import NamedTuple, cast

from ..errors import InputError, Place
from ..fortran_io.text import decode, read_lines
from ..fosm.deck import Deck
from ..limit_states.builtin import called_for
from ..limit_states.expression import Expression
from ..limit_states.load import load_limit_state
from ..limit_states.python_file import EXAMPLE
from ..model import Case, RelanalCase
from ..relanal.deck import read_case
from .arguments import FOSM
from .plan import STANDARD_INPUT, DeckFiles
from .work import Task


class Start(NamedTuple):
    deck: DeckFiles


class End(NamedTuple):
    deck: DeckFiles


class Note(NamedTuple):
    text: str


Event = Start | End | Note | InputError


def feed(decks: Sequence[DeckFiles], options: Namespace) -> Generator[Task | Event, None, None]:
    for deck in decks:
        yield Start(deck)
        try:
            with closing(_lines(deck)) as lines:
                yield from _tasks(deck, lines, options)
        except InputError as error:
            yield error
        yield End(deck)


def _lines(deck: DeckFiles) -> Generator[Place, None, None]:
    if deck.path != STANDARD_INPUT:
        yield from read_lines(deck.path)
    elif sys.stdin:
        yield from decode(cast(io.BufferedReader, sys.stdin.buffer), deck.name)


def _tasks(deck: DeckFiles, lines: Iterator[Place], options: Namespace) -> Iterator[Task | Event]:
    given = options.limit_state is not None or options.expression is not None
    if deck.path == STANDARD_INPUT and sys.stdin and sys.stdin.isatty():
        yield Note("reading standard input; --help shows how to name a deck")
    cases: Iterator[Case | InputError]
    if options.program == FOSM:
        reader = Deck(lines, deck.name, options.blanks, skip_program=given)
        cases, count = reader.cases(), reader.case_count
    else:
        cases, count = iter([read_case(lines, deck.name)]), 1
    limit_state = None
    for number, case in enumerate(cases, 1):
        if isinstance(case, InputError):
            yield case
            continue
        if limit_state is None:
            source = options.limit_state if given else _find(deck, case)
            if not given:
                yield Note(f"{deck.name}: the limit state is {source}")
            # Loaded afresh for each deck, so that nothing that it remembers passes from one to the next.
            limit_state = load_limit_state(source) if source else Expression(options.expression)
            limit_state._check(case)
        yield Task(deck.name, number, count, case, limit_state)


def _find(deck: DeckFiles, case: Case) -> str:
    if len(deck.limit_states) > 1:
        cause = f"more than one file could be its limit state: {', '.join(deck.limit_states)}"
        raise InputError(cause, Place(deck.name, 0), "Choose one with -l.")
    if deck.limit_states:
        return deck.limit_states[0]
    if isinstance(case, RelanalCase) and (built_in := called_for(case)):
        return built_in._name
    beside = "" if deck.path == STANDARD_INPUT else f", or save one as {os.path.splitext(deck.path)[0]}.py"
    example = "\n".join(f"    {line}" for line in EXAMPLE.splitlines())
    mend = f"Give -g 'X(1)-X(2)', or -l with a Python or FORTRAN file{beside}. For example:\n{example}"
    raise InputError("no limit state was found", Place(deck.name, 0), mend)
