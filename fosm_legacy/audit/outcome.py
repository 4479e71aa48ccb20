"""What an audit found. This module loads without SciPy."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from ..errors import InputError
from ..result import Result

METHODS = ("mvfosm", "form", "lagrangian", "chen-lind", "sorm", "integral", "sampling")

PAGE_TITLE = "AUDIT BY MODERN METHODS"

Verdict = Literal["unverified", "legacy-failed", "legacy-differs", "first-order-misleading", "confirmed"]
Vector = tuple[float, ...]


@dataclass(frozen=True)
class Estimate:
    """One method's answer. Only status `ok` has `beta` and `pf`; `calls` counts evaluations of g."""

    status: Literal["ok", "not-applicable", "failed"]
    reason: str | None = None
    beta: float | None = None
    pf: float | None = None
    calls: int = 0
    # form
    design_point: Vector | None = None
    u: Vector | None = None
    alpha: Vector | None = None
    gamma: Vector | None = None
    partial_factors: tuple[float | None, ...] | None = None
    other_design_points: tuple[tuple[float, Vector], ...] | None = None
    # mvfosm
    omega: Vector | None = None
    # sorm
    curvatures: Vector | None = None
    breitung_pf: float | None = None
    # sampling
    cov: float | None = None


EXTRAS = {
    "mvfosm": ("omega",),
    "form": ("design_point", "u", "alpha", "gamma", "partial_factors", "other_design_points"),
    "sorm": ("curvatures", "breitung_pf"),
    "sampling": ("cov",),
}
"""The fields that a method fills beyond the first five."""


@dataclass(frozen=True)
class Audit:
    """The verdict on `result`, the reason for it in words, and each method's estimate by its name."""

    result: Result
    verdict: Verdict
    explanation: str
    methods: Mapping[str, Estimate]
    seed: int


class Failed(Exception):
    """A method found no answer."""


class NotApplicable(Failed):
    """A method is not meant for this case."""


def chosen_methods(names: Sequence[str] | None) -> tuple[str, ...]:
    if names is None:
        return METHODS
    wanted = [name.strip().lower() for name in (names.split(",") if isinstance(names, str) else names)]
    for name in wanted or [""]:
        if name not in METHODS:
            raise InputError(f"there is no audit method {name!r}; choose from {', '.join(METHODS)}")
    return tuple(name for name in METHODS if name in wanted)
