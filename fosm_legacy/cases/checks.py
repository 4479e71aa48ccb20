"""Refuses values that no case can have. Each check raises `BadValue`, with a key that says which value."""

from __future__ import annotations

import math
from collections.abc import Sequence
from numbers import Integral, Real
from operator import mul

from ..errors import BadValue
from ..fortran_io.numbers import half_unit
from .distributions import DISTRIBUTIONS
from .marginals import marginal, starts_at_minimum, unshaped
from .shaped import BOUNDED, Shaped, shape_of
from .users_distribution import UsersDistribution, law_of
from .variables import Matrix, Variable, label

Key = tuple[str | int, ...]

MAX_VARIABLES = 200

# Rounding excuses at most this much of a correlation. Without a cap, `1.` and `2.` would excuse anything.
_MOST_EXCUSED = 0.01
_NOISE = 1e-12


def finite(value: float, what: str, key: Key = ()) -> None:
    if not (isinstance(value, (float, Real)) and math.isfinite(value)):
        raise BadValue(f"{what} must be a finite number, not {value!r}", key)


def positive(value: float, what: str, key: Key = ()) -> None:
    finite(value, what, key)
    if value <= 0:
        raise BadValue(f"{what} must be greater than zero, not {value:g}", key)


def whole(value: int, what: str, low: int, high: int, key: Key = ()) -> None:
    if not (isinstance(value, (int, Integral)) and low <= value <= high):
        raise BadValue(f"{what} must be a whole number from {low} to {high:,}, not {value!r}", key)


def vector(values: Sequence[float], what: str) -> tuple[float, ...]:
    try:
        numbers = tuple(map(float, values))
    except (TypeError, ValueError):
        raise BadValue(f"{what} must hold numbers only") from None
    if not all(map(math.isfinite, numbers)):
        raise BadValue(f"{what} must hold finite numbers only")
    return numbers


def square(rows: Sequence[Sequence[float]], size: int, what: str) -> Matrix:
    matrix = tuple(vector(row, what) for row in rows)
    if len(matrix) != size or any(len(row) != size for row in matrix):
        raise BadValue(f"{what} must be {size} by {size}, for {size} variables")
    return matrix


def finite_variable(v: Variable, name: str, index: int) -> None:
    kind = v.distribution
    if kind not in DISTRIBUTIONS and not isinstance(kind, (UsersDistribution, Shaped)):
        raise BadValue(f"{name}: the distribution {kind!r} is not one of {', '.join(DISTRIBUTIONS)}")
    finite(v.mean, f"{name}: the mean", ("mean", index))
    finite(v.std, f"{name}: the standard deviation", ("std", index))
    finite(v.minimum, f"{name}: the lower limit", ("minimum", index))


def variable(v: Variable, name: str, index: int) -> None:
    finite_variable(v, name, index)
    if v.std < 0:
        raise BadValue(f"{name}: the standard deviation is negative ({v.std:g})", ("std", index))
    if v.distribution == "normal":
        return
    if v.std == 0:
        raise BadValue(
            f"{name}: this {v.distribution} variable has no spread (its variance is zero)",
            ("std", index),
            "Give it a spread, or make it normal: a normal variable with no spread is a constant.",
        )
    if isinstance(v.distribution, Shaped):
        _shaped_variable(v, name, index)
    law_of(v)
    low = max(v.minimum, 0) if v.distribution == "frechet" else v.minimum
    if starts_at_minimum(v) and v.mean <= low:
        raise BadValue(
            f"{name}: the mean of this {v.distribution} variable must be greater than {low:g}, not {v.mean:g}",
            ("mean", index),
        )


def _shaped_variable(v: Variable, name: str, index: int) -> None:
    if shape_of(v.distribution).family not in BOUNDED:
        variable(unshaped(v), name, index)
    try:
        marginal(v)
    except BadValue as error:
        raise BadValue(f"{name}: {error.cause}", ("mean", index), error.mend) from None


def each_variable(variables: Sequence[Variable]) -> None:
    for i, v in enumerate(variables):
        variable(v, label(variables, i), i)


def variances(covariance: Sequence[Sequence[float]]) -> None:
    for i, row in enumerate(covariance):
        if row[i] < 0:
            raise BadValue(f"X({i + 1}): the variance VX({i + 1},{i + 1}) is negative ({row[i]:g})", ("std", i))


def correlation(rows: Sequence[Sequence[float]] | None, size: int, rounding: Matrix | None) -> Matrix:
    """Returns a checked correlation matrix. For None, it returns the identity."""
    if rows is None:
        return tuple(tuple(float(i == j) for j in range(size)) for i in range(size))
    matrix = square(rows, size, "the correlation matrix")
    for i, row in enumerate(matrix):
        if abs(row[i] - 1) > _NOISE:
            cause = f"the correlation of X({i + 1}) with itself is 1, not {row[i]:g}"
            raise BadValue(cause, ("entry", i, i))
    exact_diagonal = tuple(
        tuple(0.0 if i == j else slack for j, slack in enumerate(row))
        for i, row in enumerate(rounding or _rounding_of(matrix))
    )
    dependence(matrix, exact_diagonal, "R")
    return matrix


def padded(matrix: Sequence[Sequence[float]], size: int, diagonal: float) -> list[list[float]]:
    """Returns a copy of the matrix, with rows and columns for any variables that have been added."""
    rows = [[*row, *[0.0] * (size - len(row))] for row in matrix]
    return rows + [[diagonal * (i == j) for j in range(size)] for i in range(len(matrix), size)]


def correlation_of(covariance: Sequence[Sequence[float]]) -> Matrix:
    """Returns the correlations of the lower triangle, held to [-1, 1]. A constant's row is the identity's."""
    stds = [math.sqrt(row[i]) for i, row in enumerate(covariance)]
    rho = [[0.0] * len(stds) for _ in stds]
    for i, row in enumerate(covariance):
        rho[i][i] = 1.0
        for j in range(i):
            if row[j] and stds[i] and stds[j]:
                rho[i][j] = rho[j][i] = max(-1.0, min(1.0, row[j] / stds[i] / stds[j]))
    return tuple(map(tuple, rho))


def _rounding_of(matrix: Sequence[Sequence[float]]) -> Matrix:
    """For a matrix built in code, the digits typed are taken to be those that Python prints."""
    return tuple(tuple(half_unit(repr(value)) for value in row) for row in matrix)


def agree(upper: float, lower: float, rounding: float, scale: float) -> bool:
    """Tells whether two mirror entries are one number, typed to more or fewer digits."""
    return abs(upper - lower) <= min(rounding, _MOST_EXCUSED * scale) + _NOISE * scale


def dependence(matrix: Sequence[Sequence[float]], rounding: Matrix | None, symbol: str) -> None:
    """Refuses a matrix that no variables can have, allowing for the rounding of the digits typed."""
    pairs = [(i, j) for j in range(len(matrix)) for i in range(j) if matrix[i][j] or matrix[j][i]]
    if not pairs:
        return
    rounding = rounding or _rounding_of(matrix)
    slack = {pair: _check_pair(matrix, rounding, symbol, *pair) for pair in pairs}
    if len({index for pair in pairs for index in pair}) == 2 * len(pairs):
        return  # separate pairs, each possible by itself
    if _is_positive_definite(correlation_of(matrix)):
        return
    import numpy as np  # slow to load, and only a singular or impossible matrix comes this far

    values, vectors = np.linalg.eigh(correlation_of(matrix))
    weights = np.abs(vectors[:, 0])
    if values[0] + 2 * sum(weights[i] * weights[j] * s for (i, j), s in slack.items()) < -1e-10:
        names = ", ".join(f"X({i + 1})" for i in np.flatnonzero(weights > 0.1 * weights.max()))
        worst = max(pairs, key=lambda pair: weights[pair[0]] * weights[pair[1]])
        raise BadValue(
            f"the matrix is not positive semi-definite: the correlations among {names} contradict each other",
            ("entry", *worst),
            "Check their sizes and signs.",
        )


def _is_positive_definite(matrix: Matrix) -> bool:
    """Tells whether Cholesky's factorisation goes through."""
    factor: list[list[float]] = []
    for row in matrix:
        new: list[float] = []
        for entry, above in zip(row, factor):
            new.append((entry - sum(map(mul, new, above))) / above[-1])
        square = row[len(new)] - sum(map(mul, new, new))
        if square < 1e-9:
            return False
        factor.append([*new, math.sqrt(square)])
    return True


def _check_pair(matrix: Sequence[Sequence[float]], rounding: Matrix, symbol: str, i: int, j: int) -> float:
    """Checks one pair of variables, and returns how far rounding may have moved their correlation."""
    upper, lower = matrix[i][j], matrix[j][i]
    scale = math.sqrt(matrix[i][i]) * math.sqrt(matrix[j][j])
    entry, key = f"{symbol}({i + 1},{j + 1}) = {upper:.10g}", ("entry", i, j)
    typed = max(rounding[i][j], rounding[j][i])
    if not agree(upper, lower, typed, scale):
        raise BadValue(
            f"the matrix is not symmetric: {entry} but {symbol}({j + 1},{i + 1}) = {lower:.10g}",
            ("entry", j, i),
            "Give the full matrix, row after row, with both entries the same.",
        )
    if scale == 0:
        constant = i if matrix[i][i] == 0 else j
        raise BadValue(f"X({constant + 1}) has no variance, so it can have no covariance, but {entry}", key)
    slack = min(_MOST_EXCUSED, typed / scale + (rounding[i][i] / matrix[i][i] + rounding[j][j] / matrix[j][j]) / 2)
    if abs(upper) / scale > 1 + slack + _NOISE:
        raise BadValue(
            f"the correlation of X({i + 1}) and X({j + 1}) is {upper / scale:.6g}, outside -1 to 1 ({entry})",
            key,
            "The diagonal holds variances, not standard deviations." if symbol == "VX" else "",
        )
    return slack
