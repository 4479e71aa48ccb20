"""Builds a user's FORTRAN and the driver into one program, kept in a cache of the user's own."""

from __future__ import annotations

import hashlib
import os
import re
import shutil
import subprocess
import tempfile
from functools import cache
from pathlib import Path
from typing import NamedTuple

from ...errors import InputError, Place, printable
from ..scratch import scratch_folder
from .source import FortranSource

# As the period's compilers did: locals are saved and start at zero, and arithmetic is done as it is written.
_PERIOD = ("-std=legacy", "-fno-automatic", "-O0", "-ffp-contract=off", "-fallow-argument-mismatch", "-w")
# The CDC's REAL had 60 bits. FAIL's had 32, and its results depend on that, so FAIL is never widened.
_WIDENED = ("-fdefault-real-8", "-fdefault-double-8", "-freal-4-real-8")
_DRIVER_FLAGS = ("-cpp", "-fno-backtrace", "-ffpe-summary=none")
_DRIVER = Path(__file__).with_name("driver.f90")

_SIGNATURES = {
    "gx": ("double(double)", "FUNCTION GX(X), with GX and X real"),
    "dg": ("void(double,double)", "SUBROUTINE DG(X,DGX), with X and DGX real"),
    "fail": (
        "void(double,double,double,double,char,size_t)",
        "SUBROUTINE FAIL(X,B,G,PARAMS,XNAME), with X, B, G and PARAMS declared REAL*8 and XNAME CHARACTER*4",
    ),
}
_KINDS: tuple[tuple[str, ...], ...] = (("fail",), ("gx", "dg"), ("gx",))


class Built(NamedTuple):
    path: str
    routines: tuple[str, ...]


def build(source: FortranSource) -> Built:
    compiler = shutil.which("gfortran")
    if compiler is None:
        raise InputError(
            "a FORTRAN limit state needs gfortran, which is not on the PATH",
            Place(source.path, 0),
            "Install it (Debian or Ubuntu: apt install gfortran; Fedora: dnf install gcc-gfortran; macOS: brew "
            "install gcc; Windows: within WSL), or give the limit state in Python or with -g.",
        )
    stat = os.stat(compiler)
    identity = (os.path.realpath(compiler), stat.st_size, stat.st_mtime_ns, os.uname().machine)
    inputs = (source.files, identity, _PERIOD, _WIDENED, _DRIVER_FLAGS, _DRIVER.read_bytes())
    stem = os.path.join(_cache_folder(), hashlib.sha256(ascii(inputs).encode()).hexdigest()[:32])
    for routines in _KINDS:
        if os.access(path := "-".join((stem, *routines)), os.X_OK):
            return Built(path, routines)
    try:
        with tempfile.TemporaryDirectory(dir=os.path.dirname(stem)) as folder:
            routines = _compile(compiler, source, Path(folder))
            os.replace(os.path.join(folder, "program"), path := "-".join((stem, *routines)))
    except OSError as error:
        raise InputError(f"cannot build it: {error}", Place(source.path, 0)) from None
    return Built(path, routines)


def _compile(compiler: str, source: FortranSource, folder: Path) -> tuple[str, ...]:
    def gfortran(*arguments: str) -> str:
        done = subprocess.run(
            [compiler, *arguments], cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, errors="replace"
        )
        if done.returncode:
            message = "\n".join(printable(line) for line in done.stderr.strip().splitlines()[:40])
            message = message.replace(f"{main}:", f"{os.path.basename(source.path)}:")
            raise InputError("gfortran could not compile it:", Place(source.path, 0), message)
        return done.stdout

    main = source.files[0][0]
    for name, text in source.files:
        (folder / name).write_text(text, "latin-1", errors="replace")
    describe = (*_PERIOD, "-fsyntax-only", "-fc-prototypes-external", main)
    flags = () if re.search(r"\bfail_ \(double[^)]*char", prototypes := gfortran(*describe, *_WIDENED)) else _WIDENED
    routines = _routines(prototypes if flags else gfortran(*describe), not flags, source.path)
    gfortran(*_PERIOD, *flags, "-c", main, "-o", "routines.o")
    defines = [f"-DHAS_{name.upper()}" for name in routines]
    gfortran(*_DRIVER_FLAGS, *defines, str(_DRIVER), "routines.o", "-o", "program")
    return routines


def _routines(prototypes: str, has_fail: bool, path: str) -> tuple[str, ...]:
    """Which routines to call. One with other arguments than the driver passes would give nonsense, so it is refused."""
    found = {}
    for result, name, arguments in re.findall(r"^(\w[\w ]*) (gx|dg|fail)_ \((.*)\);", prototypes, re.MULTILINE):
        types = [argument.removeprefix("const ").split()[0] for argument in arguments.split(", ") if argument]
        found[name] = f"{result}({','.join(types)})"
    if "gx" not in found and "fail" not in found:
        raise InputError("it holds neither FUNCTION GX(X) nor SUBROUTINE FAIL(X,B,G,PARAMS,XNAME)", Place(path, 0))
    routines = ("fail",) if has_fail or "gx" not in found else ("gx", "dg") if "dg" in found else ("gx",)
    for name in routines:
        signature, wanted = _SIGNATURES[name]
        if found[name] != signature:
            raise InputError(f"{name.upper()} must be {wanted}", Place(path, 0))
    return routines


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
