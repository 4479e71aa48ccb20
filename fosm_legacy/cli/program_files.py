"""Finds the files that a limit state or a main program uses, and keeps the old logs that a main program writes over.

The files are its INCLUDE files, the modules that it imports, and any file whose name it has in quotes. A name that
the program puts together as it runs cannot be seen here.
"""

from __future__ import annotations

import itertools
import os
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from typing import NamedTuple

from ..disk_list import DiskList
from ..errors import InputError
from ..fortran_io.file_kinds import holds_results
from ..fortran_io.text import read_lines
from ..limit_states import neighbours
from .console import Console
from .files import Identity, identity, is_ours, keep_copy, mark_as_ours, unwritable

_QUOTED = re.compile(r"""'([^']{1,255})'|"([^"]{1,255})\"""")
_INCLUDE = re.compile(r"I\s*N\s*C\s*L\s*U\s*D\s*E", re.IGNORECASE)  # blanks mean nothing in fixed form
_NAMES_A_FILE = re.compile(r"FILE\s*=|NAME\s*=|(?:open|loadtxt|genfromtxt|Path)\s*\(\s*$", re.IGNORECASE)
_LISTING_SWITCH = re.compile("/(?:NO)?LIST$", re.IGNORECASE)  # VAX FORTRAN's


def source_naming(path: str, sources: Iterable[str]) -> str | None:
    """Returns a source file that uses the file at `path`, if there is one."""
    wanted = identity(path)
    return next((source for source, used in files_used(sources) if identity(used) == wanted), None)


def solver_naming(path: str, command: str, templates: Iterable[str]) -> str | None:
    """Returns the command or the template that names the file. Any path may lead to it, so only its name counts."""
    name = re.compile(rb"(?<![\w.-])" + re.escape(os.fsencode(os.path.basename(path))) + rb"(?![\w.-])")
    if name.search(os.fsencode(command)):
        return "the solver's command"
    for template in templates:
        with suppress(OSError), open(template, "rb") as stream:
            if name.search(stream.read()):
                return template
    return None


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


_LARGEST = 1 << 26  # bytes; no log of 1992 comes near this, and a folder may hold large files of other kinds


class _Before(NamedTuple):
    path: str
    content: bytes
    stat: os.stat_result


@contextmanager
def keeping_old_logs(sources: Sequence[str], is_spared: Callable[[str], bool], console: Console) -> Iterator[None]:
    """A main program opens its files itself, so they are read before it starts, and kept if it has changed them."""
    times = {}
    records: DiskList[_Before] = DiskList()
    for path in _within_reach(sources, is_spared):
        with suppress(OSError):
            stat = os.stat(path)
            times[path] = stat.st_mtime_ns
            if stat.st_size <= _LARGEST and holds_results(path) and not is_ours(path):
                with open(path, "rb") as stream:
                    records.append(_Before(path, stream.read(), stat))
    try:
        yield
    finally:
        still_old = {record.path for record in records if not _keep_if_lost(record, console)}
        # What the program wrote is marked, so that the next run does not keep a copy of that too.
        for path in _within_reach(sources, is_spared):
            with suppress(OSError):
                if path not in still_old and os.stat(path).st_mtime_ns != times.get(path) and holds_results(path):
                    mark_as_ours(path)


def _within_reach(sources: Sequence[str], is_spared: Callable[[str], bool]) -> list[str]:
    """Returns the files in the working folder and beside the program, and those that its source names."""
    paths = [used for _, used in files_used(sources)]
    for folder in dict.fromkeys(itertools.chain([""], map(os.path.dirname, sources))):
        with suppress(OSError):
            paths += [os.path.join(folder, name) for name in sorted(os.listdir(folder or "."))]
    files = {identity(path): path for path in paths if os.path.isfile(path) and not path.endswith(".orig")}
    return [path for path in files.values() if not is_spared(path)]


def _keep_if_lost(before: _Before, console: Console) -> bool:
    """Returns False if the file still starts with what it held, since the program left it alone or added to it."""
    with suppress(OSError), open(before.path, "rb") as stream:
        if stream.read(len(before.content)) == before.content:
            return False
    try:
        kept = keep_copy(before.path, before.content, before.stat)
        console.say(f"the program has changed {before.path}; what was there is in {kept}")
    except OSError as error:
        console.say(f"error: the program has changed {before.path}, and {unwritable(before.path + '.orig', error)}")
    return True
