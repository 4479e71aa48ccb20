"""Designs for a target on the kriging surrogate, which calls g again only where the new mean leaves it in doubt."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...errors import InputError, LimitStateError
from ..design.by_best_index import Trial, best_mean, is_clear_of_noise
from ..design.by_form import form_mean
from ..design.goal import SHARE_OF_TRIAL_MEAN, Goal
from ..design.on_surrogate import FARTHEST_MOVE, StandIn
from ..design.run import with_design_point
from ..estimate import Best, ExactDesign, Failed
from ..evidence import TOLERANCE, Evidence, Surrogate
from ..problem import Problem
from ..run import conclude
from .learner import Learner, evidence_of

_SURE_ENOUGH = 0.1  # of Pf may lie on the wrong side of the surrogate: that is 0.03 in the index at worst
_TOO_WIDE = 2 * TOLERANCE  # a half-width above this shows that the surrogate does not reach to the trial mean


def _is_within_reach(audited: Problem, best: Best, goal: Goal) -> bool:
    """A variable that hardly matters must move far beyond the points, and the surrogate knows nothing of g there."""
    variable = audited.joint.variables[goal.which]
    if not (
        variable.std and best.sensitivities and is_clear_of_noise(goal, Trial(variable.mean, variable.std, best, None))
    ):
        return False
    slope = best.sensitivities.mean[goal.which] or 0.0
    return abs(goal.beta - best.beta) <= FARTHEST_MOVE * abs(slope) * variable.std


def design_on_surrogate(audited: Problem, surrogate: Surrogate, best: Best, goal: Goal) -> ExactDesign | None:
    """`audited` is the problem as it stands, and `best` is its index. It returns None if g itself is needed."""
    if not _is_within_reach(audited, best, goal):
        return None
    trials = _Trials(audited, surrogate, goal)
    variable = audited.joint.variables[goal.which]
    first = Trial(variable.mean, variable.std, best, None)
    found = ExactDesign(goal.which + 1, goal.beta, best_mean=best_mean(goal, first, trials.at))
    try:
        with audited.evaluator.with_stand_in(trials.latest) as stand_in:
            plan = audited.plan._replace(cost=stand_in.cost).for_trial_mean()
            mean, problem = form_mean(audited.joint, stand_in, plan, goal, audited.seed)
            at_mean = with_design_point(found, problem)
    except Failed as error:
        return replace(found, reason=f"on the surrogate, {error}")
    trial = trials.at(mean)
    if trial is None:
        return replace(
            found, reason="the limit on calls was reached before the surrogate was sure so far from the mean"
        )
    std = problem.joint.variables[goal.which].std
    return replace(at_mean, mean=mean, std=std, reason="found on the surrogate", best=trial.best)


class _Trials:
    """Fits the surrogate again at each trial mean, to all the points that have been evaluated."""

    def __init__(self, audited: Problem, surrogate: Surrogate, goal: Goal) -> None:
        self.latest = StandIn(surrogate, audited.space)  # it is the best informed
        self._audited = audited
        self._goal = goal

    def at(self, mean: float) -> Trial | None:
        try:
            problem = self._audited.with_joint(self._goal.joint_at(self._audited.joint, mean), self._audited.plan)
            with problem.evaluator.allowing_share(SHARE_OF_TRIAL_MEAN):
                found = problem.evidence["kriging"] = self._evidence(problem)
                combined = conclude(problem)
        except (Failed, InputError, LimitStateError, ArithmeticError, np.linalg.LinAlgError):
            return None
        if found.surrogate is None or combined is None or combined.half_width > _TOO_WIDE:
            return None
        self.latest = StandIn(found.surrogate, problem.space)
        return Trial(mean, problem.joint.variables[self._goal.which].std, combined.best, None)

    def _evidence(self, problem: Problem) -> Evidence:
        """g has been explored already, so it is called only if the surrogate is in doubt."""
        sign = 1 if self._goal.beta >= 0 else -1
        learner = Learner(problem.evaluator, problem.space, sign, problem.seed, abs(self._goal.beta), keeps_all=True)
        learner.start(probes=0)
        while not learner.is_sure_within(_SURE_ENOUGH) and (count := problem.evaluator.affordable(learner.batch_size)):
            learner.learn(count, may_explore=False)
        return evidence_of(learner, was_explored_before=True)
