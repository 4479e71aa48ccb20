"""What every kind of limit state offers the evaluator, and what it may ask of the run in return."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import OrderedDict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

from ..cases.case import Case, source_of
from ..cases.users_distribution import Maker
from ..cases.variables import Joint, Variable
from ..errors import Notice, Place
from .traits import Traits

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray


Array: TypeAlias = "NDArray[np.float64]"
Point: TypeAlias = "Sequence[float]"
Function: TypeAlias = "Callable[[Array], object]"
Dist: TypeAlias = "Callable[[float, int, Sequence[Variable]], tuple[float, float]]"
"""Gives the CDF and the PDF at x of one of the variables, which is chosen by its index."""

EXAMPLE = "def gx(x):\n    resistance, load = x\n    return resistance - load"


class Context:
    """What a limit state can reach while it serves one case: the case's data lines, the log and the warnings.

    While the context is `muted`, nothing is logged. That is so for every evaluation that the original never made.
    """

    def __init__(self, case: Case, muted: bool = False) -> None:
        self.case = case
        self.muted = muted
        self.logged: list[str] = []
        self.warnings: list[Notice] = []
        self.notes: list[Notice] = []
        self.first_failure: str | None = None  # why `of_list` first gave NaN, if the limit state can say
        self.report_progress: Callable[[int], None] = lambda done: None  # is told how much of a batch is done

    @cached_property
    def records(self) -> Iterator[Place]:
        """The lines after 'ST' that have not been read yet."""
        source = source_of(self.case)
        return (Place(source.path, i, text) for i, text in enumerate(self.case.data, len(source.head) + 1))

    def log(self, text: str) -> None:
        if not self.muted:
            self.logged += text.splitlines() or [""]


class NoGradient(Exception):
    """An exact gradient does not exist at this point, so differences must serve."""


class Functions(NamedTuple):
    """A limit state that is ready for one case. Only `gx` is needed, and only the evaluator calls these."""

    gx: Callable[[Any], object]
    """Returns g at one point, or raises an error that says why it cannot."""
    traits: Traits = Traits()
    dg: Callable[[Any], object] | None = None
    """Returns the gradient. It goes with the trait `gradient`."""
    of_array: Callable[[Array], Array | None] | None = None
    """Returns g at points in rows, or None if they must go one by one. It goes with the trait `takes_arrays`."""
    of_list: Callable[[Sequence[Point]], list[float]] | None = None
    """Returns g at several points, with NaN for each that fails. It serves a g that runs in other processes."""
    review: Callable[[Point], Iterator[Notice]] | None = None
    """Looks for faults of the limit state's own near a point, after the legacy search."""
    close: Callable[[], None] | None = None
    dist: Dist | None = None
    """A FORTRAN source's own DIST, for RELANAL's search."""
    cuts: Sequence[Sequence[int]] = ((0,),)
    """A system's cut sets, with its modes counted from 0."""
    points_by_mode: Sequence[EvaluatedPoints] = ()
    """The points that each mode of a system has been given, if they are being kept."""


class LimitState:
    """A limit state g(x), with failure at g ≤ 0. It can be pickled, to be sent to workers."""


class Backend(LimitState, ABC):
    """The base of each kind of limit state. Users see only a `LimitState`, which has no public attribute."""

    name: str
    warnings: tuple[Notice, ...] = ()
    notes: tuple[Notice, ...] = ()
    definitions: Backend | None = None  # a Python file that goes with it, and only defines distributions
    is_python = False  # the user's own Python is given x as an array, and every other kind is given a list

    def check(self, case: Case) -> None:
        """Raises InputError if the limit state cannot serve this case."""

    def distributions(self) -> Mapping[str, Maker]:
        """Returns the distributions that the user's file adds, by name."""
        return self.definitions.distributions() if self.definitions else {}

    def variables_used(self, case: Case) -> set[int] | None:
        """Returns the indices of the variables that it names, or None if only its values can show that."""
        return None

    def characteristics_used(self, case: Case) -> set[int]:
        """Returns the indices of the variables whose characteristic values it uses."""
        return set()

    def with_own_distributions(self, case: Case, joint: Joint) -> Joint:
        """Puts in any distribution that the limit state's source redefines. Raises CaseError if one is unusable."""
        return joint

    @abstractmethod
    def open(self, context: Context) -> Functions:
        """Makes the limit state ready for the context's case."""


class Callables(Backend):
    """Python functions that were given to the API."""

    name = "gx"
    is_python = True

    def __init__(self, gx: Function, dg: Function | None) -> None:
        self._functions = Functions(gx, Traits(gradient="users" if dg else "none"), dg)

    def open(self, context: Context) -> Functions:
        return self._functions


class LimitStateRef:
    """The limit state that a result remembers. Pickling drops a user's Python, so that any result can be pickled."""

    def __init__(self, backend: Backend | None) -> None:
        self.backend = backend

    def __reduce__(self) -> tuple[object, ...]:
        if self.backend and self.backend.is_python:
            return LimitStateRef, (None,)
        return LimitStateRef, (self.backend,)

    def __deepcopy__(self, _: object) -> LimitStateRef:
        return self


_MOST_POINTS = 5_000  # the oldest are then forgotten; with so many calls to spend, no surrogate is needed


class EvaluatedPoints(OrderedDict[tuple[float, ...], float]):
    """The value of g by its point, oldest first. It is NaN where g is undefined."""

    def add(self, points: Iterable[Sequence[float]], values: Iterable[float]) -> None:
        for x, g in zip(points, values):
            self[tuple(x)] = g
            self.move_to_end(tuple(x))
        while len(self) > _MOST_POINTS:
            self.popitem(last=False)
