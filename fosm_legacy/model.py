"""Variables and cases: what is to be solved. All are frozen, and check themselves when built."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import InitVar, dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

from . import checks
from .checks import Matrix
from .errors import BadValue
from .fortran_io.numbers import single

Distribution = Literal["normal", "lognormal", "gamma", "gumbel", "frechet", "exponential", "weibull"]

NDIS: tuple[Distribution, ...] = ("normal", "lognormal", "gamma", "gumbel", "frechet", "exponential", "weibull")
"""FOSM's distributions; the code on the card is the index plus one."""

TYPES: dict[str, Distribution] = {"NO": "normal", "LO": "lognormal", "WE": "weibull", "GU": "gumbel", "FR": "frechet"}
"""RELANAL's distributions, by keyword."""

Statement = tuple[str | float, ...]
"""A RELANAL keyword and its items."""


@dataclass(frozen=True)
class Notice:
    """A warning or a note. `code` is stable; `message` is for people."""

    code: str
    message: str


class Source(NamedTuple):
    """What a reader knows about a case beyond its values. `dataclasses.replace` drops it, as it would be stale."""

    path: str = "<case>"
    warnings: tuple[Notice, ...] = ()
    notes: tuple[Notice, ...] = ()
    rounding: Matrix | None = None  # half a unit in the last digit typed, for each matrix entry
    punched_ndis: tuple[int, ...] = ()  # FOSM prints a blank code as 0
    statements: tuple[Statement, ...] = ()  # RELANAL echoes these, in order
    head: tuple[str, ...] = ()  # RELANAL's lines up to 'ST'


_BUILT_IN_CODE = Source()


@dataclass(frozen=True)
class Variable:
    """A random variable. Only RELANAL uses `minimum` (the lower limit), `name` and `load`."""

    distribution: Distribution
    mean: float
    std: float
    minimum: float = 0.0
    name: str = ""
    load: bool = False


def label(variables: Sequence[Variable], index: int) -> str:
    """How messages name a variable: `X(2)` or `X(2) LOAD`."""
    return f"X({index + 1}) {variables[index].name}".rstrip()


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


@dataclass(frozen=True)
class FosmCase:
    """One case of a FOSM deck."""

    distributions: Sequence[Distribution]
    means: Sequence[float]
    covariance: Sequence[Sequence[float]]
    title: str = ""
    convergence: Convergence = field(default_factory=Convergence)
    _read: InitVar[Source] = field(default=_BUILT_IN_CODE, kw_only=True)
    _source: Source = field(init=False, compare=False, repr=False)

    def __post_init__(self, _read: Source) -> None:
        object.__setattr__(self, "_source", _read)
        size = len(self.means)
        checks.whole(size, "the number of variables", 1, checks.MAX_VARIABLES)
        if len(self.distributions) != size:
            raise BadValue(f"{size} means need {size} distributions, not {len(self.distributions)}")
        object.__setattr__(self, "distributions", tuple(self.distributions))
        object.__setattr__(self, "means", checks.vector(self.means, "the means"))
        object.__setattr__(self, "covariance", checks.square(self.covariance, size, "the covariance matrix"))
        checks.variances(self.covariance)
        for i, variable in enumerate(self.variables):
            checks.variable(variable, label(self.variables, i), i, NDIS)
        checks.dependence(self.covariance, self._source.rounding, "VX")

    @classmethod
    def from_variables(
        cls,
        variables: Sequence[Variable],
        correlation: Sequence[Sequence[float]] | None = None,
        title: str = "",
        convergence: Convergence | None = None,
    ) -> FosmCase:
        """A case from standard deviations and correlations, in place of covariances."""
        for i, variable in enumerate(variables):
            checks.variable(variable, label(variables, i), i, NDIS)
            if variable.minimum:
                raise BadValue(f"{label(variables, i)}: FOSM has no lower limit; only RELANAL takes one")
        rho = checks.correlation(correlation, len(variables), None)
        covariance = [[r * (a.std * b.std) for r, b in zip(row, variables)] for row, a in zip(rho, variables)]
        distributions, means = [v.distribution for v in variables], [v.mean for v in variables]
        return cls(distributions, means, covariance, title, convergence or Convergence())

    @cached_property
    def variables(self) -> tuple[Variable, ...]:
        return tuple(
            Variable(kind, mean, math.sqrt(self.covariance[i][i]))
            for i, (kind, mean) in enumerate(zip(self.distributions, self.means))
        )

    @cached_property
    def correlation(self) -> Matrix:
        return checks.correlation_of(self.covariance)


@dataclass(frozen=True)
class Design:
    """RELANAL's design mode: solve for the mean of variable number `variable`, counted from 1."""

    variable: int
    cov: float


@dataclass(frozen=True)
class RelanalCase:
    """A RELANAL file. `beta` is the first guess or, with `design`, the target. `data` follows 'ST'."""

    variables: Sequence[Variable]
    correlation: Sequence[Sequence[float]] | None = None
    beta: float = 3.0
    tolerance: float = single(0.0001)
    design: Design | None = None
    data: Sequence[str] = ()
    _read: InitVar[Source] = field(default=_BUILT_IN_CODE, kw_only=True)
    _source: Source = field(init=False, compare=False, repr=False)

    def __post_init__(self, _read: Source) -> None:
        object.__setattr__(self, "_source", _read)
        size = len(self.variables)
        checks.whole(size, "the number of variables", 1, checks.MAX_VARIABLES)
        object.__setattr__(self, "variables", tuple(self.variables))
        data = self.data.splitlines() if isinstance(self.data, str) else self.data
        object.__setattr__(self, "data", tuple(map(str, data)))
        for i, variable in enumerate(self.variables):
            checks.variable(variable, label(self.variables, i), i, tuple(TYPES.values()))
        if self.correlation is not None:
            matrix = checks.correlation(self.correlation, size, self._source.rounding)
            object.__setattr__(self, "correlation", matrix)
        checks.finite(self.beta, "beta", ("BE",))
        checks.positive(self.tolerance, "the tolerance EP", ("EP",))
        if self.design:
            checks.whole(self.design.variable, "the index of the design variable", 1, size, ("DE", 0))
            k = self.design.variable - 1
            if self.design.cov != 0 or self.variables[k].distribution != "normal":
                what = f"the coefficient of variation of {label(self.variables, k)}"
                checks.positive(self.design.cov, what, ("DE", 1))


Case = FosmCase | RelanalCase
