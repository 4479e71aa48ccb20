"""Presents RELANAL's reader, search, warnings and log to the rest of the package."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ..cases import checks
from ..cases.case import Changes, with_warnings
from ..cases.result import Result, history_of
from ..cases.variables import Joint, label
from ..errors import CaseError, InputError, Notice, Place
from ..limit_states.base import Backend
from ..limit_states.builtin import called_for
from ..limit_states.evaluator import Evaluator
from ..program import Cases, PrintOptions, Program, Reading, ReadOptions, SearchOptions
from . import log, search
from .case import TYPES, RelanalCase
from .deck import read_case
from .statements import changed
from .warnings import CAUSES, warnings_for


class Relanal(Program[RelanalCase]):
    name = "RELANAL 1992"
    case_type = RelanalCase
    has_many_cases = False
    output_kind = "RELANAL log"
    output_suffix = ".log"
    writes_log = True
    deck_suffix = ".dat"
    causes = CAUSES
    distributions = tuple(TYPES.values())
    correlates_normals = True
    has_design_mode = True
    takes_minimum = True

    def read(self, lines: Iterator[Place], path: str, options: ReadOptions) -> Cases:
        return Cases(1, iter([read_case(lines, path)]))

    def search(self, case: RelanalCase, evaluator: Evaluator, options: SearchOptions) -> Result:
        return search.search(case, evaluator, options)

    def unsearched(self, case: RelanalCase, message: str) -> Result:
        return Result(case, "error", message=message, _history=search.History([], list(case.variables)))

    def warnings(self, case: RelanalCase, result: Result, evaluator: Evaluator) -> Iterator[Notice]:
        return warnings_for(case, result, evaluator)

    def report(self, case: RelanalCase, result: Result, options: PrintOptions) -> str:
        return log.render(case, result, options.checkprint)

    def changed(self, case: RelanalCase, changes: Changes) -> RelanalCase:
        return with_warnings(changed(case, changes), changes.warnings)

    def joint(self, case: RelanalCase, result: Result) -> Joint:
        variables, whose = case.variables, "the design variable's first"
        if result.design_mean is not None:
            variables = [replace(v, std=abs(v.std)) for v in history_of(result, search.History).variables]
            whose = "the designed"
        try:
            checks.each_variable(variables)
        except InputError as error:
            raise CaseError(f"{whose} mean is impossible: {error.cause}") from None
        return Joint(variables, case.correlation, self.correlates_normals)

    def other_reading(self, joint: Joint) -> Reading | None:
        """A Fréchet variable's third number looks like a lower limit, but RELANAL uses it only for resets."""
        which = [i for i, v in enumerate(joint.variables) if v.distribution == "frechet" and v.minimum and v.mean > 0]
        if not which:
            return None
        variables = [replace(v, minimum=0.0) if i in which else v for i, v in enumerate(joint.variables)]
        names = " and ".join(label(variables, i) for i in which)
        description = f"if the Frechet distribution of {names} starts from 0, as in RELANAL, and not from its min"
        return Reading(joint._replace(variables=variables), description)

    def path(self, result: Result) -> list[Sequence[float]]:
        return [now.x for now in history_of(result, search.History).passes if now.x]

    def built_in(self, case: RelanalCase) -> Backend | None:
        return called_for(case)


RELANAL = Relanal()
