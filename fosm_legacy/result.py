"""What a legacy search found."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

from .model import Case, Notice

if TYPE_CHECKING:
    from .fosm.search import History as FosmHistory
    from .relanal.search import History as RelanalHistory

Status = Literal["converged", "not-converged", "unstable", "error"]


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
    _history: FosmHistory | RelanalHistory = field(compare=False, repr=False, kw_only=True)


def indices_differ(legacy: float, checked: float) -> bool:
    """The one threshold for two safety indices: more than 0.01 and more than 1% apart."""
    return abs(legacy - checked) > 0.01 * max(1.0, abs(checked))
