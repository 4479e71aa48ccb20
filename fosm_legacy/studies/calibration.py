"""What a calibration has found. This module loads without NumPy."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from ..cases.notices import as_dicts
from ..cases.plain import brief
from ..errors import Notice


class SituationIndex(NamedTuple):
    """A situation's FORM index, with the factors as they were and as they are. `values` are those that it sets."""

    label: str
    weight: float
    values: dict[str, float | str]
    before: float
    after: float


class Indices(NamedTuple):
    """The weighted mean index, its range, and the root of the weighted mean square of its miss of the target."""

    mean: float
    lowest: float
    highest: float
    rms_miss: float


@dataclass(frozen=True, repr=False)
class Calibration:
    """The `factors` whose FORM indices are nearest to the target, by weighted least squares over the situations."""

    target: float
    factors: dict[str, float]
    starting_factors: dict[str, float]
    situations: tuple[SituationIndex, ...]
    warnings: tuple[Notice, ...] = ()

    @property
    def before(self) -> Indices:
        return self._summary([situation.before for situation in self.situations])

    @property
    def after(self) -> Indices:
        return self._summary([situation.after for situation in self.situations])

    def _summary(self, indices: Sequence[float]) -> Indices:
        total = sum(situation.weight for situation in self.situations)
        shares = [situation.weight / total for situation in self.situations]
        mean = sum(share * index for share, index in zip(shares, indices))
        square = sum(share * (index - self.target) ** 2 for share, index in zip(shares, indices))
        return Indices(mean, min(indices), max(indices), math.sqrt(square))

    def __repr__(self) -> str:
        return brief(self, target=self.target, **self.factors, situations=len(self.situations))

    def to_dict(self) -> dict[str, Any]:
        """Returns the calibration as plain data, as `--format json` has it."""
        return {
            "target": self.target,
            "method": "form",
            "factors": self.factors,
            "starting_factors": self.starting_factors,
            "before": self.before._asdict(),
            "after": self.after._asdict(),
            "warnings": as_dicts(self.warnings),
            "situations": [situation._asdict() for situation in self.situations],
        }
