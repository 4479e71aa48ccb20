"""Says which limit state was run: its expression, or the name and SHA-256 of each of its files."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from contextlib import suppress
from weakref import WeakKeyDictionary

from ..errors import InputError
from ..fortran_io.text import read_all
from ..limit_states import neighbours
from ..limit_states.base import Backend, Callables
from ..limit_states.builtin import BUILT_IN
from ..limit_states.expression.backend import Expression
from ..limit_states.files import digest

_LONGEST_SHOWN = 8_000  # bytes, which is about three printed pages


class LimitStateRecords:
    """Describes each limit state once, so that a file which is edited afterwards cannot change its record.

    The `sources` are hashed at once, with the Python modules that they import. Any other file, such as an INCLUDE
    file, is hashed when its limit state is first described.
    """

    def __init__(self, sources: Iterable[str] = ()) -> None:
        self._described: WeakKeyDictionary[Backend, tuple[str, ...]] = WeakKeyDictionary()
        self._at_start: dict[str, str | None] = {}
        for source in filter(os.path.isfile, sources):
            for path in _with_imports(source):
                self._at_start[os.path.abspath(path)] = digest(path)

    def of(self, limit_state: Backend) -> tuple[str, ...]:
        """Returns a line for the expression or the name, and one for each file."""
        if limit_state not in self._described:
            definitions = limit_state.definitions
            of_definitions = [f"distributions: {line}" for line in self._lines(definitions)] if definitions else []
            self._described[limit_state] = (*self._lines(limit_state), *of_definitions)
        return self._described[limit_state]

    def of_system(self, modes: Sequence[Backend]) -> tuple[str, ...]:
        return tuple(f"mode {number}: {line}" for number, mode in enumerate(modes, 1) for line in self.of(mode))

    def sources_of(self, limit_state: Backend) -> tuple[tuple[str, str], ...]:
        """Returns the name and the text of each short file. One that has changed since it was hashed is left out."""
        parts = [limit_state, *getattr(limit_state, "modes", ()), *filter(None, [limit_state.definitions])]
        sources = {}
        for path in (path for part in parts for path in _files_of(part)):
            with suppress(InputError, OSError):
                is_short = os.path.getsize(path) <= _LONGEST_SHOWN
                if is_short and self._at_start.get(os.path.abspath(path), digest(path)) == digest(path):
                    sources[os.path.basename(path)] = "\n".join(read_all(path))
        return tuple(sources.items())

    def _lines(self, limit_state: Backend) -> tuple[str, ...]:
        if isinstance(limit_state, Expression):
            return (limit_state._text,)
        if isinstance(limit_state, Callables):
            return ("a Python function that was given in code",)
        if BUILT_IN.get(limit_state.name) is limit_state:
            return (f"{limit_state.name} (built in)",)
        paths = _files_of(limit_state)
        lines = [self._file_line(path) for path in paths]
        if limit_state.name not in map(os.path.basename, paths):
            lines.insert(0, limit_state.name)
        return tuple(lines)

    def _file_line(self, path: str) -> str:
        now = digest(path)
        at_start = self._at_start.get(os.path.abspath(path), now)
        name = os.path.basename(path)
        if at_start is None:
            return f"{name} (it could not be read for its SHA-256)"
        if at_start != now:
            return f"{name} (SHA-256 {at_start} when the run began, but it was changed during the run)"
        return f"{name} (SHA-256 {at_start})"


def _files_of(limit_state: Backend) -> list[str]:
    if limit_state.is_python and hasattr(limit_state, "_path"):
        return _with_imports(limit_state._path)
    return list(getattr(limit_state, "files", ()))


def _with_imports(path: str) -> list[str]:
    """Returns the file, followed by the modules beside it that it imports if it is Python."""
    if not path.lower().endswith(".py"):
        return [path]
    folder, name = os.path.split(os.path.abspath(path))
    imported = [part for part in neighbours.pack(os.path.abspath(path)) if part != name]
    return [os.path.join(folder, part) for part in (name, *imported)]
