"""The result of a legacy search."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, TypeVar

from ..errors import Notice
from .case import Case, deck_of
from .notices import as_dicts, notes_on_the_result
from .plain import brief, plain
from .provenance import Provenance

Status = Literal["converged", "not-converged", "unstable", "error"]

RESULT_KEYS = ("status", "beta", "pf", "design_point", "direction", "trace", "design_mean", "message")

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
    _evaluated: Mapping[tuple[float, ...], float] | None = field(default=None, compare=False, repr=False, kw_only=True)
    _resolution: float = field(default=0.0, compare=False, repr=False, kw_only=True)
    _nearer_failure: tuple[float, ...] | None = field(default=None, compare=False, repr=False, kw_only=True)
    _provenance: Provenance | None = field(default=None, compare=False, repr=False, kw_only=True)

    def __repr__(self) -> str:
        codes = list(dict.fromkeys(warning.code for warning in self.warnings))
        return brief(self, status=self.status, beta=self.beta, pf=self.pf, design_mean=self.design_mean, warnings=codes)

    def to_dict(self) -> dict[str, Any]:
        """Returns the result as plain data, with the keys of `--format json`. A list of these makes a DataFrame."""
        record: dict[str, Any] = {"deck": deck_of(self.case), "title": self.case.title}
        record |= {key: getattr(self, key) for key in RESULT_KEYS}
        record["warnings"] = as_dicts(self.warnings)
        record["notes"] = as_dicts(notes_on_the_result(self.notes))
        if self._provenance:
            record |= self._provenance.to_dict()
        return plain(record)


Working = TypeVar("Working")


def history_of(result: Result, kind: type[Working]) -> Working:
    """Returns the search's pass-by-pass record, whose type belongs to the program that made it."""
    assert isinstance(result._history, kind)
    return result._history


def limit_state_of(result: Result) -> object:
    """Returns the limit state that the result was run with, or None if it was not kept."""
    return result._limit_state


def points_evaluated_by(result: Result | None) -> Mapping[tuple[float, ...], float]:
    """Returns g by point, wherever the search and its checks evaluated it. It is empty if they were not kept."""
    return (result._evaluated if result else None) or {}


def nearer_failure_of(result: Result | None) -> tuple[float, ...] | None:
    """Returns the point behind the warning `nearer-failure`."""
    return result._nearer_failure if result else None


def resolution_found(results: Iterable[Result | None]) -> float:
    """Returns the coarsest rounding of g, in standard deviations, that these searches met unannounced. It may be 0."""
    return max((result._resolution for result in results if result), default=0.0)


def provenance_of_result(result: Result) -> Provenance | None:
    """Returns what was run, if the result was made by the API's `run`."""
    return result._provenance


def indices_differ(legacy: float, checked: float) -> bool:
    """Returns whether two safety indices are more than 0.01 and more than 1% apart."""
    return abs(legacy - checked) > _INDEX_TOLERANCE * max(1.0, abs(checked))
