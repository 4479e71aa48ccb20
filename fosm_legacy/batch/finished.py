"""All that is known of a case once its search and its audit are over, and whether it meets `--require`."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

from ..cases.notices import notes_on_the_result
from ..cases.provenance import Provenance
from ..cases.result import Result
from ..errors import Notice
from .task import SYSTEM, Searched, Task

if TYPE_CHECKING:
    from ..audit.outcome import Audit, SystemAudit


class Requirement(NamedTuple):
    """The index that `--require` asks for. `shortfall` says why a case does not meet it, and is empty if it does."""

    beta: float
    shortfall: str

    @property
    def is_met(self) -> bool:
        return not self.shortfall

    @property
    def sentence(self) -> str:
        if self.is_met:
            return f"The required index {self.beta:g} is met."
        return f"The required index {self.beta:g} is NOT met: {self.shortfall}."


class Finished(NamedTuple):
    """A system has no `searched`. `audit` is None if none was asked for, or if it was lost or cut short."""

    task: Task
    searched: Searched | None
    audit: Audit | SystemAudit | None
    provenance: Provenance
    requirement: Requirement | None

    @property
    def result(self) -> Result | None:
        return self.searched.result if self.searched else None

    @property
    def warnings(self) -> list[Notice]:
        if self.audit:
            from ..audit.outcome import warnings_of  # Loading it would add a tenth to the time of a run with no audit.

            return warnings_of(self.audit)
        return list(self.result.warnings) if self.result else []

    @property
    def notes(self) -> list[Notice]:
        if self.audit:
            from ..audit.outcome import notes_of

            return notes_of(self.audit)
        return notes_on_the_result(self.result.notes) if self.result else []


def requirement_for(task: Task, audit: Audit | SystemAudit | None, beta: float | None) -> Requirement | None:
    """Returns None if no index is required. None is required of a failure mode, since its system governs."""
    if beta is None or task.mode not in (None, SYSTEM):
        return None
    return Requirement(beta, _shortfall(audit, beta))


def _shortfall(audit: Audit | SystemAudit | None, beta: float) -> str:
    """Whatever is not known counts against the case."""
    if audit is None:
        return "the case was not audited"
    if audit.best is None:
        return "the audit found no index to use"
    best = audit.best
    if not best.beta >= beta:
        return f"the index to use is {best.beta:.4f}"
    if not best.low >= beta:
        return f"the index to use is {best.beta:.4f}, but its interval reaches down to {best.low:.4f}"
    if audit.verdict == "unverified":
        return "the verdict is unverified"
    return ""
