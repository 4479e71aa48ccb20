"""Adds to each finished case what was run, and whether it meets `--require`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..batch.finished import Finished, requirement_for
from ..batch.task import SYSTEM, Searched, Task
from ..cases.provenance import OptionValue, Provenance
from ..provenance import options as listed
from .options import Options
from .plan import Plan

if TYPE_CHECKING:
    from ..audit.outcome import Audit, SystemAudit


class Recorder:
    """It is made before any case runs, so that the limit states' files are hashed as they were then."""

    def __init__(self, options: Options, plan: Plan) -> None:
        self._require = options.require
        self._numbers_cases = options.program.has_many_cases or options.main_program is not None
        self._options = _options_that_matter(options)
        self._limit_states = None
        if options.format in ("json", "html") or (options.audit and options.format == "report"):
            from ..provenance.limit_states import LimitStateRecords  # The other runs show no hash, and need not wait.

            self._limit_states = LimitStateRecords(
                [*plan.sources, *(options.solver.templates if options.solver else ())]
            )

    def limit_state(self, task: Task) -> tuple[str, ...]:
        """Describes the task's limit state. Any file that has not been hashed yet is hashed now."""
        if self._limit_states is None:
            return ()
        if task.system and task.mode == SYSTEM:
            return self._limit_states.of_system(task.system.modes)
        return self._limit_states.of(task.limit_state)

    def finished(self, task: Task, searched: Searched | None, audit: Audit | SystemAudit | None) -> Finished:
        options = self._options | listed.of_values([(name.text, value) for name, value in task.point])
        name = f"{task.deck}, case {task.number}" if self._numbers_cases else task.deck
        provenance = Provenance(name, self.limit_state(task), options)
        return Finished(task, searched, audit, provenance, requirement_for(task, audit, self._require))


def _options_that_matter(options: Options) -> dict[str, OptionValue]:
    """Returns the options that change a result. Those that only say where or how fast, such as `-j`, are left out."""
    found: dict[str, OptionValue] = {}
    if options.names:
        found["names"] = ",".join(options.names)
    if options.reading.blanks:
        found["blanks"] = options.reading.blanks
    found |= listed.of_fortran(options.word_size, options.fflags)
    found |= listed.of_search(options.search)
    found |= listed.of_cut_sets(options.cut_sets)
    if options.audit:
        found |= listed.of_audit(options.audit)
    if options.solver and options.solver.timeout:
        found["timeout"] = options.solver.timeout
    if options.require is not None:
        found["require"] = options.require
    return found
