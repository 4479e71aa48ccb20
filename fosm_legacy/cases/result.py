"""The result of a legacy search."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, TypeVar

from ..errors import Notice
from .case import Case

Status = Literal["converged", "not-converged", "unstable", "error"]

_INDEX_TOLERANCE = 0.01  # Indices are quoted to two decimals, so a smaller difference is not worth reporting.


@dataclass(frozen=True)
class Result:
    """The original program's answer. Only a converged case has `beta`, `pf` and a design point.

    `direction` is A(I) or GAMA as printed. `trace` holds each pass's β, or its mean in design mode.
    """

    case: Case
    status: Status
    beta: float | None = None
    pf: float | None = None
    design_point: tuple[float, ...] | None = None
    direction: tuple[float, ...] | None = None
    trace: tuple[float, ...] = ()
    design_mean: float | None = None
    message: str | None = None
    warnings: tuple[Notice, ...] = ()
    notes: tuple[Notice, ...] = ()
    _history: object = field(compare=False, repr=False, kw_only=True)
    _limit_state: object = field(default=None, compare=False, repr=False, kw_only=True)
    _paid: Mapping[tuple[float, ...], float] | None = field(default=None, compare=False, repr=False, kw_only=True)


Working = TypeVar("Working")


def history_of(result: Result, kind: type[Working]) -> Working:
    """Returns the search's pass-by-pass record, whose type belongs to the program that made it."""
    assert isinstance(result._history, kind)
    return result._history


def limit_state_of(result: Result) -> object:
    """Returns the limit state that the result was run with, or None if it was not kept."""
    return result._limit_state


def points_paid_by(result: Result | None) -> Mapping[tuple[float, ...], float]:
    """Returns g by point, wherever the search and its checks evaluated it. It is empty if they were not kept."""
    return (result._paid if result else None) or {}


def indices_differ(legacy: float, checked: float) -> bool:
    """Returns whether two safety indices are more than 0.01 and more than 1% apart."""
    return abs(legacy - checked) > _INDEX_TOLERANCE * max(1.0, abs(checked))
