"""Binds an expression of a template or of g to a case's variables, and to the names of the values that are read."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import cast

from ...cases.case import Case, full_names, source_of
from ...cases.variables import indices_named, is_another_name
from ...errors import InputError, Notice
from ..expression.backend import function_of
from ..expression.parser import Parsed, Reference

Formula = Callable[[list[float]], float]
"""Is given the variables and then the values that were read. It raises LimitStateError where it is undefined."""


def bind(text: str, case: Case, read_names: Sequence[str] = ()) -> tuple[Formula, tuple[Notice, ...]]:
    """Returns the formula and any warnings about its names. Raises InputError if a name does not exist."""
    for reference in Parsed(text).references:
        if not _is_one_of(reference, (*read_names, "pi")):
            _check_variable(reference, case, read_names)
    function, warnings = function_of(text, (*full_names(case), *read_names), source_of(case).path)
    return cast(Formula, function), warnings


def uses_any(text: str, names: Sequence[str]) -> bool:
    return any(_is_one_of(reference, names) for reference in Parsed(text).references)


def _is_one_of(reference: Reference, names: Sequence[str]) -> bool:
    return isinstance(reference.variable, str) and reference.variable.upper() in map(str.upper, names)


def _check_variable(reference: Reference, case: Case, read_names: Sequence[str]) -> None:
    """This is stricter than a plain expression. X6 must not reach the first value read, nor LOAD2 pass for LOAD1."""
    names = full_names(case)
    wanted = reference.variable
    if isinstance(wanted, int):
        exists = 0 <= wanted < len(names)
    else:
        exists = any(not is_another_name(names[i], wanted) for i in indices_named(names, wanted))
    if exists:
        return
    place = reference.place
    known = ", ".join(name or f"X{i}" for i, name in enumerate(names, 1))
    mend = f"The variables of {source_of(case).path} are {known}."
    if read_names:
        mend += f" The values that are read are {', '.join(read_names)}."
    raise InputError(f"nothing is named {place.text[place.start : place.stop]}", place, mend)
