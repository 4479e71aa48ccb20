"""RELANAL's own two limit states."""

from __future__ import annotations

import math

import numpy as np

from ..errors import InputError, LimitStateError, Place
from ..fortran_io.list_directed import EndOfFile, Read, real
from ..fortran_io.printing import edit
from ..model import Case
from .base import Array, Functions, LimitState, Run, names_of


class Linfail(LimitState):
    """The sum of the variables named RESI, less the sum of those named LOAD."""

    _name = "linfail"

    def _check(self, case: Case) -> None:
        for name in names_of(case):
            if name not in ("RESI", "LOAD"):
                cause = f"Variable names in LINFAIL must be LOAD or RESI, not {name!r}"
                raise InputError(cause, Place(case._source.path, 0))

    def _open(self, run: Run) -> Functions:
        signs = np.array([1.0 if name == "RESI" else -1.0 for name in run.names])
        return Functions(signs.dot, lambda _: signs, exact=True)


class Ylinen(LimitState):
    """Ylinen's column formula, for the strength FC, the modulus E and the load P."""

    _name = "ylinen"

    def _check(self, case: Case) -> None:
        names = names_of(case)
        if sorted(names) != ["E", "FC", "P"]:
            cause = f"Wrong variable names in YLINEN: it takes FC, E and P, not {', '.join(map(repr, names))}"
            raise InputError(cause, Place(case._source.path, 0))
        _constants(Run(case))

    def _open(self, run: Run) -> Functions:
        area, slenderness, c = constants = _constants(run)
        for name, value in zip(("Area", "L/r", "Ylinen c"), constants):
            run.log(f" {name}={edit('F10.5', value)}")
        euler = math.pi**2 * area / slenderness / slenderness
        fc, e, p = map(run.names.index, ("FC", "E", "P"))

        def terms(x: Array) -> tuple[float, float, float, float]:
            crushing, buckling = area * float(x[fc]), euler * float(x[e])
            u = (crushing + buckling) / (2 * c)
            square = u * u - crushing * buckling / c
            if not square >= 0:
                raise LimitStateError("YLINEN takes the square root of a negative number")
            return crushing, buckling, u, math.sqrt(square)

        def gx(x: Array) -> float:
            _, _, u, root = terms(x)
            return u - root - float(x[p])

        def dg(x: Array) -> Array:
            crushing, buckling, u, root = terms(x)
            b = np.full(3, -1.0)
            b[fc] = (1 + (buckling - u) / root) * area / (2 * c)
            b[e] = (1 + (crushing - u) / root) * euler / (2 * c)
            return b

        return Functions(gx, dg, exact=True)


def _constants(run: Run) -> list[float]:
    constants = []
    for what in ("the area", "the slenderness L/r", "the parameter c"):
        try:
            item = Read(run._records).item()
        except EndOfFile:
            raise InputError(
                f"Premature End-Of-File: YLINEN cannot read {what}",
                Place(run._case._source.path, 0),
                "After 'ST', give the area, L/r and c, a line each.",
            ) from None
        constants.append(real(item, last=True))
        if constants[-1] <= 0:
            raise InputError(f"YLINEN: {what} must be greater than zero", item.place)
    return constants


BUILT_IN: dict[str, LimitState] = {"linfail": Linfail(), "ylinen": Ylinen()}


def called_for(case: Case) -> LimitState | None:
    """The built-in that the variable names call for."""
    names = set(names_of(case))
    if names <= {"RESI", "LOAD"}:
        return BUILT_IN["linfail"]
    return BUILT_IN["ylinen"] if names == {"FC", "E", "P"} else None
