"""Finds the files that a limit state or a main program uses, by reading its source.

They are its INCLUDE files, the modules that it imports, and any file whose name it has in quotes. A name that the
program puts together as it runs cannot be seen here.
"""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Iterator
from contextlib import closing, suppress

from ..errors import InputError
from ..fortran_io.text import read_lines
from ..limit_states import neighbours
from .files import Identity, identity

_QUOTED = re.compile(r"""'([^']{1,255})'|"([^"]{1,255})\"""")
_INCLUDE = re.compile(r"I\s*N\s*C\s*L\s*U\s*D\s*E", re.IGNORECASE)  # blanks mean nothing in fixed form
_NAMES_A_FILE = re.compile(r"FILE\s*=|NAME\s*=|(?:open|loadtxt|genfromtxt|Path)\s*\(\s*$", re.IGNORECASE)
_LISTING_SWITCH = re.compile("/(?:NO)?LIST$", re.IGNORECASE)  # VAX FORTRAN's


def source_naming(path: str, sources: Iterable[str]) -> str | None:
    """Returns a source file that uses the file at `path`, if there is one."""
    wanted = identity(path)
    return next((source for source, used in files_used(sources) if identity(used) == wanted), None)


def files_used(sources: Iterable[str]) -> Iterator[tuple[str, str]]:
    """Yields pairs of a source file and an existing file that it uses."""
    waiting = [source for source in sources if os.path.isfile(source)]
    seen: set[Identity] = set()
    while waiting:
        source = waiting.pop()
        if identity(source) in seen:
            continue
        seen.add(identity(source))
        if source.lower().endswith(".py"):
            folder = os.path.dirname(os.path.abspath(source))
            for part in neighbours.pack(os.path.abspath(source)):
                waiting.append(os.path.join(folder, part))
                yield source, waiting[-1]
        for name, is_included in _quoted_names(source):
            for path in _files_named(name, os.path.dirname(source)):
                yield source, path
                if is_included:
                    waiting.append(path)


def _quoted_names(source: str) -> Iterator[tuple[str, bool]]:
    """Yields each text that may name a file, and whether it is included. One with no point needs a word like FILE=."""
    with suppress(InputError), closing(read_lines(source)) as lines:
        for line in lines:
            for quoted in _QUOTED.finditer(line.text):
                name, before = (quoted[1] or quoted[2]).strip(), line.text[: quoted.start()]
                is_included = _INCLUDE.search(before) is not None
                if is_included or "." in name or _NAMES_A_FILE.search(before):
                    yield _LISTING_SWITCH.sub("", name), is_included


def _files_named(name: str, folder: str) -> Iterator[str]:
    """Looks beside the source and in the working folder, in any letter case, with and without an old machine's path."""
    name = name.replace("\\", "/")
    last_part = re.split(r"[/:\]]", name)[-1]
    for start in (folder, ""):
        for path in (os.path.join(start, name), os.path.join(start, last_part)):
            yield from filter(os.path.isfile, _in_any_case(path))


def _in_any_case(path: str) -> list[str]:
    folder, name = os.path.split(path)
    if name in ("", ".", ".."):
        return [path]
    found = []
    for parent in _in_any_case(folder):
        with suppress(OSError, ValueError):
            entries = os.listdir(parent or ".")
            found += [os.path.join(parent, entry) for entry in entries if entry.casefold() == name.casefold()]
    return found
