"""One case, from its search to its text. This is all that a worker does."""

from __future__ import annotations

import io
from collections.abc import Iterator
from contextlib import redirect_stdout
from dataclasses import replace
from typing import TYPE_CHECKING

from ..audit.options import AuditOptions, Progress
from ..cases.case import Changes, source_of
from ..cases.result import Result
from ..errors import InputError, printable
from ..fortran_io.printing import print_records
from ..solve import solve
from .task import SYSTEM, Audited, Outcome, Searched, Settings, Task

if TYPE_CHECKING:
    from ..audit.outcome import Audit, SystemAudit


def work(task: Task, settings: Settings, progress: Progress | None = None) -> Iterator[Outcome]:
    """The report comes out before the audit starts."""
    try:
        task = _prepared(task, settings)
        result = None
        if task.mode != SYSTEM:
            result = task.result or solve(settings.program, task.case, task.limit_state, settings.search)
    except InputError as error:
        yield _impossible(task, settings, error) if task.point else error
        return
    try:
        if result:
            yield _searched(task, settings, result)
        if settings.audit:
            yield _audited(task, settings, settings.audit, result, progress)
    except InputError as error:
        yield error


def work_part(task: Task, settings: Settings, is_audit: bool) -> Outcome | None:
    """For workers, which get a case's search and its audit as two jobs. The second repeats the search in silence."""
    if task.mode == SYSTEM:
        return next(work(task, settings)) if is_audit else None
    if not (is_audit and settings.audit):
        return next(work(task, settings))
    try:
        task = _prepared(task, settings)
        with redirect_stdout(io.StringIO()):
            result = solve(settings.program, task.case, task.limit_state, settings.search, muted=True)
        return _audited(task, settings, settings.audit, result, None)
    except InputError:
        return None  # the first job has said why


def lost(task: Task, settings: Settings, is_audit: bool) -> Outcome:
    """The outcome of a job whose worker died."""
    if is_audit:
        return Audited()
    message, source = "the worker died while it ran this case", source_of(task.case)
    if task.point:
        return _impossible(task, settings, InputError(message))
    result = settings.program.unsearched(task.case, message)
    return _searched(task, settings, replace(result, warnings=source.warnings, notes=source.notes))


def _caption(task: Task) -> str:
    from ..studies.grid import described

    parts = [f"SET {described(task.point)}"] if task.point else []
    if task.mode:
        parts.append("THE SYSTEM" if task.mode == SYSTEM else f"MODE {task.mode}: {task.mode_text}")
    return "   ".join(parts)


def _prepared(task: Task, settings: Settings) -> Task:
    """With its case as its point and its mode make it."""
    case = task.case
    if task.point:
        from ..studies.changes import changes_at

        changes = changes_at(task.point, case, task.system or task.limit_state, _caption(task))
    elif task.mode:
        changes = Changes(case.variables, None, case.data, case.design, _caption(task))
    else:
        return task
    return task._replace(case=settings.program.changed(case, changes))


def _impossible(task: Task, settings: Settings, error: InputError) -> Searched:
    """A point of a study that makes no case. It has nothing to echo."""
    result = settings.program.unsearched(task.case, error.cause)
    lines = [
        "1" + printable(f"{task.case.title or ''}   {_caption(task)}".strip()),
        f"0NOT RUN: {printable(error.cause)}",
    ]
    report = print_records(lines, settings.printing.carriage_control, first_page=not settings.program.has_many_cases)
    row = _row(task, settings, result, None, is_possible=False)
    return Searched("error", error.cause, (), (), report if settings.needs_report else "", row)


def _searched(task: Task, settings: Settings, result: Result) -> Searched:
    is_printed = settings.needs_report and task.result is None
    report = settings.program.report(result.case, result, settings.printing) if is_printed else ""
    return Searched(
        result.status, result.message, result.warnings, result.notes, report, _row(task, settings, result, None)
    )


def _audited(
    task: Task, settings: Settings, options: AuditOptions, result: Result | None, progress: Progress | None
) -> Audited:
    """With no `result`, it is the system that is audited."""
    from ..audit.outcome import figures_of
    from ..audit.page import page, system_page
    from ..audit.picture import picture
    from ..audit.run import audit

    program = settings.program
    checked: Audit | SystemAudit
    if result:
        checked = audit(program, result, task.limit_state, options, progress)
        records = page(program, checked)
    else:
        from ..audit.system import audit_system

        assert task.system
        checked = audit_system(program, task.case, task.system, settings.search, options, progress)
        records = system_page(checked)
    return Audited(
        page=print_records(records if settings.needs_report else (), settings.printing.carriage_control, False),
        row=_row(task, settings, result, checked),
        picture=picture(program, checked, task.where) if settings.plot == "cases" else None,
        figures=figures_of(checked) if settings.plot == "study" else None,
    )


def _row(
    task: Task, settings: Settings, result: Result | None, audit: Audit | SystemAudit | None, is_possible: bool = True
) -> str:
    if settings.format == "report":
        return ""
    from . import formats

    record = formats.record(task, result, audit)
    if settings.format == "json":
        return formats.json_line(record)
    if settings.format == "csv":
        return formats.csv_row(record, settings)
    from .variables_table import variable_rows

    return variable_rows(record, task.case.variables, audit, settings, is_possible)
