"""Runs the chosen methods on one problem. A method that fails never stops the others."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from importlib import import_module

import numpy as np
import scipy.linalg  # noqa: F401  (its own BLAS must be loaded before the controller looks for it)
from threadpoolctl import ThreadpoolController

from ..cases.result import indices_differ
from ..errors import LimitStateError, OutOfCalls
from .catalogue import METHODS
from .estimate import Estimate, Failed, NotApplicable
from .evidence import PRECISE, TOLERANCE, best_index
from .methods import sampling
from .problem import Problem

# BLAS rounds differently on several threads. Held to one, the figures are the same here and on a worker.
_THREADS = ThreadpoolController()

# The order of work. Under a limit on calls, the methods that decide the verdict are served first.
_DECIDING = ("form", "integral", "monte-carlo", "sampling", "subset")
SAMPLED = ("monte-carlo", "sampling", "subset")
_ILLUSTRATING = ("mvfosm", "sorm")
_COSTLY, _AMPLE_CALLS = ("integral", "monte-carlo"), 30_000
_MOST_ADDED_IF_CHEAP, _MOST_ADDED = 200_000, 20_000


@contextmanager
def steady_arithmetic() -> Iterator[None]:
    """For all work on a `Problem`."""
    with _THREADS.limit(limits=1, user_api="blas"), np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the optimisers' own; every answer of theirs is tested here
        yield


def estimate_all(problem: Problem, names: Sequence[str], claimed: float | None = None) -> dict[str, Estimate]:
    """With `form` among them, it samples until the best index is precise, and clearly near or far from `claimed`."""
    found: dict[str, Estimate] = {}
    for name in (name for name in _DECIDING if name in names):
        is_last = not any(later in names for later in _DECIDING[_DECIDING.index(name) + 1 :])
        if name in _COSTLY and not is_last and problem.calls_left < _AMPLE_CALLS:
            found[name] = Estimate("not-applicable", "skipped, to leave the calls to the methods that need fewer")
            continue
        with problem.spending(0.3 if name in _COSTLY and not is_last else 0.95):
            found[name] = _attempt(problem, name, _method(name))
    if "form" in names:
        _settle(problem, found, claimed)
    found |= {name: _attempt(problem, name, _method(name)) for name in _ILLUSTRATING if name in names}
    found |= {name: _attempt(problem, name, _method(name)) for name in names if name not in found}
    single, nearest = (found[name].beta if name in found else None for name in ("lagrangian", "form"))
    if single is not None and nearest is not None and indices_differ(single, nearest):
        reason = "its one start did not lead to the nearest design point"
        found["lagrangian"] = replace(found["lagrangian"], reason=reason)
    return {name: found[name] for name in METHODS if name in found}


def _settle(problem: Problem, found: dict[str, Estimate], claimed: float | None) -> None:
    def is_settled() -> bool:
        combined = best_index(problem.evidence)
        if combined is None or combined.half_width > PRECISE:
            return False
        limits = [] if claimed is None else [claimed - TOLERANCE, claimed + TOLERANCE]
        return combined.depends_on_undefined or not any(
            combined.best.low < limit < combined.best.high for limit in limits
        )

    def more_samples(problem: Problem) -> Estimate:
        most = _MOST_ADDED_IF_CHEAP if problem.evaluator.traits.cost == "cheap" else _MOST_ADDED
        return sampling.sample(
            problem, is_settled, first=2_000 if problem.evaluator.traits.cost == "cheap" else 400, most=most
        )

    earlier = found.get("sampling")
    if not is_settled() and problem.calls_left > 0 and (earlier is None or earlier.status == "ok"):
        added = _attempt(problem, "sampling", more_samples)
        found["sampling"] = replace(added, calls=added.calls + (earlier.calls if earlier else 0))
    combined = best_index(problem.evidence)
    has_boundary = found["form"].status == "ok"
    if (
        has_boundary
        and (combined is None or combined.half_width > TOLERANCE)
        and "subset" not in found
        and problem.evaluator.traits.cost == "cheap"
    ):
        found["subset"] = _attempt(problem, "subset", _method("subset"))


def _method(name: str) -> Callable[[Problem], Estimate]:
    """Each is imported when it is first used, with the part of SciPy that it needs."""
    estimate: Callable[[Problem], Estimate] = import_module(f"{__package__}.methods.{name.replace('-', '_')}").estimate
    return estimate


def _attempt(problem: Problem, name: str, method: Callable[[Problem], Estimate]) -> Estimate:
    before, problem.stage = problem.evaluator.calls, name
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
    return replace(estimate, calls=problem.evaluator.calls - before)
