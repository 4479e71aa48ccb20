"""Lists the variables that each statement reads, sets and passes to other routines.

A statement that is not understood is taken to set every name in it, so that it cannot cause a false warning.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from ...errors import Place
from ..source.statements import NAME, end_of_bracket, end_of_condition, end_of_target, outside_brackets, split
from ..source.units import Unit, head_of
from .storage import Storage

_TOKEN = re.compile(
    rf"\.[A-Z]+\.|(?:[0-9]+\.(?![A-Z]+\.)[0-9]*|\.?[0-9]+)(?:[EDQ][+-]?[0-9]+)?(?:_\w+)?|%{NAME}|[BOZX]'|({NAME})"
)
_CALL = re.compile(rf"CALL({NAME})(?:\((.*)\))?$")
_LOOP = re.compile(rf"DO(?:[0-9]+,?)?(?:WHILE(\(.*\))$|({NAME})=(.*))")
_CONDITION = re.compile(r"(?:ELSEIF|SELECTCASE|GOTO\([0-9,]*\),?|RETURN)(.*?)(?:THEN)?$")
_VARIABLE = re.compile(rf"({NAME})(?:\((.*)\))?$")
_OUTPUT = re.compile(r"PRINT|WRITE\(|FORMAT\(|CONTINUE$")
_OPENING_WORD = re.compile(r"READ[0-9]*|ASSIGN[0-9]+TO|USE|REWIND|PRINT[0-9]*")
_KEYWORD = re.compile(r"(?:^|(?<=\)))(?:CALL|DO[0-9]*|READ|PRINT|RETURN|REWIND|BACKSPACE|ENDFILE|GOTO)")
_DOT = re.compile(
    r"(\.(?:EQ|NE|L[TE]|G[TE]|AND|X?OR|NOT|N?EQV|TRUE|FALSE)\.|(?<![\w$])[0-9]+\.(?![A-Z]+\.))|\.(?=[A-Z])"
)
_LOGICAL_OPERATOR = re.compile(r"\.(?:AND|OR)\.")
_EQUALITY = re.compile(r"\.EQ\.|\.NE\.|==|(?<!/)/=")
_EQUALITY_WITH_ZERO = re.compile(r"(?:\.EQ\.|\.NE\.|==|/=)(?:(?:0+\.?0*|\.0+)(?:[ED][+-]?0+)?|ZERO)\)*(?:THEN)?$")


class Use(NamedTuple):
    """One read or write of a variable. For a read in an assignment, `into` names the variable that is assigned."""

    name: str
    subscripts: str
    place: Place
    into: str = ""
    step: int = -1  # the statement's position in its unit; a value given by DATA comes before them all


class Argument(NamedTuple):
    """An argument of a call. `variable` is None if it is a constant or an expression."""

    routine: str
    position: int
    code: str
    step: int
    variable: Use | None


class Passing(NamedTuple):
    routine: str
    position: int
    argument: Use
    is_call: bool


class Usage:
    """What one unit does with its variables.

    `reads` and `writes` later gain what other routines do to its arguments, while `own_reads` and `own_writes` do not.
    `matched` names the variables that are compared for equality with something other than zero.
    """

    def __init__(self, unit: Unit, widened: bool) -> None:
        self.unit, self.storage = unit, Storage(unit, widened)
        self.reads: list[Use] = []
        self.writes: list[Use] = []
        self.passings: list[Passing] = []
        self.arguments: list[Argument] = []
        self.matched: set[str] = set()
        self.mentioned: set[str] = set()  # every word outside the declarations
        self._step = -1
        self._place = unit.statements[0].lines[0]
        self._not_read: Collection[str] = ()
        self._into = ""
        self._acts = 0  # counts the statements so far that do more than print
        self._namelists: dict[str, list[str]] = {}
        self._ifs: list[_OpenIf] = []
        has_records = any(code.startswith("RECORD/") for code in unit.codes)
        for self._step, statement in enumerate(unit.statements):
            self._place = statement.lines[0]
            for code in filter(None, split(statement.code, ";")):
                if has_records:  # DEC's Q.R is read as the standard Q%R
                    code = _DOT.sub(lambda found: found[1] or "%", code)
                self._take(re.sub(f"^{NAME}:(?=IF|DO|SELECT)", "", code))
        self._place = unit.statements[0].lines[0]
        self._step = -1
        for item in self.storage.given:
            self._write(item)
        self.own_reads = list(self.reads)
        self.own_writes = list(self.writes)

    def has_dummy(self, name: str) -> bool:
        return any(name in head.dummies for head in self.unit.heads)

    def _take(self, code: str) -> None:
        if end_of_target(code) is None and (head_of(code) or self.storage.declare(code)):
            return
        self.mentioned.update(re.findall(NAME, code), re.findall(NAME, _KEYWORD.sub(",", code)))
        if code.startswith("SELECTCASE(") or "GOTO(" in code:
            self.matched.update(re.findall(NAME, _KEYWORD.sub(",", code)))
        elif _EQUALITY.search(code):
            start = end_of_condition(code)
            for test in _LOGICAL_OPERATOR.split(f"{code[:start]}.OR.{code[start:]}"):
                if _EQUALITY.search(test) and not _EQUALITY_WITH_ZERO.search(test):
                    self.matched.update(re.findall(NAME, test))
        self._statement(code)

    def _statement(self, code: str) -> None:
        if start := end_of_condition(code):
            if code[start:] == "THEN":
                self._ifs.append(_OpenIf(len(self.reads), self._acts))
            elif _OUTPUT.match(code, start) and end_of_target(code[start:]) is None:
                return self._statement(code[start:])
            self._read(code[2:start])
            if code[start:] != "THEN":
                self._statement(code[start:])
        elif (equals := end_of_target(code)) is not None:
            self._acts += 1
            self._assignment(code[:equals], code[equals + 1 :])
        elif code.startswith("ENDIF") and self._ifs:
            opened = self._ifs.pop()
            if opened.acts == self._acts:  # the block only prints, so its conditions cannot affect g
                del self.reads[opened.reads :]
        elif condition := _CONDITION.match(code):
            self._acts += 0 if code.startswith("ELSEIF") else 1
            self._read(condition[1])
        elif _OUTPUT.match(code):
            self._output(code)
        elif code != "ELSE":
            self._acts += 1
            self._other(code)

    def _assignment(self, target: str, value: str) -> None:
        name, _, subscripts = target.partition("%")[0].partition("(")
        if (
            subscripts and name not in self.storage.bounds and ":" not in subscripts
        ):  # this defines a statement function
            self._not_read = split(subscripts[:-1])
        else:
            self._into = name
            self._write(target)
            self._read(subscripts)
        self._read(value)
        self._not_read, self._into = (), ""

    def _output(self, code: str) -> None:
        """Records what a WRITE can set: a character variable, its IOSTAT, and the counter of an implied DO."""
        for name in re.findall(rf"^WRITE\((?:UNIT=)?({NAME})", code):
            if self.storage.type_of(name).name == "CHARACTER":
                self._write(name)
        for names in re.findall(rf"IOSTAT=({NAME})|,({NAME})=", code):
            self._write("".join(names))

    def _other(self, code: str) -> None:
        if call := _CALL.match(code):
            self._arguments(call[1], call[2] or "", is_call=True)
        elif loop := _LOOP.match(code):
            self._read(loop[1] or loop[3])
            if loop[2]:
                self._write(loop[2])
        elif code.startswith("NAMELIST"):
            parts = code.split("/")
            self._namelists |= {group: names.split(",") for group, names in zip(parts[1::2], parts[2::2])}
        elif code.startswith("READ("):
            end = end_of_bracket(code, 4)
            for item in [*split(code[5 : end - 1])[1:], *split(code[end:])]:
                for member in self._namelists.get(item.removeprefix("NML="), [item]):
                    self._write(member)
        elif not code.startswith("GOTO"):
            self._write_all(_OPENING_WORD.sub("", code, count=1))

    def _write(self, item: str) -> None:
        variable = _VARIABLE.match(item)
        if variable and (not variable[2] or end_of_bracket(item, len(variable[1])) == len(item)):
            self.writes.append(Use(variable[1], variable[2] or "", self._place, step=self._step))
        else:
            self._write_all(item)

    def _write_all(self, code: str) -> None:
        self.writes += [Use(name, "", self._place, step=self._step) for name in _TOKEN.findall(code) if name]

    def _read(self, code: str) -> None:
        at = 0
        while token := _TOKEN.search(code, at):
            name, at = token[1], token.end()
            if not name or name in self._not_read:
                continue
            if code[at : at + 1] == "=" and code[at : at + 2] != "==":  # a keyword, or the counter of an implied DO
                self._write(name)
                continue
            end = end_of_bracket(code, at) if code[at : at + 1] == "(" else at
            inside = code[at + 1 : end - 1] if end > at else ""
            if end == at or name in self.storage.bounds or outside_brackets(inside, ":"):
                self.reads.append(Use(name, inside, self._place, self._into, self._step))
            else:
                self._arguments(name, inside, is_call=False)
                at = end

    def _arguments(self, routine: str, code: str, is_call: bool) -> None:
        for position, argument in enumerate(split(code)):
            if keyword := re.match(rf"{NAME}=(?!=)", argument):
                position, argument = -1, argument[keyword.end() :]
            variable = _VARIABLE.match(argument.partition("%")[0])
            if variable and self._is_variable(variable[1], variable[2]):
                use = Use(variable[1], variable[2] or "", self._place, self._into, self._step)
                self.passings.append(Passing(routine, position, use, is_call))
                self.arguments.append(Argument(routine, position, argument, self._step, use))
                self._read(variable[2] or "")
            else:
                self.arguments.append(Argument(routine, position, argument, self._step, None))
                self._read(argument)

    def _is_variable(self, name: str, inside: str | None) -> bool:
        """Says whether `name(inside)` is a variable or part of one, and not a function call or an expression."""
        if inside is None:
            return name not in self._not_read
        is_one_bracket = end_of_bracket(f"({inside})", 0) == len(inside) + 2
        return is_one_bracket and (name in self.storage.bounds or bool(outside_brackets(inside, ":")))


class _OpenIf(NamedTuple):
    """A block IF that has not ended yet, with the numbers of reads and of actions that came before it."""

    reads: int
    acts: int


def steps_by_line(usages: Sequence[Usage]) -> dict[tuple[str, int], list[tuple[Usage, int]]]:
    """Maps a file and a line to the statements on it. A line of an included file can be in several units."""
    steps: dict[tuple[str, int], list[tuple[Usage, int]]] = {}
    for usage in usages:
        for step, statement in enumerate(usage.unit.statements):
            for line in {(line.path, line.line) for line in statement.lines}:
                steps.setdefault(line, []).append((usage, step))
    return steps
