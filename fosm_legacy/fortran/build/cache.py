"""The folder in which builds are kept, and the names that they have there."""

from __future__ import annotations

import hashlib
import os
import shutil
from functools import cache

from ... import __version__
from ...errors import InputError, Place
from ...limit_states.files import scratch_folder

_stand_in_folder = cache(scratch_folder)


def find_compiler(path: str) -> str:
    """Returns the path of gfortran. `path` names the user's file in the error if there is none."""
    if os.name != "posix":
        raise InputError("FORTRAN limit states need Linux or macOS; on Windows, use WSL", Place(path, 0))
    compiler = shutil.which("gfortran")
    if compiler is None:
        raise InputError(
            "a FORTRAN limit state needs gfortran, which is not on the PATH",
            Place(path, 0),
            "Install it (Debian or Ubuntu: apt install gfortran; Fedora: dnf install gcc-gfortran; macOS: brew "
            "install gcc; Windows: within WSL), or give the limit state in Python or with -g.",
        )
    return compiler


def cached_path(path: str, inputs: object) -> str:
    """Returns the place in the cache for something made from `inputs` by this compiler and this package."""
    compiler = find_compiler(path)
    stat = os.stat(compiler)
    machine = (os.path.realpath(compiler), stat.st_size, stat.st_mtime_ns, os.uname().machine)
    name = hashlib.sha256(ascii((inputs, machine, _own_identity())).encode()).hexdigest()[:32]
    return os.path.join(_cache_folder(), name)


@cache
def _own_identity() -> object:
    """This changes whenever any code of the FORTRAN toolchain does, even between releases."""
    files = []
    for folder, _, names in os.walk(os.path.dirname(os.path.dirname(__file__))):
        sources = [name for name in names if name.endswith((".py", ".f90"))]
        files += [(name, os.stat(os.path.join(folder, name)).st_mtime_ns) for name in sources]
    return __version__, sorted(files)


def _cache_folder() -> str:
    """Programs are run from this folder, so one that belongs to another user is never used."""
    base = os.environ.get("XDG_CACHE_HOME", "")
    folder = os.path.join(base if os.path.isabs(base) else os.path.expanduser("~/.cache"), "fosm-legacy")
    try:
        os.makedirs(folder, 0o700, exist_ok=True)
        if os.access(folder, os.W_OK) and os.stat(folder).st_uid == os.geteuid():
            return folder
    except OSError:
        pass
    return _stand_in_folder()
