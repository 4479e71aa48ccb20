"""What every kind of limit state offers a search, and what it may ask of the run in return."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

from ..cases.case import Case, source_of
from ..cases.users_distribution import Maker
from ..errors import Notice, Place

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

Array: TypeAlias = "NDArray[np.float64]"
Function: TypeAlias = "Callable[[Array], object]"

EXAMPLE = "def gx(x):\n    resistance, load = x\n    return resistance - load"


class Context:
    """One case's side of a limit state: the lines that it may read, what it has logged, and its warnings."""

    def __init__(self, case: Case, muted: bool = False) -> None:
        self.case, self.muted = case, muted
        self.logged: list[str] = []
        self.warnings: list[Notice] = []
        self.tick: Callable[[int], None] = lambda done: None  # called now and then while many points are evaluated

    @cached_property
    def records(self) -> Iterator[Place]:
        source = source_of(self.case)
        return (Place(source.path, i, text) for i, text in enumerate(self.case.data, len(source.head) + 1))

    def log(self, text: str) -> None:
        if not self.muted:
            self.logged += text.splitlines() or [""]


class NoGradient(Exception):
    """An exact gradient does not exist at this point, so differences must serve."""


class Functions(NamedTuple):
    """A limit state, ready for one case. `exact` says that `dg` is this package's own, and needs no check.

    `many` evaluates points in rows at once, with NaN where g is undefined; it gives None for points that must go
    one by one. `review` looks for faults of the limit state's own, near a point, after the search.
    """

    gx: Callable[[Any], object]
    dg: Callable[[Any], object] | None = None
    exact: bool = False
    close: Callable[[], None] | None = None
    many: Callable[[Array], Array | None] | None = None
    review: Callable[[Sequence[float]], Iterator[Notice]] | None = None


class LimitState:
    """A limit state g(x), with failure at g ≤ 0. It can be pickled, to be sent to workers."""


class Backend(LimitState, ABC):
    """A limit state as the package sees it. To users it is only a `LimitState`, which has no public attribute."""

    name: str
    warnings: tuple[Notice, ...] = ()
    notes: tuple[Notice, ...] = ()
    prefers_arrays = True  # even for two points, if it takes them at all
    is_python = False  # the user's own Python, which is given x as an array; any other kind gets a list

    def check(self, case: Case) -> None:
        """Raises InputError if it cannot serve this case."""

    def distributions(self) -> Mapping[str, Maker]:
        """Those that the user's file adds."""
        return {}

    @abstractmethod
    def open(self, context: Context) -> Functions: ...


class Callables(Backend):
    """Functions given in code."""

    name = "gx"
    is_python = True

    def __init__(self, gx: Function, dg: Function | None) -> None:
        self._functions = Functions(gx, dg)

    def open(self, context: Context) -> Functions:
        return self._functions


class Kept:
    """A limit state that a result remembers. Pickling forgets a user's Python, so that any result can be pickled."""

    def __init__(self, backend: Backend | None) -> None:
        self.backend = backend

    def __reduce__(self) -> tuple[object, ...]:
        return Kept, (None if self.backend and self.backend.is_python else self.backend,)

    def __deepcopy__(self, _: object) -> Kept:
        return self
