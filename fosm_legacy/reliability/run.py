"""Runs the chosen methods on one problem. A method that fails never stops the others."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from importlib import import_module

import numpy as np
import scipy.special  # noqa: F401  (this loads SciPy's own BLAS, which must be there when the controller looks)
from threadpoolctl import ThreadpoolController

from ..errors import LimitStateError, OutOfCalls
from . import budget
from .catalogue import METHODS, Method
from .estimate import LEFT_OUT, Estimate, Failed, NotApplicable
from .evidence import PRECISE, TOLERANCE, BestIndex, best_index
from .methods import sampling
from .problem import Problem
from .sampling.sensitivities import best_sensitivities

# BLAS rounds differently on several threads. Held to one, the figures are the same here and on a worker.
_THREADS = ThreadpoolController()


@contextmanager
def steady_arithmetic() -> Iterator[None]:
    """All work on a `Problem` goes inside this block, which makes it repeatable and keeps the libraries quiet."""
    with _THREADS.limit(limits=1, user_api="blas"), np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the optimisers' own warnings; every answer of theirs is tested here
        yield


def estimate_all(problem: Problem, names: Sequence[str], claimed: float | None = None) -> dict[str, Estimate]:
    """Returns each method's estimate by its name. `claimed` is the index that the verdict will be about."""
    methods = sorted((METHODS[name] for name in names if name != "kriging"), key=lambda method: method.turn)
    if problem.kriging == "leads":
        _lead_by_kriging(problem, methods, is_named="kriging" in names)
    else:
        with budget.before_kriging(problem.evaluator, problem.kriging):
            _run_deciding(problem, [method for method in methods if method.decides])
            if "form" in names and problem.kriging != "follows":
                _settle(problem, claimed)
        _follow_by_kriging(problem, claimed)
        if "form" in names and problem.search_was_restarted:
            _run(problem, "form")
        for method in methods:
            if not method.decides:
                _run(problem, method.name)
    return {name: problem.estimates[name] for name in METHODS if name in problem.estimates}


def _run_deciding(problem: Problem, methods: Sequence[Method]) -> None:
    for method in methods:
        is_last = method is methods[-1]
        if budget.affords_method(problem.evaluator, method, is_last):
            with budget.for_method(problem.evaluator, method, is_last):
                _run(problem, method.name)
        else:
            reason = "skipped, to leave the calls to the methods that need fewer"
            problem.estimates[method.name] = Estimate("not-applicable", reason)


def _lead_by_kriging(problem: Problem, methods: Sequence[Method], is_named: bool) -> None:
    """Calls are dear under so small a cap, so those that kriging leaves go only to methods that were asked for."""
    others = [method for method in methods if method.name != "form"]
    if len(others) < len(methods):
        _run(problem, "form")
    _run(problem, "kriging")
    needs_sampling = "kriging" not in problem.evidence
    for method in others:
        if is_named or (needs_sampling and method.name == "sampling"):
            _run(problem, method.name)
        else:
            problem.estimates[method.name] = LEFT_OUT
    if problem.search_was_restarted and "form" in problem.estimates:
        _run(problem, "form")


def _follow_by_kriging(problem: Problem, claimed: float | None) -> None:
    is_open = problem.kriging != "none" and not _is_settled(problem, claimed)
    if problem.kriging == "follows" or (problem.kriging == "in reserve" and is_open):
        _run(problem, "kriging")
    elif problem.kriging == "too many variables" and is_open:
        count = problem.joint.random_count
        reason = (
            f"it serves up to {budget.MOST_KRIGED_VARIABLES} random variables, and there are {count}; "
            f"sampling would need --max-calls {budget.calls_to_settle_by_sampling(count)} or more"
        )
        problem.estimates["kriging"] = Estimate("not-applicable", reason)


def conclude(problem: Problem) -> BestIndex | None:
    """Returns the index to use, with its sensitivities and with what all the methods together could have missed."""
    combined = best_index(problem.evidence)
    if combined is None:
        return None
    best = combined.best
    rare = problem.rare_samples.get(best.method) or problem.samples.rare(cautious=combined.depends_on_undefined)
    best = replace(best, unseen_pf=problem.unseen_pf, sensitivities=best_sensitivities(problem, best, rare))
    return combined._replace(best=best)


def _settle(problem: Problem, claimed: float | None) -> None:
    """Adds evidence beyond first order if the chosen methods left too little, since a verdict cannot do without it."""
    estimates = problem.estimates
    sampling_can_go_on = "sampling" not in estimates or estimates["sampling"].status == "ok"
    if sampling_can_go_on and not _is_settled(problem, claimed) and not budget.is_spent(problem.evaluator):
        _run(problem, "sampling", lambda problem: sampling.settle(problem, lambda: _is_settled(problem, claimed)))
    combined = best_index(problem.evidence)
    is_too_wide = combined is None or combined.half_width > TOLERANCE
    may_try_subset = "subset" not in estimates and estimates["form"].status == "ok"
    if is_too_wide and may_try_subset and budget.affords_unasked_method(problem.evaluator):
        _run(problem, "subset")


def _is_settled(problem: Problem, claimed: float | None) -> bool:
    """Says whether the best index is precise, and is clearly either within the tolerance of `claimed` or outside it."""
    combined = best_index(problem.evidence)
    if combined is None or combined.half_width > PRECISE:
        return False
    if claimed is None or combined.depends_on_undefined:
        return True
    best = combined.best
    return not any(best.low < edge < best.high for edge in (claimed - TOLERANCE, claimed + TOLERANCE))


def _run(problem: Problem, name: str, method: Callable[[Problem], Estimate] | None = None) -> None:
    """Puts the method's estimate, or the reason why it has none, in `problem.estimates`."""
    if method is None:
        method = import_module(f"{__package__}.methods.{name.replace('-', '_')}").estimate
    problem.stage = name
    calls_before = problem.evaluator.calls
    try:
        estimate = method(problem)
    except NotApplicable as error:
        estimate = Estimate("not-applicable", str(error))
    except (Failed, LimitStateError) as error:
        estimate = Estimate("failed", str(error))
    except OutOfCalls:
        estimate = Estimate("failed", "the limit on calls was reached")
    except (ArithmeticError, np.linalg.LinAlgError):
        estimate = Estimate("failed", "its arithmetic overflowed; rescale the variables")
    calls = problem.evaluator.calls - calls_before
    if name in problem.estimates:  # this was a second turn
        calls += problem.estimates[name].calls
    problem.estimates[name] = replace(estimate, calls=calls)
