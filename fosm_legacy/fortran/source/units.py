"""Divides a source into program units, and finds which of them are needed and which must be declared EXTERNAL."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import NamedTuple

from ...errors import Place
from .statements import NAME, Statement, end_of_target, punch, split

TYPE = r"(?:INTEGER|REAL|DOUBLEPRECISION|DOUBLECOMPLEX|DOUBLE|COMPLEX|LOGICAL|CHARACTER|BYTE)"

_PREFIX = rf"(?:RECURSIVE|PURE|ELEMENTAL|IMPURE|{TYPE}(?:\*[0-9]+|\*?\((?:[^()]|\([^()]*\))*\))?)*"
_ROUTINE = re.compile(rf"{_PREFIX}(FUNCTION|SUBROUTINE)({NAME})(?:\*[0-9]+)?(?:\(([^()]*)\))?(?:RESULT\(({NAME})\))?")
_ENTRY = re.compile(rf"(ENTRY)({NAME})(?:\(([^()]*)\))?()$")
_OTHER_HEAD = re.compile(rf"(PROGRAM|BLOCKDATA|MODULE)({NAME})?()()$")
_END = re.compile(rf"END(?:(?:FUNCTION|SUBROUTINE|PROGRAM|BLOCKDATA|MODULE)(?:{NAME})?)?$")
_OPENING = re.compile(r"(?:IMPLICIT|USE|IMPORT)")
_DECLARATION = re.compile(rf"{TYPE}|DIMENSION|COMMON")


class Head(NamedTuple):
    """The first statement of a program unit, or an ENTRY. A main program with no name is called MAIN."""

    kind: str
    name: str
    dummies: tuple[str, ...] = ()
    result: str = ""


class Unit(NamedTuple):
    """A program unit that is not inside another. `inner` holds the heads of its own procedures and interfaces."""

    heads: tuple[Head, ...]
    inner: tuple[Head, ...]
    statements: tuple[Statement, ...]

    @property
    def kind(self) -> str:
        return self.heads[0].kind

    @property
    def names(self) -> list[str]:
        return [head.name for head in self.heads]

    @property
    def codes(self) -> Iterator[str]:
        return (code for statement in self.statements for code in split(statement.code, ";") if code)


def head_of(code: str) -> Head | None:
    found = _ROUTINE.match(code) or _ENTRY.match(code) or _OTHER_HEAD.match(code)
    if not found or end_of_target(code) is not None or (found[1] == "FUNCTION" and found[3] is None):
        return None
    name, dummies = found[2] or "", tuple(found[3].split(",")) if found[3] else ()
    return Head(found[1], name, dummies, found[4] or name)


def units_of(statements: Iterable[Statement]) -> list[Unit]:
    units: list[Unit] = []
    heads: list[Head] = []
    inner: list[Head] = []
    body: list[Statement] = []
    depth, may_nest = 0, False
    for statement in statements:
        body.append(statement)
        for code in filter(None, split(statement.code, ";")):
            head = head_of(code)
            if not depth:
                heads, inner, depth, may_nest = [head or Head("PROGRAM", "MAIN")], [], 1, False
            elif head and head.kind == "ENTRY":
                (heads if depth == 1 else inner).append(head)
            elif head and may_nest and head.kind in ("FUNCTION", "SUBROUTINE"):
                inner.append(head)
                depth += 1
            may_nest = may_nest or code == "CONTAINS" or bool(re.fullmatch(r"(?:ABSTRACT)?INTERFACE[^=]*", code))
            if _END.match(code):
                depth -= 1
        if not depth and heads:
            units.append(Unit(tuple(heads), tuple(inner), tuple(body)))
            heads, body = [], []
    if heads:
        units.append(Unit(tuple(heads), tuple(inner), tuple(body)))
    return units


def words_of(unit: Unit) -> set[str]:
    """Returns every name in a unit, and perhaps some words that are not names.

    Blanks have been removed, so a keyword such as CALL is joined to the name after it. Both forms are returned.
    """
    words = {word for code in unit.codes for word in re.findall(NAME, code)}
    return words | {re.sub("^(?:CALL|EXTERNAL|USE|PRINT[0-9]*|RETURN)", "", word) for word in words}


def modules_used(unit: Unit) -> list[str]:
    uses = [code for code in unit.codes if code.startswith("USE") and end_of_target(code) is None]
    return [re.sub("^USE(?:.*::)?", "", code).partition(",")[0] for code in uses]


def needed(units: Sequence[Unit], roots: Collection[str]) -> list[Unit]:
    """Returns the units named in `roots`, all that they call directly or indirectly, and any BLOCK DATA or module."""
    owners = {name: unit for unit in units if unit.kind != "PROGRAM" for name in unit.names}
    waiting = [unit for unit in units if unit.kind in ("BLOCKDATA", "MODULE") or set(unit.names) & set(roots)]
    kept: set[int] = set()
    while waiting:
        unit = waiting.pop()
        if id(unit) not in kept:
            kept.add(id(unit))
            waiting += [owners[name] for name in words_of(unit) & owners.keys() if invokes(unit, name)]
    return [unit for unit in units if id(unit) in kept]


def invokes(unit: Unit, name: str) -> bool:
    """Says whether the unit uses this name for an outside procedure, and not for a variable or its own procedure."""
    if name in [word for head in (*unit.heads, *unit.inner) for word in (head.name, *head.dummies)]:
        return any(head.name == name for head in unit.inner)  # it may be the interface of an outside procedure
    word = re.escape(name)
    invoked = False
    for code in unit.codes:
        if name not in code:
            continue
        if end_of_target(code) is not None:
            if code.startswith(name + "("):  # the name is an array or a statement function
                return False
        elif keyword := _DECLARATION.match(code):
            if "EXTERNAL" not in code and re.search(rf"(?:^|[,/:)0-9]){word}\(", code[keyword.end() :]):
                return False
            if "DIMENSION(" in code and re.search(rf"[:,]{word}(?:[,=]|$)", code):
                return False
        elif code.startswith("INTRINSIC") and name in code.removeprefix("INTRINSIC").lstrip(":").split(","):
            return False
        is_called = re.search(rf"(?:(?:^|\))CALL{word}(?:\(|$)|(?<![A-Z0-9_$%]){word}\()", code)
        invoked = invoked or bool(is_called) or name in _externals(code)
    return invoked


def _externals(code: str) -> list[str]:
    if end_of_target(code) is None and (code.startswith("EXTERNAL") or ",EXTERNAL" in code.partition("::")[0]):
        return (code.partition("::")[2] or code.removeprefix("EXTERNAL")).split(",")
    return []


def position_for_declarations(unit: Unit) -> int:
    """Returns the position after the unit's first statement and any USE or IMPLICIT, where a declaration can go."""
    after = 1 if head_of(split(unit.statements[0].code, ";")[0]) else 0
    for i, statement in enumerate(unit.statements):
        if statement.code == "CONTAINS" or statement.code.startswith("INTERFACE"):
            break
        if _OPENING.match(statement.code) and end_of_target(statement.code) is None:
            after = i + 1
    return after


def lines_of(unit: Unit, own_names: Collection[str]) -> list[Place]:
    """Returns the unit's lines, with an EXTERNAL statement added for each of `own_names` that it calls.

    Without that statement, gfortran would call its own intrinsic of the same name.
    """
    declared = {name for code in unit.codes for name in _externals(code)} | {head.name for head in unit.inner}
    names = [name for name in sorted(own_names) if name not in declared and invokes(unit, name)]
    after = position_for_declarations(unit)
    at = unit.statements[max(after - 1, 0)].lines[0]
    added = [line for name in names for line in punch(at, "", f"EXTERNAL {name}")]
    lines = [[*statement.lines] for statement in unit.statements]
    return [line for group in (*lines[:after], added, *lines[after:]) for line in group]
