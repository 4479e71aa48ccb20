"""Finds the way in which gfortran will build the selected routines, and builds them."""

from __future__ import annotations

import re
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from ...errors import Notice, Place
from ..source.flags import Flags
from ..source.units import needed
from . import bridges
from .compiler import Message, gfortran, messages
from .diagnostics import helpful_flags, refuse_faults, refuse_missing_routines
from .editing import with_clock, with_units_changed
from .file_use import with_own_files
from .linking import Recipe, build, check_syntax, packed
from .listing import Listing
from .selection import Selection

# These flags imitate the old compilers. Local variables start at zero and keep their values, COMMON has no gaps, and
# arithmetic is done in the order in which it is written.
_PERIOD = ("-std=legacy", "-fno-automatic", "-O0", "-ffp-contract=off", "-fno-align-commons", "-fdollar-ok")
_WIDENED = ("-fdefault-real-8", "-fdefault-double-8", "-freal-4-real-8", "-fdefault-integer-8", "-finteger-4-integer-8")
# Without -Wdo-subscript, gfortran warns of a subscript that leaves its range in a loop only if no IF guards it.
_NOTICING = ("-Wall", "-Wextra", "-Wno-line-truncation", "-Wno-do-subscript")


class Compiled(NamedTuple):
    """A program that has been built. `messages` holds what the compiler said of it."""

    recipe: Recipe
    word_size: int
    messages: list[Message]
    notes: list[Notice]
    is_single_precision: bool


def compile_selection(selection: Selection, word_size: int, flags: Flags, poisoning: Sequence[str] = ()) -> Compiled:
    """Builds the routines. If gfortran's errors show that a flag would help, it is added and the build is repeated."""
    selection = with_units_changed(with_clock(selection), with_own_files)
    added: list[str] = []
    notes: list[Notice] = []
    library = selection.library
    while True:
        names = [name for unit in selection.units for name in unit.names]
        shadowing = (*_intrinsics(names, selection.source.path, [*flags.for_compiler, *added]), *library)
        listing = Listing(selection, word_size, library, shadowing, poisoning=tuple(poisoning))
        recipe = _empty_recipe(selection, word_size, flags, added)
        if word_size == 4 and "GX" in selection.routines:
            listing = listing._replace(singles=_single_precision_arguments(listing, recipe))
        lines = listing.lines()
        recipe = recipe._replace(packed_lines=packed(lines))
        built = build(recipe)
        said = [message for message in messages(built.compiler_said, lines) if not _is_about_checkprint(message)]
        new_flags = {flag: cause for flag, cause in helpful_flags(said).items() if flag not in recipe.flags}
        if new_flags:
            added += new_flags
            notes += [_note_on_flag(flag, cause) for flag, cause in new_flags.items()]
        elif "GAMMA" in library and re.search("mismatch.*'(?:arg_)?gamma'", built.compiler_said):
            # A FAIL that calls GAMMA in single precision cannot have meant the 1992 function, and gets gfortran's.
            library = tuple(name for name in library if name != "GAMMA")
        else:
            break
    has_compiled = bool(built.path or built.linker_said)
    refuse_faults(selection, said, None if has_compiled else built.compiler_said)
    if built.path is None:
        refuse_missing_routines(selection.source.path, built.linker_said)
    return Compiled(recipe, word_size, said, notes, bool(listing.singles & {"X", "GX"}))


def _is_about_checkprint(message: Message) -> bool:
    """A DIST that has no use for CKPR seldom declares it, and that does no harm."""
    return message.place.path == bridges.BRIDGE and "argument 'ckpr'" in message.text


def _empty_recipe(selection: Selection, word_size: int, flags: Flags, added: Sequence[str]) -> Recipe:
    """Returns a recipe that has its flags but no lines yet. The user's flags can override those of the period."""
    source = selection.source
    chosen = [*_PERIOD]
    if word_size == 8:
        chosen += _WIDENED
    chosen += [*flags.for_compiler, *added, *_NOTICING]
    chosen += [f"-I{folder}" for folder in flags.include_folders]
    if source.is_free_form:
        chosen.append("-ffree-line-length-none")
    link_flags = (*flags.for_compiler, *flags.for_linker)
    return Recipe(source.path, b"", source.is_free_form, selection.has_main, tuple(chosen), link_flags)


def _note_on_flag(flag: str, cause: Message) -> Notice:
    where = f"{cause.place.path}:{cause.place.line}"
    return Notice("added-flag", f"{where}: this is not standard FORTRAN, so it is built with gfortran's {flag}")


def _intrinsics(names: Sequence[str], path: str, flags: Sequence[str]) -> list[str]:
    """Returns the names that are also gfortran's intrinsics, which it would call in place of the user's routines.

    Each name is declared INTRINSIC in a small test file. gfortran refuses that for any name that it does not know.
    """
    names = [name for name in names if name]
    probes = "".join(f"subroutine probe{i}; intrinsic {name}; end\n" for i, name in enumerate(names))
    dialects = [flag for flag in flags if flag.startswith("-fdec")]  # these add intrinsics
    arguments = ["-std=legacy", "-fdollar-ok", *dialects, "-fsyntax-only", "-fmax-errors=0", "names.f90"]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "names.f90").write_text(probes)
        said = gfortran(path, arguments, folder).stderr
    refused = {int(number) for number in re.findall(r"^names\.f90:([0-9]+):.*Error", said, re.MULTILINE)}
    return [name for number, name in enumerate(names, 1) if number not in refused]


def _single_precision_arguments(listing: Listing, recipe: Recipe) -> frozenset[str]:
    """Finds which of the arguments of GX and DG are single precision, by offering gfortran double ones.

    The result uses the names in `bridges.ARGUMENTS`.
    """
    selection = listing.selection
    modules = needed(selection.units, ())
    entries = [unit for unit in selection.units if set(unit.names) & set(selection.routines)]
    lines = listing._replace(selection=selection._replace(units=(*modules, *entries)), poisoning=()).lines()
    dummies = {head.name: head.dummies for unit in entries for head in unit.heads}
    singles = set()
    for place, _, text in messages(check_syntax(recipe._replace(packed_lines=packed(lines))), lines):
        if place.path != bridges.BRIDGE or "REAL(4)" not in text:
            continue
        routine = _routine_called(place)
        if text.startswith("Return type"):
            singles.add("GX")
        for dummy, argument in zip(dummies.get(routine, ()), bridges.ARGUMENTS[routine]):
            if f"argument '{dummy.lower()}'" in text:
                singles.add(argument)
    return frozenset(singles)


def _routine_called(bridge_line: Place) -> str:
    return "DG" if "CALL DG" in bridge_line.text else "GX"
