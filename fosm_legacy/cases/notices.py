"""The note on a very large index, and the choice and wording of the notices that go into a record."""

from __future__ import annotations

from collections.abc import Iterable

from ..errors import Notice

_FARTHEST_SUPPORTED = 8  # Here Pf is 6e-16, which is far beyond any test series or record of loads.
# The other notes tell how a file was read.
_NOTES_ON_THE_RESULT = ("far-tail", "unused-variable", "added-distribution", "changed-by-table")


def far_tail(beta: float | None) -> list[Notice]:
    """Returns the note for an index that is too large to be believed, or else an empty list."""
    if beta is None or beta <= _FARTHEST_SUPPORTED:
        return []
    message = (
        f"the index {beta:.2f} is above {_FARTHEST_SUPPORTED}, and no data supports such a tail; check the units "
        "and the spreads, for such slips as a variance typed as a standard deviation"
    )
    return [Notice("far-tail", message)]


def notes_on_the_result(notes: Iterable[Notice]) -> list[Notice]:
    """Returns the notes that a checker should see."""
    return [note for note in notes if note.code in _NOTES_ON_THE_RESULT]


def as_dicts(notices: Iterable[Notice]) -> list[dict[str, str]]:
    return [{"code": notice.code, "message": notice.message} for notice in notices]


class Doubt(Notice):
    """A warning that withholds assurance, though others with its code do not."""
