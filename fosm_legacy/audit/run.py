"""Runs the chosen methods on one case. A method that fails never stops the others."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from threadpoolctl import ThreadpoolController

from .. import checks
from ..errors import LimitStateError
from ..limit_states.base import LimitState
from ..limit_states.gate import Gate
from ..result import Result, indices_differ
from . import chen_lind, form, integral, lagrangian, mvfosm, sampling, sorm
from .outcome import METHODS, Audit, Estimate, Failed, NotApplicable, chosen_methods
from .problem import Problem
from .verdict import judge

_ESTIMATORS: dict[str, Callable[[Problem], Estimate]] = {
    name: module.estimate
    for name, module in zip(METHODS, (mvfosm, form, lagrangian, chen_lind, sorm, integral, sampling))
}

# BLAS rounds differently on several threads. Held to one, the page is the same here and on a worker.
_THREADS = ThreadpoolController()


def audit(result: Result, limit_state: LimitState, methods: Sequence[str] | None, seed: int) -> Audit:
    names = chosen_methods(methods)
    checks.whole(seed, "the seed", 0, 2**64)
    limit_state._check(result.case)
    with (
        _THREADS.limit(limits=1, user_api="blas"),
        np.errstate(all="ignore"),
        warnings.catch_warnings(),
        Gate(limit_state, result.case, muted=True) as gate,
    ):
        warnings.simplefilter("ignore")  # the optimisers' own; every answer of theirs is tested here
        problem = Problem(result, gate, seed)
        found = {name: _estimate(name, problem) for name in names}
        single, nearest = (found[name].beta if name in found else None for name in ("lagrangian", "form"))
        if single is not None and nearest is not None and indices_differ(single, nearest):
            found["lagrangian"] = replace(
                found["lagrangian"], reason="its one start did not lead to the nearest design point"
            )
        return Audit(result, *judge(problem, found), found, seed)


def _estimate(name: str, problem: Problem) -> Estimate:
    before = problem.gate.calls
    try:
        estimate = _ESTIMATORS[name](problem)
    except NotApplicable as error:
        estimate = Estimate("not-applicable", str(error))
    except (Failed, LimitStateError) as error:
        estimate = Estimate("failed", str(error))
    except (ArithmeticError, np.linalg.LinAlgError):
        estimate = Estimate("failed", "its arithmetic overflowed; rescale the variables")
    return replace(estimate, calls=problem.gate.calls - before)
