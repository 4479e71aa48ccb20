"""Where each template goes in the folder of a run."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from ...errors import InputError, Place
from .journal_file import SUFFIX

# Every template is held in memory, and is written again for each run.
_MOST_FILES = 10_000
_MOST_BYTES = 500 * 10**6


class Layout(NamedTuple):
    """`files` holds each file's path here, and its paths in a run. `folders` are made there even if they are empty."""

    given: Sequence[str]
    files: list[tuple[str, tuple[str, ...]]]
    folders: tuple[str, ...]


def layout_of(given: Sequence[str]) -> Layout:
    """What a folder holds goes to the top of the run. A single file is put under each name that a solver may expect."""
    singles = [path for path in given if not os.path.isdir(path)]
    pairs = list(zip(singles, _names_of(singles)))
    folders = []
    for folder in filter(os.path.isdir, given):
        for path in _contents(folder):
            name = _relative(path, folder)
            if os.path.isdir(path):
                folders.append(name)
            else:
                pairs.append((path, (name,)))
    _check(pairs)
    return Layout(given, pairs, tuple(folders))


def files_among(given: Sequence[str]) -> list[str]:
    """Returns every file that the templates stand for."""
    paths = [path for each in given for path in (_contents(each) if os.path.isdir(each) else [each])]
    return [path for path in paths if not os.path.isdir(path)]


def _contents(folder: str) -> Iterator[str]:
    """Leaves out the journal, which changes with every run, and a repository's own files."""
    count = 0
    for parent, folders, files in os.walk(folder, followlinks=True):
        folders[:] = sorted(name for name in folders if name != ".git")
        names = [*folders, *sorted(name for name in files if not name.endswith((SUFFIX, f"{SUFFIX}-journal")))]
        count += len(names)
        if count > _MOST_FILES:
            raise InputError(f"this folder holds more than the limit of {_MOST_FILES:,} files", Place(folder, 0))
        yield from (os.path.join(parent, name) for name in names)


def usual_names(paths: Sequence[str]) -> list[tuple[str, ...]]:
    """Each file keeps its name. One in a folder below the first template's is also put in that subfolder."""
    top = os.path.join(os.path.dirname(os.path.abspath(paths[0])), "")
    wanted = []
    for path in map(os.path.abspath, paths):
        wanted.append(_relative(path, top) if path.startswith(top) else os.path.basename(path))
    taken = Counter([*map(os.path.basename, wanted), *(name.partition("/")[0] for name in wanted if "/" in name)])
    names: list[tuple[str, ...]] = []
    for name in wanted:
        plain = os.path.basename(name)
        names.append((name, plain) if plain != name and taken[plain] == 1 else (name,))
    return names


def _names_of(paths: Sequence[str]) -> list[tuple[str, ...]]:
    """Files in folders side by side also keep those folders. A name that two files would share goes to neither."""
    if not paths:
        return []
    names = [list(usual) for usual in usual_names(paths)]
    with suppress(ValueError):  # they are on different drives
        parents = [os.path.dirname(os.path.abspath(path)) for path in paths]
        tops = [os.path.commonpath(parents)]
        if len(set(parents)) == 1 and not _relative(parents[0], os.curdir).startswith(".."):
            tops.append(os.curdir)
        for own, path in zip(names, paths):
            own += [name for name in dict.fromkeys(_relative(path, top) for top in tops) if name not in own]
    counts = Counter(name for own in names for name in own)
    folders = {name.partition("/")[0] for name in counts if "/" in name}
    return [tuple(name for name in own if counts[name] == 1 and name not in folders) or (own[0],) for own in names]


def _relative(path: str, top: str) -> str:
    return os.path.relpath(path, top).replace(os.sep, "/")


def _check(files: Sequence[tuple[str, tuple[str, ...]]]) -> None:
    owners: dict[str, str] = {}
    size = 0
    for path, names in files:
        for name in names:
            if name in owners:
                cause = f"this and {owners[name]} would both be {name} in the folder of a run"
                raise InputError(cause, Place(path, 0), "Give each template once, and under a name of its own.")
            owners[name] = path
        with suppress(OSError):  # reading it will say what is wrong
            size += os.path.getsize(path)
        if size > _MOST_BYTES:
            cause = f"with this, the templates come to more than the limit of {_MOST_BYTES // 10**6} MB"
            raise InputError(
                cause, Place(path, 0), "Give the solver a large file that never changes by its whole path."
            )
