"""Gives names to the variables of a FOSM deck, whose cards have no room for any."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ..errors import InputError, Place
from .case import C, source_of
from .variables import place_named

NAME = re.compile(r"[^\W\d]\w*")  # This is what an expression takes for a name.
LONGEST_NAME = 40  # A longer one would crowd the figures out of a table.


def named(case: C, names: Sequence[str], place: Place) -> C:
    """Returns a copy of the case whose variables have these names. `place` is the deck, for any error."""
    if not hasattr(case, "names"):
        cause = "--names is for a FOSM deck, and this file names its own variables"
        raise InputError(cause, place, "Change the names in the file, or leave --names out.")
    if len(names) != len(case.variables):
        cause = f"--names needs one name for each variable: NX is {len(case.variables)}, but it gives {len(names)}"
        raise InputError(cause, place, "Give them in the order of the variable cards, with commas between them.")
    for i in range(len(names)):
        _check_name(names, i, place)
    deck_case: Any = case
    renamed: C = replace(deck_case, names=tuple(names), _read=source_of(case))
    return renamed


def _check_name(names: Sequence[str], i: int, place: Place) -> None:
    """Refuses a name that an expression could not use, or that could be taken for another variable."""
    name = names[i]
    if not NAME.fullmatch(name) or len(name) > LONGEST_NAME:
        cause = f"--names: {name[:LONGEST_NAME]!r} cannot be the name of X({i + 1})"
        mend = f"A name has up to {LONGEST_NAME} letters, digits and underscores, and does not start with a digit."
        raise InputError(cause, place, mend)
    earlier = [other.upper() for other in names[:i]]
    if name.upper() in earlier:
        cause = f"--names: X({earlier.index(name.upper()) + 1}) and X({i + 1}) are both named {name}"
        raise InputError(cause, place, "Names must differ by more than their letter case.")
    meant = place_named(name)
    if meant is not None and meant != i and 0 <= meant < len(names):
        cause = f"--names: {name} cannot be the name of X({i + 1}), since it already stands for X({meant + 1})"
        raise InputError(cause, place, "Choose another name.")
