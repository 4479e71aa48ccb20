"""Decides what gfortran's messages mean for the user: a flag to try, a refusal or a warning."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Sequence
from typing import NoReturn

from ...errors import InputError, Notice, Place, printable
from . import bridges
from .compiler import Message
from .selection import SIGNATURES, Selection

# Most of gfortran's warnings are harmless, but these can mean a wrong g. After a mismatch, a routine reads the bits of
# one type as if they were another.
_MISMATCH = re.compile(r"Type mismatch in argument|Missing actual argument|Invalid procedure argument|Return type")
_DOUBTFUL = re.compile(
    r"Integer division truncated|Change of value in conversion from 'REAL\(.\)' to 'INTEGER|executed zero times|"
    r"(?:under|over)flow|More actual than formal|too few elements|out of bounds \((?![0-9]+ > 1\))|Division by zero|"
    r"more values than variables|more variables than values|Negative exponent|Hollerith constant .* truncated"
)

# Each of these flags only makes gfortran accept an old extension. None changes the meaning of standard FORTRAN.
_NAMED_FLAG = re.compile(r"'(-fdec[a-z-]*|-fcray-pointer)'")
_FLAGS_FOR_ERRORS = {
    r"allow-invalid-boz": "-fallow-invalid-boz",
    r"(?:onversion of|onvert) CHARACTER\S* to (?:INTEGER|REAL|LOGICAL|COMPLEX)": "-fdec-char-conversions",
    r"Operands of comparison operator .*HOLLERITH|Operands? of .*(?:logical|\.not\.) operator .*INTEGER": "-fdec",
    r"width required in format": "-fdec-format-defaults",
}
_MOST_ERRORS_SHOWN = 10


def helpful_flags(found: Sequence[Message]) -> dict[str, Message]:
    """Returns each flag that would cure an error, with the first error that calls for it."""
    flags: dict[str, Message] = {}
    for message in found:
        if message.is_error and (flag := _flag_for(message)):
            flags.setdefault(flag, message)
    return flags


def _flag_for(error: Message) -> str | None:
    if named := _NAMED_FLAG.search(error.text):
        return named[1]
    for pattern, flag in _FLAGS_FOR_ERRORS.items():
        if re.search(pattern, error.text):
            return flag
    return None


def refuse_faults(selection: Selection, found: Sequence[Message], failure: str | None) -> None:
    """Raises InputError for a compiler error, or for a call between the user's routines and ours that does not fit."""
    path = selection.source.path
    errors = [message for message in found if message.is_error and message.place.path != bridges.BRIDGE]
    if errors:
        said = [_shown(error) for error in errors[:_MOST_ERRORS_SHOWN]]
        cut = [warning.message for warning in selection.warnings if warning.code == "past-column-72"]
        raise InputError("gfortran could not compile it:", Place(path, 0), "\n".join(said + cut[:_MOST_ERRORS_SHOWN]))
    for place, is_error, text in found:
        misfits = is_error or _MISMATCH.search(text) or "More actual" in text or "Character length" in text
        if misfits and place.path == bridges.BRIDGE and not text.startswith("Rank"):
            name = next((name for name in SIGNATURES if f"{name}(" in place.text), selection.routines[0])
            raise InputError(f"{name} must be {SIGNATURES[name]}", Place(path, 0), f"gfortran says: {text}")
        if misfits and selection.has_main and _calls_search(selection, place):
            mend = "It takes 18 arguments, as in the 1992 report, and each real one is REAL*8: write 1.D-4, not .0001."
            raise InputError(f"this call does not fit EL2SRCH: {text}", place, mend)
    if failure is not None:
        raise InputError("gfortran could not compile it:", Place(path, 0), failure[:2000])


def _shown(error: Message) -> str:
    place = error.place
    return f"{os.path.basename(place.path)}:{place.line}: Error: {error.text}\n  | {printable(place.text.rstrip())}"


def _calls_search(selection: Selection, place: Place) -> bool:
    statements = (statement for unit in selection.units for statement in unit.statements)
    return any("CALLEL2SRCH(" in statement.code and place in statement.lines for statement in statements)


def refuse_missing_routines(path: str, linker_said: str) -> NoReturn:
    names = re.findall(r"(?:reference to `|^ +\"_)(\w+)_['\"]", linker_said, re.MULTILINE)
    if missing := sorted({name.upper() for name in names}):
        mend = "Give each file that holds them with another -l. If one of these names is an array, add its DIMENSION."
        raise InputError(f"it calls {', '.join(missing)}, which it does not define", Place(path, 0), mend)
    raise InputError("gfortran could not link it:", Place(path, 0), linker_said[:2000])


def compiler_warnings(found: Sequence[Message]) -> Iterator[Notice]:
    for place, _, text in found:
        where = f"{place.path}:{place.line}"
        if _MISMATCH.search(text):
            yield Notice("type-mismatch", f"{where}: gfortran says: {text}; the value is misread, so g may be wrong")
        elif _DOUBTFUL.search(text) and place.path != bridges.BRIDGE:
            yield Notice("compiler-warning", f"{where}: gfortran says: {text}; check that g is what was meant")
