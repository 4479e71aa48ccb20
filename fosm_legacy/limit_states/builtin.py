"""The two limit states that came with RELANAL."""

from __future__ import annotations

import math
from operator import mul

from ..cases.case import Case, source_of
from ..cases.variables import names_of
from ..errors import InputError, LimitStateError, Notice, Place
from ..fortran_io.list_directed import EndOfFile, Read, real
from ..fortran_io.numbers import single
from ..fortran_io.printing import edit
from .base import Array, Backend, Context, Functions
from .traits import FORMULA


class Linfail(Backend):
    """The sum of the variables named RESI, less the sum of those named LOAD."""

    name = "linfail"

    def check(self, case: Case) -> None:
        for name in names_of(case.variables):
            if name not in ("RESI", "LOAD"):
                cause = f"Variable names in LINFAIL must be LOAD or RESI, not {name!r}"
                raise InputError(cause, Place(source_of(case).path, 0))

    def open(self, context: Context) -> Functions:
        typed = [statement for statement in source_of(context.case).statements if statement[0] in ("RE", "LO")]
        for i, (statement, name) in enumerate(zip(typed, names_of(context.case.variables)), 1):
            if not name.startswith(str(statement[0])):
                role = "resistance" if name == "RESI" else "load"
                message = f"X({i}) is given as '{statement[0]}', but linfail takes it for a {role}, by its name {name}"
                context.warnings.append(Notice("load-or-resistance", message))
        signs = [1.0 if name == "RESI" else -1.0 for name in names_of(context.case.variables)]
        return Functions(lambda x: sum(map(mul, signs, x)), FORMULA, lambda _: signs, lambda points: points.dot(signs))


class Ylinen(Backend):
    """Ylinen's column formula, for the strength FC, the modulus E and the load P."""

    name = "ylinen"

    def check(self, case: Case) -> None:
        names = names_of(case.variables)
        if sorted(names) != ["E", "FC", "P"]:
            cause = f"Wrong variable names in YLINEN: it takes FC, E and P, not {', '.join(map(repr, names))}"
            raise InputError(cause, Place(source_of(case).path, 0))
        _constants(Context(case))

    def open(self, context: Context) -> Functions:
        area, slenderness, c = constants = _constants(context)
        for name, value in zip(("Area", "L/r", "Ylinen c"), constants):
            context.log(f" {name}={edit('F10.5', value)}")
        # The 1992 listing holds c, π and the Euler factor in single precision. To round as it does, the products
        # below also keep its order.
        c = single(c)
        pi_squared = single(single(math.pi) ** 2)
        euler = single(pi_squared * area / (slenderness * slenderness))  # The buckling load is this times E.
        fc, e, p = map(names_of(context.case.variables).index, ("FC", "E", "P"))

        def terms(x: list[float]) -> tuple[float, float, float, float]:
            crushing, buckling = area * x[fc], euler * x[e]
            u = (crushing + buckling) / 2 / c
            square = u * u - crushing * euler * x[e] / c
            if not square >= 0:
                raise LimitStateError("YLINEN takes the square root of a negative number")
            return crushing, buckling, u, math.sqrt(square)

        def gx(x: list[float]) -> float:
            _, _, u, root = terms(x)
            return u - root - x[p]

        def dg(x: list[float]) -> list[float]:
            crushing, buckling, u, root = terms(x)
            b = [-1.0] * 3
            b[fc] = (1 - u / root + buckling / root) * area / 2 / c
            b[e] = (1 - u / root + crushing / root) * euler / 2 / c
            return b

        def of_array(points: Array) -> Array:
            crushing, buckling = area * points[:, fc], euler * points[:, e]
            u = (crushing + buckling) / 2 / c
            return u - (u * u - crushing * buckling / c) ** 0.5 - points[:, p]

        return Functions(gx, FORMULA, dg, of_array)


def _constants(context: Context) -> list[float]:
    """Reads Ylinen's area, slenderness and parameter c from the lines after 'ST'."""
    constants = []
    for what in ("the area", "the slenderness L/r", "the parameter c"):
        try:
            item = Read(context.records).item()
        except EndOfFile:
            raise InputError(
                f"Premature End-Of-File: YLINEN cannot read {what}",
                Place(source_of(context.case).path, 0),
                "After 'ST', give the area, L/r and c, a line each.",
            ) from None
        constants.append(real(item, last=True))
        if constants[-1] <= 0:
            raise InputError(f"YLINEN: {what} must be greater than zero", item.place)
    return constants


BUILT_IN: dict[str, Backend] = {"linfail": Linfail(), "ylinen": Ylinen()}


def called_for(case: Case) -> Backend | None:
    """Returns the built-in limit state that fits the case's variable names, or None."""
    names = set(names_of(case.variables))
    if names <= {"RESI", "LOAD"}:
        return BUILT_IN["linfail"]
    return BUILT_IN["ylinen"] if names == {"FC", "E", "P"} else None
