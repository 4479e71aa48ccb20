"""What a worker is given, and what it gives back."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal, NamedTuple

from ..audit.options import AuditOptions
from ..cases.case import Case
from ..cases.result import Result, Status
from ..errors import InputError, Notice
from ..limit_states.base import Backend
from ..program import AnyProgram, PrintOptions, SearchOptions

if TYPE_CHECKING:
    from ..audit.outcome import Figures
    from ..audit.picture import Picture
    from ..limit_states.system import System
    from ..studies.grid import Point

SYSTEM: Literal["system"] = "system"


class Task(NamedTuple):
    """`where` names the case in messages. A main program's call has its `result` already, and has printed it.

    The `point` of a study is still to be applied to `case`: a user's distribution cannot be sent to a worker, but
    the file that defines it can. `mode` is one of the `system`'s, by its number, or the whole.
    """

    deck: str
    number: int
    case_count: int
    where: str
    case: Case
    limit_state: Backend
    result: Result | None = None
    point: Point = ()
    mode: int | Literal["system"] | None = None
    system: System | None = None
    mode_text: str = ""
    place: int = 0  # among the `case_count` cases that the points and modes make of a deck


class Settings(NamedTuple):
    """`plot` is what is drawn: each case, or a study's curves. `set_names` are those of a study's axes."""

    program: AnyProgram
    format: str
    needs_report: bool
    printing: PrintOptions
    search: SearchOptions
    audit: AuditOptions | None
    plot: Literal["cases", "study"] | None = None
    set_names: tuple[str, ...] = ()
    has_modes: bool = False


class Searched(NamedTuple):
    """`row` is the case in JSON or CSV, without its audit. A text that no option calls for is empty."""

    status: Status
    message: str | None
    warnings: tuple[Notice, ...]
    notes: tuple[Notice, ...]
    report: str
    row: str


class Audited(NamedTuple):
    """Follows its `Searched`, whose row it replaces; a system has none. With no row of its own, the audit was lost."""

    page: str = ""
    row: str | None = None
    picture: Picture | None = None
    figures: Figures | None = None


Outcome = Searched | Audited | InputError
