"""What a worker is given, and the records that it gives back. Only the main process turns them into text."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal, NamedTuple

from ..audit.options import AuditOptions
from ..cases.case import Case
from ..cases.result import Result
from ..errors import InputError
from ..limit_states.base import Backend
from ..output.view import View
from ..program import AnyProgram, PrintOptions, SearchOptions

if TYPE_CHECKING:
    from ..limit_states.system import System
    from ..studies.grid import Point
    from ..studies.situations import Situation

SYSTEM: Literal["system"] = "system"


class Task(NamedTuple):
    """One case to run, with one limit state."""

    deck: str
    number: int
    case_count: int
    where: str
    """What messages call the case."""
    case: Case
    limit_state: Backend
    result: Result | None = None
    """A call from the user's own main program has its result already, and has printed it."""
    point: Point = ()
    """The values that `--set` gives."""
    mode: int | Literal["system"] | None = None
    """The number of one of the modes of `system`, or SYSTEM for the whole."""
    system: System | None = None
    mode_text: str = ""
    place: int = 0
    """Its place among the `case_count` cases that the points and the modes make of a deck."""
    situation: Situation | None = None
    refusal: InputError | None = None
    """Why the point makes no possible case."""


class AuditJob(NamedTuple):
    """An audit starts from the legacy search that was already made. A system's starts from those of its modes."""

    task: Task
    result: Result | None
    mode_results: tuple[Result | None, ...] = ()


class Settings(NamedTuple):
    """What a worker must know of the whole run."""

    program: AnyProgram
    needs_report: bool
    printing: PrintOptions
    search: SearchOptions
    audit: AuditOptions | None
    draws_cases: bool = False


class Searched(NamedTuple):
    """The legacy answer. A point of a study that makes no possible case was not run, and its result says why."""

    result: Result
    was_run: bool = True


class Audited(NamedTuple):
    """This follows its case's `Searched`, or stands alone for a system. `view` is None if its worker died."""

    view: View | None


Outcome = Searched | Audited | InputError
