"""A limit state in a Python file: `gx`, and optionally `dg`, `setup`, `vectorized` and `distributions`."""

from __future__ import annotations

import os
import sys
from collections.abc import Mapping
from functools import lru_cache, partial
from importlib.util import decode_source
from types import CodeType, ModuleType
from weakref import WeakValueDictionary

import numpy as np

from ..cases.case import Case, source_of
from ..cases.distributions import DISTRIBUTIONS
from ..cases.users_distribution import Maker
from ..cases.variables import names_of
from ..errors import InputError, Place
from ..fortran_io.list_directed import EndOfFile, numbers_of_record
from ..fortran_io.text import read_all, unreadable
from . import neighbours, users_code
from .base import EXAMPLE, Array, Backend, Context, Function, Functions
from .traits import Traits

_MODULE = "_fosm_limit_state"

# The files that this process has sent to workers. One that comes back within a result is then not loaded again.
_SENT: WeakValueDictionary[tuple[int, bytes], Backend] = WeakValueDictionary()


class Run:
    """What `setup(run)` is given: `names`, `read()` and `log(text)`."""

    def __init__(self, context: Context) -> None:
        self._context = context

    @property
    def names(self) -> list[str]:
        return names_of(self._context.case.variables)

    def read(self) -> list[float]:
        """Returns the numbers of the next record after 'ST'."""
        try:
            return numbers_of_record(self._context.records)
        except EndOfFile:
            cause = "Premature End-Of-File: the limit state reads more records than follow 'ST'"
            raise InputError(cause, Place(source_of(self._context.case).path, 0)) from None

    def log(self, text: object) -> None:
        """Adds a line to the log."""
        self._context.log(str(text))


class PythonFile(Backend):
    """The file's top level runs once for each loading, in each process; `setup` runs for each case."""

    is_python = True

    def __init__(self, path: str) -> None:
        self.name, self._path = os.path.basename(path), os.path.abspath(path)
        self._folder = os.path.dirname(self._path)
        self._identity = os.urandom(16)  # lets a worker tell a new loading from the one that it holds
        self._files: dict[str, bytes] | None = None
        self._module = self._execute(path)

    def __reduce__(self) -> tuple[object, ...]:
        self._files = self._files or neighbours.pack(self._path)
        _SENT[os.getpid(), self._identity] = self
        return _arrive, (self._path, self._identity, tuple(self._files.items()))

    def _execute(self, shown: str) -> ModuleType:
        module = sys.modules[_MODULE] = ModuleType(_MODULE)
        module.__file__ = self._path
        neighbours.serve(self._folder)
        source = _source(shown)
        try:
            exec(_compiled(source, self._path), vars(module))
        except SyntaxError as error:
            path = shown if error.filename in (self._path, None) else str(error.filename)
            column = error.offset or 0
            place = Place(path, error.lineno or 0, (error.text or "").rstrip(), max(column - 1, 0), column)
            raise InputError(f"{type(error).__name__}: {error.msg}", place) from None
        except (Exception, SystemExit) as error:
            raise InputError(
                f"loading it raised {users_code.describe(error)}{users_code.line_of(error)}", Place(shown, 0)
            ) from None
        self.has_gx = callable(getattr(module, "gx", None))
        if not (self.has_gx or hasattr(module, "distributions")):
            raise InputError("it defines no function gx(x)", Place(shown, 0), f"For example:\n{EXAMPLE}")
        for name in ("dg", "setup"):
            if getattr(module, name, None) is not None and not callable(getattr(module, name)):
                raise InputError(f"{name} must be a function, or be left out", Place(shown, 0))
        return module

    def check(self, case: Case) -> None:
        if not self.has_gx:
            mend = f"Give the limit state with -g, or add it. For example:\n{EXAMPLE}"
            raise InputError("it defines distributions, but no function gx(x)", Place(self.name, 0), mend)

    def distributions(self) -> Mapping[str, Maker]:
        added, place = getattr(self._module, "distributions", {}), Place(self.name, 0)
        if not (isinstance(added, Mapping) and all(isinstance(k, str) and callable(v) for k, v in added.items())):
            mend = 'For example: distributions = {"name": lambda mean, std, minimum: a SciPy distribution}'
            raise InputError("distributions must map names to functions", place, mend)
        if taken := [name for name in added if name.lower() in DISTRIBUTIONS]:
            raise InputError(f"distributions cannot replace the built-in {taken[0]!r}", place, "Give it another name.")
        return added

    def open(self, context: Context) -> Functions:
        neighbours.serve(self._folder)
        if setup := getattr(self._module, "setup", None):
            setup(Run(context))
        gx, dg = self._module.gx, getattr(self._module, "dg", None)
        traits = Traits(gradient="users" if dg else "none")
        if getattr(self._module, "vectorized", False) is True:
            return Functions(gx, traits._replace(takes_arrays=True, cost="cheap"), dg, partial(_at_once, gx))
        return Functions(gx, traits, dg)


def _at_once(gx: Function, points: Array) -> Array | None:
    """Calls `gx` once, with `x[i]` as variable i at every point. If it raises, None sends the points one by one."""
    try:
        g = np.asarray(gx(points.T.copy()))
    except (Exception, SystemExit):
        return None
    return g.astype(float) if g.shape == (len(points),) and g.dtype.kind in "fiu" else None


@lru_cache(maxsize=1)
def _compiled(source: str, path: str) -> CodeType:
    """One file given by `-l` is loaded again for every deck."""
    return compile(source, path, "exec", dont_inherit=True)


def _source(path: str) -> str:
    try:
        with open(path, "rb") as stream:
            raw = stream.read(1 << 26)
        if b"\0" not in raw and b"\x1a" not in raw:
            return decode_source(raw)
    except OSError as error:
        raise unreadable(path, error) from None
    except (SyntaxError, UnicodeError):
        pass
    return "\n".join(read_all(path))  # saved by an editor in some other way


def _arrive(path: str, identity: bytes, files: tuple[tuple[str, bytes], ...]) -> Backend:
    return _SENT.get((os.getpid(), identity)) or _shipped(path, identity, files)


@lru_cache(maxsize=4)
def _shipped(path: str, identity: bytes, files: tuple[tuple[str, bytes], ...]) -> Backend:
    return _Shipped(path, identity, dict(files))


class _Shipped(Backend):
    """A PythonFile on a worker. It loads at first use, so that a failure there fails a case and not the pool."""

    is_python = True

    def __init__(self, path: str, identity: bytes, files: dict[str, bytes]) -> None:
        self.name, self._path, self._identity, self._files = os.path.basename(path), path, identity, files
        self._loaded: PythonFile | None = None

    def __reduce__(self) -> tuple[object, ...]:
        return _arrive, (self._path, self._identity, tuple(self._files.items()))

    def _load(self) -> PythonFile:
        self._loaded = self._loaded or PythonFile(neighbours.unpack(self._path, self._files))
        return self._loaded

    def distributions(self) -> Mapping[str, Maker]:
        return self._load().distributions()

    def open(self, context: Context) -> Functions:
        return self._load().open(context)
