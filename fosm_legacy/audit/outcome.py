"""What an audit found. This module loads without NumPy."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from ..cases.result import Result
from ..reliability.estimate import Best, Estimate

Verdict = Literal["unverified", "legacy-failed", "legacy-differs", "first-order-misleading", "confirmed"]


@dataclass(frozen=True)
class Audit:
    """The verdict on `result`, the reason for it in words, and each method's estimate by its name.

    `best` is the index to use, if anything beyond first order could be had.
    """

    result: Result
    verdict: Verdict
    explanation: str
    methods: Mapping[str, Estimate]
    seed: int
    best: Best | None = None
