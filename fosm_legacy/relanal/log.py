"""Writes RELANAL's log as the 1992 program did."""

from __future__ import annotations

from collections.abc import Iterator

from ..cases.case import Statement, source_of
from ..cases.result import Result, history_of
from ..cases.variables import Variable
from ..errors import printable
from ..fortran_io.printing import edit
from .case import RelanalCase
from .refit import Refit
from .search import History, Pass, first_gradient
from .statements import statements

WIDE = "F18.9"  # This echoes a variable's mean, standard deviation and lower limit.
NARROW = "F10.5"  # This echoes the other statements, and prints each pass.
FINAL = "F7.4"  # This prints the final β.


def render(case: RelanalCase, result: Result, checkprint: bool) -> str:
    return "".join([printable(line).rstrip() + "\n" for line in _lines(case, result, checkprint)])


def _lines(case: RelanalCase, result: Result, checkprint: bool) -> Iterator[str]:
    history = history_of(result, History)
    if caption := source_of(case).caption:
        yield f" {caption}"
    yield from map(_echo, statements(case))
    yield from passes(case, history, checkprint)
    if result.design_point is None or result.direction is None or result.beta is None:
        return
    yield " Design point:"
    names = [statement[5] for statement in statements(case) if statement[0] in ("RE", "LO")]
    for i, (name, x, gamma) in enumerate(zip(names, result.design_point, result.direction), 1):
        # Adding 0.0 turns a negative zero into a plain one.
        yield f" {name:4}  X({i:2})={edit('E16.10', x + 0.0)}  GAMA({i:2})={edit('E16.10', gamma + 0.0)}"
    if result.design_mean is None:
        yield " Beta=" + edit(FINAL, result.beta)
    else:
        yield " Design Mean=" + edit("E12.6", result.design_mean)


def passes(case: RelanalCase, history: History, checkprint: bool) -> Iterator[str]:
    """Yields the lines that EL2SRCH itself wrote, for the passes made so far."""
    if checkprint:
        yield _values("B=", *first_gradient(case))
    for now in history.passes:
        yield from _pass(case, now, checkprint)


def echo_descriptor(statement: Statement) -> str:
    return WIDE if statement[0] in ("RE", "LO") else NARROW


def _echo(statement: Statement) -> str:
    """Returns a statement as the log echoes it.

    A keyword or a type is printed as A3, a name as A5 and an index as I3.
    """
    real = echo_descriptor(statement)
    line = ""
    for item in statement:
        if isinstance(item, str):
            line += f" {item}"
        elif isinstance(item, float):
            line += edit(real, item)
        else:
            line += f"{item:3}"
    return line


def _pass(case: RelanalCase, now: Pass, checkprint: bool) -> Iterator[str]:
    if checkprint:
        yield _values("D=", *now.d)
    if checkprint and now.length is not None:
        yield _values("CC=", now.length)
        yield _values("ALPHA (or GAMMA) = ", *now.gamma)
    yield from (f" X({i + 1:2}) reset to {edit(NARROW, x)}" for i, x in now.resets)
    if checkprint and now.x:
        yield _values("X=", *now.x)
    yield from now.logged
    if checkprint and now.b:
        yield _values("B=", *now.b)
        yield _values("G=", now.g)
    if now.estimate is not None and case.design:
        k, std = case.design.variable, case.design.cov * now.estimate
        yield f" Mean({k:2})={edit(NARROW, now.estimate)} Stdv({k:2})={edit(NARROW, std)}"
    elif now.estimate is not None:
        yield " Beta=" + edit(NARROW, now.estimate)
    for i, (variable, normal) in enumerate(zip(case.variables, now.refits), 1):
        if checkprint:
            yield from _working(variable, normal)
        if normal.impossible:
            yield f" R-F impossible this loop for variable{i:3}"


def _working(variable: Variable, normal: Refit) -> Iterator[str]:
    """Yields the lines that CHECKPRINT adds for one variable's equivalent normal."""
    if normal.fit is None and normal.z is not None:
        yield f" Doing RF algorithm for {variable.distribution}, which is not in the original"
        yield from map(_values, ("Z=", "RFSX=", "RFMU="), (normal.z, normal.std, normal.mean))
        return
    if normal.fit is None:
        yield (" Normal; RF not needed" if variable.distribution == "normal" else " Lognormal; RF in closed form")
        return
    yield " Doing RF algorithm"
    yield " Doing " + ("the source's own DIST" if normal.fit.is_users else variable.distribution.capitalize())
    if variable.distribution == "weibull" and not normal.fit.is_users:
        yield _values("Weibull parameters: Scale=", normal.fit.scale) + _values("Shape=", normal.fit.shape)
    if normal.z is not None:
        yield from map(
            _values, ("Z=", "PDFZ=", "RFSX=", "RFMU="), (normal.z, normal.z_density, normal.std, normal.mean)
        )


def _values(name: str, *values: float) -> str:
    """Returns a CHECKPRINT line.

    The layout is our own, since the original left it to its compiler and no sample survives.
    """
    return f" {name}" + "".join([f" {value + 0.0: .14E}" for value in values])
