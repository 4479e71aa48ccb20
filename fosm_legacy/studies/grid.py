"""The names and values of `--set`, and the grid that several of them make."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Literal, NamedTuple, cast

from ..cases import checks
from ..errors import InputError
from ..fortran_io import numbers

MOST_POINTS = 100_000

Value = float | str
Part = Literal["mean", "std", "cov", "dist", "value", "rho", "data"]

_OF_VARIABLE = re.compile(r"(.+)\.(mean|std|cov|dist)", re.IGNORECASE)
_INDEXED = re.compile(r"(rho|data)\( *([0-9]{1,9}) *(?:, *([0-9]{1,9}) *)?\)", re.IGNORECASE)
_OF_PAIR = re.compile(r"rho\( *(\w+) *, *(\w+) *\)", re.IGNORECASE)
_OF_CONSTANT = re.compile(r"[^\W\d]\w*|X\([0-9]{1,9}\)", re.IGNORECASE)
NAMES = "A name is X1.mean, X1.std, X1.cov, X1.dist, a constant's own name, rho(1,2), rho(FY,D) or data(2)."
_VALUES = "Give one value, a list such as 30,40, or start:stop:count."


class Name(NamedTuple):
    """The thing that is set. `text` is as it was typed, and `indices` count from 1."""

    text: str
    part: Part
    variable: str = ""
    indices: tuple[int, ...] = ()
    partner: str = ""  # the second variable of a correlation that is given by names


class Axis(NamedTuple):
    name: Name
    values: tuple[Value, ...]
    is_range: bool = False


Point = tuple[tuple[Name, Value], ...]


def read_name(text: str) -> Name:
    if found := _OF_VARIABLE.fullmatch(text):
        return Name(text, cast(Part, found[2].lower()), variable=found[1])
    if found := _INDEXED.fullmatch(text):
        part, indices = cast(Part, found[1].lower()), tuple(int(index) for index in found.groups()[1:] if index)
        if part == "data" or len(indices) == 2:
            return Name(text, part, indices=indices)
    if found := _OF_PAIR.fullmatch(text):
        return Name(text, "rho", variable=found[1], partner=found[2])
    if _OF_CONSTANT.fullmatch(text):
        return Name(text, "value", variable=text)
    raise InputError(f"{text[:40]!r} cannot be set", mend=NAMES)


def point_from(values: Mapping[str, Value]) -> Point:
    """Checks values that were given in code."""
    point: list[tuple[Name, Value]] = []
    for text, value in values.items():
        name = read_name(text)
        if name.part != "dist":
            checks.finite(cast(float, value), text)
        point.append((name, str(value) if name.part == "dist" else float(value)))
    return tuple(point)


def read_axis(text: str) -> Axis:
    """Reads one `NAME=VALUES`."""
    typed, equals, values = numbers.plain_minus(text).partition("=")
    if not (equals and values.strip()):
        raise InputError(f"{text[:40]!r} is not NAME=VALUES", mend="For example: X1.mean=30,40")
    name = read_name(typed.strip())
    if name.part == "dist":
        return Axis(name, tuple(word.strip() for word in values.split(",")))
    if ":" in values:
        return Axis(name, _range(name, values), is_range=True)
    return Axis(name, tuple(_number(name, word) for word in values.split(",")))


def _number(name: Name, text: str) -> float:
    text = text.strip()
    if not (numbers.REAL.fullmatch(text) and math.isfinite(value := numbers.real(text))):
        raise InputError(f"{name.text}: {text[:40]!r} is not a finite number", mend=_VALUES)
    return value


def _range(name: Name, text: str) -> tuple[float, ...]:
    """Works out a range in decimal arithmetic, so that 0:1:11 holds the very 0.3 that a deck would."""
    from fractions import Fraction

    *ends, last = (part.strip() for part in text.split(":"))
    if len(ends) != 2 or not re.fullmatch("[0-9]{1,40}", last) or int(last) < 1:
        raise InputError(f"{name.text}: {text[:40]!r} is not start:stop:count, with a whole count", mend=_VALUES)
    start, stop = (Fraction(repr(_number(name, end))) for end in ends)
    count = int(last)
    _check_count(count)
    if count == 1 and start != stop:
        raise InputError(f"{name.text}: a range from one value to another needs a count of 2 or more", mend=_VALUES)
    return tuple(float(start + (stop - start) * i / max(1, count - 1)) for i in range(count))


def _check_count(count: int) -> None:
    if count > MOST_POINTS:
        cause = f"the study has {count:,} points, more than the limit of {MOST_POINTS:,}"
        raise InputError(cause, mend="Take fewer values, or part it into several runs.")


def point_count(axes: Sequence[Axis]) -> int:
    """Returns the number of points, and raises InputError if there are too many."""
    count = math.prod(len(axis.values) for axis in axes)
    _check_count(count)
    return count


def points(axes: Sequence[Axis]) -> Iterator[Point]:
    """Yields the points, with the last axis varying fastest. With no axis, there is one point that changes nothing."""
    names = [axis.name for axis in axes]
    return (tuple(zip(names, values)) for values in itertools.product(*(axis.values for axis in axes)))


def described(point: Point) -> str:
    return " ".join(f"{name.text}={value if isinstance(value, str) else f'{value:.10g}'}" for name, value in point)
