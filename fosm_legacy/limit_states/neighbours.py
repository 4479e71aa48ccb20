"""Lets a limit-state file import the files beside it, both here and on a worker that cannot see them.

The folder is not put on `sys.path`. If it were, the limit state `random.py` of a deck `random.dat` would replace the
standard library's module, and one folder's `helpers.py` would be used for the next folder's decks.
"""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import suppress
from importlib.machinery import ModuleSpec, PathFinder, all_suffixes
from types import ModuleType

from .files import scratch_folder

_LIBRARIES = {"numpy", "scipy", "fortranformat", "threadpoolctl", "tqdm", "matplotlib", "distributed"}
_NEVER_REPLACED = sys.stdlib_module_names | _LIBRARIES


class _Finder:
    """An import hook that looks in one folder, and remembers which modules it found there."""

    def __init__(self) -> None:
        self.folder = ""
        self.served: set[str] = set()

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        if path is not None or name in _NEVER_REPLACED:
            return None
        spec = PathFinder.find_spec(name, [self.folder])
        if spec is None:
            return None
        if spec.origin is None and PathFinder.find_spec(name):
            return None  # A folder with no __init__.py must not hide an installed package of the same name.
        self.served.add(name)
        return spec


_FINDER = _Finder()


def serve(folder: str) -> None:
    """Makes the modules in `folder` importable, and unloads those of the previous folder."""
    if folder == _FINDER.folder:
        return
    if _FINDER.served:
        for name in [name for name in sys.modules if name.partition(".")[0] in _FINDER.served]:
            del sys.modules[name]
    _FINDER.folder, _FINDER.served = folder, set()
    if _FINDER not in sys.meta_path:
        sys.meta_path.insert(0, _FINDER)


def pack(path: str) -> dict[str, bytes]:
    """Returns the contents of the file and of the neighbours that it imports, by their paths within its folder.

    The standard library's `modulefinder` is not used, since it stops at the first folder that has no `__init__.py`.
    """
    folder = os.path.dirname(path)
    contents: dict[str, bytes] = {}
    waiting = [os.path.basename(path)]
    while waiting:
        name = waiting.pop()
        if name not in contents:
            contents[name] = _content(os.path.join(folder, name)) or b""
            for module in _imported_by(name, contents[name]):
                waiting += _files_of(module, folder)
    return dict(sorted(contents.items()))


def _imported_by(name: str, source: bytes) -> Iterator[list[str]]:
    """Yields the parts of each name that may be a module. A file that cannot be parsed shows that when it is run."""
    import ast

    package = name.split(os.sep)[:-1]
    with suppress(SyntaxError, ValueError, RecursionError):
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Import):
                yield from (alias.name.split(".") for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                base = package[: len(package) + 1 - node.level] if node.level else []
                base += node.module.split(".") if node.module else []
                yield from ([*base, alias.name] for alias in node.names)


def _files_of(module: Sequence[str], folder: str) -> Iterator[str]:
    """Yields the files of the module, and of each package that it is in."""
    if module[0] in _NEVER_REPLACED:
        return
    for depth in range(1, len(module) + 1):
        stem = os.path.join(*module[:depth])
        names = [os.path.join(stem, "__init__.py"), *(stem + suffix for suffix in all_suffixes())]
        yield from (name for name in names if os.path.isfile(os.path.join(folder, name)))


def unpack(path: str, files: dict[str, bytes]) -> str:
    """Returns the path from which a worker should load the limit state.

    That is `path` itself if this machine has the same files there, so that data files beside them can be found.
    Otherwise the files are copied to a scratch folder.
    """
    folder, name = os.path.split(path)
    if all(_content(os.path.join(folder, part)) == content for part, content in files.items()):
        return path
    folder = scratch_folder()
    for part, content in files.items():
        os.makedirs(os.path.dirname(os.path.join(folder, part)), exist_ok=True)
        with open(os.path.join(folder, part), "wb") as stream:
            stream.write(content)
    return os.path.join(folder, name)


def _content(path: str) -> bytes | None:
    with suppress(OSError), open(path, "rb") as stream:
        return stream.read()
    return None
