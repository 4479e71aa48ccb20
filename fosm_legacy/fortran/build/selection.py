"""Chooses which routines are compiled: the limit state or the main program, and every routine that it needs."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ...errors import InputError, Notice, Place
from ..source.reading import FortranSource
from ..source.statements import NAME
from ..source.units import Unit, invokes, modules_used, needed, units_of
from .bridges import LIBRARY

SIGNATURES = {
    "GX": "FUNCTION GX(X), with GX and X real",
    "DG": "SUBROUTINE DG(X,DGX), with X and DGX real",
    "FAIL": "SUBROUTINE FAIL(X,B,G,PARAMS,XNAME), with X, B, G and PARAMS declared REAL*8 and XNAME CHARACTER*4",
    "DIST": "SUBROUTINE DIST(X,I,J,CDF,PDF,XO,MEAN,STDV,CKPR), with I and J integers and the reals declared REAL*8",
}
_ARGUMENT_COUNTS = {"GX": 1, "DG": 2, "FAIL": 5, "DIST": 9}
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
    has_dist: bool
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
    has_dist = routines == ("FAIL",) and _has_dist(units, source.path)
    called = [*routines, "DIST"] if has_dist else list(routines)
    kept = _for_main_program(units, called, source.path, warnings) if has_main else needed(units, called)
    kept_ids = {id(unit) for unit in kept}
    left_out = [_title(unit) for unit in units if id(unit) not in kept_ids]
    if left_out and not has_main:
        used = "FAIL, DIST and what they call are" if has_dist else f"{routines[0]} and what it calls are"
        message = f"only {used} used; left out: {_some_of(left_out)}"
        notes.append(Notice("left-out", f"{source.path}: {message}"))
    for unit in units:
        if id(unit) not in kept_ids and {"CDF", "PDF"} <= set(unit.heads[0].dummies) and routines == ("FAIL",):
            message = f"{unit.names[0]} has a CDF and a PDF, but the search calls only a routine that is named DIST"
            warnings.append(Notice("unused-input", f"{source.path}: {message}"))
    if used_duplicates := [duplicate for duplicate in duplicates if id(duplicate.first) in kept_ids]:
        warnings.append(_duplicate_warning(used_duplicates))
    given = {name for unit in kept for name in unit.names}
    may_call = () if "GX" in routines or source.is_free_form else LIBRARY
    library = tuple(name for name in may_call if name not in given and any(invokes(unit, name) for unit in kept))
    ordered = tuple(_modules_first(kept))
    return Selection(
        source, ordered, tuple(serving), routines, library, has_main, has_dist, tuple(warnings), tuple(notes)
    )


def _has_dist(units: Sequence[Unit], path: str) -> bool:
    """Another routine may have that name, but then something must call it. Otherwise it was meant for the search."""
    for head in (head for unit in units for head in unit.heads if head.name == "DIST" and head.kind != "PROGRAM"):
        if head.kind != "FUNCTION" and len(head.dummies) == _ARGUMENT_COUNTS["DIST"]:
            return True
        if head.kind == "SUBROUTINE" and not any(
            invokes(unit, "DIST") for unit in units if "EL2SRCH" not in unit.names
        ):
            raise InputError(f"DIST must be {SIGNATURES['DIST']}", Place(path, 0))
    return False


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
            unit = _named_block_data(unit, f"FOSMLK{number}")
        names = ["the main program"] if unit.kind == "PROGRAM" else unit.names
        if unit.kind == "BLOCKDATA":
            names = [*(f"the BLOCK DATA for COMMON /{block}/" for block in _blocks_set_by(unit)), *names]
        repeated = next((name for name in names if name in owners), None)
        if repeated is None:
            kept.append(unit)
            owners |= dict.fromkeys(names, unit)
        else:
            duplicates.append(_Duplicate(repeated, owners[repeated], unit))
    return kept, duplicates


def _blocks_set_by(unit: Unit) -> Iterator[str]:
    """Yields the COMMON blocks that a BLOCK DATA gives values to. It may declare others, as from an INCLUDE file."""
    data = "".join(code.removeprefix("DATA") for code in unit.codes if code.startswith("DATA"))
    given = set(re.findall(NAME, ",".join(data.split("/")[::2])))
    for code in unit.codes:
        if code.startswith("COMMON"):
            for block, members in re.findall(rf"/({NAME})/([^/]*)", code):
                if given & set(re.findall(NAME, re.sub(r"\([^()]*\)", "", members))):
                    yield block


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
        raise InputError(
            "it holds no SUBROUTINE FAIL",
            Place(path, 0),
            "Use -l to name the file that holds FAIL, or give -l linfail or -l ylinen.",
        )
    if "GX" not in names:
        mend = "Give the limit state with another -l, such as -l linfail." if "DIST" in names else ""
        raise InputError(
            "it holds neither FUNCTION GX(X) nor SUBROUTINE FAIL(X,B,G,PARAMS,XNAME)", Place(path, 0), mend
        )
    return ("GX", "DG") if "DG" in names else ("GX",)


def _for_main_program(units: Sequence[Unit], called: Sequence[str], path: str, warnings: list[Notice]) -> list[Unit]:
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
    return needed([unit for unit in units if "EL2SRCH" not in unit.names], [*mains, *called])


def _title(unit: Unit) -> str:
    return "the main program" if unit.kind == "PROGRAM" else unit.names[0]
