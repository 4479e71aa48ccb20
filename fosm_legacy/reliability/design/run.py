"""Designs for a target index: first by the FORM index, and from there by the best one."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...cases.variables import Joint
from ...errors import InputError, LimitStateError, OutOfCalls
from ...limit_states.base import Array
from ...limit_states.evaluator import Evaluator
from ..estimate import ExactDesign, Failed
from ..plan import Plan
from ..problem import Problem
from ..run import conclude, run_plan
from ..transform.surface import length
from .by_best_index import Trial, best_mean
from .by_form import form_mean
from .goal import SHARE_OF_TRIAL_MEAN, Goal

_MOST_STARTS = 4  # design points of one trial from which the next trial's search starts


def design(joint: Joint, evaluator: Evaluator, plan: Plan, goal: Goal, seed: int) -> ExactDesign:
    plan = plan.for_trial_mean()
    audits = _TrialAudits(joint, evaluator, plan, goal, seed)
    found = ExactDesign(goal.which + 1, goal.beta)
    try:
        mean, problem = form_mean(joint, evaluator, plan, goal, seed)
    except Failed as error:
        # A redundant system is safer than its nearest point shows, so the index to use may still reach the target.
        found = replace(found, reason=str(error))
        trial = audits.at(goal.start)
    else:
        trial = audits.of(problem)
        found = replace(
            found,
            mean=mean,
            std=problem.joint.variables[goal.which].std,
            reason="its mean was 0, so its standard deviation is held, not its c.o.v." if goal.cov is None else None,
            best=trial.best if trial else None,
        )
        found = with_design_point(found, problem)
    if trial is None:
        return found
    return replace(found, best_mean=best_mean(goal, trial, audits.at))


def with_design_point(found: ExactDesign, designed: Problem) -> ExactDesign:
    try:
        (x,) = designed.space.x_as_lists(designed.nearest.u[None])
        gamma = designed.correlated_normal / (length(designed.correlated_normal) or 1.0)
    except (Failed, OutOfCalls):
        return found
    return replace(found, design_point=tuple(x), gamma=tuple((gamma + 0.0).tolist()))


class _TrialAudits:
    """Audits the problem at one trial mean after another, by the methods on which the index to use can rest."""

    def __init__(self, joint: Joint, evaluator: Evaluator, plan: Plan, goal: Goal, seed: int) -> None:
        self._joint = joint
        self._evaluator = evaluator
        self._plan = plan
        self._goal = goal
        self._seed = seed
        self._starts: list[Array] = []

    def of(self, problem: Problem) -> Trial | None:
        """Where there are calls for a second audit, this one leaves it some."""
        has_room_for_two = self._plan.affords_trial_audit((1 - SHARE_OF_TRIAL_MEAN) * self._evaluator.calls_left)
        problem.claimed = self._goal.beta
        with self._evaluator.allowing_share(SHARE_OF_TRIAL_MEAN if has_room_for_two else 1.0):
            form = run_plan(problem)["form"]
            combined = conclude(problem)
        if combined is None:
            return None
        self._starts = [point.u for point in problem.search.points[:_MOST_STARTS]]
        variable = problem.joint.variables[self._goal.which]
        return Trial(variable.mean, variable.std, combined.best, form.sensitivities)

    def at(self, mean: float) -> Trial | None:
        try:
            if not self._plan.affords_trial_audit(self._evaluator.calls_left):
                return None
            joint = self._goal.joint_at(self._joint, mean)
            return self.of(Problem(joint, self._evaluator, self._plan, self._seed, starts=self._starts))
        except (Failed, InputError, LimitStateError, ArithmeticError, np.linalg.LinAlgError):
            return None
