"""Finds how a source uses files, and makes it open each one through `files.f90`, which keeps processes apart."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ...errors import Notice, Place
from ..program import FileUse
from ..source.statements import Statement, end_of_bracket, end_of_condition, end_of_target, split
from ..source.units import Unit, head_of, invokes
from .editing import Edit, added, edited
from .selection import Selection

_FILE_STATEMENT = re.compile(r"(READ|WRITE|OPEN|CLOSE|INQUIRE|REWIND|BACKSPACE|ENDFILE)(.*)")
_MOVES = ("REWIND", "BACKSPACE")
_COMMANDS = ("SYSTEM", "EXECUTE_COMMAND_LINE", "CHDIR", "RENAME", "UNLINK")
_DEC_KEYWORDS = {"NAME": "FILE", "TYPE": "STATUS"}


class _Action(NamedTuple):
    """A statement that uses a file. `unit` is as it was written, so it may be a number, `*` or an expression."""

    verb: str
    unit: str


def file_use(selection: Selection) -> tuple[FileUse, list[Notice]]:
    actions = {action for unit in selection.units for action in _actions(unit)}
    printing = {_Action("WRITE", unit) for unit in ("*", "0", "6", "11")} | {_Action("READ", "*")}
    uses_files = bool(actions - printing)
    command = _first_command(selection.units)
    use = FileUse(
        has_own_folder=uses_files and command is None,
        runs_commands=command is not None,
        writes_unit_10=_Action("WRITE", "10") in actions,
        unit_11_is_log=selection.has_main or not _is_unit_11_a_tape(actions, "GX" in selection.routines),
    )
    if command is None or not uses_files:
        return use, []
    message = (
        f"{command.path}:{command.line}: this routine calls on the operating system, so the program's files stay in "
        "the current folder, where it can overwrite them; do not use -j or --scheduler"
    )
    return use, [Notice("shared-files", message)]


def _actions(unit: Unit) -> Iterator[_Action]:
    for code in unit.codes:
        code = code[end_of_condition(code) :]
        found = _FILE_STATEMENT.match(code)
        if not found or end_of_target(code) is not None:
            continue
        verb, rest = found.groups()
        if rest.startswith("("):
            items = split(rest[1 : end_of_bracket(rest, 0) - 1])
            named = [item.removeprefix("UNIT=") for item in items if item.startswith("UNIT=")]
            yield _Action(verb, (named or items)[0])
        else:
            yield _Action(verb, "*" if verb == "READ" else rest)


def _is_unit_11_a_tape(actions: set[_Action], has_gx: bool) -> bool:
    """Unit 11 is RELANAL's log, unless the source reads it back. A GX may also reach it through a variable."""
    if any(_Action(verb, "11") in actions for verb in ("READ", *_MOVES)):
        return True
    moves_any_unit = any(verb in _MOVES and not unit.isdigit() for verb, unit in actions)
    return has_gx and moves_any_unit and _Action("WRITE", "11") not in actions


def _first_command(units: Sequence[Unit]) -> Place | None:
    """Returns the start of the first routine that runs another program, or that handles files in a way of its own."""
    own_names = {name for unit in units for name in unit.names}
    for unit in units:
        if any(name not in own_names and invokes(unit, name) for name in _COMMANDS):
            return unit.statements[0].lines[0]
    return None


def with_own_files(unit: Unit) -> Unit:
    """Passes each file name in the unit through the server, and gives DEC's OPEN keywords their standard names."""
    statements = [edited(statement, list(_file_edits(statement))) for statement in unit.statements]
    if statements == list(unit.statements):
        return unit
    use = added(statements[0], "USE FOSM_LEGACY_FILES, ONLY: FOSM_LEGACY_FILE, FOSM_LEGACY_NEW_FILE")
    statements.insert(1 if head_of(statements[0].code) else 0, use)
    return unit._replace(statements=tuple(statements))


def _file_edits(statement: Statement) -> Iterator[Edit]:
    code = statement.code
    for found in re.finditer(r"(?:^|[;)])(OPEN|INQUIRE)\(", code):
        end = end_of_bracket(code, found.end() - 1)
        if code[end : end + 1] not in ("", ";"):  # it is an array with that name
            continue
        is_new = re.search(r"""(?i)(?:STATUS|TYPE)=['"]NEW""", statement.text[found.end() : end])
        function = "FOSM_LEGACY_NEW_FILE" if is_new else "FOSM_LEGACY_FILE"
        start = found.end()
        for item in split(code[start : end - 1]):
            keyword, equals, _ = item.partition("=")
            stop = start + len(item)
            value = statement.text[start + len(keyword) + 1 : stop]
            standard = _DEC_KEYWORDS.get(keyword, keyword) if found[1] == "OPEN" else keyword
            if equals and standard == "FILE":
                yield Edit(start, stop, f"FILE={function}({value})")
            elif equals and standard != keyword:
                yield Edit(start, stop, f"{standard}={value}")
            start = stop + 1
