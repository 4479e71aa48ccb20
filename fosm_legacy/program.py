"""What a legacy program offers the rest of the package."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, TypeAlias, TypeVar

from .cases.case import Case, Changes
from .cases.provenance import OptionValue
from .cases.result import Result
from .cases.variables import Joint
from .errors import InputError, Notice, Place
from .fortran_io.fields import Blanks
from .fortran_io.numbers import single
from .limit_states.base import Backend
from .limit_states.evaluator import Evaluator

if TYPE_CHECKING:
    from .fortran_io.file_kinds import Kind

C = TypeVar("C", bound=Case)


class ReadOptions(NamedTuple):
    """How to read a deck. `skip_program` passes over a whole job's FORTRAN, once a limit state has been named."""

    blanks: Blanks | None = None
    skip_program: bool = False
    encoding: str | None = None


class SearchOptions(NamedTuple):
    """How to search. `ask_factor` is given the present FACTOR at every tenth reset, and returns the next."""

    factor: float = single(0.01)
    max_passes: int = 500
    ask_factor: Callable[[float], float] | None = None

    def listed(self) -> dict[str, OptionValue]:
        """Returns those that are not as usual, for the record of what was run."""
        usual = SearchOptions()
        options: dict[str, OptionValue] = {}
        if self.factor != usual.factor:
            options["factor"] = float(self.factor)
        if self.max_passes != usual.max_passes:
            options["max_passes"] = int(self.max_passes)
        return options


class PrintOptions(NamedTuple):
    carriage_control: bool = False
    checkprint: bool = False


class Cases(NamedTuple):
    """The number of cases that a deck claims, and then each case or the error that refuses it."""

    total: int
    each: Iterator[Case | InputError]


class Reading(NamedTuple):
    """Another distribution that a case may mean. `description` completes "The index is 3.2 ..."."""

    joint: Joint
    description: str


class Program(ABC, Generic[C]):
    """A program reads, searches, warns, prints, and states its joint distribution. It ignores options that it lacks."""

    name: str  # as the audit's page shows it
    case_type: type[C]
    has_many_cases: bool  # in one deck
    output_kind: Kind
    output_suffix: str
    writes_log: bool  # beside the deck
    deck_suffix: str | None = None  # added to a name that has none
    causes: Mapping[str, str]  # of a wrong index, by the code of the warning that shows it
    distributions: Sequence[str]  # those that the original had
    correlates_normals: bool  # and not the variables themselves
    has_design_mode = False
    takes_minimum = False  # a variable may have a lower limit
    is_legacy = True  # its search is an original's, and has an answer to reproduce
    depends_on_rounding = False  # it has `other_roundings`

    @abstractmethod
    def read(self, lines: Iterator[Place], path: str, options: ReadOptions) -> Cases: ...

    @abstractmethod
    def search(self, case: C, evaluator: Evaluator, options: SearchOptions) -> Result: ...

    @abstractmethod
    def unsearched(self, case: C, message: str) -> Result:
        """Returns the result of a case that ended in an error before its search had found anything."""

    @abstractmethod
    def warnings(self, case: C, result: Result, evaluator: Evaluator) -> Iterator[Notice]: ...

    @abstractmethod
    def report(self, case: C, result: Result, options: PrintOptions) -> str: ...

    @abstractmethod
    def changed(self, case: C, changes: Changes) -> C:
        """Returns a changed copy that still knows its file. Raises InputError if it is impossible."""

    @abstractmethod
    def path(self, result: Result) -> list[Sequence[float]]:
        """Returns the point of each pass."""

    def joint(self, case: C, result: Result) -> Joint:
        """Returns the distribution that the result is for. Raises CaseError if the search has made it impossible."""
        return Joint(case.variables, case.correlation, self.correlates_normals)

    def other_reading(self, joint: Joint) -> Reading | None:
        """Returns what else the case may mean, where the program and its file format disagree."""
        return None

    def header(self, case: C, total: int, options: PrintOptions, first_page: bool) -> str:
        """Returns what is printed once for a deck, ahead of its cases."""
        return ""

    def other_roundings(self, case: C, evaluator: Evaluator) -> Iterator[Result]:
        """Yields the other results that the original could have printed, by its machine's rounding alone."""
        return iter(())

    def built_in(self, case: C) -> Backend | None:
        """Returns the program's own limit state that the case calls for, if there is one."""
        return None

    def bias(self, case: C) -> str | None:
        """Describes any flaw in the program's model of this case that no warning shows."""
        return None


AnyProgram: TypeAlias = Program[Any]
