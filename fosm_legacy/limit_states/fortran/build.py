"""Compiles a user's FORTRAN and the server into one program, and keeps it in the user's cache folder."""

from __future__ import annotations

import hashlib
import json
import os
import re
import sys
import tempfile
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

from ... import __version__
from ...errors import InputError, Notice, Place, printable
from ..scratch import scratch_folder
from . import bridges
from .compiler import Message, find_compiler, gfortran, messages
from .selection import SIGNATURES, Selection
from .units import lines_of

# These flags imitate the old compilers. Local variables start at zero and keep their values, COMMON has no gaps, and
# arithmetic is done in the order in which it is written.
_PERIOD = ("-std=legacy", "-fno-automatic", "-O0", "-ffp-contract=off", "-fno-align-commons", "-fdollar-ok")
_FORMS = {False: ("routines.f",), True: ("routines.f90", "-ffree-line-length-none")}
_WIDENED = ("-fdefault-real-8", "-fdefault-double-8", "-freal-4-real-8", "-fdefault-integer-8", "-finteger-4-integer-8")
_NOTICING = ("-Wall", "-Wextra", "-Wno-line-truncation")
_RUNTIME = ("-fno-backtrace", "-ffpe-summary=none")
_SERVER = Path(__file__).with_name("server.f90")

# Most of gfortran's warnings are harmless, but these can mean a wrong g. After a mismatch, a routine reads the bits of
# one type as if they were another.
_MISMATCH = re.compile(r"Type mismatch in argument|Missing actual argument|Invalid procedure argument|Return type")
_DOUBTFUL = re.compile(
    r"Integer division truncated|Change of value in conversion from 'REAL\(.\)' to 'INTEGER|executed zero times|"
    r"(?:under|over)flow|More actual than formal|too few elements|out of bounds \((?![0-9]+ > 1\))|Division by zero|"
    r"more values than variables|more variables than values|Negative exponent|Hollerith constant .* truncated"
)


class Built(NamedTuple):
    """A compiled program. `lines` holds the user's lines in the order in which they were compiled."""

    path: str
    lines: Sequence[Place]
    warnings: tuple[Notice, ...]


def build(selection: Selection) -> Built:
    """Compiles the program, or finds it in the cache.

    Its name in the cache is a hash of everything that goes into it. A file beside it records how it was made.
    """
    path = selection.source.path
    if os.name != "posix":
        raise InputError("FORTRAN limit states need Linux or macOS; on Windows, use WSL", Place(path, 0))
    compiler = find_compiler(path)
    stat = os.stat(compiler)
    identity = (os.path.realpath(compiler), stat.st_size, stat.st_mtime_ns, os.uname().machine)
    texts = [line.text for line in _lines(selection, selection.library, ())]
    inputs = (texts, _flags(selection), identity, _SERVER.read_bytes(), __version__)
    program = os.path.join(_cache_folder(), hashlib.sha256(ascii(inputs).encode()).hexdigest()[:32])
    try:
        if not (os.access(program, os.X_OK) and os.path.isfile(program + ".json")):
            with tempfile.TemporaryDirectory(dir=os.path.dirname(program)) as folder:
                Path(folder, "made").write_text(json.dumps(_compile(selection, folder)))
                os.replace(os.path.join(folder, "made"), program + ".json")
                os.replace(os.path.join(folder, "program"), program)
        made = _Made(*json.loads(Path(program + ".json").read_text()))
    except (OSError, ValueError) as error:
        raise InputError(f"cannot build it: {error}", Place(path, 0)) from None
    lines = _lines(selection, made.library, made.shadowing)
    return Built(program, lines, tuple(dict.fromkeys(_warnings(messages(made.said, lines)))))


class _Made(NamedTuple):
    library: Sequence[str]
    shadowing: Sequence[str]
    said: str


def _flags(selection: Selection) -> tuple[str, ...]:
    widening = _WIDENED if selection.widened else ()
    return (*_PERIOD, *_NOTICING, *_RUNTIME, *widening, *_FORMS[selection.source.is_free_form])


def _lines(selection: Selection, library: Sequence[str], shadowing: Sequence[str]) -> list[Place]:
    lines = [line for unit in selection.units for line in lines_of(unit, shadowing)]
    if selection.widened:  # gfortran has no flag that widens LOGICAL*4, so the text is changed
        lines = [
            line._replace(text=re.sub(r"(?i)^(\s*(?:IMPLICIT\s*)?LOGICAL\s*\*\s*)4", r"\g<1>8", line.text))
            for line in lines
        ]
    for name in library:
        lines += bridges.laid_out(bridges.LIBRARY[name])
    if selection.has_main:
        lines += bridges.laid_out(bridges.SEARCH)
    return lines + bridges.calling(selection.routines)


def _compile(selection: Selection, folder: str) -> _Made:
    path, flags = selection.source.path, _flags(selection)
    intrinsics = _intrinsics([name for unit in selection.units for name in unit.names], path, folder)
    # A FAIL that calls GAMMA in single precision cannot have meant the 1992 function, and gets gfortran's.
    for library in (selection.library, tuple(name for name in selection.library if name != "GAMMA")):
        shadowing = [*intrinsics, *library]
        lines = _lines(selection, library, shadowing)
        text = "".join(line.text + "\n" for line in lines)
        Path(folder, _FORMS[selection.source.is_free_form][0]).write_text(text, "latin-1", errors="replace")
        done = gfortran(path, ["-c", *flags], folder)
        if "GAMMA" not in library or not re.search("mismatch.*'(?:arg_)?gamma'", done.stderr):
            break
    _refuse_faults(selection, messages(done.stderr, lines), done.stderr if done.returncode else None)
    defines = [
        f"-D{name}"
        for name, wanted in (("DRIVER", not selection.has_main), ("LINUX", sys.platform == "linux"))
        if wanted
    ]
    linked = gfortran(
        path, ["-cpp", "-ffp-contract=off", *_RUNTIME, *defines, str(_SERVER), "routines.o", "-o", "program"], folder
    )
    if linked.returncode:
        missing = sorted(
            {name.upper() for name in re.findall(r"(?:reference to `|^ +\"_)(\w+)_['\"]", linked.stderr, re.MULTILINE)}
        )
        if missing:
            mend = "Add the missing routines to the file. If one of these names is an array, add its DIMENSION."
            raise InputError(f"it calls {', '.join(missing)}, which it does not define", Place(path, 0), mend)
        raise InputError("gfortran could not link it:", Place(path, 0), linked.stderr[:2000])
    return _Made(library, shadowing, done.stderr)


def _intrinsics(names: Sequence[str], path: str, folder: str) -> list[str]:
    """Returns the names that are also gfortran's intrinsics, which it would call in place of the user's routines.

    Each name is declared INTRINSIC in a small test file. gfortran refuses that for any name that it does not know.
    """
    names = [name for name in names if name]
    probes = "".join(f"subroutine probe{i}; intrinsic {name}; end\n" for i, name in enumerate(names))
    Path(folder, "names.f90").write_text(probes)
    said = gfortran(path, ["-std=legacy", "-fdollar-ok", "-fsyntax-only", "-fmax-errors=0", "names.f90"], folder).stderr
    refused = {int(number) for number in re.findall(r"^names\.f90:([0-9]+):.*Error", said, re.MULTILINE)}
    return [name for number, name in enumerate(names, 1) if number not in refused]


def _refuse_faults(selection: Selection, found: Sequence[Message], failure: str | None) -> None:
    """Raises InputError for a compiler error, or for a call between the user's routines and ours that does not fit."""
    path = selection.source.path
    errors = [message for message in found if message.is_error and message.place.path != bridges.BRIDGE]
    if errors:
        said = [
            f"{os.path.basename(m.place.path)}:{m.place.line}: Error: {m.text}\n  | {printable(m.place.text.rstrip())}"
            for m in errors[:10]
        ]
        said += [warning.message for warning in selection.warnings if warning.code == "past-column-72"]
        raise InputError("gfortran could not compile it:", Place(path, 0), "\n".join(said))
    for place, is_error, text in found:
        misfits = is_error or _MISMATCH.search(text) or "More actual" in text or "Character length" in text
        if misfits and place.path == bridges.BRIDGE and not text.startswith("Rank"):
            name = next((name for name in selection.routines if f"{name}(" in place.text), selection.routines[0])
            raise InputError(f"{name} must be {SIGNATURES[name]}", Place(path, 0), f"gfortran says: {text}")
        if misfits and _calls_search(selection, place):
            mend = "It takes 18 arguments, as in the 1992 report, and each real one is REAL*8: write 1.D-4, not .0001."
            raise InputError(f"this call does not fit EL2SRCH: {text}", place, mend)
    if failure is not None:
        raise InputError("gfortran could not compile it:", Place(path, 0), failure[:2000])


def _calls_search(selection: Selection, place: Place) -> bool:
    statements = (statement for unit in selection.units for statement in unit.statements)
    return any("CALLEL2SRCH(" in statement.code and place in statement.lines for statement in statements)


def _warnings(found: Sequence[Message]) -> Iterator[Notice]:
    for place, _, text in found:
        where = f"{place.path}:{place.line}"
        if _MISMATCH.search(text):
            yield Notice("type-mismatch", f"{where}: gfortran says: {text}; the value is misread, so g may be wrong")
        elif _DOUBTFUL.search(text) and place.path != bridges.BRIDGE:
            yield Notice("compiler-warning", f"{where}: gfortran says: {text}; check that g is what was meant")


def _cache_folder() -> str:
    base = os.environ.get("XDG_CACHE_HOME", "")
    folder = os.path.join(base if os.path.isabs(base) else os.path.expanduser("~/.cache"), "fosm-legacy")
    try:
        os.makedirs(folder, 0o700, exist_ok=True)
        if os.access(folder, os.W_OK) and os.stat(folder).st_uid == os.geteuid():
            return folder
    except OSError:
        pass
    return _stand_in_cache()


_stand_in_cache = cache(scratch_folder)
