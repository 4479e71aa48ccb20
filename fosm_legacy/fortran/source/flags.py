"""Sorts the user's flags into those that say how to read the source and those that go on to gfortran.

The source is read and rewritten here before gfortran sees it, so a flag about its form has to be obeyed here.
"""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from ...errors import InputError
from ...fortran_io.text import MAX_LINE
from .statements import LAST_COLUMN

_LINE_LENGTH = re.compile(r"-ffixed-line-length-(none|[0-9]{1,4})")
# The checks read gfortran's warnings, so nothing may silence or reshape them, or pass other flags on unseen.
_OF_MESSAGES = re.compile(r"-W|-f(?:no-)?(?:diagnostics|show-column|message-length|max-errors|frontend-optimize)")
_INDIRECT = re.compile(r"--(?!param)|-X|-B|-specs|-wrapper|-fplugin")
_FORMS = {"-ffree-form": True, "-ffixed-form": False}


@dataclass
class Flags:
    """`is_free_form` is None if each file's suffix decides. `for_preprocessor` is empty unless a flag calls for it."""

    is_free_form: bool | None = None
    last_column: int = LAST_COLUMN
    debug_lines_are_code: bool = False
    include_folders: list[str] = field(default_factory=list)
    for_preprocessor: list[str] = field(default_factory=list)
    for_compiler: list[str] = field(default_factory=list)
    for_linker: list[str] = field(default_factory=list)
    ignored: list[str] = field(default_factory=list)


def sorted_flags(given: Sequence[str]) -> Flags:
    """Paths are made absolute, because gfortran runs in a temporary folder."""
    flags = Flags()
    for flag in _with_values_attached(given):
        if length := _LINE_LENGTH.fullmatch(flag):
            flags.last_column = _last_column(length[1])
        elif flag in _FORMS:
            flags.is_free_form = _FORMS[flag]
        elif flag == "-fd-lines-as-code":
            flags.debug_lines_are_code = True
        elif flag.startswith("-I"):
            flags.include_folders.append(os.path.abspath(flag[2:]))
        elif flag == "-cpp" or flag.startswith(("-D", "-U")):
            flags.for_preprocessor.append(flag)
        elif flag.startswith("-L"):
            flags.for_linker.append("-L" + os.path.abspath(flag[2:]))
        elif flag.startswith(("-l", "-Wl,")):
            flags.for_linker.append(flag)
        elif _OF_MESSAGES.match(flag):
            flags.ignored.append(flag)
        elif _INDIRECT.match(flag):
            raise InputError(f"the flag {flag} cannot be used, because the program must be built and checked here")
        elif flag.startswith("-"):
            flags.for_compiler.append(flag)
        else:
            mend = "Give each source file with -l. Link a library with the flags -LFOLDER -lNAME."
            raise InputError(f"{flag!r} is not a flag for gfortran", mend=mend)
    return flags


def _with_values_attached(given: Sequence[str]) -> Iterator[str]:
    """Joins a flag such as `-I` to the word after it."""
    words = iter(given)
    for word in words:
        if word in ("-I", "-D", "-U", "-L", "-l"):
            word += next(words, "")
        yield word


def _last_column(length: str) -> int:
    if length in ("none", "0"):
        return MAX_LINE
    if int(length) < LAST_COLUMN:
        raise InputError(f"a fixed-form line cannot be shorter than {LAST_COLUMN} columns")
    return int(length)
