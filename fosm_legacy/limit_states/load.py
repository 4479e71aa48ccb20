"""The table of the kinds of limit-state file, and the choice of a limit state by its name or its path."""

from __future__ import annotations

import os
from importlib import import_module
from typing import NamedTuple

from .base import Backend
from .builtin import BUILT_IN
from .expression.backend import Expression


class Kind(NamedTuple):
    """A kind of file. Its module is slow to import, so it is named here and loaded only when it is needed."""

    suffixes: tuple[str, ...]
    module: str
    backend: str  # a `Backend` class in that module, which is made from the file's path


KINDS = [Kind((".py",), ".python_file", "PythonFile"), Kind((".f", ".for", ".f90"), ".fortran.backend", "FortranFile")]
"""The last kind also takes a file with any other suffix, since a whole FORTRAN job may be named like a deck."""

SUFFIXES = tuple(suffix for kind in KINDS for suffix in kind.suffixes)


def load(source: str | os.PathLike[str]) -> Backend:
    """Returns the built-in of that name, or else loads the file."""
    if isinstance(source, str) and source.lower() in BUILT_IN:
        return BUILT_IN[source.lower()]
    path = os.fspath(source)
    kind = next((kind for kind in KINDS if path.lower().endswith(kind.suffixes)), KINDS[-1])
    backend: Backend = getattr(import_module(kind.module, __package__), kind.backend)(path)
    return backend


def load_mode(text: str) -> Backend:
    """A failure mode is a file or a built-in if it names one, and otherwise an expression."""
    if os.path.isfile(text) or text.lower().endswith(SUFFIXES) or text.lower() in BUILT_IN:
        return load(text)
    return Expression(text)
