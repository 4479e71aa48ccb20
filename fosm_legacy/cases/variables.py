"""Random variables, and their joint distribution as plain data."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ..errors import InputError

Matrix = tuple[tuple[float, ...], ...]


@dataclass(frozen=True)
class Variable:
    """A random variable. Only RELANAL uses `minimum` (the lower limit) and `load`."""

    distribution: str
    mean: float
    std: float
    minimum: float = 0.0
    name: str = ""
    load: bool = False


class Joint(NamedTuple):
    """A joint distribution. With `of_normals`, the correlations are those of the underlying normal variables."""

    variables: Sequence[Variable]
    correlation: Sequence[Sequence[float]] | None
    of_normals: bool


def label(variables: Sequence[Variable], index: int) -> str:
    """Returns a variable's name for a message, such as `X(2)` or `X(2) LOAD`."""
    return f"X({index + 1}) {variables[index].name}".rstrip()


def names_of(variables: Sequence[Variable]) -> list[str]:
    """Returns the names as RELANAL's XNAME holds them, in four capitals at most. An unnamed variable is X1 or X2."""
    return [v.name.upper()[:4].rstrip() or f"X{i}" for i, v in enumerate(variables, 1)]


def indices_named(names: Sequence[str], name: str) -> list[int]:
    """Finds variables by the whole name, else by a place such as `X2`, else by four letters. Case does not count."""
    name = name.strip().upper()
    if whole := [i for i, known in enumerate(names) if known.strip().upper() == name != ""]:
        return whole
    if numbered := re.fullmatch(r"X([0-9]{1,9})|X\(([0-9]{1,9})\)", name):
        number = int(numbered[1] or numbered[2])
        return [number - 1] if 1 <= number <= len(names) else []
    return [i for i, known in enumerate(names) if known.upper()[:4].rstrip() == name[:4] != ""]


def index_named(variables: Sequence[Variable], name: str) -> int:
    """Returns the index of the one variable that a name means. A bare number counts from 1, as after 'DE'."""
    names = [v.name for v in variables]
    found = indices_named(names, name) or (indices_named(names, f"X{name}") if name.isdigit() else [])
    if len(found) == 1:
        return found[0]
    cause = f"{name[:40]!r} names several variables" if found else f"no variable is named {name[:40]!r}"
    named = ", ".join(v.name for v in variables if v.name)
    places = f"X1 to X{len(variables)}" if len(variables) > 1 else "X1"
    raise InputError(cause, mend=f"The variables are {places}" + (f", named {named}." if named else "."))
