"""Lets a limit-state file import the files beside it, both here and on a worker that cannot see them.

The folder is not put on `sys.path`. If it were, the limit state `random.py` of a deck `random.dat` would replace the
standard library's module, and one folder's `helpers.py` would be used for the next folder's decks.
"""

from __future__ import annotations

import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from importlib.machinery import ModuleSpec, PathFinder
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
    """Returns the contents of the file and of the neighbours that it imports, by their paths within its folder."""
    from modulefinder import ModuleFinder

    folder = os.path.dirname(path)
    finder = ModuleFinder([folder], excludes=list(_NEVER_REPLACED))
    with suppress(Exception):  # A neighbour that cannot be parsed shows its error when it is imported.
        finder.run_script(path)
    paths = {path, *(vars(module)["__file__"] for module in finder.modules.values())} - {None}
    return {os.path.relpath(found, folder): _content(found) or b"" for found in sorted(paths)}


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
