"""Checks a case that was read from a log's echo against the results in that log.

If it was run with LINFAIL or YLINEN, it is run again, and must give the log's digits. With a limit state of the user's
own, the design point must still lie where the echo, GAMA and β put it, which is a coarser check.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Literal

from ...cases.result import Result
from ...cases.variables import Variable, names_of
from ...errors import CaseError, InputError
from ...fortran_io.numbers import single
from ...limit_states.base import Backend
from ...limit_states.builtin import called_for
from ...limit_states.evaluator import Evaluator
from ...program import SearchOptions
from ...relanal.case import RelanalCase
from ...relanal.refit import Refit, refit
from ...relanal.search import search
from ..pages import Fact, Page
from ..scanned import decimals_of, mended, readings, unit_of, value_of
from ..settling import MEND_CONTRADICTION, UNCHECKABLE

Basis = Literal["second run", "design point", "nothing"]
"""What a case could be checked by."""

_COMPILER_NOISE = 2e-6  # relative; the published logs differ from ours by up to 8e-7
_OUR_NOISE = 1e-11
_FINEST_TOLERANCE = 1e-15
_JUST_OVER = 1.001  # a tolerance this much above a pass's change stops the search at that pass
_MOST_PASSES = 200  # at which an early stop is tried
_UNSETTLED = 0.5  # in standard deviations: the misfit that is allowed a search of one or two passes
_NEAR_THE_LIMIT = 0.1  # of the mean's height above it; a reset puts a variable nearer than this
_WIDE_UNIT = 1e-9  # of the echo's F18.9
_MAGNIFICATION = 10  # how much more than an input's relative rounding a result is allowed to move
_PASSES_CHECKED = 3  # of a log with no design point; later passes of a wild search differ from machine to machine
_TELLING_PASSES = 2  # the first bears out BE, and the second a designed variable's starting mean
_PASS_DECIMALS, _POINT_DECIMALS, _INDEX_DECIMALS = 5, 10, 4
_HALF_UNIT = 5e-6  # of the echo's F10.5
_ON_THE_SURFACE = 0.02  # in standard deviations of g; the search stops much nearer than this
_NEARLY_SINGULAR = 0.01  # a correlation matrix with a smaller eigenvalue magnifies the rounding too much
_LEAST_MISFIT = 2e-4  # in standard deviations, from the four decimals of β
_MISFIT_OF_A_REFIT = 0.002  # the last pass fitted its normals at the point before, which the log does not show


def cross_check(page: Page, case: RelanalCase, exactly: bool) -> Basis:
    """Raises InputError at a line that contradicts the case. Returns what the check rested on.

    With `exactly`, a second run is allowed nothing for another compiler, or for digits that the echo left off.
    """
    point = _column(page, "X", len(case.variables))
    gamma = _column(page, "GAMA", len(case.variables))
    built_in = called_for(case)
    if built_in and _was_run_with(built_in, case, point) and (page.index or point or "pass 1" in page.facts):
        _check_by_second_run(page, case, built_in, exactly)
        return "second run"
    if point and gamma and page.index and value_of(page.index.text):
        _check_design_point(page, case, point, gamma)
        return "design point"
    return "nothing"


def _column(page: Page, symbol: str, size: int) -> list[Fact]:
    """Returns a column of the design point, or nothing. If only a part can be read, the log is in doubt."""
    keys = [f"{symbol}({i})" for i in range(1, size + 1)]
    facts = [page.facts[key] for key in keys if key in page.facts]
    for key in keys:
        if facts and (key not in page.facts or value_of(page.facts[key].text) is None):
            raise page.missing(key, keys, *UNCHECKABLE)
    return facts


def _value(fact: Fact) -> float:
    """In the design point, a positive number starts with a zero. So a minus is a minus, even if it stands apart."""
    return value_of(fact.text) or 0.0


def _was_run_with(built_in: Backend, case: RelanalCase, point: Sequence[Fact]) -> bool:
    """YLINEN logs its data. LINFAIL logs nothing, but its design point lies on the plane RESI = LOAD."""
    if built_in.name == "ylinen":
        return bool(case.data)
    g = sum(_value(x) if name == "RESI" else -_value(x) for name, x in zip(names_of(case.variables), point))
    rounding = sum(unit_of(x.text) for x in point)
    return abs(g) <= _ON_THE_SURFACE * math.hypot(*(v.std for v in case.variables)) + rounding


def _check_by_second_run(page: Page, case: RelanalCase, built_in: Backend, exactly: bool) -> None:
    built_in.check(case)
    rtol = _OUR_NOISE if exactly else _COMPILER_NOISE + _MAGNIFICATION * _rounding_of_echo(page)
    contradictions = []
    for result in _second_runs(page, case, built_in, rtol):
        contradiction = next(_contradictions(page, case, result, rtol), None)
        if contradiction is None:
            return
        contradictions.append(contradiction)
    fact, expected = contradictions[0]
    cause = f"{fact.key} is {fact.text}, but the echo above it gives {expected} with {built_in.name.upper()}"
    raise InputError(cause, page.place(fact.line), MEND_CONTRADICTION)


def _rounding_of_echo(page: Page) -> float:
    """Returns the relative rounding of the echoed values that fill their decimals, and so may have had more."""
    total = 0.0
    for fact in page.with_role("input"):
        value = value_of(fact.text)
        fills_field = decimals_of(fact.text) >= _PASS_DECIMALS and not mended(fact.text).endswith("00")
        if value and fills_field and fact.key != "EP":
            total += unit_of(fact.text) / 2 / (1 if fact.key.startswith("RM") else abs(value))
    return total


def _second_runs(page: Page, case: RelanalCase, built_in: Backend, rtol: float) -> Iterator[Result]:
    """Yields the runs that the echo allows. It has few digits of EP, so the last pass is uncertain."""

    def run(tolerance: float, factor: float) -> Result:
        with Evaluator(built_in, case, True) as evaluator:
            return search(replace(case, tolerance=tolerance), evaluator, SearchOptions(factor))

    def could_end_at(estimate: float) -> bool:
        """A search that creeps could have stopped at any of a hundred passes, and most are not worth running again."""
        if page.index is None or page.index.text.startswith("*"):
            return True
        return _is_near(page.index, estimate, rtol * abs(estimate), _INDEX_DECIMALS)

    for factor in _possible_factors(page, case):
        yield run(case.tolerance, factor)
        if "EP" not in page.facts:
            continue
        echoed = _value(page.facts["EP"])
        trace = run(max(echoed - _HALF_UNIT, _FINEST_TOLERANCE), factor).trace
        for before, after in itertools.islice(itertools.pairwise(trace), _MOST_PASSES):
            change = abs(after - before) / abs(after) if after else math.inf
            if change < echoed + _HALF_UNIT and could_end_at(after):
                yield run(change * _JUST_OVER + _FINEST_TOLERANCE, factor)


def _possible_factors(page: Page, case: RelanalCase) -> list[float]:
    """FACTOR is not echoed, but a reset shows it."""
    factors = [SearchOptions().factor]
    for i, v in enumerate(case.variables, 1):
        reset = page.facts.get(f"reset of X({i})")
        if reset and v.mean > v.minimum and _value(reset) > v.minimum:
            factors.append(single(float(f"{(_value(reset) - v.minimum) / (v.mean - v.minimum):.2g}")))
            break
    return list(dict.fromkeys(factors))


def _contradictions(page: Page, case: RelanalCase, result: Result, rtol: float) -> Iterator[tuple[Fact, str]]:
    """Yields each result of the log that the second run does not give, with what it gives instead."""
    yield from _other_passes(page, result, rtol)
    expected = {}
    for i, (v, x, gamma) in enumerate(zip(case.variables, result.design_point or (), result.direction or ()), 1):
        expected[f"X({i})"] = (x, max(abs(x), v.std))
        expected[f"GAMA({i})"] = (gamma, 1.0)
    for key, (value, scale) in expected.items():
        if key in page.facts and not _is_near(page.facts[key], value, rtol * scale, _POINT_DECIMALS):
            yield page.facts[key], f"{value:.10g}"
    if page.index and not page.index.text.startswith("*"):
        index = result.design_mean if case.design else result.beta
        if index is None or not _is_near(page.index, index, rtol * abs(index), _INDEX_DECIMALS):
            yield page.index, "no answer" if index is None else f"{index:.6g}"


def _other_passes(page: Page, result: Result, rtol: float) -> list[tuple[Fact, str]]:
    """A wrong start shows in the passes alone, and in several of them. One late pass that is off was itself misread."""
    passes = [fact for key, fact in page.facts.items() if key.startswith("pass")]
    has_point = "X(1)" in page.facts
    others = []
    for i, fact in enumerate(passes if has_point else passes[:_PASSES_CHECKED]):
        later = result.trace[i:]  # a line of the log may have been lost, so a pass may be any of the later ones
        is_given = any(_is_near(fact, estimate, rtol * max(1, abs(estimate)), _PASS_DECIMALS) for estimate in later)
        if value_of(fact.text) is not None and not is_given:
            others.append((fact, f"{later[0]:.5f}" if later else "no such pass"))
    is_misread = has_point and len(others) == 1 and others[0][0] in passes[_TELLING_PASSES:]
    return [] if is_misread else others


def _is_near(fact: Fact, value: float, slack: float, decimals: int) -> bool:
    for reading in readings(fact.text, decimals):
        rounding = unit_of(fact.text) / 2 if reading == value_of(fact.text) else 10.0**-decimals
        if abs(reading - value) <= slack + rounding:
            return True
    return False


def _check_design_point(page: Page, case: RelanalCase, point: Sequence[Fact], gamma: Sequence[Fact]) -> None:
    """Each X is its equivalent normal's mean, plus β times GAMA of that normal's standard deviations."""
    assert page.index
    _check_correlations(page, case, gamma)
    variables = list(case.variables)
    beta = case.beta
    index = _value(page.index)
    # The point was found before the last correction, which was less than EP of the index.
    uncertainty = case.tolerance + _HALF_UNIT + unit_of(page.index.text) / abs(index) + _rounding_of_echo(page)
    if case.design:
        k = case.design.variable - 1
        variables[k] = replace(variables[k], mean=index, std=case.design.cov * index)
    else:
        beta = index
    for i, (v, x, cosine) in enumerate(zip(variables, point, gamma)):
        normal = _equivalent_normal(page, v, i, _value(x))
        if normal is None:
            continue
        slack = (
            _LEAST_MISFIT
            + abs(beta) * (uncertainty + unit_of(cosine.text))
            + (unit_of(x.text) + _MAGNIFICATION * _WIDE_UNIT) / normal.std
        )
        if case.design and i == case.design.variable - 1:
            slack += uncertainty * abs(v.mean) / normal.std
        if v.distribution != "normal":
            slack += _MISFIT_OF_A_REFIT + _last_moves(page, case)
        if abs((_value(x) - normal.mean) / normal.std - beta * _value(cosine)) > slack:
            cause = f"{x.key} contradicts GAMA and the index, if this variable is as it is echoed above"
            raise InputError(cause, page.place(x.line), MEND_CONTRADICTION)


def _last_moves(page: Page, case: RelanalCase) -> float:
    """Returns how far the last three passes moved, in standard deviations. With fewer, it may not have settled."""
    passes = [_value(fact) for key, fact in page.facts.items() if key.startswith("pass")][-3:]
    if len(passes) < 3:
        return _UNSETTLED
    std = abs(case.design.cov * passes[-1]) if case.design else 1.0
    return (max(passes) - min(passes)) / std if std else _UNSETTLED


def _equivalent_normal(page: Page, v: Variable, i: int, x: float) -> Refit | None:
    """Returns None for a variable that the last pass may have reset, or could not refit."""
    if "pass 1" in page.facts and "pass 2" not in page.facts and v.std > 0:
        return Refit(v.mean, v.std)  # the first pass takes every variable as normal
    if v.distribution != "normal" and any("R-F" in line.text for line in page.lines):
        return None
    if f"reset of X({i + 1})" in page.facts and x - v.minimum <= _NEAR_THE_LIMIT * (v.mean - v.minimum):
        return None
    try:
        normal = refit([v], 0, x, Refit(v.mean, v.std), None)
    except (CaseError, InputError, ValueError, ArithmeticError):
        fact = page.facts[f"X({i + 1})"]
        cause = f"{fact.key} is {fact.text}, which the {v.distribution} variable echoed above cannot reach"
        raise InputError(cause, page.place(fact.line), MEND_CONTRADICTION) from None
    return normal if normal.std > 0 else None


def _check_correlations(page: Page, case: RelanalCase, gamma: Sequence[Fact]) -> None:
    """Whatever the limit state, γᵀR⁻¹γ is 1."""
    import numpy as np

    correlation = np.array(case.correlation or np.eye(len(gamma)))
    smallest = np.linalg.eigvalsh(correlation)[0]
    if smallest < _NEARLY_SINGULAR:
        return
    cosines = np.array([_value(fact) for fact in gamma])
    rounding = _COMPILER_NOISE + _rounding_of_echo(page) + sum(unit_of(fact.text) for fact in gamma if _value(fact))
    if abs(cosines @ np.linalg.solve(correlation, cosines) - 1) > _MAGNIFICATION * rounding / smallest:
        cause = "GAMA contradicts the correlations that are echoed above it"
        raise InputError(cause, page.place(gamma[0].line), MEND_CONTRADICTION)
