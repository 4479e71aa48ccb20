"""Random variables, and their joint distribution as plain data."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real
from typing import NamedTuple

from ..errors import InputError, Notice

Matrix = tuple[tuple[float, ...], ...]


@dataclass(frozen=True, init=False)
class Variable:
    """A random variable. Only RELANAL uses `minimum` (the lower limit) and `load`.

    Give its spread either as the standard deviation `std` or as the coefficient of variation `cov`.
    """

    distribution: str
    mean: float
    std: float
    minimum: float = 0.0
    name: str = ""
    load: bool = False

    def __init__(
        self,
        distribution: str,
        mean: float,
        std: float | None = None,
        minimum: float = 0.0,
        name: str = "",
        load: bool = False,
        *,
        cov: float | None = None,
    ) -> None:
        if (std is None) == (cov is None):
            raise InputError(f"{name or 'a variable'} needs either std or cov, and not both")
        if cov is not None:
            std = _std_from(cov, mean, name or "a variable")
        # The class is frozen, so its fields cannot be assigned in the usual way.
        vars(self).update(distribution=distribution, mean=mean, std=std, minimum=minimum, name=name, load=load)


def _std_from(cov: float, mean: float, name: str) -> float:
    if not (isinstance(cov, (float, Real)) and math.isfinite(cov) and cov >= 0):
        raise InputError(f"the cov of {name} must be a finite number that is not negative, not {cov!r}")
    if not isinstance(mean, (float, Real)):
        raise InputError(f"the mean of {name} must be a number, not {mean!r}")
    if cov and not mean:
        raise InputError(f"{name} with a mean of 0 has no cov", mend="Give its std.")
    return cov * abs(mean)


class Joint(NamedTuple):
    """A joint distribution. With `of_normals`, the correlations are those of the underlying normal variables."""

    variables: Sequence[Variable]
    correlation: Sequence[Sequence[float]] | None
    of_normals: bool

    @property
    def random_count(self) -> int:
        """The number of variables that are not constants."""
        return sum(bool(variable.std) for variable in self.variables)


def label(variables: Sequence[Variable], index: int) -> str:
    """Returns a variable's name for a message, such as `X(2)` or `X(2) LOAD`."""
    return f"X({index + 1}) {variables[index].name}".rstrip()


def names_of(variables: Sequence[Variable]) -> list[str]:
    """Returns the names as RELANAL's XNAME holds them, in four capitals at most. An unnamed variable is X1 or X2."""
    return [v.name.upper()[:4].rstrip() or f"X{i}" for i, v in enumerate(variables, 1)]


class WholeNames(tuple[str, ...]):
    """The names of a table's variables. RELANAL's rule that only four letters count does not apply to them."""


def indices_named(names: Sequence[str], name: str) -> list[int]:
    """Finds the variables that a name could mean, by the first of these rules that finds any.

    They are: the very name; the name in other letter case; a place, such as `X2`; and the first four letters.
    """
    name = name.strip()
    if not name:
        return []
    exact = [i for i, known in enumerate(names) if known.strip() == name]
    in_any_case = [i for i, known in enumerate(names) if known.strip().upper() == name.upper()]
    if in_any_case:
        return exact or in_any_case
    place = place_named(name)
    if place is not None:
        return [place] if 0 <= place < len(names) else []
    if isinstance(names, WholeNames):
        return []
    return [i for i, known in enumerate(names) if known.upper()[:4].rstrip() == name.upper()[:4]]


def place_named(name: str) -> int | None:
    """Returns the index, from 0, that `X2` or `X(2)` stands for."""
    numbered = re.fullmatch(r"X([0-9]{1,9})|X\(([0-9]{1,9})\)", name.strip().upper())
    return int(numbered[1] or numbered[2]) - 1 if numbered else None


def is_another_name(known: str, name: str) -> bool:
    """Tells whether two names share only their first four letters, as LOAD1 and LOAD2 do.

    One may be short for the other, as RESI is for RESISTANCE. But LOAD2 is not the long form of LOAD.
    """
    known, name = known.strip().upper(), name.strip().upper()
    if place_named(name) is not None or known.startswith(name):
        return False
    return not name.startswith(known) or name.removeprefix(known).isdigit()


def ambiguity(names: Sequence[str], name: str, index: int) -> Notice | None:
    """Returns a warning if the name, which was taken for this variable, could have meant something else."""
    place = place_named(name)
    if isinstance(names, WholeNames):
        return None
    if place is not None and place != index and 0 <= place < len(names):
        other = f"and not for X({place + 1}); write X({index + 1}) or X({place + 1}) to be sure"
    elif is_another_name(names[index], name):
        other = "since names count by their first four letters"
    else:
        return None
    return Notice("ambiguous-name", f"{name} is taken for X({index + 1}), which is named {names[index]}, {other}")


def index_named(variables: Sequence[Variable], name: str, full_names: Sequence[str] = ()) -> int:
    """Returns the index of the one variable that a name means. A bare number counts from 1, as after 'DE'.

    `full_names` are the names as a file has them, before they were cut to four letters.
    """
    names = full_names or [v.name for v in variables]
    found = indices_named(names, name)
    if name.isdigit() and not found:
        found = indices_named([""] * len(names), f"X{name}")
    else:
        found = [i for i in found if not is_another_name(names[i], name)]
    if len(found) == 1:
        return found[0]
    cause = f"{name[:40]!r} names several variables" if found else f"no variable is named {name[:40]!r}"
    named = ", ".join(filter(None, names))
    places = f"X1 to X{len(variables)}" if len(variables) > 1 else "X1"
    raise InputError(cause, mend=f"The variables are {places}" + (f", named {named}." if named else "."))
