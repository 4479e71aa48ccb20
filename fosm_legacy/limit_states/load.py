"""Chooses the kind of limit state that a name or a path stands for."""

from __future__ import annotations

import os

from .base import Backend
from .builtin import BUILT_IN

SUFFIXES = (".py", ".f", ".for", ".f90")


def load(source: str | os.PathLike[str]) -> Backend:
    """Each kind of file is slow to import, so only the one that is needed is."""
    if isinstance(source, str) and source.lower() in BUILT_IN:
        return BUILT_IN[source.lower()]
    path = os.fspath(source)
    if path.lower().endswith(".py"):
        from .python_file import PythonFile

        return PythonFile(path)
    from .fortran.backend import FortranFile

    return FortranFile(path)
