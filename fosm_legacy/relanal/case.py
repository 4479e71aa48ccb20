"""The case of a RELANAL file."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import InitVar, dataclass, field

from ..cases import checks
from ..cases.case import BUILT_IN_CODE, Case, Design, Source
from ..cases.distributions import DISTRIBUTIONS
from ..cases.variables import Variable, label
from ..fortran_io.numbers import single

_BY_DISTYP = {family.distyp: family for family in DISTRIBUTIONS.values() if family.distyp is not None}
TYPES = {_BY_DISTYP[code].keyword: _BY_DISTYP[code].name for code in sorted(_BY_DISTYP)}
"""RELANAL's distributions by their keywords, in the order of EL2SRCH's DISTYP."""


@dataclass(frozen=True, repr=False)
class RelanalCase(Case):
    """A RELANAL file. `beta` is the first guess or, with `design`, the target. `data` follows 'ST'."""

    variables: Sequence[Variable]
    correlation: Sequence[Sequence[float]] | None = None
    beta: float = 3.0
    tolerance: float = single(0.0001)
    design: Design | None = None
    data: Sequence[str] = ()
    _read: InitVar[Source] = field(default=BUILT_IN_CODE, kw_only=True)
    _source: Source = field(init=False, compare=False, repr=False)

    def __post_init__(self, _read: Source) -> None:
        object.__setattr__(self, "_source", _read)
        size = len(self.variables)
        checks.whole(size, "the number of variables", 1, checks.MAX_VARIABLES)
        object.__setattr__(self, "variables", tuple(self.variables))
        data = self.data.splitlines() if isinstance(self.data, str) else self.data
        object.__setattr__(self, "data", tuple(map(str, data)))
        for i, variable in enumerate(self.variables):
            # The search replaces the design variable's mean and spread after one pass, so any may stand in for them.
            is_placeholder = self.design is not None and self.design.variable == i + 1
            check = checks.finite_variable if is_placeholder else checks.variable
            check(variable, label(self.variables, i), i)
        if self.correlation is not None:
            matrix = checks.correlation(self.correlation, size, _read.rounding)
            object.__setattr__(self, "correlation", matrix)
        checks.finite(self.beta, "beta", ("BE",))
        checks.positive(self.tolerance, "the tolerance EP", ("EP",))
        if self.design:
            checks.whole(self.design.variable, "the index of the design variable", 1, size, ("DE", 0))
            k = self.design.variable - 1
            if self.design.cov != 0 or self.variables[k].distribution != "normal":
                what = f"the coefficient of variation of {label(self.variables, k)}"
                checks.positive(self.design.cov, what, ("DE", 1))
