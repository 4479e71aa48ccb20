"""One case of a FOSM deck."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import InitVar, dataclass, field
from functools import cached_property

from ..cases import checks
from ..cases.case import BUILT_IN_CODE, Case, Changes, Source, source_of
from ..cases.distributions import DISTRIBUTIONS
from ..cases.variables import Matrix, Variable, label
from ..errors import BadValue

_BY_CODE = {family.ndis: family.name for family in DISTRIBUTIONS.values() if family.ndis is not None}
NDIS = tuple(_BY_CODE[code] for code in sorted(_BY_CODE))
"""FOSM's distributions. The code on the card is the index plus one."""


@dataclass(frozen=True)
class Convergence:
    """FOSM's convergence card: EPA, EPB, NIA and NIB."""

    alpha_tolerance: float = 0.01
    beta_tolerance: float = 0.01
    alpha_iterations: int = 30
    beta_iterations: int = 30

    def __post_init__(self) -> None:
        checks.positive(self.alpha_tolerance, "the tolerance EPA", ("EPA",))
        checks.positive(self.beta_tolerance, "the tolerance EPB", ("EPB",))
        checks.whole(self.alpha_iterations, "the iteration limit NIA", 1, 99_999, ("NIA",))
        checks.whole(self.beta_iterations, "the iteration limit NIB", 1, 99_999, ("NIB",))


class _Names(tuple[str, ...]):
    """Names that belong to a case already. `dataclasses.replace` hands them on, even if it changes the variables."""


def _fitted_names(names: Sequence[str], size: int) -> _Names:
    """Variables that `replace` adds have no names. If it takes some away, nothing shows which, so all names go."""
    if isinstance(names, _Names):
        names = () if len(names) > size else (*names, *[""] * (size - len(names)))
    if len(names) not in (0, size):
        raise BadValue(f"{size} means need {size} names or none, not {len(names)}")
    return _Names(map(str, names)) if any(names) else _Names()


@dataclass(frozen=True, repr=False)
class FosmCase(Case):
    """One case of a FOSM deck."""

    distributions: Sequence[str]
    means: Sequence[float]
    covariance: Sequence[Sequence[float]]
    title: str = ""
    convergence: Convergence = field(default_factory=Convergence)
    names: Sequence[str] = ()
    _read: InitVar[Source] = field(default=BUILT_IN_CODE, kw_only=True)
    _source: Source = field(init=False, compare=False, repr=False)

    def __post_init__(self, _read: Source) -> None:
        object.__setattr__(self, "_source", _read)
        size = len(self.means)
        checks.whole(size, "the number of variables", 1, checks.MAX_VARIABLES)
        if len(self.distributions) != size:
            raise BadValue(f"{size} means need {size} distributions, not {len(self.distributions)}")
        object.__setattr__(self, "names", _fitted_names(self.names, size))
        object.__setattr__(self, "distributions", tuple(self.distributions))
        object.__setattr__(self, "means", checks.vector(self.means, "the means"))
        object.__setattr__(self, "covariance", checks.square(self.covariance, size, "the covariance matrix"))
        checks.variances(self.covariance)
        checks.each_variable(self.variables)
        checks.dependence(self.covariance, _read.rounding, "VX")

    @classmethod
    def from_variables(
        cls,
        variables: Sequence[Variable],
        correlation: Sequence[Sequence[float]] | None = None,
        title: str = "",
        convergence: Convergence | None = None,
    ) -> FosmCase:
        """Builds a case from standard deviations and correlations, in place of covariances."""
        for i, variable in enumerate(variables):
            checks.variable(variable, label(variables, i), i)
            if variable.minimum:
                raise BadValue(f"{label(variables, i)}: FOSM has no lower limit; only RELANAL takes one")
        rho = checks.correlation(correlation, len(variables), None)
        covariance = [[r * (a.std * b.std) for r, b in zip(row, variables)] for row, a in zip(rho, variables)]
        distributions, means = [v.distribution for v in variables], [v.mean for v in variables]
        return cls(distributions, means, covariance, title, convergence or Convergence(), [v.name for v in variables])

    @cached_property
    def variables(self) -> tuple[Variable, ...]:  # type: ignore[override]
        return tuple(
            Variable(kind, mean, math.sqrt(self.covariance[i][i]), name=self.names[i] if self.names else "")
            for i, (kind, mean) in enumerate(zip(self.distributions, self.means))
        )

    @cached_property
    def correlation(self) -> Matrix:  # type: ignore[override]
        return checks.correlation_of(self.covariance)


def changed(case: FosmCase, new: Changes) -> FosmCase:
    """Returns the case with a study's changes. Covariances that nothing has touched keep their digits."""
    old, variables = case.variables, new.variables
    rho = new.correlation or checks.padded(case.correlation, len(variables), 1.0)
    checks.each_variable(variables)
    size = len(variables)
    covariance, typed = checks.padded(case.covariance, size, 0.0), source_of(case).rounding
    rounding = checks.padded(typed, size, 0.0) if typed else None
    for i, j in itertools.product(range(size), repeat=2):
        a, b = variables[i].std, variables[j].std
        if max(i, j) >= len(old) or (a, b, rho[i][j]) != (old[i].std, old[j].std, case.correlation[i][j]):
            covariance[i][j] = rho[i][j] * (a * b)
            if rounding:
                rounding[i][j] = 0.0
    source = source_of(case)._replace(caption=new.caption, rounding=tuple(map(tuple, rounding)) if rounding else None)
    distributions, means = [v.distribution for v in variables], [v.mean for v in variables]
    names = [v.name for v in variables]
    return FosmCase(distributions, means, covariance, case.title, case.convergence, names, _read=source)
