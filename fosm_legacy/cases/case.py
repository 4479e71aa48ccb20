"""What the rest of the package may ask of any program's case."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

from ..errors import Notice
from .plain import brief
from .variables import Matrix, Variable

Statement = tuple[str | float, ...]
"""A keyword and its items."""


@dataclass(frozen=True)
class Design:
    """RELANAL's design mode: solve for the mean of variable number `variable`, counted from 1."""

    variable: int
    cov: float


class Details(NamedTuple):
    """What a table says of a variable beside its distribution. A characteristic value may be given as a `fractile`."""

    unit: str = ""
    description: str = ""
    characteristic: float | None = None
    fractile: float | None = None
    is_by_cov: bool = False  # its spread was given as a c.o.v.


class Source(NamedTuple):
    """What a reader knows about a case beyond its values. `dataclasses.replace` drops it, as it would be stale."""

    path: str = "<case>"
    warnings: tuple[Notice, ...] = ()
    notes: tuple[Notice, ...] = ()
    rounding: Matrix | None = None  # half a unit in the last digit typed, for each matrix entry
    punched_ndis: tuple[int, ...] = ()  # FOSM prints a blank code as 0
    statements: tuple[Statement, ...] = ()  # RELANAL echoes these, in order
    typed_names: tuple[str, ...] = ()  # before they were put in capitals
    full_names: tuple[str, ...] = ()  # before they were cut to four letters, too
    first_gradient: tuple[float, ...] = ()  # a calling program's B
    head: tuple[str, ...] = ()  # the lines ahead of the case's `data`
    caption: str = ""  # which point of a study and which failure mode it is
    varied: tuple[tuple[str, float | str], ...] = ()  # the values that `vary` has set since it was read
    details: tuple[Details, ...] = ()  # one for each variable, if there is a table of them
    table: str = ""  # its name, if it has changed a deck
    first_added: int = 0  # the index of the first variable that it has added


BUILT_IN_CODE = Source()


class Changes(NamedTuple):
    """What a study or a table changes. A `correlation` of None stays as it is. A table may add variables."""

    variables: Sequence[Variable]
    correlation: Sequence[Sequence[float]] | None
    data: Sequence[str]
    design: Design | None
    caption: str
    warnings: tuple[Notice, ...] = ()  # about the changes themselves


class Case:
    """The base of each program's case, which is a frozen dataclass that checks itself when built."""

    variables: Sequence[Variable]
    correlation: Sequence[Sequence[float]] | None
    title: str | None = None
    design: Design | None = None
    beta: float  # the target of a `design`
    data: Sequence[str] = ()  # lines for the limit state to read
    _source: Source

    def __repr__(self) -> str:
        return brief(self, title=self.title, deck=deck_of(self), variables=len(self.variables), design=self.design)


def source_of(case: Case) -> Source:
    """Returns what the reader knew about a case. It is private to users, and the package reaches it only here."""
    return case._source


def deck_of(case: Case) -> str | None:
    """Returns the name of the file that a case was read from, or None if it was built in code."""
    path = source_of(case).path
    return None if path == BUILT_IN_CODE.path else path


def full_names(case: Case) -> tuple[str, ...]:
    """Returns the variables' names as the user typed them. An unnamed variable's is empty."""
    return source_of(case).full_names or tuple(v.name for v in case.variables)


def details_of(case: Case) -> tuple[Details, ...]:
    return source_of(case).details or (Details(),) * len(case.variables)


C = TypeVar("C", bound=Case)


def with_warnings(case: C, warnings: Sequence[Notice]) -> C:
    """Returns a case that has these warnings beside its reader's."""
    if not warnings:
        return case
    source = source_of(case)
    return with_source(case, source._replace(warnings=(*source.warnings, *warnings)))


def with_source(case: C, source: Source) -> C:
    """Returns a copy of the case that has the same values and another source."""
    changed = copy.copy(case)
    object.__setattr__(changed, "_source", source)
    return changed
