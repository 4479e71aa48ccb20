"""Random variables, and their joint distribution as plain data."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

Distribution = Literal["normal", "lognormal", "gamma", "gumbel", "frechet", "exponential", "weibull"]
Matrix = tuple[tuple[float, ...], ...]

DISTRIBUTIONS: tuple[Distribution, ...] = (
    "normal",
    "lognormal",
    "gamma",
    "gumbel",
    "frechet",
    "exponential",
    "weibull",
)


@dataclass(frozen=True)
class Variable:
    """A random variable. Only RELANAL uses `minimum` (the lower limit), `name` and `load`."""

    distribution: Distribution
    mean: float
    std: float
    minimum: float = 0.0
    name: str = ""
    load: bool = False


class Joint(NamedTuple):
    """`correlation` is that of the underlying normals if `of_normals`, and else that of the variables themselves."""

    variables: Sequence[Variable]
    correlation: Sequence[Sequence[float]] | None
    of_normals: bool


def label(variables: Sequence[Variable], index: int) -> str:
    """How messages name a variable: `X(2)` or `X(2) LOAD`."""
    return f"X({index + 1}) {variables[index].name}".rstrip()


def names_of(variables: Sequence[Variable]) -> list[str]:
    """As in RELANAL's XNAME: four capitals at most. A variable with no name is X1, X2 and so on."""
    return [v.name.upper()[:4].rstrip() or f"X{i}" for i, v in enumerate(variables, 1)]
