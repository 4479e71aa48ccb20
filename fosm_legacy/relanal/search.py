"""EL2SRCH, the 1992 search loop, with all its quirks."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from operator import mul
from typing import NamedTuple

from .. import normal
from ..cases.case import source_of
from ..cases.marginals import starts_at_minimum
from ..cases.result import Result, Status
from ..cases.variables import Variable, label
from ..errors import CaseError, InputError
from ..limit_states.base import Dist
from ..limit_states.evaluator import Evaluator, show_point
from ..program import SearchOptions
from .case import RelanalCase
from .refit import Refit, refit

_RESETS_PER_QUESTION = 10  # The original asked for a new FACTOR at every tenth reset.


@dataclass
class Pass:
    """What one pass found, in the order of the log. An error leaves the later fields empty."""

    normals: Sequence[Refit]  # These are the equivalent normals that the pass starts from.
    d: Sequence[float]  # This is the previous gradient times each standard deviation.
    length: float | None = None  # This is CC, the linearised standard deviation of g.
    gamma: Sequence[float] = ()
    resets: list[tuple[int, float]] = field(default_factory=list)
    x: Sequence[float] = ()
    logged: Sequence[str] = ()
    b: Sequence[float] = ()  # This is the gradient of g at x.
    g: float = math.nan
    estimate: float | None = None  # This is the new β, or the new mean in design mode.
    refits: list[Refit] = field(default_factory=list)


class History(NamedTuple):
    """The record of a search. In design mode, `variables` holds the latest designed mean and standard deviation."""

    passes: list[Pass]
    variables: list[Variable]


def first_gradient(case: RelanalCase) -> list[float]:
    """Returns the gradient for the first pass: the main program's, or else 1 for a resistance and −1 for a load."""
    return list(source_of(case).first_gradient) or [-1.0 if v.load else 1.0 for v in case.variables]


def search(case: RelanalCase, evaluator: Evaluator, options: SearchOptions, history: History | None = None) -> Result:
    """Runs the search. A caller that passes in its own `history` can read each pass as it is added."""
    history = history or History([], list(case.variables))
    status: Status = "not-converged"
    message = f"the search did not converge in {options.max_passes} passes"
    try:
        beta = _loop(case, evaluator, options, history)
    except CaseError as error:
        beta, status, message = None, "error", str(error)
    trace = tuple(p.estimate for p in history.passes if p.estimate is not None)
    if beta is None:
        return Result(case, status, trace=trace, message=message, _history=history)
    last = history.passes[-1]
    mean = trace[-1] if case.design else None
    return Result(
        case,
        "converged",
        beta,
        normal.upper_tail(beta),
        tuple(last.x),
        tuple(last.gamma),
        trace,
        mean,
        _history=history,
    )


def _loop(case: RelanalCase, evaluator: Evaluator, options: SearchOptions, history: History) -> float | None:
    """Returns β, or None if the passes run out. The original had no limit on passes, and could loop for ever."""
    variables, beta, b = history.variables, float(case.beta), first_gradient(case)
    normals = [Refit(v.mean, v.std) for v in variables]
    reset = _Resetter(options)
    for _ in range(options.max_passes):
        now = Pass(normals, [n.std * slope for n, slope in zip(normals, b)])
        history.passes.append(now)
        now.length, now.gamma = direction(now.d, case.correlation)
        x = [n.mean + n.std * gamma * beta for n, gamma in zip(normals, now.gamma)]
        now.x = [reset(v, i, value, now) for i, (v, value) in enumerate(zip(variables, x))]
        now.g, b = _evaluate(evaluator, now)
        now.b = b
        if case.design:
            k = case.design.variable - 1
            if b[k] == 0:
                raise CaseError(f"g does not depend on the design variable {label(variables, k)} at {show_point(x)}")
            change = now.g / b[k]
            estimate = variables[k].mean - change
            variables[k] = replace(variables[k], mean=estimate, std=case.design.cov * estimate)
        else:
            change = now.g / now.length
            # The original drops the sign, so it cannot give the negative index of a structure that fails at its means.
            estimate = beta = abs(beta + change)
        if not math.isfinite(estimate):
            raise CaseError("overflow: the search ran away")
        now.estimate = estimate
        if estimate and abs(change / estimate) < case.tolerance:
            return beta
        normals = _refit_all(variables, now, evaluator.dist)
    return None


def direction(d: Sequence[float], correlation: Sequence[Sequence[float]] | None) -> tuple[float, list[float]]:
    """Returns the linearised standard deviation of g, which the log calls CC, and the direction γ.

    `d` is the gradient times each standard deviation. The correlation matrix is never factored, so it may be singular.
    """
    r_d = d if correlation is None else [sum(map(mul, row, d)) for row in correlation]
    square = sum(map(mul, d, r_d))
    if not math.isfinite(square):
        raise CaseError("overflow in the variance of g; rescale the variables")
    if square <= 0:
        raise CaseError("the variance of g is zero (CC = 0), so the search has no direction")
    length = math.sqrt(square)
    return length, [-value / length for value in r_d]


class _Resetter:
    """Moves a non-normal variable back above its lower limit.

    Like the original, it also resets a Gumbel variable, which has no such limit.
    """

    def __init__(self, options: SearchOptions) -> None:
        self._factor, self._ask, self._count = options.factor, options.ask_factor, 0

    def __call__(self, v: Variable, index: int, x: float, now: Pass) -> float:
        if x > v.minimum or not (v.distribution == "gumbel" or starts_at_minimum(v)):
            return x
        x = v.minimum + self._factor * (v.mean - v.minimum)
        now.resets.append((index, x))
        self._count += 1
        if self._ask and self._count % _RESETS_PER_QUESTION == 0:
            self._factor = self._ask(self._factor)
        return x


def _evaluate(evaluator: Evaluator, now: Pass) -> tuple[float, list[float]]:
    if not all(map(math.isfinite, now.x)):
        raise CaseError(f"overflow: the search ran away to {show_point(now.x)}")
    try:
        return evaluator.value(now.x), evaluator.gradient(now.x)
    finally:
        now.logged = evaluator.take_log()


def _refit_all(variables: Sequence[Variable], now: Pass, dist: Dist | None) -> list[Refit]:
    for i, (v, x, before) in enumerate(zip(variables, now.x, now.normals)):
        try:
            now.refits.append(refit(variables, i, x, before, dist))
        except (CaseError, InputError) as error:
            raise CaseError(f"{error}, for {label(variables, i)}") from None
        except (ValueError, ArithmeticError) as error:
            cause = "overflow" if isinstance(error, ArithmeticError) else "a value out of range"
            raise CaseError(
                f"{cause} in fitting the {v.distribution} distribution of {label(variables, i)}, "
                f"with mean {v.mean:.6g}, at {x:.6g}"
            ) from None
    return now.refits
