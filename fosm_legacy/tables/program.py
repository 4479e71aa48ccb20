"""A table of variables with no deck. It has no old answer to reproduce, so a plain FORM search takes that place."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import InitVar, dataclass, field, replace

from ..cases import checks
from ..cases.case import BUILT_IN_CODE, Case, Changes, Source, source_of, with_warnings
from ..cases.marginals import marginal
from ..cases.result import Result
from ..cases.variables import Joint, Variable
from ..errors import CaseError, Notice, Place
from ..limit_states.evaluator import Evaluator
from ..normal import upper_tail
from ..program import Cases, PrintOptions, Program, ReadOptions, SearchOptions


@dataclass(frozen=True, repr=False)
class TableCase(Case):
    """The correlations are those of the variables themselves."""

    variables: Sequence[Variable]
    correlation: Sequence[Sequence[float]] | None = None
    title: str = ""
    _read: InitVar[Source] = field(default=BUILT_IN_CODE, kw_only=True)
    _source: Source = field(init=False, compare=False, repr=False)

    def __post_init__(self, _read: Source) -> None:
        object.__setattr__(self, "_source", _read)
        object.__setattr__(self, "variables", tuple(self.variables))
        checks.each_variable(self.variables)
        if self.correlation is not None:
            object.__setattr__(self, "correlation", checks.correlation(self.correlation, len(self.variables), None))


class TableProgram(Program[TableCase]):
    name = "a table of variables"
    case_type = TableCase
    has_many_cases = False
    output_kind = "FOSM printout"  # as with FOSM, its pages follow one another with no log
    output_suffix = ".out"
    writes_log = False
    causes: dict[str, str] = {}  # noqa: RUF012
    distributions = ()
    correlates_normals = False
    is_legacy = False

    def read(self, lines: Iterator[Place], path: str, options: ReadOptions) -> Cases:
        raise TypeError("a table may name distributions that its limit state defines, so `with_table` makes its case")

    def search(self, case: TableCase, evaluator: Evaluator, options: SearchOptions) -> Result:
        """This only gives the audit a start, and shows early if g cannot be evaluated. The audit has the last word."""
        from ..reliability.estimate import Failed
        from ..reliability.run import steady_arithmetic
        from ..reliability.search.few_calls import hasofer_lind_iteration
        from ..reliability.search.local_search import local_search
        from ..reliability.transform.space import Space
        from ..reliability.transform.surface import Surface

        try:
            evaluator.value([marginal(variable)(0.0) for variable in case.variables])
        except CaseError as error:
            return self.unsearched(case, str(error))
        with steady_arithmetic(), suppress(Failed, CaseError, ArithmeticError):
            space = Space(Joint(case.variables, case.correlation, self.correlates_normals))
            surface = Surface(space, evaluator)
            point = hasofer_lind_iteration(surface, 0 * space.factor[0], [])
            if point and not point.converged and evaluator.cost != "slow":
                point = local_search(surface, point.u, [], on_surface=False)
            if point and point.converged:
                beta = surface.sign * point.distance
                (x,) = space.x_as_lists(point.u[None])
                return Result(case, "converged", beta, upper_tail(beta), tuple(x), _history=None)
        return Result(case, "not-converged", _history=None)

    def unsearched(self, case: TableCase, message: str) -> Result:
        return Result(case, "error", message=message, _history=None)

    def warnings(self, case: TableCase, result: Result, evaluator: Evaluator) -> Iterator[Notice]:
        return iter(())

    def report(self, case: TableCase, result: Result, options: PrintOptions) -> str:
        return ""

    def changed(self, case: TableCase, changes: Changes) -> TableCase:
        source = source_of(case)._replace(caption=changes.caption)
        correlation = changes.correlation or case.correlation
        changed = replace(case, variables=changes.variables, correlation=correlation, _read=source)
        return with_warnings(changed, changes.warnings)

    def path(self, result: Result) -> list[Sequence[float]]:
        return []


TABLE = TableProgram()
