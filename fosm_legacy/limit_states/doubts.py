"""Says which warnings mean that g may not be the limit state that was meant, so that no audit can confirm it."""

from __future__ import annotations

from ..errors import Notice

_NOT_AS_MEANT = ("unset-value", "past-column-72", "type-mismatch")


class ProvenDoubt(Notice):
    """A warning whose code alone would let the verdict stand, but whose effect on g a trial run has shown."""


def voids_verdict(warning: Notice) -> bool:
    return warning.code in _NOT_AS_MEANT or isinstance(warning, ProvenDoubt)
