"""Carries out a plan on one problem. A method that fails never stops the others."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from importlib import import_module

import numpy as np
import scipy.special  # noqa: F401  (this loads SciPy's own BLAS, which must be there when the controller looks)
from threadpoolctl import ThreadpoolController

from ..errors import LimitStateError, OutOfCalls
from .catalogue import METHODS
from .estimate import LEFT_OUT, Estimate, Failed, NotApplicable
from .evidence import TOLERANCE, BestIndex, Evidence, best_index, is_settled
from .importance import importance
from .plan import PROBES, Step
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


def run_plan(problem: Problem, progress: Callable[[str, int], None] | None = None) -> dict[str, Estimate]:
    """Returns each method's estimate by its name. `progress` is told the method at work and the calls so far."""
    plan = problem.plan
    evaluator = problem.evaluator
    most_left_over = evaluator.calls_left / 2  # however small the cap, the first steps get half of it
    for step in plan.steps:
        if not _is_due(step, problem):
            continue
        if progress:
            evaluator.on_progress = partial(progress, step.method)
        calls = evaluator.calls_left - min(step.leaves, most_left_over)
        if step.method == "sampling" and not _has_index(problem):  # nothing that follows is of use without one
            calls = max(calls, evaluator.calls_left / 2)
        if step.needs and calls < step.needs:
            reason = "skipped, to leave the calls to the methods that need fewer"
            problem.evidence[step.method] = Evidence(Estimate("not-applicable", reason))
            continue
        with evaluator.allowing(step.share * calls):
            _take_turn(step, problem)
    estimates = dict.fromkeys(plan.left_out, LEFT_OUT)
    estimates |= {name: found.estimate for name, found in problem.evidence.items()}
    if PROBES in estimates and "form" in estimates:
        estimates["form"] = replace(estimates["form"], calls=estimates["form"].calls + estimates[PROBES].calls)
    return {name: estimates[name] for name in METHODS if name in estimates}


def conclude(problem: Problem) -> BestIndex | None:
    """Returns the index to use, with its sensitivities. If a mode may have been missed, the interval allows for it."""
    combined = best_index(problem.evidence)
    if combined is None:
        return None
    best = combined.best
    rare = problem.evidence[best.method].rare or problem.samples.rare(cautious=combined.depends_on_undefined)
    best = replace(best, sensitivities=best_sensitivities(problem, best, rare), importance=importance(problem, rare))
    if not combined.is_explored:
        best = replace(best, low=combined.known_low)
    return combined._replace(best=best)


def _has_index(problem: Problem) -> bool:
    return any(found.cautious for found in problem.evidence.values())


def _is_due(step: Step, problem: Problem) -> bool:
    earlier = problem.evidence.get(step.method)
    if step.only_if is None:
        return True
    if step.only_if == "new design point":
        return problem.has_new_design_point
    if step.only_if == "sampled":
        return "sampling" in problem.evidence
    if step.only_if == "new mode":
        return problem.has_new_mode
    if step.only_if == "no index":
        return not _has_index(problem)
    if step.only_if == "unsettled":
        can_go_on = earlier is None or (earlier.estimate.status == "ok" and problem.evaluator.calls_left > step.leaves)
        return can_go_on and not is_settled(problem.evidence, problem.claimed)
    combined = best_index(problem.evidence)
    is_too_wide = combined is None or combined.half_width > TOLERANCE
    return is_too_wide and earlier is None and problem.evidence["form"].estimate.status == "ok"


def _take_turn(step: Step, problem: Problem) -> None:
    """Adds the method's evidence to the problem. A second turn takes the place of the first, and counts its calls."""
    earlier = problem.evidence.get(step.method)
    calls_before = problem.evaluator.calls
    found = _evidence_of(step, problem)
    calls = problem.evaluator.calls - calls_before
    if earlier:
        calls += earlier.estimate.calls
        if earlier.cautious and not found.cautious:
            found = earlier._replace(estimate=found.estimate)
    problem.evidence[step.method] = found._replace(estimate=replace(found.estimate, calls=calls))


def _evidence_of(step: Step, problem: Problem) -> Evidence:
    """A method that has a function `settle` is asked for that when the index is unsettled."""
    module = import_module(f"{__package__}.methods.{step.method.replace('-', '_')}")
    method: Callable[[Problem], Evidence] = module.estimate
    if step.only_if == "unsettled":
        method = getattr(module, "settle", method)
    try:
        return method(problem)
    except NotApplicable as error:
        return Evidence(Estimate("not-applicable", str(error)))
    except (Failed, LimitStateError) as error:
        return Evidence(Estimate("failed", str(error)))
    except OutOfCalls:
        return Evidence(Estimate("failed", "the limit on calls was reached"))
    except (ArithmeticError, np.linalg.LinAlgError):
        return Evidence(Estimate("failed", "its arithmetic overflowed; rescale the variables"))
