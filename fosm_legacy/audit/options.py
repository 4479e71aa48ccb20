"""What an audit is asked to do. Every run loads this module, so it is kept light."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from ..reliability.catalogue import chosen_methods

FARTHEST_TARGET = 30  # well inside the index of 37.5, beyond which Pf is too small for a float


class Target(NamedTuple):
    """The index that the mean of a variable is to give. The variable is named as the user typed it."""

    beta: float
    variable: str


class AuditOptions(NamedTuple):
    methods: tuple[str, ...] = chosen_methods(None)
    seed: int = 0
    max_calls: int | None = None
    target: Target | None = None


Progress = Callable[[str, int], None]
"""This is called very often, with the method at work and the evaluations so far."""
