"""Presents FOSM's reader, search, warnings and printout to the rest of the package."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ..cases.case import Changes, with_warnings
from ..cases.result import Result, history_of
from ..errors import Notice, Place
from ..fortran_io.printing import print_records
from ..limit_states.evaluator import Evaluator
from ..program import Cases, PrintOptions, Program, ReadOptions, SearchOptions
from . import report, search
from .case import NDIS, FosmCase, changed
from .deck import Deck
from .warnings import CAUSES, warnings_for


class Fosm(Program[FosmCase]):
    name = "FOSM 1980"
    case_type = FosmCase
    has_many_cases = True
    output_kind = "FOSM printout"
    output_suffix = ".out"
    writes_log = False
    causes = CAUSES
    distributions = NDIS
    correlates_normals = False
    depends_on_rounding = True

    def read(self, lines: Iterator[Place], path: str, options: ReadOptions) -> Cases:
        deck = Deck(lines, path, options.blanks, options.skip_program)
        return Cases(deck.case_count, deck.cases())

    def search(self, case: FosmCase, evaluator: Evaluator, options: SearchOptions) -> Result:
        return search.search(case, evaluator)

    def other_roundings(self, case: FosmCase, evaluator: Evaluator) -> Iterator[Result]:
        return search.other_roundings(case, evaluator)

    def unsearched(self, case: FosmCase, message: str) -> Result:
        return Result(case, "error", message=message, _history=search.History(None, None, []))

    def warnings(self, case: FosmCase, result: Result, evaluator: Evaluator) -> Iterator[Notice]:
        return warnings_for(case, result)

    def header(self, case: FosmCase, total: int, options: PrintOptions, first_page: bool) -> str:
        return print_records(report.header(case, total), options.carriage_control, first_page)

    def report(self, case: FosmCase, result: Result, options: PrintOptions) -> str:
        return print_records(report.page(case, result), options.carriage_control, first_page=False)

    def changed(self, case: FosmCase, changes: Changes) -> FosmCase:
        return with_warnings(changed(case, changes), changes.warnings)

    def path(self, result: Result) -> list[Sequence[float]]:
        return [now.x for now in history_of(result, search.History).passes]

    def bias(self, case: FosmCase) -> str | None:
        for i, variable in enumerate(case.variables):
            if variable.distribution != "normal" and any(r and i != j for j, r in enumerate(case.correlation[i])):
                return "FOSM gives its substitute normals the physical variables' correlations, unadjusted"
        return None


FOSM = Fosm()
