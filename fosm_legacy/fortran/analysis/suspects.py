"""Chooses the doubts that a trial run can settle, and changes the source for that trial.

A value that is never set does no harm if g never uses it, and neither does a subscript out of range in a statement that
is never reached. In the trial, `poison.f90` fills each such value with a huge number, and stops at each such subscript.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ...errors import Notice
from ..build.compiler import Message
from ..build.diagnostics import compiler_warnings
from ..build.editing import Edit, added, edited, with_units_changed
from ..build.selection import Selection
from ..source.statements import Statement
from ..source.units import Unit, modules_used, position_for_declarations
from .unset import Unset
from .usage import Usage, Use, steps_by_line

_SIZES = {"REAL": (4, 8), "INTEGER": (2, 4, 8)}  # the types that poison.f90 can fill
# With these, a variable may not keep its poison, or its name may mean something else in a part of the unit.
_UNSUITABLE = re.compile(r"(?:\w+:)?(?:BLOCK$|ASSOCIATE\()|AUTOMATIC|.*RECURSIVE|RECORD/|TYPE\(|POINTER|.*,POINTER")


class Suspect(NamedTuple):
    """A doubt about one use of a variable. `notice` is the warning that is given if the trial confirms it.

    If `fill` is empty, the use is out of range and the trial stops there. Otherwise it holds the arguments with which
    `poison.f90` fills the variable.
    """

    notice: Notice
    unit: Unit
    use: Use
    fill: str = ""


def unset_suspect(unset: Unset) -> Suspect | None:
    """Returns None if poison could fail to show that g depends on this value, which must then always be warned of."""
    usage, use = unset.usage, unset.use
    if use is None or not _is_suitable(usage.unit):
        return None
    storage = usage.storage
    if use in usage.own_reads and storage.is_out_of_bounds(use.name, use.subscripts):
        return Suspect(unset.notice, usage.unit, use)
    part = storage.type_of(use.name).part
    count = storage.element_count(use.name)
    if count is None or part.size not in _SIZES.get(part.name, ()):
        return None
    if use.name in usage.matched:
        return None  # a switch that is tested against 2 does the same with poison as with 0
    target = use.name
    index = storage.index(use.name, use.subscripts)
    is_set_in_part = storage.block_of(use.name) is not None or any(other.name == use.name for other in usage.writes)
    if index is not None and is_set_in_part:
        if not 0 <= index < count:
            return None
        target = f"{use.name}({use.subscripts})"
        count = 1
    if storage.type_of(use.name).name == "COMPLEX":
        count *= 2
    return Suspect(unset.notice, usage.unit, use, f"LOC({target}),{count}D0,{part.size}D0,{int(part.name == 'REAL')}D0")


def subscript_suspects(messages: Sequence[Message], usages: Sequence[Usage]) -> Iterator[Suspect]:
    """Yields the constant subscripts that gfortran finds out of range."""
    about_subscripts = [message for message in messages if "is out of bounds" in message.text]
    steps = steps_by_line(usages) if about_subscripts else {}
    for message in about_subscripts:
        for notice in compiler_warnings([message]):
            for usage, step in steps.get(message.place[:2], ()):
                for use in (*usage.own_reads, *usage.own_writes):
                    is_outside = use.step == step and usage.storage.is_out_of_bounds(use.name, use.subscripts)
                    if is_outside and _is_suitable(usage.unit):
                        yield Suspect(notice, usage.unit, use)


def _is_suitable(unit: Unit) -> bool:
    if unit.kind not in ("FUNCTION", "SUBROUTINE") or unit.inner or modules_used(unit):
        return False
    return not any(_UNSUITABLE.match(code) for code in unit.codes)


def poisoned(selection: Selection, suspects: Sequence[Suspect]) -> tuple[Selection, list[str]]:
    """Returns the source for the trial, and the statements that put the poison in when the program starts.

    The suspects are numbered from 1. Each unit gets an ENTRY for filling them, since only it can reach its variables.
    """
    by_unit: dict[str, list[tuple[int, Suspect]]] = {}
    for number, suspect in enumerate(suspects, 1):
        by_unit.setdefault(suspect.unit.names[0], []).append((number, suspect))
    declarations = []
    calls = []
    for numbered in by_unit.values():
        entry = _entry_name(numbered)
        if numbered[0][1].unit.kind == "FUNCTION":
            declarations.append(f"REAL*8 {entry}")
            calls.append(f"IGNORED={entry}()")
        else:
            calls.append(f"CALL {entry}")
    changed = with_units_changed(selection, lambda unit: _poisoned_unit(unit, by_unit.get(unit.names[0], [])))
    return changed, declarations + calls


def _entry_name(numbered: Sequence[tuple[int, Suspect]]) -> str:
    return f"FOSML{numbered[0][0]}"


def _poisoned_unit(unit: Unit, numbered: Sequence[tuple[int, Suspect]]) -> Unit:
    if not numbered:
        return unit
    entry = _entry_name(numbered)
    statements = [edited(statement, _trips(statement, numbered)) for statement in unit.statements]
    first = statements[0]
    ending = ["RETURN", f"ENTRY {entry}()"]
    ending += [f"CALL FOSM_LEGACY_FILL({number}D0,{suspect.fill})" for number, suspect in numbered if suspect.fill]
    if unit.kind == "FUNCTION":
        ending.append(f"{entry}=0")
        statements.insert(position_for_declarations(unit), added(first, f"REAL*8 {entry}"))
    statements[-1:-1] = [added(first, text) for text in ending]
    statements.insert(1, added(first, "USE FOSM_LEGACY_POISON, ONLY: FOSM_LEGACY_FILL, FOSM_LEGACY_TRIP"))
    return unit._replace(statements=tuple(statements))


def _trips(statement: Statement, numbered: Sequence[tuple[int, Suspect]]) -> list[Edit]:
    edits = []
    for number, (_, _, use, fill) in numbered:
        if not fill:
            for found in re.finditer(r"(?<![\w$])" + re.escape(f"{use.name}({use.subscripts})"), statement.code):
                start = found.start() + len(use.name) + 1
                plus = "" if use.subscripts.startswith(("+", "-")) else "+"
                edits.append(Edit(start, start, f"FOSM_LEGACY_TRIP({number}D0){plus}"))
    return edits
