"""What every kind of limit state offers a search, and what it may ask of the run in return."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import numpy as np

from ..errors import InputError, Place
from ..fortran_io.list_directed import EndOfFile, numbers_of_record
from ..model import Case, Notice, RelanalCase

if TYPE_CHECKING:
    from numpy.typing import NDArray

Array: TypeAlias = "NDArray[np.float64]"
Function: TypeAlias = "Callable[[Array], object]"


def names_of(case: Case) -> list[str]:
    """As in RELANAL's XNAME: four capitals at most. A variable with no name is X1, X2 and so on."""
    return [v.name.upper()[:4].rstrip() or f"X{i}" for i, v in enumerate(case.variables, 1)]


class Run:
    """What `setup(run)` is given: `names`, `read()` and `log(text)`."""

    def __init__(self, case: Case) -> None:
        self._case = case
        source, data = case._source, case.data if isinstance(case, RelanalCase) else ()
        self._records = (Place(source.path, i, text) for i, text in enumerate(data, len(source.head) + 1))
        self._logged: list[str] = []
        self._warnings: list[Notice] = []
        self._muted = False

    @property
    def names(self) -> list[str]:
        return names_of(self._case)

    def read(self) -> list[float]:
        """The numbers of the next record after 'ST'."""
        try:
            return numbers_of_record(self._records)
        except EndOfFile:
            cause = "Premature End-Of-File: the limit state reads more records than follow 'ST'"
            raise InputError(cause, Place(self._case._source.path, 0)) from None

    def log(self, text: object) -> None:
        """Adds a line to the log."""
        if not self._muted:
            self._logged += str(text).splitlines() or [""]


class NoGradient(Exception):
    """An exact gradient does not exist at this point, so differences must serve."""


class Functions(NamedTuple):
    """A limit state, ready for one case. `exact` says that `dg` is this package's own, and needs no check."""

    gx: Function
    dg: Function | None = None
    exact: bool = False
    close: Callable[[], None] | None = None


class LimitState(ABC):
    """A limit state g(x), with failure at g ≤ 0. It can be pickled, to be sent to workers."""

    _name: str
    _warnings: tuple[Notice, ...] = ()

    def _check(self, case: Case) -> None:  # noqa: B027  (most kinds suit any case)
        """Raises InputError if it cannot serve this case."""

    @abstractmethod
    def _open(self, run: Run) -> Functions: ...


class Callables(LimitState):
    """Functions given in code."""

    _name = "gx"

    def __init__(self, gx: Function, dg: Function | None) -> None:
        self._functions = Functions(gx, dg)

    def _open(self, run: Run) -> Functions:
        return self._functions
