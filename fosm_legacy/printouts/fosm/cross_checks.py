"""Checks a case that was read from a printout's echo against the rest of that printout.

None of these checks needs the limit state. VW repeats the covariances and EW the means, both on other axes. The design
point lies at the distance β from the means, which bears out the distributions.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from operator import mul
from typing import NamedTuple

from ...cases.variables import Variable
from ...errors import BadValue, InputError
from ...fosm.case import NDIS, FosmCase
from ...fosm.distributions import equivalent_normal
from ...fosm.eigen import eigen
from ..pages import Fact, Page
from ..scanned import looks_misread, readings, unit_of, value_of
from ..settling import MEND_CONTRADICTION, UNCHECKABLE
from .reader import DECIMALS

HALF_UNIT = 0.0005  # of the printout's F10.3

_MACHINE_NOISE = 1e-9  # of the largest entry; it also covers the entries of VW that print as zero
_LEAST_MISFIT = 0.003  # in β: the published printout's design points are this good
_MISFIT_AFTER_A_SWAP = 0.05  # the stopping test then compares unlike cosines, and can pass while the point still moves
_CLEARLY_WORSE = 2  # a code whose misfit is this many times another's is told apart from it
_LARGE_MISFIT = 5  # times the rounding; a search that stopped early can miss by less, and fit another code by chance
_SAME_AXIS = 0.9  # the cosine between a printed axis and ours, below which it is another axis or is misread
_NEARLY_SINGULAR = 0.01  # a correlation matrix with a smaller eigenvalue magnifies the rounding too much
_NEARLY_ZERO = 0.01  # three decimals say too little of a design point this near a distribution's lower end


def cross_check(page: Page, case: FosmCase) -> list[str]:
    """Raises InputError at a line that contradicts the case. Returns the parts that nothing bears out."""
    numbers = range(1, len(case.means) + 1)
    variances = _witnesses(page, [f"VW({i},{i})" for i in numbers])
    means = _witnesses(page, [f"EW({i})" for i in numbers])
    point = _witnesses(page, [f"X({i})" for i in numbers])
    if variances:
        _check_variances(page, case, variances)
    if means:
        _check_means(page, case, means)
    unchecked = [name for name, facts in (("covariances", variances), ("means", means)) if not facts]
    if point and page.index and value_of(page.index.text):
        return unchecked + _DesignPoint(page, case, point).check()
    return [*unchecked, "distributions"]


def _witnesses(page: Page, keys: Sequence[str]) -> list[Fact]:
    """Returns these facts, or none if they were never there. If only some can be read, the printout is in doubt."""
    facts = [page.facts[key] for key in keys if key in page.facts]
    if not facts or any(fact.text.startswith("*") for fact in facts):
        return []
    for key in keys:
        fact = page.facts.get(key)
        if fact is None or value_of(fact.text) is None:
            raise page.missing(key, keys, *UNCHECKABLE)
    return facts


def _is_near(fact: Fact, value: float, slack: float) -> bool:
    """A result that was retyped with fewer digits is allowed their rounding."""
    for reading in readings(fact.text, DECIMALS):
        rounding = unit_of(fact.text) / 2 if reading and reading == value_of(fact.text) else 0.0
        if abs(reading - value) <= slack + max(HALF_UNIT, rounding):
            return True
    return False


def _contradiction(page: Page, fact: Fact, what: str, expected: float) -> InputError:
    symbol = fact.key.partition("(")[0]
    cause = f"{symbol} contradicts the {what} that are echoed above it: {fact.key} is {fact.text}, not {expected:.3f}"
    return InputError(cause, page.place(fact.line), MEND_CONTRADICTION)


def _correlated(page: Page, case: FosmCase) -> list[bool]:
    """Tells for each variable whether it has any covariance. One that is too small to print shows as `.000`."""

    def is_zero(i: int, j: int) -> bool:
        fact = page.facts.get(f"VX({i + 1},{j + 1})")
        return not case.covariance[i][j] and not (fact and fact.text.lstrip("- ") == ".000")

    indices = range(len(case.means))
    return [not all(is_zero(i, j) for j in indices if j != i) for i in indices]


def _check_variances(page: Page, case: FosmCase, printed: Sequence[Fact]) -> None:
    """Rounding the entries of a matrix moves no eigenvalue by more than the rounding in one row."""
    eigenvalues = eigen(case.covariance)[0]
    slack = HALF_UNIT * sum(_correlated(page, case)) + _MACHINE_NOISE * max(eigenvalues)
    for fact, eigenvalue in zip(printed, eigenvalues):
        if not _is_near(fact, eigenvalue, slack):
            raise _contradiction(page, fact, "covariances", eigenvalue)


def _check_means(page: Page, case: FosmCase, printed: Sequence[Fact]) -> None:
    eigenvalues, axes = eigen(case.covariance)
    correlated = _correlated(page, case)
    rounding = HALF_UNIT * sum(correlated)
    means = [sum(map(mul, axis, case.means)) for axis in axes]
    turning = [k for k, axis in enumerate(axes) if any(z and is_so for z, is_so in zip(axis, correlated))]
    unmatched = list(range(len(printed)))
    for k, mean in enumerate(means):
        slack = _MACHINE_NOISE * max(map(abs, means))
        if k in turning:
            slack += rounding
            for j in turning:
                if j != k:
                    slack += _shift_by_turning(mean, means[j], abs(eigenvalues[k] - eigenvalues[j]), rounding)
        # Axes whose variances print alike may have come in either order.
        tied = [j for j in unmatched if abs(eigenvalues[j] - eigenvalues[k]) <= 2 * (HALF_UNIT + rounding)]
        matches = [j for j in tied if _is_near(printed[j], mean * _sense(page, j, axes[k]), slack)]
        if not matches:
            raise _contradiction(page, printed[(tied or [k])[0]], "means", mean)
        unmatched.remove(matches[0])


def _shift_by_turning(mean: float, other_mean: float, gap: float, rounding: float) -> float:
    """Rounding turns an axis toward another by at most the rounding over what is left of the gap in their variances."""
    if gap <= 3 * rounding:
        return 2 * math.hypot(mean, other_mean)  # the two axes may lie anywhere in their plane
    angle = rounding / (gap - 2 * rounding)
    return angle * abs(other_mean) + angle**2 * abs(mean)


def _sense(page: Page, column: int, axis: Sequence[float]) -> int:
    """Returns -1 if the printed Z has the axis the other way round, which another machine's rounding can cause."""
    product = 0.0
    for i, z in enumerate(axis, 1):
        fact = page.facts.get(f"Z({i},{column + 1})")
        values = readings(fact.text, DECIMALS) if fact else []
        if len(values) == 1:
            product += z * values[0]
    return -1 if product < -_SAME_AXIS else 1


def _size(fact: Fact | None) -> float:
    """Returns a result's magnitude, with its point put back if that is lost. It is NaN if it cannot be read."""
    if fact is None:
        return math.nan
    return min(map(abs, readings(fact.text, DECIMALS)), default=math.nan)


class _Coordinate(NamedTuple):
    """A variable's design point in standard normal space, how far rounding may have moved it, and its normal's std."""

    u: float
    error: float
    std: float


def _coordinate(page: Page, variable: Variable, fact: Fact, beta: float) -> _Coordinate:
    x = min(readings(fact.text, DECIMALS), key=lambda value: abs(value - variable.mean))
    if not variable.std:
        return _Coordinate(0.0, 0.0, 0.0)
    if variable.distribution != "normal" and abs(x) < _NEARLY_ZERO:
        return _Coordinate(0.0, math.inf, variable.std)
    rounding_of_x = max(HALF_UNIT, unit_of(fact.text) / 2)
    try:
        mean, std = equivalent_normal(variable, x)
        error = (rounding_of_x + HALF_UNIT) / min(std, variable.std) + beta * HALF_UNIT / variable.std**2
    except (ValueError, ArithmeticError):
        cause = f"{fact.key} is {fact.text}, which the {variable.distribution} variable echoed above cannot reach"
        raise InputError(cause, page.place(fact.line), MEND_CONTRADICTION) from None
    return _Coordinate((x - mean) / std, error, std)


class _DesignPoint:
    """The printed design point, placed in standard normal space by the distributions that were read."""

    def __init__(self, page: Page, case: FosmCase, printed: Sequence[Fact]) -> None:
        assert page.index
        self._page, self._case, self._printed, self._index = page, case, printed, page.index
        self._beta = _size(page.index)
        self._point = [_coordinate(page, v, fact, self._beta) for v, fact in zip(case.variables, printed)]
        self._cosines = _cosines(page, len(printed))
        self._correlated = _correlated(page, case)
        self._eigenvalues, self._axes = eigen(case.correlation)
        self._rounding_of_beta = HALF_UNIT
        # The last pass fitted its normals at the point before. The error in that is of second order in its step.
        step = self._beta * (case.convergence.alpha_tolerance + case.convergence.beta_tolerance)
        self._slack = _LEAST_MISFIT + HALF_UNIT * self._beta + step**2
        if value_of(page.index.text) == self._beta:
            self._rounding_of_beta = unit_of(page.index.text) / 2
            self._slack += self._rounding_of_beta

    def check(self) -> list[str]:
        """Raises InputError if the point contradicts the echo. Returns the codes that it does not bear out."""
        if all(math.isfinite(coordinate.error) for coordinate in self._point):
            self._check_cosines()
            self._check_distance()
        varying = [i for i, variable in enumerate(self._case.variables) if variable.std]
        return [f"code NDIS({i + 1})" for i in varying if not self._bears_out_code(i)]

    def _is_an_axis(self, i: int) -> bool:
        """A variable with no correlation is an axis by itself, so it lies at β times one of the cosines."""
        return bool(self._cosines) and not self._correlated[i]

    def _miss_of_cosines(self, coordinate: _Coordinate) -> float:
        return min(abs(abs(coordinate.u) - self._beta * cosine) for cosine in self._cosines)

    def _distance(self, point: Sequence[_Coordinate]) -> float:
        u = [coordinate.u for coordinate in point]
        return math.sqrt(sum(sum(map(mul, axis, u)) ** 2 / value for axis, value in zip(self._axes, self._eigenvalues)))

    def _check_cosines(self) -> None:
        indices = range(len(self._point))
        first_order = sorted(indices, key=lambda i: self._case.variables[i].std)
        last_order = sorted(indices, key=lambda i: self._point[i].std)
        for i, (kind, coordinate) in enumerate(zip(self._case.distributions, self._point)):
            allowed = self._slack + coordinate.error
            if first_order != last_order and kind != "normal":
                allowed += _MISFIT_AFTER_A_SWAP
            if self._is_an_axis(i) and self._miss_of_cosines(coordinate) > allowed:
                cause = f"X({i + 1}) contradicts the index, if this variable is {kind} with the moments echoed above"
                raise InputError(cause, self._page.place(self._printed[i].line), MEND_CONTRADICTION)

    def _check_distance(self) -> None:
        if self._eigenvalues[0] < _NEARLY_SINGULAR:
            return
        distance = self._distance(self._point)
        error = math.hypot(*(coordinate.error for coordinate in self._point))
        if abs(distance - self._beta) > (self._slack + error) / self._eigenvalues[0]:
            cause = f"the index contradicts the echo above it, by which the design point lies at {distance:.3f}"
            raise InputError(cause, self._page.place(self._index.line), MEND_CONTRADICTION)

    def _bears_out_code(self, i: int) -> bool:
        """Tells whether the point fits the code that was read, and rules out each code that looks like it.

        The checks above allow for a search that stopped early, and two distributions can agree that closely. But most
        searches fit to the printed digits. So if another code fits like that and this one is far off, it is refused.
        """
        code = NDIS.index(self._case.distributions[i]) + 1
        misfit = self._misfit(i, self._point[i])
        is_borne_out = not math.isnan(misfit)
        for other, other_misfit in self._other_codes(i):
            if other_misfit <= 1 and misfit > _LARGE_MISFIT:
                cause = f"NDIS({i + 1}) is {code}, but the design point fits {other} ({NDIS[other - 1]}) far better"
                raise InputError(cause, self._page.place(self._page.facts[f"NDIS({i + 1})"].line), MEND_CONTRADICTION)
            fits_better = other_misfit <= 1 < misfit
            is_ruled_out = other_misfit > 1 and other_misfit > _CLEARLY_WORSE * misfit
            if fits_better or (looks_misread(str(code), str(other)) and not is_ruled_out):
                is_borne_out = False
        return is_borne_out

    def _other_codes(self, i: int) -> Iterator[tuple[int, float]]:
        """Yields each other code under which the variable could reach its design point, with the misfit."""
        variable = self._case.variables[i]
        for code, kind in enumerate(NDIS, 1):
            if kind == variable.distribution:
                continue
            try:
                coordinate = _coordinate(self._page, replace(variable, distribution=kind), self._printed[i], self._beta)
            except (BadValue, InputError):
                continue
            yield code, self._misfit(i, coordinate)

    def _misfit(self, i: int, coordinate: _Coordinate) -> float:
        """Returns the misfit with variable i at this coordinate, as a multiple of what rounding can explain.

        It is NaN if the printout cannot tell.
        """
        if self._is_an_axis(i):
            miss = self._miss_of_cosines(coordinate)
            rounding = coordinate.error + HALF_UNIT * self._beta
        elif self._eigenvalues[0] >= _NEARLY_SINGULAR:
            point = [*self._point[:i], coordinate, *self._point[i + 1 :]]
            miss = abs(self._distance(point) - self._beta)
            rounding = math.hypot(*(each.error for each in point)) / math.sqrt(self._eigenvalues[0])
        else:
            return math.nan
        if math.isinf(rounding):
            return math.nan
        return miss / (rounding + self._rounding_of_beta)


def _cosines(page: Page, size: int) -> list[float]:
    """Returns the sizes of the printed A(I), or none unless their squares show that all were read rightly."""
    cosines = [_size(page.facts.get(f"A({i})")) for i in range(1, size + 1)]
    if abs(math.hypot(*cosines) - 1) <= HALF_UNIT * math.sqrt(size):
        return cosines
    return []
