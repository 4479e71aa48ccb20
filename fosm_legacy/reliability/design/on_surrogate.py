"""A surrogate in the place of g, so that a designed mean can be found with no further calls."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...limit_states.base import Backend, Context, Functions, Point
from ...limit_states.traits import Traits
from ..estimate import Best, ExactDesign
from ..evidence import Surrogate
from ..plan import plan_for
from ..problem import Problem
from ..transform.coordinates import Coordinates
from ..transform.space import Space
from .goal import Goal
from .run import design

FARTHEST_MOVE = 6.0
"""Of a mean, in standard deviations. A surrogate knows nothing of g farther from its points than this."""

_CALLS_OF_SURROGATE = 25_000  # enough for a few trial audits, and few enough to take about a second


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
    low, high = (found.best.beta + limit - best.beta for limit in (best.low, best.high))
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
