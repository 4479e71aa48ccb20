"""The user's choices for building FORTRAN: the word size, and more flags for gfortran."""

from __future__ import annotations

from typing import NamedTuple

from ...errors import InputError

# With these flags gfortran would make no program, or would hide the warnings that show a wrong g.
_REFUSED_FLAGS = ("-w", "-o", "-c", "-S", "-E", "-fsyntax-only")


class FortranOptions(NamedTuple):
    """`word_size` is the number of bytes in a REAL or an INTEGER. It is None if the user has not chosen one."""

    word_size: int | None = None
    flags: tuple[str, ...] = ()


DEFAULTS = FortranOptions()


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
