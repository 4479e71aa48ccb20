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
_COMPARISON = re.compile(r"[<>]=?|[≤≥]|\.[GL][TE]\.", re.IGNORECASE)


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


def _refuse_inequality(line: Place) -> None:
    """An inequality may state either safety or failure, so the error gives the g for each."""
    signs = list(_COMPARISON.finditer(line.text))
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

    def __init__(self, text: str) -> None:
        if len(text) > MAX_LENGTH:
            raise InputError(f"the expression is longer than the limit of {MAX_LENGTH:,} characters")
        self.constants: dict[int, float] = {}
        self._slots = 0
        self.references: list[Reference] = []
        self.steps: list[Step] = []
        self._line = Place("the expression", 0, re.sub(r"\s", " ", numbers.plain_minus(text)))
        _refuse_inequality(self._line)
        self._tokens = list(_TOKEN.finditer(self._line.text))[::-1]
        self.result = self._sum(0)
        if self._tokens:
            raise self._unexpected("an operator")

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
        if self._accept("("):
            if word not in FUNCTIONS:
                raise InputError(f"there is no function {token[0]!r}", place, _ALLOWED)
            return self._call(word, token, depth + 1)
        self.references.append(Reference(self._slot(), token[0], place))
        return self.references[-1].slot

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
