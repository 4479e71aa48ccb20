"""One case, from its search to its text. This is all that a worker does."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

from ..audit.options import AuditOptions
from ..cases.case import Case, source_of
from ..cases.result import Result, Status
from ..errors import InputError, Notice
from ..fortran_io.printing import print_records
from ..limit_states.base import Backend
from ..program import AnyProgram, PrintOptions, SearchOptions
from ..solve import solve

if TYPE_CHECKING:
    from ..audit.outcome import Audit
    from ..audit.picture import Picture


class Task(NamedTuple):
    """`where` names the case in messages. A main program's call has its `result` already, and has printed it."""

    deck: str
    number: int
    case_count: int
    where: str
    case: Case
    limit_state: Backend
    result: Result | None = None


class Settings(NamedTuple):
    program: AnyProgram
    format: str
    needs_report: bool
    printing: PrintOptions
    search: SearchOptions
    audit: AuditOptions | None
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
    program = settings.program
    try:
        result = task.result or solve(program, task.case, task.limit_state, settings.search)
        if settings.audit is None:
            return _written(task, settings, result, None)
        from ..audit.picture import picture
        from ..audit.run import audit

        checked = audit(program, result, task.limit_state, settings.audit)
        where = f"{task.deck}, case {task.number}"
        drawn = picture(program, checked, task.limit_state, where) if settings.plot else None
        return _written(task, settings, result, checked)._replace(picture=drawn)
    except InputError as error:
        return error


def lost(task: Task, settings: Settings) -> Outcome:
    """The outcome of a case whose worker died."""
    source = source_of(task.case)
    result = settings.program.unsearched(task.case, "the worker died while it ran this case")
    return _written(task, settings, replace(result, warnings=source.warnings, notes=source.notes), None)


def _written(task: Task, settings: Settings, result: Result, audit: Audit | None) -> Outcome:
    text = audit_page = row = ""
    if settings.needs_report:
        text = "" if task.result else settings.program.report(task.case, result, settings.printing)
        if audit:
            from ..audit.page import page

            records = page(settings.program, audit)
            audit_page = print_records(records, settings.printing.carriage_control, first_page=False)
    if settings.format != "report":
        from . import formats

        record = formats.record(task.deck, task.number, result, audit)
        methods = settings.audit.methods if settings.audit else None
        row = formats.json_line(record) if settings.format == "json" else formats.csv_row(record, methods)
    return Outcome(result.status, result.message, result.warnings, result.notes, text, audit_page, row)
