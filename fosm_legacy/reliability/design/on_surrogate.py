"""A surrogate in the place of g, so that a designed mean can be found with no further calls."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...limit_states.base import Backend, Context, Functions, Point
from ...limit_states.traits import Traits
from ..estimate import Best, ExactDesign
from ..evidence import BestIndex, Surrogate, distance_that_matters, index_of_either
from ..plan import MOST_PROBES, plan_for
from ..problem import Problem
from ..transform.coordinates import Coordinates
from ..transform.space import Space
from ..transform.surface import length
from .goal import SHARE_OF_TRIAL_MEAN, Goal
from .run import design

FARTHEST_MOVE = 6.0
"""Of a mean, in standard deviations. A surrogate knows nothing of g farther from its points than this."""

_WELL_BEYOND = 1.25  # times a design point: a surrogate that knows that mode fails there
_DOUBT_OF_A_MOVE = 0.04  # of the change in the index, since the regression was fitted before the mean moved
_CALLS_OF_SURROGATE = 25_000  # enough for a few trial audits, and few enough to take about a second


def design_on_any_surrogate(audited: Problem, combined: BestIndex, goal: Goal) -> ExactDesign | None:
    """Returns None if g itself is needed.

    When the weakest member is strengthened, the next one governs. So a surrogate serves only if it knows every mode
    that matters at the target, and the audit may not have looked so far.
    """
    offers = [
        (found.design, found.surrogate) for found in audited.evidence.values() if found.design and found.surrogate
    ]
    needed = distance_that_matters(goal.beta)
    ruled_out_to = combined.ruled_out_to
    if offers and goal.beta > combined.best.beta and ruled_out_to < needed and audited.surface.sign > 0:
        with audited.evaluator.allowing_share(SHARE_OF_TRIAL_MEAN):
            audited.mode_search.run(needed, MOST_PROBES)
        ruled_out_to = max(ruled_out_to, audited.mode_search.ruled_out_to)
    modes = [*(point.u for point in audited.search.points), *audited.mode_search.known_modes] if offers else []
    beyond_modes = [_WELL_BEYOND * u for u in modes if length(u) < needed]
    for find, surrogate in offers:
        knows_each_mode = not beyond_modes or (audited.surface.sign * surrogate.g(np.array(beyond_modes)) < 0).all()
        if knows_each_mode and (found := find(combined.best, goal)):
            return _allowing_for_unseen(found, ruled_out_to) if ruled_out_to < needed else found
    return None


def _allowing_for_unseen(found: ExactDesign, ruled_out_to: float) -> ExactDesign:
    if found.best is None:
        return found
    low = min(found.best.low, index_of_either(found.best.low, ruled_out_to))
    reason = f"{found.reason}; another way to fail is ruled out only to an index of {ruled_out_to:.2f}"
    return replace(found, best=replace(found.best, low=low), reason=reason)


def design_on_fixed_surrogate(audited: Problem, surrogate: Surrogate, best: Best, goal: Goal) -> ExactDesign | None:
    """`audited` is the problem as it stands, and `best` is its index. It returns None if g itself is needed."""
    if audited.plan.affords_design_on_g(audited.evaluator.calls_left):
        return None
    variable = audited.joint.variables[goal.which]
    slope = best.sensitivities.mean[goal.which] if best.sensitivities else None
    if not (slope and abs(goal.beta - best.beta) <= FARTHEST_MOVE * abs(slope) * variable.std):
        return None
    plan = plan_for(("form", "lines"), _CALLS_OF_SURROGATE, audited.joint.random_count, "moderate")
    with audited.evaluator.with_stand_in(StandIn(surrogate, audited.space)) as stand_in, stand_in.allowing(plan.cap):
        found = design(audited.joint, stand_in, plan, goal, audited.seed)
    if found.mean is None or found.best is None:
        return None
    # The index at the design is no better known than the one that the surrogate was fitted to.
    doubt = _DOUBT_OF_A_MOVE * abs(found.best.beta - best.beta)
    low, high = found.best.beta + best.low - best.beta - doubt, found.best.beta + best.high - best.beta + doubt
    return replace(found, best=replace(found.best, low=low, high=high), reason="found on the surrogate")


class StandIn(Backend):
    """The surrogate as a limit state of the physical variables. It is called slow, to get the few-calls search."""

    name = "the surrogate"

    def __init__(self, surrogate: Surrogate, space: Space) -> None:
        self._surrogate = surrogate
        self._coordinates = Coordinates(space)

    def open(self, context: Context) -> Functions:
        return Functions(lambda x: self._g([x])[0], Traits(cost="slow"), of_list=self._g)

    def _g(self, points: Sequence[Point]) -> list[float]:
        u = self._coordinates.u(np.array(points))
        g = self._surrogate.g(np.nan_to_num(u))
        return [float(value) for value in np.where(np.isnan(u).any(axis=1), np.nan, g)]
