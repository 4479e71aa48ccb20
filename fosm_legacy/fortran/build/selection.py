"""Chooses which routines are compiled: the limit state or the main program, and every routine that it needs."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ...errors import InputError, Notice, Place
from ..source.reading import FortranSource
from ..source.units import Unit, invokes, modules_used, needed, units_of
from .bridges import LIBRARY

SIGNATURES = {
    "GX": "FUNCTION GX(X), with GX and X real",
    "DG": "SUBROUTINE DG(X,DGX), with X and DGX real",
    "FAIL": "SUBROUTINE FAIL(X,B,G,PARAMS,XNAME), with X, B, G and PARAMS declared REAL*8 and XNAME CHARACTER*4",
}
_ARGUMENT_COUNTS = {"GX": 1, "DG": 2, "FAIL": 5}
_MOST_NAMED = 6  # routines in one message


class Selection(NamedTuple):
    """The routines to compile, which are `units`. Of these, `serving` are the ones that the limit state needs.

    `routines` names those that the server calls. `library` names the functions that the source calls but does not
    define, and that we can supply.
    """

    source: FortranSource
    units: tuple[Unit, ...]
    serving: tuple[Unit, ...]
    routines: tuple[str, ...]
    library: tuple[str, ...]
    has_main: bool
    warnings: tuple[Notice, ...]
    notes: tuple[Notice, ...]


def select(source: FortranSource, has_main: bool) -> Selection:
    warnings = list(source.warnings)
    notes = list(source.notes)
    units, duplicates = _first_of_each_name(units_of(source.statements))
    routines = _routines(units, source.path, has_main)
    for head in (head for unit in units for head in unit.heads if head.name in routines):
        if len(head.dummies) != _ARGUMENT_COUNTS[head.name]:
            raise InputError(f"{head.name} must be {SIGNATURES[head.name]}", Place(source.path, 0))
    serving = needed(units, routines)
    kept = _for_main_program(units, source.path, warnings) if has_main else serving
    kept_ids = {id(unit) for unit in kept}
    left_out = [_title(unit) for unit in units if id(unit) not in kept_ids]
    if left_out and not has_main:
        message = f"only {routines[0]} and what it calls are used; left out: {_some_of(left_out)}"
        notes.append(Notice("left-out", f"{source.path}: {message}"))
    if used_duplicates := [duplicate for duplicate in duplicates if id(duplicate.first) in kept_ids]:
        warnings.append(_duplicate_warning(used_duplicates))
    given = {name for unit in kept for name in unit.names}
    may_call = () if "GX" in routines or source.is_free_form else LIBRARY
    library = tuple(name for name in may_call if name not in given and any(invokes(unit, name) for unit in kept))
    ordered = tuple(_modules_first(kept))
    return Selection(source, ordered, tuple(serving), routines, library, has_main, tuple(warnings), tuple(notes))


class _Duplicate(NamedTuple):
    name: str
    first: Unit
    later: Unit


def _first_of_each_name(units: Sequence[Unit]) -> tuple[list[Unit], list[_Duplicate]]:
    """Leaves out each unit that repeats an earlier name, as the old loaders did. A second main program repeats too."""
    kept: list[Unit] = []
    duplicates: list[_Duplicate] = []
    owners: dict[str, Unit] = {}
    for number, unit in enumerate(units):
        if unit.kind == "BLOCKDATA" and not unit.names[0] and "" in owners:
            unit = _named_block_data(unit, f"FOSMLD{number}")
        names = ["the main program"] if unit.kind == "PROGRAM" else unit.names
        repeated = next((name for name in names if name in owners), None)
        if repeated is None:
            kept.append(unit)
            owners |= dict.fromkeys(names, unit)
        else:
            duplicates.append(_Duplicate(repeated, owners[repeated], unit))
    return kept, duplicates


def _named_block_data(unit: Unit, name: str) -> Unit:
    """Each file may have a BLOCK DATA with no name, but gfortran allows only one in the file that it is given."""
    first, *rest = unit.statements
    line = first.lines[0]._replace(text=f"      BLOCK DATA {name}")
    return Unit((unit.heads[0]._replace(name=name),), unit.inner, (first._replace(lines=[line]), *rest))


def _duplicate_warning(duplicates: Sequence[_Duplicate]) -> Notice:
    name, first, later = duplicates[0]
    used = first.statements[0].lines[0]
    ignored = later.statements[0].lines[0]
    message = f"{ignored.path}:{ignored.line}: {name} is defined again; the first, at {used.path}:{used.line}, is used"
    if others := list(dict.fromkeys(other.name for other in duplicates if other.name != name)):
        message += f", and so is the first of {_some_of(others)}"
    return Notice("duplicate-routine", message)


def _some_of(names: Sequence[str]) -> str:
    listed = ", ".join(names[:_MOST_NAMED])
    if len(names) > _MOST_NAMED:
        return f"{listed} and {len(names) - _MOST_NAMED} more"
    return listed


def _modules_first(units: Sequence[Unit]) -> Iterator[Unit]:
    """Puts each module ahead of the units that use it, so that the files can be given in any order."""
    waiting = {unit.names[0]: unit for unit in units if unit.kind == "MODULE"}

    def after_its_modules(unit: Unit) -> Iterator[Unit]:
        for name in modules_used(unit):
            if name in waiting:
                yield from after_its_modules(waiting.pop(name))
        yield unit

    while waiting:
        yield from after_its_modules(waiting.pop(next(iter(waiting))))
    yield from (unit for unit in units if unit.kind != "MODULE")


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
