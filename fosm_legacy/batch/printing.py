"""Turns the records of a case into the text of its report, its audit page, and its row."""

from __future__ import annotations

from ..errors import printable
from ..fortran_io.printing import print_records
from .finished import Finished
from .task import Searched, Settings, Task
from .work import caption


def report(task: Task, settings: Settings, searched: Searched) -> str:
    """Returns the legacy report, or nothing if no option calls for it or the user's main program has printed it."""
    if not settings.needs_report or task.result:
        return ""
    result = searched.result
    if searched.was_run:
        return settings.program.report(task.case, result, settings.printing)
    heading = f"{task.case.title or ''}   {caption(task)}".strip()
    records = [f"1{printable(heading)}", f"0NOT RUN: {printable(result.message or '')}"]
    return print_records(records, settings.printing.carriage_control, first_page=not settings.program.has_many_cases)


def audit_page(finished: Finished, settings: Settings) -> str:
    """Returns the audit's page, or nothing if there is no audit or no option calls for the page."""
    if not (finished.audit and settings.needs_report):
        return ""
    from ..audit.page import page

    requirement = finished.requirement.sentence if finished.requirement else ""
    records = page(settings.program, finished.audit, finished.provenance, requirement)
    return print_records(records, settings.printing.carriage_control, first_page=False)


def header_row(settings: Settings) -> str:
    if settings.format == "csv":
        from .tables import csv_header

        return csv_header(settings)
    if settings.format == "variables":
        from .variables_table import variables_header

        return variables_header(settings)
    return ""


def row(finished: Finished, settings: Settings) -> str:
    """Returns the case in JSON or CSV, or nothing if the format is another."""
    if settings.format not in ("json", "csv", "variables"):
        return ""
    from .records import case_record, json_line

    record = case_record(finished)
    if settings.format == "json":
        return json_line(record)
    if settings.format == "csv":
        from .tables import csv_row

        return csv_row(record, settings)
    from .variables_table import variable_rows

    is_possible = finished.searched is None or finished.searched.was_run
    return variable_rows(record, finished.task.case, finished.audit, settings, is_possible)
