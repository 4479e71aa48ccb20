"""Runs the chosen methods on one problem. A method that fails never stops the others."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from importlib import import_module

import numpy as np
import scipy.linalg  # noqa: F401  (its own BLAS must be loaded before the controller looks for it)
from threadpoolctl import ThreadpoolController

from ..cases.result import indices_differ
from ..errors import LimitStateError
from .estimate import Estimate, Failed, NotApplicable
from .problem import Problem

# BLAS rounds differently on several threads. Held to one, the figures are the same here and on a worker.
_THREADS = ThreadpoolController()


@contextmanager
def steady_arithmetic() -> Iterator[None]:
    """For all work on a `Problem`."""
    with _THREADS.limit(limits=1, user_api="blas"), np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the optimisers' own; every answer of theirs is tested here
        yield


def estimate_all(problem: Problem, names: Sequence[str]) -> dict[str, Estimate]:
    found = {name: _estimate(name, problem) for name in names}
    single, nearest = (found[name].beta if name in found else None for name in ("lagrangian", "form"))
    if single is not None and nearest is not None and indices_differ(single, nearest):
        reason = "its one start did not lead to the nearest design point"
        found["lagrangian"] = replace(found["lagrangian"], reason=reason)
    return found


def _estimate(name: str, problem: Problem) -> Estimate:
    method = import_module(f"{__package__}.methods.{name.replace('-', '_')}")
    before = problem.gate.calls
    try:
        estimate: Estimate = method.estimate(problem)
    except NotApplicable as error:
        estimate = Estimate("not-applicable", str(error))
    except (Failed, LimitStateError) as error:
        estimate = Estimate("failed", str(error))
    except (ArithmeticError, np.linalg.LinAlgError):
        estimate = Estimate("failed", "its arithmetic overflowed; rescale the variables")
    return replace(estimate, calls=problem.gate.calls - before)
