"""Chooses the reader and the recovery that go with a program's kind of printout."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from ..errors import Notice, Place
from ..program import AnyProgram
from .fosm import reader as fosm_reader
from .pages import Reader
from .relanal import reader as relanal_reader


def reader_for(program: AnyProgram, of_calls: bool = False) -> Reader:
    """With `of_calls`, the reader is for the output of a user's main program."""
    if program.output_kind == "FOSM printout":
        return fosm_reader.read_pages
    return relanal_reader.read_calls if of_calls else relanal_reader.read_pages


def recover(program: AnyProgram, lines: Iterator[Place], path: str, warn: Callable[[Notice], None]) -> Iterator[str]:
    """Yields the text of the deck that a printout echoes."""
    from .fosm.recovery import recover_deck  # A comparison needs neither of these, and they are slow to load.
    from .relanal.recovery import recover_file

    if program.output_kind == "FOSM printout":
        return recover_deck(lines, path, warn)
    return recover_file(lines, path, warn)
