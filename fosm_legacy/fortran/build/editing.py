"""Changes parts of the user's statements before they are compiled. Each keeps the line number that it came from."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from ..source.statements import Statement, end_of_bracket, in_fixed_form, respelt
from ..source.units import Unit, invokes
from .selection import Selection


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


_USE_OF_SECOND = re.compile(r"(?:^|[;)])CALL(SECOND)\(|(?<![A-Z0-9_$%])(SECOND)\(")
_DECLARED = re.compile(r"EXTERNAL(?:::)?(?:.*,)?(SECOND)(?:,|$)")


def with_clock(selection: Selection) -> Selection:
    """gfortran's own SECOND takes only a 4-byte real, and as a function it takes no argument."""
    if any(head.name == "SECOND" for unit in selection.units for head in (*unit.heads, *unit.inner)):
        return selection
    return with_units_changed(selection, _with_intrinsic_clock)


def _with_intrinsic_clock(unit: Unit) -> Unit:
    if "SECOND" in unit.heads[0].dummies or not invokes(unit, "SECOND"):
        return unit
    return unit._replace(statements=tuple(edited(old, list(_clock_edits(old))) for old in unit.statements))


def _clock_edits(statement: Statement) -> Iterator[Edit]:
    if declared := _DECLARED.match(statement.code):
        yield Edit(*declared.span(1), "FOSMLC")  # an external name that is never called does no harm
    for found in _USE_OF_SECOND.finditer(statement.code):
        if found[1]:
            yield Edit(*found.span(1), "CPU_TIME")
        else:
            yield Edit(found.end(), end_of_bracket(statement.code, found.end() - 1) - 1, "")
