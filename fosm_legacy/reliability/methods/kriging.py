"""Active learning of a Gaussian process, after Echard, Gayton and Lemaire (2011), for when calls of g are few."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

from ...errors import OutOfCalls
from ...limit_states.base import Array
from ...normal import upper_tail
from .. import budget
from ..estimate import Estimate, Failed
from ..kriging.learner import Learner
from ..kriging.mode import Corner
from ..problem import Problem
from ..search.points import DesignPoint
from ..search.sqp import sqp
from ..transform.surface import length

_USUAL_INDEX = 3.0  # the first probes assume this if there is no design point to go by
_SURE_ENOUGH_NEARBY = 0.1  # of Pf may lie on the wrong side of the surrogate: that is 0.03 in the index at worst
_STEP = 0.002  # in standard deviations, for differences of the surrogate, which is smooth
_EXPLAINED = 0.9  # a start this far towards a known point's tangent plane would only lead back to that point
_NEAREST_SAMPLES = 3  # from which the surrogate's own design point is sought
_CLEARLY_NEARER = 0.03  # in β: about the surrogate's error at a design point


def estimate(problem: Problem) -> Estimate:
    if budget.is_spent(problem.evaluator):
        raise OutOfCalls
    try:
        learner = _learnt(problem)
    except Corner as corner:
        if problem.kriging == "leads":  # then no other search has looked there
            problem.search_from(corner.inside, is_inside=True)
        raise
    return _conclusion(problem, learner)


def _learnt(problem: Problem) -> Learner:
    evaluator = problem.evaluator
    plan = budget.for_kriging(evaluator, problem.space.size)
    with plan.allowance:
        points = problem.search.points if "form" in problem.estimates else []
        index = points[0].distance if points else _USUAL_INDEX
        learner = Learner(evaluator, problem.space, problem.surface.sign, problem.seed, index)
        learner.start(plan.first_probes)
        _learn(problem, learner, keeping=plan.kept_for_last_part)
        if "form" in problem.estimates:
            _check_design_point(problem, learner)
        _learn(problem, learner, keeping=0)
    return learner


def estimate_nearby(problem: Problem, sign: int, index: float) -> Estimate:
    """Serves a problem whose means have moved since g was explored. It calls g only if the surrogate is in doubt."""
    learner = Learner(problem.evaluator, problem.space, sign, problem.seed, index, keeps_all=True)
    learner.start(probes=0)
    while not learner.is_sure_within(_SURE_ENOUGH_NEARBY):
        count = budget.batch(problem.evaluator, learner.batch_size)
        if not count:
            break
        learner.learn(count, may_explore=False)
    return _conclusion(problem, learner, was_explored_before=True)


def _learn(problem: Problem, learner: Learner, keeping: int) -> None:
    """A surrogate that is sure may yet have missed a mode, so it goes on exploring until it has had enough calls."""
    while not (learner.is_finished and budget.has_explored_enough(problem.calls)):
        count = budget.batch(problem.evaluator, learner.batch_size, keeping)
        if not count:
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
    calls_before = problem.evaluator.calls
    problem.search_from(start)
    learner.take_evaluated_points(problem.evaluator.calls - calls_before)


def _nearest_on_surrogate(learner: Learner, known: Sequence[DesignPoint]) -> Array | None:
    starts = sorted(learner.rare_points(), key=length)[:_NEAREST_SAMPLES]
    ends = []
    for start in [*starts, *learner.directions]:
        if any(start.dot(point.u) > _EXPLAINED * point.distance**2 for point in known):
            continue
        with suppress(ArithmeticError):
            end = sqp(learner.h, start, _STEP)
            if learner.h(end[None] * (1 + _STEP))[0] <= 0:
                ends.append(end)
    return min([*ends, *starts], key=length, default=None)


def _conclusion(problem: Problem, learner: Learner, was_explored_before: bool = False) -> Estimate:
    surrogate, population, usual, cautious = learner.conclude(was_explored_before)
    count = len(learner.evaluated.u)
    if not learner.has_met_surface:
        raise Failed(f"g has the same sign at all of the {count} points that were tried")
    if cautious:
        problem.add_evidence(usual, cautious)
    if usual is None:
        raise Failed("its surrogate shows no failure region that can be measured")
    problem.surrogate = surrogate
    problem.evaluated = learner.evaluated
    problem.rare_samples["kriging"] = population.rare
    remarks = [f"{usual.low:.3f} to {usual.high:.3f}, from {count} points"]
    if cautious and cautious is not usual:
        remarks.append(f"g is undefined at some points, which as failures would give {cautious.beta:.3f}")
    return Estimate("ok", "; ".join(remarks), usual.beta, upper_tail(usual.beta))
