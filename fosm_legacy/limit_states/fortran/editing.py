"""Changes parts of the user's statements before they are compiled. Each keeps the line number that it came from."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

from .selection import Selection
from .statements import Statement, in_fixed_form, respelt
from .units import Unit


class Edit(NamedTuple):
    """Replaces `text[start:stop]` of a statement."""

    start: int
    stop: int
    text: str


def edited(statement: Statement, edits: Sequence[Edit]) -> Statement:
    if not edits:
        return statement
    text = statement.text
    for edit in sorted(edits, reverse=True):
        text = text[: edit.start] + edit.text + text[edit.stop :]
    return respelt(statement, text)


def added(beside: Statement, text: str) -> Statement:
    """Returns a new statement that counts as the same line as another."""
    return respelt(beside._replace(label=""), text)


def with_units_changed(selection: Selection, change: Callable[[Unit], Unit]) -> Selection:
    """Applies a change to each unit.

    An edited statement has lost its blanks, which only fixed form allows. So if the change does anything to a
    free-form source, the whole source is put in fixed form.
    """
    if selection.source.is_free_form:
        if all(change(unit) == unit for unit in selection.units):
            return selection
        selection = selection._replace(source=selection.source._replace(is_free_form=False))
        selection = selection._replace(units=tuple(_in_fixed_form(unit) for unit in selection.units))
    return selection._replace(units=tuple(change(unit) for unit in selection.units))


def _in_fixed_form(unit: Unit) -> Unit:
    return unit._replace(statements=tuple(part for statement in unit.statements for part in in_fixed_form(statement)))
