"""Chooses which routines are compiled: the limit state or the main program, and every routine that it needs."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from ...errors import InputError, Notice, Place
from .bridges import LIBRARY
from .source import FortranSource
from .units import Unit, invokes, needed, units_of
from .unset import find_unset

SIGNATURES = {
    "GX": "FUNCTION GX(X), with GX and X real",
    "DG": "SUBROUTINE DG(X,DGX), with X and DGX real",
    "FAIL": "SUBROUTINE FAIL(X,B,G,PARAMS,XNAME), with X, B, G and PARAMS declared REAL*8 and XNAME CHARACTER*4",
}
_ARGUMENT_COUNTS = {"GX": 1, "DG": 2, "FAIL": 5}


class Selection(NamedTuple):
    """The routines to compile.

    `routines` names those that the server calls. `library` names the 1992 functions that the source calls but does not
    define.
    """

    source: FortranSource
    units: tuple[Unit, ...]
    routines: tuple[str, ...]
    library: tuple[str, ...]
    has_main: bool
    warnings: tuple[Notice, ...]
    notes: tuple[Notice, ...]
    x_read: dict[int, Place]

    @property
    def widened(self) -> bool:
        """GX is built with 8-byte words, since the CDC's had 60 bits. FAIL keeps the 32-bit words of 1992."""
        return "GX" in self.routines


@lru_cache(maxsize=2)
def select(source: FortranSource, has_main: bool) -> Selection:
    units, warnings, notes = units_of(source.statements), list(source.warnings), list(source.notes)
    routines = _routines(units, source.path, has_main)
    for head in (head for unit in units for head in unit.heads if head.name in routines):
        if len(head.dummies) != _ARGUMENT_COUNTS[head.name]:
            raise InputError(f"{head.name} must be {SIGNATURES[head.name]}", Place(source.path, 0))
    serving = needed(units, routines)
    if has_main:
        kept = _for_main_program(units, source.path, warnings)
    else:
        kept = serving
        if left_out := [_title(unit) for unit in units if not any(unit is other for other in kept)]:
            message = f"only {routines[0]} and what it calls are used; left out: {', '.join(left_out)}"
            notes.append(Notice("left-out", f"{source.path}: {message}"))
    given = {name for unit in kept for name in unit.names}
    may_call = () if "GX" in routines or source.is_free_form else LIBRARY
    library = tuple(name for name in may_call if name not in given and any(invokes(unit, name) for unit in kept))
    findings = find_unset(kept, serving, routines[0], "GX" in routines, own_params=has_main)
    warnings += findings.warnings
    return Selection(source, tuple(kept), routines, library, has_main, tuple(warnings), tuple(notes), findings.x_read)


def _routines(units: Sequence[Unit], path: str, has_main: bool) -> tuple[str, ...]:
    """Returns the names of the limit state's routines. Beside a GX, a FAIL without five arguments is a helper."""
    names = {head.name: head for unit in units if unit.kind != "PROGRAM" for head in unit.heads}
    if "FAIL" in names and (len(names["FAIL"].dummies) == 5 or "GX" not in names):
        return ("FAIL",)
    if has_main:
        raise InputError("it holds no SUBROUTINE FAIL", Place(path, 0), "Use -l to name the file that holds FAIL.")
    if "GX" not in names:
        raise InputError("it holds neither FUNCTION GX(X) nor SUBROUTINE FAIL(X,B,G,PARAMS,XNAME)", Place(path, 0))
    return ("GX", "DG") if "DG" in names else ("GX",)


def _for_main_program(units: Sequence[Unit], path: str, warnings: list[Notice]) -> list[Unit]:
    mains = [unit.names[0] for unit in units if unit.kind == "PROGRAM"]
    if not mains:
        raise InputError(
            "it holds no main program",
            Place(path, 0),
            "If it is only a limit state, give it with -l and name a data file.",
        )
    for unit in units:
        if "EL2SRCH" in unit.names:
            line = unit.statements[0].lines[0]
            message = "this EL2SRCH is left out and ours is used, so any change that you made to it has no effect"
            warnings.append(Notice("own-el2srch", f"{line.path}:{line.line}: {message}"))
    return needed([unit for unit in units if "EL2SRCH" not in unit.names], [*mains, "FAIL"])


def _title(unit: Unit) -> str:
    return "the main program" if unit.kind == "PROGRAM" else unit.names[0]
