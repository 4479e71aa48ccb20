"""What an audit is asked to do. Every run loads this module, so it is kept light."""

from __future__ import annotations

from typing import NamedTuple

from ..reliability.catalogue import METHODS


class AuditOptions(NamedTuple):
    methods: tuple[str, ...] = tuple(METHODS)
    seed: int = 0
