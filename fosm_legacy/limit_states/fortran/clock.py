"""Makes the old clock routine SECOND work at any word size, both as a subroutine and as a function."""

from __future__ import annotations

import re
from collections.abc import Iterator

from .editing import Edit, edited, with_units_changed
from .selection import Selection
from .statements import Statement, end_of_bracket
from .units import Unit, invokes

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
