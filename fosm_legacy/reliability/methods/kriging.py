"""Active learning of a Gaussian process, after Echard, Gayton and Lemaire (2011), for when calls of g are few.

The process is fitted to every point that has been evaluated, the legacy search's among them. g is then evaluated where
the surrogate's sign is most in doubt and matters most to Pf, in batches that do not depend on `-j`. Some batches
explore instead, and all do once the surrogate is sure. At a steep corner it gives up, and leaves its calls to sampling.

The interval covers the sampling error, the scatter of Pf over limit states drawn from the process, and the share of
imagined modes that further probes could rule out. It widens if an evaluated point contradicts the surrogate.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from functools import partial

from ...errors import OutOfCalls
from ...limit_states.base import Array
from ...limit_states.evaluator import Evaluator
from ..estimate import Estimate
from ..evidence import Evidence
from ..kriging.design import design_on_surrogate
from ..kriging.learner import Learner, evidence_of
from ..kriging.mode import Corner
from ..plan import CALLS_TO_EXPLORE
from ..problem import Problem
from ..search.points import EXPLAINED, DesignPoint
from ..search.sqp import sqp
from ..transform.surface import length

_MOST_CALLS = 500  # its own time grows with the cube of this
_SHARE_OF_FIRST_PROBES = 0.15  # most exploring is better done once the known modes can be avoided
_SHARE_OF_LAST_PART = 0.3  # the design point is checked before these calls, and may take most of them
_SHARE_OF_RESTART = 0.75  # of what is left, for a search from a nearer failure that the surrogate has found...
_GRADIENTS_OF_RESTART = 6  # ...which converges at once, or else is not worth the calls

_USUAL_INDEX = 3.0  # the first probes assume this if there is no design point to go by
_SURROGATE_STEP = 0.002  # in standard deviations, for differences of the surrogate, which is smooth
_NEAREST_SAMPLES = 3  # from which the surrogate's own design point is sought
_CLEARLY_NEARER = 0.03  # in β: about the surrogate's error at a design point


def estimate(problem: Problem) -> Evidence:
    evaluator = problem.evaluator
    if evaluator.calls_left <= 0:
        raise OutOfCalls
    points = problem.search.points if "form" in problem.evidence else []
    index = points[0].distance if points else _USUAL_INDEX
    learner = Learner(evaluator, problem.space, problem.surface.sign, problem.seed, index)
    try:
        with evaluator.allowing(_MOST_CALLS):
            _teach(problem, learner)
    except Corner as corner:
        if not problem.plan.search.looks_around:  # then no other search has looked there
            with evaluator.allowing_share(_SHARE_OF_RESTART):
                problem.search_from(corner.inside, is_inside=True)
        return Evidence(Estimate("failed", str(corner)), ruled_out_to=learner.ruled_out_to())
    found = evidence_of(learner)
    if evaluator.calls < CALLS_TO_EXPLORE:
        caveat = (
            f"{evaluator.calls} calls are too few for a surrogate to have looked for other failure modes: "
            f"it takes {CALLS_TO_EXPLORE}."
        )
        found = found._replace(caveat=caveat)
    if found.surrogate and not problem.plan.search.looks_around:  # with more calls, the design is made on g itself
        found = found._replace(design=partial(design_on_surrogate, problem, found.surrogate))
    return found


def _teach(problem: Problem, learner: Learner) -> None:
    calls = int(problem.evaluator.calls_left)
    size = problem.space.size
    each_way = 2 * (size + 1)  # along each axis and the diagonal
    first_probes = min(each_way, int(_SHARE_OF_FIRST_PROBES * calls))
    first_probes = min(max(first_probes, size), calls)  # with fewer, not even a plane could be fitted
    learner.start(first_probes)
    _learn(problem.evaluator, learner, keeping=int(_SHARE_OF_LAST_PART * calls))
    if "form" in problem.evidence:
        _check_design_point(problem, learner)
    _learn(problem.evaluator, learner, keeping=0)


def _learn(evaluator: Evaluator, learner: Learner, keeping: int) -> None:
    """A surrogate that is sure may yet have missed a mode, so it goes on exploring until it has had enough calls."""
    while not (learner.is_finished and evaluator.calls >= CALLS_TO_EXPLORE):
        count = int(min(learner.batch_size, evaluator.calls_left - keeping))
        if count <= 0:
            return
        learner.learn(count)


def _check_design_point(problem: Problem, learner: Learner) -> None:
    """If the surrogate fails nearer than the design point that is known, the search on g itself goes on from there."""
    known = [point for point in problem.search.points[:1] if point.converged]
    start = _nearest_on_surrogate(learner, known)
    if start is None:
        return
    if known and length(start) > known[0].distance - _CLEARLY_NEARER:
        return
    evaluator = problem.evaluator
    calls_before = evaluator.calls
    with evaluator.allowing(min(_SHARE_OF_RESTART * evaluator.calls_left, _GRADIENTS_OF_RESTART * (len(start) + 1))):
        problem.search_from(start)
    learner.take_evaluated_points(evaluator.calls - calls_before)


def _nearest_on_surrogate(learner: Learner, known: Sequence[DesignPoint]) -> Array | None:
    starts = sorted(learner.rare_points(), key=length)[:_NEAREST_SAMPLES]
    ends = []
    for start in [*starts, *learner.directions]:
        if any(start.dot(point.u) > EXPLAINED * point.distance**2 for point in known):
            continue
        with suppress(ArithmeticError):
            end = sqp(learner.h, start, _SURROGATE_STEP)
            if learner.h(end[None] * (1 + _SURROGATE_STEP))[0] <= 0:
                ends.append(end)
    return min([*ends, *starts], key=length, default=None)
