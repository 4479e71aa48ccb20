"""One case, from its search to its text. This is all that a worker does."""

from __future__ import annotations

import io
from collections.abc import Iterator
from contextlib import redirect_stdout
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

from ..audit.options import AuditOptions, Progress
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


class Searched(NamedTuple):
    """`row` is the case in JSON or CSV, without its audit. A text that no option calls for is empty."""

    status: Status
    message: str | None
    warnings: tuple[Notice, ...]
    notes: tuple[Notice, ...]
    report: str
    row: str


class Audited(NamedTuple):
    """Follows its `Searched`, whose row it replaces. With no row of its own, the audit was lost."""

    page: str = ""
    row: str | None = None
    picture: Picture | None = None


Outcome = Searched | Audited | InputError


def work(task: Task, settings: Settings, progress: Progress | None = None) -> Iterator[Outcome]:
    """The report comes out before the audit starts."""
    try:
        result = task.result or solve(settings.program, task.case, task.limit_state, settings.search)
        yield _searched(task, settings, result)
        if settings.audit:
            yield _audited(task, settings, settings.audit, result, progress)
    except InputError as error:
        yield error


def work_part(task: Task, settings: Settings, is_audit: bool) -> Outcome | None:
    """For workers, which get a case's search and its audit as two jobs. The second repeats the search in silence."""
    if not (is_audit and settings.audit):
        return next(work(task, settings))
    try:
        with redirect_stdout(io.StringIO()):
            result = solve(settings.program, task.case, task.limit_state, settings.search, muted=True)
        return _audited(task, settings, settings.audit, result, None)
    except InputError:
        return None  # the first job has said why


def lost(task: Task, settings: Settings, is_audit: bool) -> Outcome:
    """The outcome of a job whose worker died."""
    if is_audit:
        return Audited()
    source = source_of(task.case)
    result = settings.program.unsearched(task.case, "the worker died while it ran this case")
    return _searched(task, settings, replace(result, warnings=source.warnings, notes=source.notes))


def _searched(task: Task, settings: Settings, result: Result) -> Searched:
    is_printed = settings.needs_report and task.result is None
    report = settings.program.report(result.case, result, settings.printing) if is_printed else ""
    return Searched(
        result.status, result.message, result.warnings, result.notes, report, _row(task, settings, result, None)
    )


def _audited(
    task: Task, settings: Settings, options: AuditOptions, result: Result, progress: Progress | None
) -> Audited:
    from ..audit.page import page
    from ..audit.picture import picture
    from ..audit.run import audit

    program = settings.program
    checked = audit(program, result, task.limit_state, options, progress)
    records = page(program, checked) if settings.needs_report else ()
    return Audited(
        print_records(records, settings.printing.carriage_control, first_page=False),
        _row(task, settings, result, checked),
        picture(program, checked, task.limit_state, task.where) if settings.plot else None,
    )


def _row(task: Task, settings: Settings, result: Result, audit: Audit | None) -> str:
    if settings.format == "report":
        return ""
    from . import formats

    record = formats.record(task.deck, task.number, result, audit)
    if settings.format == "json":
        return formats.json_line(record)
    return formats.csv_row(record, settings.audit.methods if settings.audit else None)
