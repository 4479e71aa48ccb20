"""What the rest of the package may ask of any program's case."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

from ..errors import Notice
from .variables import Matrix, Variable

Statement = tuple[str | float, ...]
"""A keyword and its items."""


@dataclass(frozen=True)
class Design:
    """RELANAL's design mode: solve for the mean of variable number `variable`, counted from 1."""

    variable: int
    cov: float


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


BUILT_IN_CODE = Source()


class Changes(NamedTuple):
    """The parts of a case that a study may change. A `correlation` of None stays as it is."""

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


def source_of(case: Case) -> Source:
    """Returns what the reader knew about a case. It is private to users, and the package reaches it only here."""
    return case._source


def full_names(case: Case) -> tuple[str, ...]:
    """Returns the variables' names as the user typed them. An unnamed variable's is empty."""
    return source_of(case).full_names or tuple(v.name for v in case.variables)


C = TypeVar("C", bound=Case)


def with_warnings(case: C, warnings: Sequence[Notice]) -> C:
    """Returns a case that has these warnings beside its reader's."""
    if not warnings:
        return case
    source, warned = source_of(case), copy.copy(case)
    object.__setattr__(warned, "_source", source._replace(warnings=(*source.warnings, *warnings)))
    return warned
