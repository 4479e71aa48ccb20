"""Turns what the workers give back into a case's legacy report and its view."""

from __future__ import annotations

from ..cases.provenance import Provenance
from ..errors import printable
from ..fortran_io.printing import print_records
from ..output.view import Requirement, View, view_of_result
from .task import SYSTEM, Searched, Settings, Task
from .work import caption


def legacy_report(task: Task, searched: Searched, settings: Settings) -> str:
    """Returns nothing if no option calls for the report, or if the user's main program has printed it."""
    if not settings.needs_report or task.result:
        return ""
    result = searched.result
    if searched.was_run:
        return settings.program.report(task.case, result, settings.printing)
    heading = f"{task.case.title or ''}   {caption(task)}".strip()
    records = [f"1{printable(heading)}", f"0NOT RUN: {printable(result.message or '')}"]
    return print_records(records, settings.printing.carriage_control, first_page=not settings.program.has_many_cases)


def finished(
    task: Task,
    searched: Searched | None,
    audited: View | None,
    report: str,
    provenance: Provenance,
    require: float | None,
) -> View:
    """Returns the whole view. No index is required of a failure mode, since its system governs."""
    view = audited or (view_of_result(searched.result) if searched else View(task.case, None))
    requirement = None
    if require is not None and task.mode in (None, SYSTEM):
        requirement = Requirement(require, _shortfall(view, require))
    return view._replace(
        provenance=provenance,
        deck=task.deck,
        number=task.number,
        where=task.where,
        mode=task.mode,
        point=task.point,
        label=task.situation.label if task.situation else "",
        weight=task.situation.weight if task.situation else None,
        was_run=searched is None or searched.was_run,
        requirement=requirement,
        report=report,
    )


def _shortfall(view: View, beta: float) -> str:
    """Whatever is not known counts against the case."""
    if view.verdict is None:
        return "the case was not audited"
    if view.best is None:
        return "the audit found no index to use"
    best = view.best
    if not best.beta >= beta:
        return f"the index to use is {best.beta:.4f}"
    if not best.low >= beta:
        return f"the index to use is {best.beta:.4f}, but its interval reaches down to {best.low:.4f}"
    for condition in view.conditions:
        if not condition.up_to >= beta:
            return f"the condition {condition.name} is not met"
    return ""
