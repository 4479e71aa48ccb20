"""Where a deck's journal is, and how to know a journal without loading SQLite."""

from __future__ import annotations

import os
import threading

SUFFIX = ".runs"

APPLICATION_ID = int.from_bytes(b"FOSM")
"""SQLite keeps this number in a file's header, to say which program the file belongs to."""

IN_USE = threading.RLock()
"""Closing any handle of a file cancels all of a process's locks on it, so none is opened while SQLite has it open."""

_SQLITE = b"SQLite format 3\0"
_PLACE_OF_ID = slice(68, 72)


def journal_beside(deck: str) -> str:
    """A deck that comes through a pipe has no folder, so its journal goes in the current one."""
    if os.path.isfile(deck) and not deck.startswith(("/dev/fd/", "/dev/stdin", "/proc/")):
        return os.path.splitext(deck)[0] + SUFFIX
    return "solver" + SUFFIX


def is_journal(path: str) -> bool:
    """Only the header is read. SQLite itself might repair another program's database on opening it."""
    if not os.path.isfile(path):
        return False
    try:
        with IN_USE, open(path, "rb") as stream:
            header = stream.read(_PLACE_OF_ID.stop)
    except OSError:
        return False
    return header.startswith(_SQLITE) and int.from_bytes(header[_PLACE_OF_ID]) == APPLICATION_ID
