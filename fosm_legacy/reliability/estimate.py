"""What the methods find. This module loads without NumPy."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

from ..cases.plain import brief

Vector = tuple[float, ...]


@dataclass(frozen=True)
class Sensitivities:
    """∂β/∂mean and ∂β/∂std of each variable, with the other of the two held. A slope that is not known is None."""

    mean: tuple[float | None, ...]
    std: tuple[float | None, ...]


@dataclass(frozen=True)
class Estimate:
    """One method's answer. It has `beta` and `pf` only if its status is `ok`. `calls` counts evaluations of g.

    Each later field is filled only by the methods that the comment above it names.
    """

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
    # sampling, monte-carlo and subset
    cov: float | None = None
    # monte-carlo
    unseen_pf: float | None = None
    # form
    sensitivities: Sensitivities | None = None

    def __repr__(self) -> str:
        return brief(self, status=self.status, beta=self.beta, pf=self.pf, calls=self.calls, reason=self.reason)


@dataclass(frozen=True)
class Best:
    """The index to use. The true one lies from `low` to `high`, with about 95% confidence; `method` gave it.

    The interval cannot cover a failure region that no method met. `unseen_pf` is the largest Pf that one could have.
    `importance` is each variable's share of the scatter that causes failure.
    """

    beta: float
    pf: float
    low: float
    high: float
    method: str
    unseen_pf: float | None = None
    sensitivities: Sensitivities | None = None
    importance: Vector | None = None

    def __repr__(self) -> str:
        return brief(self, beta=self.beta, low=self.low, high=self.high, pf=self.pf, method=self.method)


@dataclass(frozen=True)
class ExactDesign:
    """The mean of variable number `variable` whose FORM index is `target`, and the index to use at that design.

    If there is no `mean`, `reason` says why. `best_mean` is the mean whose index to use is the target. The last four
    fields have a figure for each variable, at the FORM design point of the structure with `mean`.
    """

    variable: int
    target: float
    mean: float | None = None
    std: float | None = None
    reason: str | None = None
    best: Best | None = None
    best_mean: float | None = None
    design_point: Vector | None = None
    gamma: Vector | None = None
    characteristic: tuple[float | None, ...] | None = None
    safety_factors: tuple[float | None, ...] | None = None

    def __repr__(self) -> str:
        means = {"mean": self.mean, "best_mean": self.best_mean}
        return brief(self, variable=self.variable, target=self.target, **means, reason=self.reason)


@dataclass(frozen=True)
class Condition:
    """One of the conditions of assurance. `finding` gives the evidence or what it lacks, and `remedy` what would help.

    An index is confirmed only if each is `met`. A required index is assured if it is no more than each one's `up_to`.
    """

    name: str
    met: bool
    finding: str
    remedy: str = ""
    up_to: float = -math.inf


class Given(NamedTuple):
    """What was observed, its probability before it was, and the calls of g that it added to the audit."""

    observed: tuple[str, ...]
    probability: float | None
    calls: int


LEFT_OUT = Estimate("not-applicable", "left out, to save calls")
"""What a method gives if the plan has no step for it."""


class Failed(Exception):
    """A method found no answer."""


class NotApplicable(Failed):
    """A method is not meant for this case."""
