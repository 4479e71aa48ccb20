"""Finds reasons to doubt RELANAL's answer or its log."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress

from ..cases.added import StandIn, misfit
from ..cases.marginals import marginal
from ..cases.result import Result, history_of, indices_differ
from ..cases.variables import Variable, label
from ..errors import CaseError, Notice
from ..fortran_io.printing import overflows, vanishes
from ..limit_states.base import Dist
from ..limit_states.evaluator import Evaluator
from . import approximations
from .case import TYPES, RelanalCase
from .log import FINAL, NARROW, echo_descriptor
from .refit import refit
from .search import History, Pass, direction, first_gradient
from .statements import statements

_UNFIT = (CaseError, ValueError, ArithmeticError)  # These are raised when a distribution cannot be fitted.
_STD_TOLERANCE = 0.01  # An error of 1% in a standard deviation can move β by 1%, which the audit would report.
_Z_OF_BULK = -2.3  # A limit above this would cut off more than 1% of the distribution.
_SAME_SLOPE = 0.01

# The audit names one of these as the likely cause when the legacy index is wrong.
CAUSES = {
    "mean-point-fails": "the mean point fails, and RELANAL drops the sign of beta",
    "sign-dropped": "RELANAL drops the sign of beta",
    "refit-impossible": "RELANAL could not fit a distribution so far into its tail, and treated it as normal",
    "gumbel-reset": "RELANAL reset a Gumbel variable at a lower limit that it does not have",
    "late-reset": "RELANAL was still resetting a variable at its lower limit",
    "stopped-early": "the legacy search stopped before it had settled",
    "frechet-minimum": "RELANAL starts a Frechet distribution from 0, not from its lower limit",
    "frechet-shape": "RELANAL's Frechet shape does not give the standard deviation asked for",
    "weibull-shape": "RELANAL's Weibull shape does not give the standard deviation asked for",
}


def warnings_for(case: RelanalCase, result: Result, evaluator: Evaluator) -> Iterator[Notice]:
    history = history_of(result, History)
    users_own = {
        i for now in history.passes for i, normal in enumerate(now.refits) if normal.fit and normal.fit.is_users
    }
    for i, variable in enumerate(history.variables):
        if i not in users_own:
            with suppress(*_UNFIT):  # If the fit fails, the case's own error already says why.
                yield from _misfit(variable, label(case.variables, i))
                yield from _unused_minimum(history.variables, i, result.design_point)
    doubts = [*_resets(case.variables, history.passes)]
    if evaluator.is_open and not case.design:
        doubts += _failing_mean(case, history.passes, evaluator)
    if result.design_mean is not None and result.design_mean <= 0:
        message = "the designed mean is not positive, so neither is the standard deviation that goes with it"
        doubts.append(Notice("design-mean-not-positive", message))
    if result.beta is not None and len(history.passes) == 1 and not case.design:
        doubts += _first_guess(case, history.passes[0], result.beta)
    if result.beta is not None and not doubts:
        with suppress(*_UNFIT):
            doubts += list(_unsettled(case, history, result.beta, evaluator.dist)) or _added_misfits(history)
    yield from doubts
    yield from _misprints(case, history.passes, result)


def _misfit(v: Variable, name: str) -> Iterator[Notice]:
    """Warns if RELANAL's Weibull or Fréchet distribution is not the one that the file describes."""
    if v.distribution == "frechet" and v.minimum:
        message = f"RELANAL starts the Frechet distribution of {name} from 0, not from min = {v.minimum:g}"
        yield Notice("frechet-minimum", f"{message}; an audit covers both readings")
    if v.distribution == "weibull":
        shape = approximations.weibull_shape(v)
        std = (v.mean - v.minimum) * _cov(1 / shape)
    elif v.distribution == "frechet":
        shape = approximations.frechet_shape(v)
        std = v.mean * _cov(-1 / shape) if shape > 2 else math.inf
    else:
        return
    if abs(std - v.std) > _STD_TOLERANCE * v.std:
        yield Notice(
            f"{v.distribution}-shape",
            f"RELANAL's {v.distribution.capitalize()} shape for {name}, {shape:.4g}, gives it a standard deviation "
            f"of {std:.4g}, not {v.std:.4g}, so the answer is for another distribution",
        )


def _unused_minimum(variables: Sequence[Variable], i: int, design_point: Sequence[float] | None) -> Iterator[Notice]:
    """A normal or a Gumbel variable has no lower limit. Its min is usually 0, which only fills the place."""
    v, name = variables[i], label(variables, i)
    if v.distribution not in ("normal", "gumbel") or not (v.minimum and v.std):
        return
    is_in_bulk = marginal(v)(_Z_OF_BULK) < v.minimum
    is_near_failure = design_point is not None and design_point[i] - v.std < v.minimum
    if is_in_bulk or is_near_failure:
        message = f"{name} is {v.distribution}, so it is not cut off at its min of {v.minimum:g}, which would matter"
        yield Notice("unused-minimum", f"{message}; use a lognormal or a Weibull variable, or lower the min")


def _first_guess(case: RelanalCase, first: Pass, beta: float) -> Iterator[Notice]:
    """Warns if the search ended on its first pass, which takes each slope of g to be ±1, when they are not.

    In newtons and metres the true slopes are far smaller, so any g looks like zero beside them.
    """
    if not all(math.isclose(b, guess, rel_tol=_SAME_SLOPE) for b, guess in zip(first.b, first_gradient(case))):
        yield Notice(
            "stopped-early",
            f"the search returned its first guess, {beta:.4f}, after one pass, in which it takes each slope of g to be "
            "1 or -1; change the units so that g and the standard deviations are of a like size",
        )


def _cov(inverse_shape: float) -> float:
    """Returns the c.o.v. of a Weibull variable from 1/shape, or of a Fréchet variable from −1/shape."""
    return math.sqrt(math.expm1(math.lgamma(1 + 2 * inverse_shape) - 2 * math.lgamma(1 + inverse_shape)))


def _resets(variables: Sequence[Variable], passes: Sequence[Pass]) -> Iterator[Notice]:
    """Warns of resets and impossible refits that may have affected the answer."""

    def names(indices: set[int]) -> str:
        return ", ".join(label(variables, i) for i in sorted(indices))

    consequence = "in the last two passes, so the answer may be far off"
    if late := {i for now in passes[-2:] for i, _ in now.resets}:
        yield Notice("late-reset", f"{names(late)} was reset to just above its lower limit {consequence}")
    if late := {i for now in passes[-2:] for i, normal in enumerate(now.refits) if normal.impossible}:
        yield Notice(
            "refit-impossible", f"the R-F refit was impossible for {names(late)}, which counted as normal {consequence}"
        )
    if gumbel := {i for now in passes for i, _ in now.resets if variables[i].distribution == "gumbel"}:
        message = f"{names(gumbel)} was reset at its min, though a Gumbel variable has no lower limit"
        yield Notice("gumbel-reset", f"{message}; give it a much lower min")


def _failing_mean(case: RelanalCase, passes: Sequence[Pass], evaluator: Evaluator) -> Iterator[Notice]:
    """Warns if the index should be negative, since RELANAL drops its sign."""
    (g,) = evaluator.values([[v.mean for v in case.variables]])
    dropped = "and RELANAL drops the sign of beta; an audit gives the signed index"
    if g <= 0:
        yield Notice("mean-point-fails", f"the mean point fails (g = {g:.6g}), {dropped}")
    elif len(passes) > 1:
        before, last = passes[-2:]
        if before.estimate is not None and last.length and before.estimate + last.g / last.length < 0:
            yield Notice("sign-dropped", f"the last pass found a negative beta, {dropped}")


def _unsettled(case: RelanalCase, history: History, beta: float, dist: Dist | None) -> Iterator[Notice]:
    """Warns if one more step would change β.

    The original stops as soon as a point lies on the failure surface, whether or not it is the nearest such point.
    """
    last = history.passes[-1]
    normals = [refit(history.variables, i, x, last.normals[i], dist) for i, x in enumerate(last.x)]
    length, _ = direction([n.std * b for n, b in zip(normals, last.b)], case.correlation)
    following = (last.g + sum(b * (n.mean - x) for b, n, x in zip(last.b, normals, last.x))) / length
    if indices_differ(beta, following):
        yield Notice(
            "stopped-early",
            f"the search stopped before its direction had settled: one more step gives beta = {following:.4f}, "
            f"not {beta:.4f}; change 'BE' or 'EP'",
        )


def _added_misfits(history: History) -> Iterator[Notice]:
    last = history.passes[-1]
    for i, (v, x, normal) in enumerate(zip(history.variables, last.x, last.normals)):
        if v.distribution not in TYPES.values():
            yield from misfit(history.variables, i, x, StandIn(normal.mean, normal.std))


def _misprints(case: RelanalCase, passes: Sequence[Pass], result: Result) -> Iterator[Notice]:
    """Warns of values that the log prints as asterisks or as zero."""
    results = list(result.trace)
    if case.design:
        results += [case.design.cov * mean for mean in result.trace]
    resets = [x for now in passes for _, x in now.resets]
    in_echo = any(overflows(echo_descriptor(s), v) for s in statements(case) for v in s if isinstance(v, float))
    in_passes = any(overflows(NARROW, value) for value in results + resets)
    in_limit_state_lines = any(re.search(r"=\s*\*{4}", line) for now in passes for line in now.logged)
    in_final_beta = result.beta is not None and not case.design and overflows(FINAL, result.beta)
    if in_echo or in_passes or in_limit_state_lines or in_final_beta:
        message = "some values are too wide for the log and print as asterisks"
        yield Notice("field-overflow", f"{message}; --format json gives the results in full")
    if result.beta is not None and (
        vanishes(NARROW, results[-1]) or (not case.design and vanishes(FINAL, result.beta))
    ):
        yield Notice("printed-as-zero", f"the log prints {results[-1]:.6g} as zero; use --format json")
