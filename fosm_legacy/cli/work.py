"""One case, from its search to its text. This is all that a worker does."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

from ..audit.outcome import Audit
from ..errors import InputError
from ..fortran_io.printing import print_records
from ..fosm import report
from ..fosm.search import History as FosmHistory
from ..limit_states.base import LimitState
from ..model import Case, FosmCase, Notice
from ..relanal import log
from ..relanal.search import History as RelanalHistory
from ..relanal.search import Options
from ..result import Result, Status
from ..solve import solve
from . import formats

if TYPE_CHECKING:
    from ..audit.picture import Picture


class Task(NamedTuple):
    deck: str
    number: int
    case_count: int
    case: Case
    limit_state: LimitState


class Settings(NamedTuple):
    format: str
    needs_report: bool
    carriage_control: bool
    checkprint: bool
    search: Options
    methods: tuple[str, ...] | None
    seed: int
    plot: bool


class Outcome(NamedTuple):
    """`row` is the case in JSON or CSV. A text that no option calls for is empty."""

    status: Status
    message: str | None
    warnings: tuple[Notice, ...]
    notes: tuple[Notice, ...]
    report: str
    audit_page: str
    row: str
    picture: Picture | None = None


def work(task: Task, settings: Settings) -> Outcome | InputError:
    try:
        result = solve(task.case, task.limit_state, settings.search)
        if settings.methods is None:
            return _written(task, settings, result, None)
        from ..audit.picture import picture
        from ..audit.run import audit

        checked = audit(result, task.limit_state, settings.methods, settings.seed)
        drawn = picture(checked, task.limit_state, f"{task.deck}, case {task.number}") if settings.plot else None
        return _written(task, settings, result, checked)._replace(picture=drawn)
    except InputError as error:
        return error


def lost(task: Task, settings: Settings) -> Outcome:
    """The outcome of a case whose worker died."""
    case, source = task.case, task.case._source
    history = FosmHistory(None, None, []) if isinstance(case, FosmCase) else RelanalHistory([], list(case.variables))
    result = Result(case, "error", message="the worker died while it ran this case", _history=history)
    return _written(task, settings, replace(result, warnings=source.warnings, notes=source.notes), None)


def _written(task: Task, settings: Settings, result: Result, audit: Audit | None) -> Outcome:
    text = audit_page = row = ""
    if settings.needs_report:
        if isinstance(task.case, FosmCase):
            text = print_records(report.page(result), settings.carriage_control, first_page=False)
        else:
            text = log.render(result, settings.checkprint)
        if audit:
            from ..audit.page import page

            audit_page = print_records(page(audit), settings.carriage_control, first_page=False)
    if settings.format != "report":
        record = formats.record(task.deck, task.number, result, audit)
        row = formats.json_line(record) if settings.format == "json" else formats.csv_row(record, settings.methods)
    return Outcome(result.status, result.message, result.warnings, result.notes, text, audit_page, row)
