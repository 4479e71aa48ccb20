"""Chooses the kind of limit state that a name or a path stands for."""

from __future__ import annotations

import os

from .base import Backend
from .builtin import BUILT_IN
from .expression.backend import Expression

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


def load_mode(text: str) -> Backend:
    """A failure mode is a file or a built-in if it names one, and else an expression."""
    is_named = os.path.isfile(text) or text.lower().endswith(SUFFIXES) or text.lower() in BUILT_IN
    return load(text) if is_named else Expression(text)
