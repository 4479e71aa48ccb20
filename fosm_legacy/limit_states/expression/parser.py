"""Turns the text of an expression into a list of steps."""

from __future__ import annotations

import math
import re
from typing import NamedTuple

from ...errors import InputError, Place
from ...fortran_io import numbers
from .operations import FUNCTIONS, NEGATE, OPERATORS, Operation

MAX_LENGTH = 10_000
MAX_DEPTH = 100


_TOKEN = re.compile(r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[EeDd][+-]?[0-9]{1,40})?)|(?P<name>[^\W\d]\w*)|\*\*|\S")
_ALLOWED = (
    "An expression may use X(1) or x[0], variable names, + - * / **, pi, erfinv, normcdf, norminv, and FORTRAN's "
    "functions of real numbers, such as sqrt, exp, log, abs, min and max."
)
_STEPS = "Name each step, and end with g, as in 'A=B*H; FY*A-P'. Failure is g <= 0."
COMPARISON = re.compile(r"[<>]=?|[≤≥]|\.[GL][TE]\.", re.IGNORECASE)


class Step(NamedTuple):
    """Fills one slot from one or two earlier ones. With a single operand, `right` is −1."""

    slot: int
    operation: Operation
    left: int
    right: int
    place: Place


class Reference(NamedTuple):
    """A slot to be filled with a variable, given by its index from 0 or by its name."""

    slot: int
    variable: int | str
    place: Place
    is_characteristic: bool = False  # it stands for the variable's characteristic value


def _refuse_inequality(line: Place) -> None:
    """An inequality may state either safety or failure, so the error gives the g for each."""
    signs = list(COMPARISON.finditer(line.text))
    if not signs:
        return
    sign = signs[0]
    larger, smaller = line.text[: sign.start()].strip(), line.text[sign.end() :].strip()
    if sign[0].upper().startswith(("<", "≤", ".L")):
        larger, smaller = smaller, larger
    mend = "Write the margin itself, which is above 0 where the structure is safe. Join conditions by min or max."
    if len(signs) == 1 and larger and smaller and larger.count("(") == larger.count(")"):
        safe, failing = _difference(larger, smaller), _difference(smaller, larger)
        mend = f"If this is when the structure is safe, g is {safe}\nIf this is when it fails, g is {failing}"
    raise InputError("g is a number, not an inequality: failure is g <= 0", line.at(*sign.span()), mend)


def _difference(first: str, second: str) -> str:
    zero = r"0+\.?0*|\.0+"
    if re.fullmatch(zero, second):
        return first
    if re.search("[-+]", second):
        second = f"({second})"
    return f"-{second}" if re.fullmatch(zero, first) else f"{first} - {second}"


class Parsed:
    """Each slot holds a constant, a reference or the result of a step. `result` is g's slot."""

    def __init__(self, text: str, subject: str = "the expression") -> None:
        if len(text) > MAX_LENGTH:
            raise InputError(f"the expression is longer than the limit of {MAX_LENGTH:,} characters")
        self.constants: dict[int, float] = {}
        self._slots = 0
        self.references: list[Reference] = []
        self.steps: list[Step] = []
        self._line = Place(subject, 0, re.sub(r"\s", " ", numbers.plain_minus(text)))
        _refuse_inequality(self._line)
        self._tokens = list(_TOKEN.finditer(self._line.text))[::-1]
        self._named: dict[str, int] = {}  # the slot of each named step
        self._unused: dict[str, Place] = {}
        self.result = self._statements()
        for name, place in self._unused.items():
            mend = "Use it, in the same letter case, or take it out."
            raise InputError(f"the step {name} is never used, so it has no effect on the result", place, mend)

    def _statements(self) -> int:
        """Reads any named steps, such as `A=B*H;`, and then the result, which may be named g."""
        while True:
            name = self._name_of_step()
            slot = self._sum(0)
            if self._tokens and not self._accept(";"):
                raise self._unexpected("an operator")
            if not self._tokens and (name is None or name[0] in ("g", "G")):
                return slot
            if name is None:
                raise InputError("only the last part may be without a name", self._here(), _STEPS)
            if not self._tokens:
                raise InputError("it ends with a step, and g itself is missing", self._line.at(*name.span()), _STEPS)
            if name[0] in self._unused:
                raise InputError(f"the step {name[0]} is given again before it is used", self._line.at(*name.span()))
            self._named[name[0]] = slot
            self._unused[name[0]] = self._line.at(*name.span())

    def _name_of_step(self) -> re.Match[str] | None:
        if len(self._tokens) < 2 or self._tokens[-1].lastgroup != "name" or self._tokens[-2][0] != "=":
            return None
        name = self._tokens.pop()
        self._tokens.pop()
        return name

    def _sum(self, depth: int) -> int:
        left = self._product(depth)
        while token := self._accept("+", "-"):
            left = self._step(OPERATORS[token[0]], token, left, self._product(depth))
        return left

    def _product(self, depth: int) -> int:
        left = self._power(depth)
        while token := self._accept("*", "/"):
            left = self._step(OPERATORS[token[0]], token, left, self._power(depth))
        return left

    def _power(self, depth: int) -> int:
        if depth > MAX_DEPTH:
            raise InputError(f"it is nested deeper than the limit of {MAX_DEPTH}", self._here())
        if token := self._accept("+", "-"):
            operand = self._power(depth + 1)
            return operand if token[0] == "+" else self._step(NEGATE, token, operand)
        base = self._primary(depth)
        if token := self._accept("**"):
            return self._step(OPERATORS["**"], token, base, self._power(depth + 1))
        return base

    def _primary(self, depth: int) -> int:
        if self._accept("("):
            inner = self._sum(depth + 1)
            self._expect(")")
            return inner
        if not self._tokens or not self._tokens[-1].lastgroup:
            raise self._unexpected("a number, a variable or a function")
        token = self._tokens.pop()
        place, word = self._line.at(*token.span()), token[0].lower()
        if token.lastgroup == "number":
            if math.isinf(value := numbers.real(word)):
                raise InputError(f"{token[0]} is too large to be a finite number", place)
            self.constants[slot := self._slot()] = value
            return slot
        if word == "x" and (bracket := self._accept("(", "[")):
            return self._element(token, bracket[0])
        if word == "characteristic" and self._accept("("):
            return self._characteristic(place, depth + 1)
        if self._accept("("):
            if word not in FUNCTIONS:
                raise InputError(f"there is no function {token[0]!r}", place, _ALLOWED)
            return self._call(word, token, depth + 1)
        if token[0] in self._named:
            self._unused.pop(token[0], None)
            return self._named[token[0]]
        self.references.append(Reference(self._slot(), token[0], place))
        return self.references[-1].slot

    def _characteristic(self, place: Place, depth: int) -> int:
        count = len(self.references)
        slot = self._sum(depth)
        self._expect(")")
        if len(self.references) != count + 1 or self.references[-1].slot != slot:
            raise InputError("characteristic takes the name of one variable", place)
        self.references[-1] = self.references[-1]._replace(is_characteristic=True)
        return slot

    def _element(self, name: re.Match[str], bracket: str) -> int:
        if not self._tokens or not re.fullmatch("[0-9]{1,9}", self._tokens[-1][0]):
            raise self._unexpected("a whole number, as in X(1) or x[0],")
        index = int(self._tokens.pop()[0]) - (1 if bracket == "(" else 0)
        end = self._expect(")" if bracket == "(" else "]").end()
        self.references.append(Reference(self._slot(), index, self._line.at(name.start(), end)))
        return self.references[-1].slot

    def _call(self, name: str, token: re.Match[str], depth: int) -> int:
        first, more = self._sum(depth), []
        while self._accept(","):
            more.append(self._sum(depth))
        self._expect(")")
        operation = FUNCTIONS[name]
        if operation.takes_more:
            count, is_right = "two arguments or more", bool(more)
        elif len(operation.slopes) == 2:
            count, is_right = "two arguments", len(more) == 1
        else:
            count, is_right = "one argument", not more
        if not is_right:
            raise InputError(f"{name} takes {count}", self._line.at(*token.span()))
        for operand in more or [-1]:
            first = self._step(operation, token, first, operand)
        return first

    def _slot(self) -> int:
        self._slots += 1
        return self._slots - 1

    def _step(self, operation: Operation, token: re.Match[str], left: int, right: int = -1) -> int:
        self.steps.append(Step(self._slot(), operation, left, right, self._line.at(*token.span())))
        return self.steps[-1].slot

    def _accept(self, *symbols: str) -> re.Match[str] | None:
        return self._tokens.pop() if self._tokens and self._tokens[-1][0] in symbols else None

    def _expect(self, symbol: str) -> re.Match[str]:
        if token := self._accept(symbol):
            return token
        raise self._unexpected(repr(symbol))

    def _here(self) -> Place:
        end = len(self._line.text)
        return self._line.at(*self._tokens[-1].span()) if self._tokens else self._line.at(end, end + 1)

    def _unexpected(self, wanted: str) -> InputError:
        found = self._tokens[-1][0] if self._tokens else ""
        cause = f"{wanted} should come here, not {found[:40]!r}" if found else f"it ends where {wanted} should come"
        return InputError(cause, self._here(), "Write a power as **." if found == "^" else _ALLOWED)
