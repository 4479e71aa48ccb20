"""The table of the kinds of limit-state file, and the choice of a limit state by its name or its path."""

from __future__ import annotations

import os
import re
from contextlib import suppress
from importlib import import_module
from typing import Any, NamedTuple

from ..errors import InputError, Place
from ..fortran_io.text import read_all
from .base import Backend
from .builtin import BUILT_IN
from .expression.backend import Expression


class Kind(NamedTuple):
    """A kind of file. Its module is slow to import, so it is named here and loaded only when it is needed."""

    suffixes: tuple[str, ...]
    module: str
    backend: str  # a `Backend` class in that module, which is made from the file's path


_FORTRAN = Kind((".f", ".for", ".f90"), "..fortran.backend", "FortranFile")
KINDS = [Kind((".py",), ".python_file", "PythonFile"), _FORTRAN]
"""The last kind also takes a file with any other suffix, since a whole FORTRAN job may be named like a deck."""

SUFFIXES = tuple(suffix for kind in KINDS for suffix in kind.suffixes)

# With these flags gfortran would make no program, or would hide the warnings that show a wrong g.
_REFUSED_FLAGS = ("-w", "-o", "-c", "-S", "-E", "-fsyntax-only")


class FortranOptions(NamedTuple):
    """`word_size` is the number of bytes in a REAL or an INTEGER. It is None if the user has not chosen one."""

    word_size: int | None = None
    flags: tuple[str, ...] = ()


DEFAULTS = FortranOptions()


def load(source: str | os.PathLike[str], *more: str | os.PathLike[str], options: FortranOptions = DEFAULTS) -> Backend:
    """Returns the built-in of that name, or else loads the file. Only FORTRAN takes `more` files or `options`.

    A built-in may be among several FORTRAN files, and is then linked with them.
    """
    paths = [os.fspath(name) for name in (source, *more)]
    backend: Backend
    if more or options != DEFAULTS:
        has_fortran = any(map(is_fortran, paths))
        for path in paths:
            if not (is_fortran(path) or (has_fortran and path.lower() in BUILT_IN)):
                raise not_fortran(Place(path, 0), has_several_files=bool(more))
        backend = _backend_class(_FORTRAN)(*paths, options=options)
    elif isinstance(source, str) and source.lower() in BUILT_IN:
        backend = BUILT_IN[source.lower()]
    else:
        backend = _backend_class(_kind_of(paths[0]))(paths[0])
    return backend


def load_mode(text: str, options: FortranOptions = DEFAULTS) -> Backend:
    """A failure mode is a file or a built-in if it names one, and otherwise an expression.

    The `options` apply only if the mode is FORTRAN, since the other modes of a system may be of other kinds.
    """
    if is_fortran_mode(text):
        return load(text, options=options)
    return Expression(text) if is_expression(text) else load(text)


def only_defines_distributions(path: str) -> bool:
    """Tells from its text, without running it, whether a file is Python that may go with an expression."""
    if not (path.lower().endswith(".py") and os.path.isfile(path)):
        return False
    with suppress(InputError):
        text = "\n".join(read_all(path))
        return "distributions" in text and not re.search(r"^\s*def\s+gx\b|^gx\s*=|import\b.*\bgx\b", text, re.MULTILINE)
    return False


def is_expression(mode: str) -> bool:
    return not (_names_a_file(mode) or mode.lower() in BUILT_IN)


def is_fortran(name: str) -> bool:
    return name.lower() not in BUILT_IN and _kind_of(name) is _FORTRAN


def is_fortran_mode(text: str) -> bool:
    return _names_a_file(text) and is_fortran(text)


def not_fortran(place: Place | None, has_several_files: bool = False) -> InputError:
    if has_several_files:
        return InputError("only a FORTRAN limit state can be given in several files, and this is not FORTRAN", place)
    return InputError("the word size and the flags for gfortran apply only to a FORTRAN limit state", place)


def _names_a_file(text: str) -> bool:
    return os.path.isfile(text) or text.lower().endswith(SUFFIXES)


def _kind_of(path: str) -> Kind:
    return next((kind for kind in KINDS if path.lower().endswith(kind.suffixes)), KINDS[-1])


def _backend_class(kind: Kind) -> Any:
    return getattr(import_module(kind.module, __package__), kind.backend)


def checked_options(word_size: int | None, fflags: str) -> FortranOptions:
    """Splits the flags as a shell would. Raises InputError if either option cannot be used."""
    if word_size not in (None, 4, 8):
        raise InputError(f"the word size must be 4 or 8, not {word_size!r}")
    if not isinstance(fflags, str):
        raise InputError(f"fflags must be one string, such as '-fdec -O2', not a {type(fflags).__name__}")
    if not fflags:
        return FortranOptions(word_size)
    import shlex

    try:
        flags = tuple(shlex.split(fflags))
    except ValueError as error:
        raise InputError(f"the flags for gfortran cannot be read: {error}") from None
    for flag in flags:
        if flag in _REFUSED_FLAGS:
            raise InputError(f"the flag {flag} cannot be used, because the program must be built and checked here")
    return FortranOptions(word_size, flags)
