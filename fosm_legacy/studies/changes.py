"""Applies one point of a study to a case."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from ..cases import checks
from ..cases.case import Case, Changes, details_of, full_names
from ..cases.marginals import starts_at_minimum
from ..cases.shaped import BOUNDED, distribution_of, shape_of
from ..cases.variables import Variable, ambiguity, index_named
from ..errors import InputError, Notice
from ..fortran_io import numbers
from ..limit_states.base import Backend
from ..tables.variables import family_called
from .grid import Axis, Name, Point

_ITEM = re.compile(r"[^\s,/]+")


def check_axes(axes: Sequence[Axis], case: Case, limit_state: Backend | None) -> None:
    """Raises InputError for what no point could mend: a name that the case lacks, or one thing set twice."""
    seen: dict[tuple[str, tuple[int, ...]], str] = {}
    for axis in axes:
        name = axis.name
        try:
            key = {"cov": "std", "value": "mean"}.get(name.part, name.part), _place(name, case)
            for value in axis.values if name.part == "dist" else ():
                family_called(str(value), limit_state)
        except InputError as error:
            raise error if error.place else InputError(f"{name.text}: {error.cause}", mend=error.mend) from None
        if key in seen:
            raise InputError(
                f"{seen[key]} and {name.text} set the same thing",
                mend="Give only one of them, by --set or as a situation's column.",
            )
        seen[key] = name.text


def changes_at(point: Point, case: Case, limit_state: Backend | None, caption: str) -> Changes:
    """Returns the case's parts at a point. A c.o.v. applies to the new mean, in whichever order the two are given."""
    variables, data, design = list(case.variables), list(case.data), case.design
    correlation = None
    for name, value in sorted(point, key=lambda setting: setting[0].part == "cov"):
        place = _place(name, case)
        if name.part == "dist":
            variables[place[0]] = _with_family(variables[place[0]], family_called(str(value), limit_state))
            continue
        assert not isinstance(value, str)
        if name.part == "rho":
            correlation = correlation or _matrix(case)
            correlation[place[0]][place[1]] = correlation[place[1]][place[0]] = value
        elif name.part == "data":
            data[place[0]] = _with_item(data[place[0]], place[1], value)
        else:
            variables[place[0]] = _with_moment(variables[place[0]], name, value)
            if name.part == "cov" and design and design.variable == place[0] + 1:
                design = replace(design, cov=value)
    for name, value in point:
        if name.part == "dist" and family_called(str(value), limit_state) == "constant":
            i = _place(name, case)[0]
            variables[i] = replace(variables[i], std=0.0)
        if (
            name.part in ("std", "cov")
            and shape_of(variables[_place(name, case)[0]].distribution).family == "triangular"
        ):
            raise InputError(f"{name.text}: a triangle's spread follows from its min, max and mean")
        if name.part == "rho":
            _check_correlation(name, _place(name, case), float(value), variables)
    return Changes(
        variables, correlation, data, design, caption, (*_ambiguities(point, case), *_spreads_held(point, case))
    )


def _spreads_held(point: Point, case: Case) -> Iterator[Notice]:
    """A user who gave a c.o.v. may expect it to hold when the mean changes."""
    respread = [_place(name, case)[0] for name, _ in point if name.part in ("std", "cov")]
    for name, value in point:
        i = _place(name, case)[0]
        if name.part == "mean" and i not in respread and details_of(case)[i].is_by_cov:
            variable = case.variables[i]
            if value != variable.mean:
                message = f"{name.text} keeps the standard deviation of {variable.std:g}, and not the table's c.o.v."
                yield Notice("spread-held", f"{message}; set {name.variable}.cov or .std too")


def _ambiguities(point: Point, case: Case) -> Iterator[Notice]:
    for name, _ in point:
        if name.variable and not (name.variable.isdigit() or name.partner):
            warning = ambiguity(full_names(case), name.variable, _place(name, case)[0])
            if warning:
                yield Notice(warning.code, f"in {name.text}, {warning.message}")


def _place(name: Name, case: Case) -> tuple[int, ...]:
    """Returns the indices, from 0, of what a name sets: a variable, a pair of them, or a line and an item of it."""
    size = len(case.variables)
    if name.part == "rho":
        pair = [number - 1 for number in name.indices]
        pair = pair or [index_named(case.variables, each, full_names(case)) for each in (name.variable, name.partner)]
        if not (0 <= min(pair) < max(pair) < size):
            raise InputError(f"a correlation is between two different variables, from 1 to {size}")
        return min(pair), max(pair)
    if name.part == "data":
        line, item = (*name.indices, 1)[:2]
        if not 1 <= line <= len(case.data):
            raise InputError(f"there is no such line after 'ST': this case has {len(case.data)}")
        items = _ITEM.findall(case.data[line - 1])
        if not (1 <= item <= len(items) and numbers.REAL.fullmatch(items[item - 1])):
            raise InputError(f"item {item} of line {line} after 'ST', {case.data[line - 1][:40]!r}, is not a number")
        return line - 1, item - 1
    index = index_named(case.variables, name.variable, full_names(case))
    if name.part == "std" and case.design and case.design.variable == index + 1:
        raise InputError("the spread of the design variable follows from its c.o.v.", mend="Set its .cov instead.")
    if name.part == "value" and case.variables[index].std:
        raise InputError("it is not a constant", mend=f"Set {name.text}.mean, .std, .cov or .dist.")
    return (index,)


def _with_family(v: Variable, family: str) -> Variable:
    """Any truncation and periods stay. A triangle's or a beta's limits stay only for the other of the two."""
    shape = shape_of(v.distribution)
    if family == "constant":
        return replace(v, distribution="normal")
    if family in BOUNDED and shape.family not in BOUNDED:
        raise InputError(f"a {family} distribution needs a min and a max", mend="Give them with --variables.")
    if shape.family in BOUNDED and family not in BOUNDED:
        shape = shape._replace(minimum=None, maximum=None)
    if shape.minimum is not None and family not in BOUNDED and not starts_at_minimum(replace(v, distribution=family)):
        raise InputError(f"the table gives it a min, but a {family} distribution has none")
    return replace(v, distribution=distribution_of(shape._replace(family=family)))


def _with_moment(v: Variable, name: Name, value: float) -> Variable:
    if name.part in ("mean", "value"):
        return replace(v, mean=value)
    if name.part == "cov" and value and not v.mean:
        raise InputError(f"{name.text}: a variable with a mean of 0 has no c.o.v.; set its .std")
    return replace(v, std=value * abs(v.mean) if name.part == "cov" else value)


def _matrix(case: Case) -> list[list[float]]:
    return [list(row) for row in case.correlation or checks.correlation(None, len(case.variables), None)]


def _check_correlation(name: Name, pair: Sequence[int], value: float, variables: Sequence[Variable]) -> None:
    if abs(value) > 1:
        raise InputError(f"{name.text} is {value:g}, outside -1 to 1")
    for i in pair:
        if value and not variables[i].std:
            raise InputError(f"{name.text}: X({i + 1}) is a constant, so it can have no correlation")


def _with_item(line: str, item: int, value: float) -> str:
    """Replaces one item of a line. A FORMAT may read it, so it keeps its last column and its type if it can."""
    old = list(_ITEM.finditer(line))[item]
    is_integer = numbers.INTEGER.fullmatch(old[0]) and value == int(value) and abs(value) < 1e15
    mantissa, _, power = repr(value).partition("e")
    text = (mantissa if "." in mantissa else mantissa + ".").rstrip("0") + (f"E{power}" if power else "")
    text = str(int(value)) if is_integer else text
    before = line[: old.start()].rstrip(" ")
    gap = " " if before and before != line[: old.start()] else ""
    return before + (gap + text).rjust(old.end() - len(before)) + line[old.end() :]
