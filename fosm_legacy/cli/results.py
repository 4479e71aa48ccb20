"""The stream that the results go to."""

from __future__ import annotations

import os
import sys
import unicodedata
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import lru_cache
from typing import BinaryIO

from ..output.formats import Write
from .console import Console
from .files import is_ours, is_replaced, keep_unless_ours, mark_as_ours, replacing


@contextmanager
def results(path: str | None, console: Console) -> Iterator[Write]:
    """Gives the only way to the results. Whatever else is printed, by a limit state say, goes to standard error."""
    with ExitStack() as stack:
        if path and path not in ("-", "/dev/stdout"):
            stream, encoding = stack.enter_context(_file(path, console)), "utf-8"
        else:
            stream = stack.enter_context(os.fdopen(os.dup(1), "wb"))
            encoding = "utf-8" if sys.stdout.encoding == "ascii" else sys.stdout.encoding
        shares_screen = stream.isatty()
        with suppress(OSError):
            os.dup2(2, 1)
        sys.stdout = sys.stderr

        def write(text: str) -> None:
            if shares_screen:
                console.clear()
            stream.write(_encoded(text, encoding))
            stream.flush()

        yield write


@contextmanager
def _file(path: str, console: Console) -> Iterator[BinaryIO]:
    """A log or a printout that `-o` names is kept, like a log beside its file, unless we wrote it."""
    import filecmp

    from ..fortran_io.file_kinds import holds_results

    def cut_short(kept: str) -> None:
        mark_as_ours(kept)
        console.say(f"the cases that were finished are in {kept}")

    with replacing(path, cut_short) as stream:
        yield stream
        stream.flush()
        is_ours_now = isinstance(stream.name, str) and stream.seekable() and stream.tell() > 0
        if is_ours_now and is_replaced(path) and not is_ours(path) and holds_results(path):
            if filecmp.cmp(path, stream.name, shallow=False):
                is_ours_now = False  # it is still the old record, and a later run must keep it
            else:
                console.note(f"the output that was there is kept as {keep_unless_ours(path)}")
    if is_ours_now:
        mark_as_ours(path)


def _encoded(text: str, encoding: str) -> bytes:
    """A letter that the code page lacks loses its accent, if that is enough; else it is shown by its number."""
    try:
        return text.encode(encoding)
    except UnicodeError:
        return "".join(_showable(letter, encoding) for letter in text).encode(encoding, "backslashreplace")


@lru_cache(maxsize=1024)
def _showable(letter: str, encoding: str) -> str:
    if letter.encode(encoding, "ignore"):
        return letter
    plain = unicodedata.normalize("NFD", letter)[0]
    return plain if plain.isascii() else letter
