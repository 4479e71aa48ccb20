"""The two jobs that a case needs, which are its legacy search and its audit. They are all that a worker does."""

from __future__ import annotations

from dataclasses import replace

from ..audit.options import Progress
from ..cases.case import Changes, source_of
from ..errors import InputError
from ..legacy_run import run_legacy
from .task import SYSTEM, Audited, AuditJob, Outcome, Searched, Settings, Task


def prepared(task: Task, settings: Settings) -> Task:
    """Returns the task with its case as its point and its mode make it."""
    case = task.case
    if not (task.point or task.mode):
        return task
    try:
        if task.point:
            from ..studies.changes import changes_at

            changes = changes_at(task.point, case, task.system or task.limit_state, caption(task))
        else:
            changes = Changes(case.variables, None, case.data, case.design, caption(task))
        return task._replace(case=settings.program.changed(case, changes))
    except InputError as error:
        return task._replace(refusal=error)


def caption(task: Task) -> str:
    """Returns the line that tells one point or mode of a case from another."""
    from ..studies.grid import described

    parts = [task.situation.label] if task.situation and task.situation.label else []
    if task.point:
        parts.append(f"SET {described(task.point)}")
    if task.mode == SYSTEM:
        parts.append("THE SYSTEM")
    elif task.mode:
        parts.append(f"MODE {task.mode}: {task.mode_text}")
    return "   ".join(parts)


def search(task: Task, settings: Settings) -> Outcome | None:
    """Returns None for a system, which has no legacy search of its own."""
    if task.refusal:
        return _refused(task, settings, task.refusal)
    if task.mode == SYSTEM:
        return None
    try:
        if task.result:
            return Searched(task.result)
        keeps_points = settings.audit is not None and settings.audit.may_reuse_points
        return Searched(
            run_legacy(settings.program, task.case, task.limit_state, settings.search, keeps_points=keeps_points)
        )
    except InputError as error:
        return _refused(task, settings, error)


def lost_search(task: Task, settings: Settings) -> Outcome:
    """Returns the outcome of a search whose worker died."""
    message = "the worker died while it ran this case"
    if task.point:
        return _refused(task, settings, InputError(message))
    source = source_of(task.case)
    result = settings.program.unsearched(task.case, message)
    return Searched(replace(result, warnings=source.warnings, notes=source.notes))


def _refused(task: Task, settings: Settings, error: InputError) -> Outcome:
    """One impossible point is only a gap in a study. Anywhere else, the error is bad input."""
    if task.point:
        return Searched(settings.program.unsearched(task.case, error.cause), was_run=False)
    return error


def audit(job: AuditJob, settings: Settings, progress: Progress | None = None) -> Outcome:
    from ..audit import run  # this loads SciPy
    from ..audit.outcome import BaseAudit, view_of

    task = job.task
    program = settings.program
    done: BaseAudit
    assert settings.audit
    try:
        if job.result:
            done = run.audit(program, job.result, task.limit_state, settings.audit, progress)
        else:
            from ..audit.system import audit_system

            assert task.system
            done = audit_system(program, task.case, task.system, job.mode_results, settings.audit, progress)
        if not settings.draws_cases:
            return Audited(view_of(done))
        from ..audit.picture import picture

        return Audited(view_of(done)._replace(picture=picture(program, done, task.where)))
    except InputError as error:
        return error


def lost_audit(job: AuditJob, settings: Settings) -> Outcome:
    return Audited(None)


class AuditPlanner:
    """Is told the outcome of each search in order, and says which audit follows from it."""

    def __init__(self, settings: Settings) -> None:
        self._is_wanted = settings.audit is not None
        self._mode_outcomes: list[Outcome | None] = []

    def job_after(self, task: Task, outcome: Outcome | None) -> AuditJob | None:
        if not self._is_wanted:
            return None
        if task.mode == 1:
            self._mode_outcomes = []
        if task.mode == SYSTEM and outcome is None:
            results = [found.result if isinstance(found, Searched) else None for found in self._mode_outcomes]
            return AuditJob(task, None, tuple(results))
        if task.mode:
            self._mode_outcomes.append(outcome)
        if isinstance(outcome, Searched) and outcome.was_run:
            return AuditJob(task, outcome.result)
        return None
