"""What an audit found. This module loads without NumPy."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

from ..cases.case import Case
from ..cases.result import Result
from ..cases.variables import Joint, Matrix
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
    """Several failure modes together. `indices` and `correlation` are the modes'; the verdict is on `bounds`."""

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
    _scene: Scene | None = field(default=None, compare=False, repr=False, kw_only=True)


def scene_of(audit: Audit | SystemAudit) -> Scene | None:
    """Returns None if there was no distribution to audit."""
    return audit._scene


def without_limit_state(audit: Audit | SystemAudit) -> Audit | SystemAudit:
    """Returns the audit as plain data, for a worker to send back."""
    if audit._scene is None:
        return audit
    return replace(audit, _scene=audit._scene._replace(limit_state=Kept(None)))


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
        audit.design.mean if audit.design else None,
        result.design_mean if result else None,
    )
    return Figures(*(math.nan if value is None else value for value in values))
