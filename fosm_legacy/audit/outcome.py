"""What an audit found. This module loads without NumPy."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

from ..cases.case import Case
from ..cases.marginals import spread
from ..cases.result import Result
from ..cases.variables import Joint, Matrix, Variable
from ..limit_states.base import Kept
from ..reliability.estimate import Best, Estimate, ExactDesign, Vector

Verdict = Literal["unverified", "legacy-failed", "legacy-differs", "first-order-misleading", "confirmed"]


class Scene(NamedTuple):
    """What a plot needs beyond the figures: every design point that was found, in standard normal space."""

    joint: Joint
    limit_state: Kept
    design_points: tuple[Vector, ...]
    max_calls: int | None


@dataclass(frozen=True)
class Audit:
    """The verdict on `result`, the reason for it in words, and each method's estimate by its name.

    `best` is the index to use, if anything beyond first order could be had. `design` answers a target.
    """

    result: Result
    verdict: Verdict
    explanation: str
    methods: Mapping[str, Estimate]
    seed: int
    best: Best | None = None
    design: ExactDesign | None = None
    _scene: Scene | None = field(default=None, compare=False, repr=False, kw_only=True)


@dataclass(frozen=True)
class SystemAudit:
    """Several failure modes together. `indices` and `correlation` are those of the modes' tangent planes.

    `first_order` is the index of the system of those planes. The verdict is on it, and on `bounds`.
    """

    case: Case
    cut_sets: tuple[tuple[int, ...], ...]
    verdict: Verdict
    explanation: str
    methods: Mapping[str, Estimate]
    seed: int
    best: Best | None = None
    design: ExactDesign | None = None
    indices: tuple[float | None, ...] = ()
    correlation: Matrix | None = None
    bounds: tuple[float, float] | None = None
    first_order: float | None = None
    _scene: Scene | None = field(default=None, compare=False, repr=False, kw_only=True)


def scene_of(audit: Audit | SystemAudit) -> Scene | None:
    """Returns None if there was no distribution to audit."""
    return audit._scene


def without_limit_state(audit: Audit | SystemAudit) -> Audit | SystemAudit:
    """Returns the audit as plain data, for a worker to send back."""
    if audit._scene is None:
        return audit
    return replace(audit, _scene=audit._scene._replace(limit_state=Kept(None)))


def best_importances(variables: Sequence[Variable], best: Best | None) -> list[float | None]:
    """Returns the square of each standard deviation times the best index's slope by that mean, scaled to sum to 1."""
    slopes = best.sensitivities.mean if best and best.sensitivities else [None] * len(variables)
    squares = []
    for variable, slope in zip(variables, slopes):
        if variable.std and slope is None:
            return [None] * len(variables)
        squares.append((spread(variable) * slope) ** 2 if variable.std and slope else 0.0)
    total = sum(squares)
    return [square / total if total else None for square in squares]


class Figures(NamedTuple):
    """What a study's plot shows of one point. A figure that is not known is NaN."""

    legacy: float
    best: float
    low: float
    high: float
    designed: float
    legacy_designed: float


def figures_of(audit: Audit | SystemAudit) -> Figures:
    result = audit.result if isinstance(audit, Audit) else None
    values = (
        result.beta if result else None,
        audit.best.beta if audit.best else None,
        audit.best.low if audit.best else None,
        audit.best.high if audit.best else None,
        _designed_mean(audit.design),
        result.design_mean if result else None,
    )
    return Figures(*(math.nan if value is None else value for value in values))


def _designed_mean(design: ExactDesign | None) -> float | None:
    if design is None:
        return None
    return design.mean if design.best_mean is None else design.best_mean
