"""Chooses the kind of limit state that a name or a path stands for."""

from __future__ import annotations

import os

from .base import LimitState
from .builtin import BUILT_IN
from .python_file import PythonFile

SUFFIXES = (".py", ".f", ".for", ".f90")


def load_limit_state(source: str | os.PathLike[str]) -> LimitState:
    """`"linfail"`, `"ylinen"`, a Python file (`.py`) or a FORTRAN file. A file is a program, and is run."""
    if isinstance(source, str) and source.lower() in BUILT_IN:
        return BUILT_IN[source.lower()]
    path = os.fspath(source)
    if path.lower().endswith(".py"):
        return PythonFile(path)
    from .fortran import FortranFile  # with subprocess and tempfile, slow to load

    return FortranFile(path)
