"""The index given what was observed. Failure and the evidence together are audited as a system in parallel."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from typing import NamedTuple

from ..cases.case import Case
from ..cases.variables import Joint
from ..errors import InputError, LimitStateError, Notice
from ..limit_states.base import Array, Backend, EvaluatedPoints
from ..limit_states.evaluator import Evaluator
from ..limit_states.observation import margins_of
from ..limit_states.system import System
from ..program import AnyProgram
from ..reliability.design.by_best_index import Trial, best_mean, next_mean
from ..reliability.design.goal import Goal
from ..reliability.estimate import ExactDesign, Failed, Given
from ..reliability.evidence import BestIndex, distance_that_matters
from ..reliability.given import conditional, corner, likelihood, scale_of
from ..reliability.plan import MOST_PROBES, plan_for
from ..reliability.problem import Problem
from .examine import Findings, examine
from .options import AuditOptions, Progress

_SHARE_BEFORE_PROBES = 0.85  # the rest looks for modes of g that matter only now that the index is higher
_SHARE_BEFORE_DESIGN = 0.5
_MOST_CORNERS = 12
_LEAST_DISTANCE = 0.1  # a design point that is nearer to the origin than this gives g no scale


class Update(NamedTuple):
    """If there is no `combined` index, `remark` says why."""

    given: Given
    combined: BestIndex | None
    has_design_point: bool
    warnings: Sequence[Notice]
    remark: str
    design: ExactDesign | None = None


class Updater:
    """`prior` is what the audit found of g alone. `calls` is what is left of the cap."""

    def __init__(
        self,
        program: AnyProgram,
        case: Case,
        limit_state: Backend,
        prior: Findings,
        options: AuditOptions,
        calls: float,
        progress: Progress | None,
    ) -> None:
        self._program = program
        self._case = case
        self._limit_state = limit_state
        self._prior = prior
        self._options = options
        self._calls_at_start = prior.governing.evaluator.calls
        self._cap = calls
        self._progress = progress
        self._margins = margins_of(options.given)
        self._calls_of_both = 0
        self._warnings: list[Notice] = []
        self._has_design_point = False
        self._probability: float | None = None

    @property
    def _calls(self) -> int:
        return self._calls_of_both + self._prior.governing.evaluator.calls - self._calls_at_start

    def update(self, goal: Goal | None) -> Update:
        try:
            combined = self._assured_index((self._cap - self._calls) * (_SHARE_BEFORE_DESIGN if goal else 1))
            remark = "" if combined else "No failure that agrees with the evidence was found."
        except (Failed, LimitStateError) as error:
            combined = None
            remark = f"There is no index given the evidence, since {error}."
        probability, has_design_point = self._probability, self._has_design_point
        design = goal and self._design(goal, combined)
        given = Given(self._options.given, probability, self._calls)
        return Update(given, combined, has_design_point, self._warnings, remark, design)

    def _assured_index(self, calls: float) -> BestIndex | None:
        """A probe that disagrees with the evidence shows nothing of g. So other modes are also sought in g alone."""
        alone = self._prior.governing
        ruled_out_to = self._prior.combined.ruled_out_to if self._prior.combined else 0.0
        spent_before = self._calls
        while True:
            both = self._both(alone.joint, _SHARE_BEFORE_PROBES * (calls - self._calls + spent_before))
            if both is None:
                return None
            distance = distance_that_matters(both.best.beta)
            if ruled_out_to >= distance or alone.surface.sign < 0:
                break
            with alone.evaluator.allowing(calls - self._calls + spent_before):
                alone.probe_for_modes(distance, MOST_PROBES)
            ruled_out_to = max(ruled_out_to, alone.mode_search.ruled_out_to)
            if not alone.has_new_mode:
                break
        if alone.surface.sign > 0:
            both = both._replace(ruled_out_to=min(both.ruled_out_to, ruled_out_to))
        if not both.is_explored:
            both = both._replace(best=replace(both.best, low=min(both.best.low, both.known_low)))
        return conditional(both, self._likelihood)

    def _both(self, joint: Joint, calls: float) -> BestIndex | None:
        """Returns the index of failure and the evidence together, and notes the evidence's own probability."""
        case, seed = self._case, self._options.seed
        alone = self._prior.governing
        count = len(self._margins)
        with ExitStack() as resources:

            def opened(limit_state: Backend, resolution: float = 0.0) -> Evaluator:
                return resources.enter_context(Evaluator(limit_state, case, muted=True, resolution=resolution))

            of_evidence = opened(System(self._margins, (tuple(range(1, count + 1)),)))
            observed = Problem(joint, of_evidence, plan_for(["monte-carlo"], None, joint.random_count, "cheap"), seed)
            margins = [opened(margin) for margin in self._margins]
            self._likelihood = likelihood(observed)
            self._probability = self._likelihood.probability
            points = [point for point in alone.search.points[:_MOST_CORNERS] if point.distance > _LEAST_DISTANCE]
            starts: list[Array] = [corner(observed.space, margins, point.u) for point in points]
            scale = abs(alone.surface.g_at_origin) / points[0].distance if points else 1.0
            scales = [scale or 1.0, *(scale_of(observed.space, margin) for margin in margins)]

            cap = None if calls == math.inf else max(1, int(calls))
            plan = plan_for(self._options.methods, cap, joint.random_count, alone.plan.cost).for_system()
            evaluated = [EvaluatedPoints() for _ in scales] if plan.keeps_points else []
            system = System([self._limit_state, *self._margins], (tuple(range(1, count + 2)),), scales, evaluated)
            evaluator = opened(system, alone.surface.resolution)
            if plan.keeps_points:
                evaluator.evaluated = EvaluatedPoints()
            problem = Problem(joint, evaluator, plan, seed, starts=starts)
            with evaluator.allowing(plan.cap):
                findings = examine(self._program, problem, self._progress)
            self._calls_of_both += evaluator.calls
            self._warnings += [each for opened_one in (*margins, evaluator) for each in opened_one.warnings]
            self._has_design_point = bool(problem.search.points)
            return findings.combined

    def _design(self, goal: Goal, combined: BestIndex | None) -> ExactDesign:
        """The evidence is weighed again at each trial mean, since it may bear on that very variable."""
        joint = self._prior.governing.joint
        variable = joint.variables[goal.which]
        trials: dict[float, Trial] = {}

        def trial_at(mean: float) -> Trial | None:
            calls = self._cap - self._calls
            try:
                at_mean = goal.joint_at(joint, mean)
                both = self._both(at_mean, _SHARE_BEFORE_DESIGN * calls) if self._affords(calls) else None
            except (Failed, InputError, LimitStateError):
                return None
            if both is None:
                return None
            trials[mean] = Trial(
                mean, at_mean.variables[goal.which].std, conditional(both, self._likelihood).best, None
            )
            return trials[mean]

        mean = combined and best_mean(goal, Trial(variable.mean, variable.std, combined.best, None), trial_at)
        prior = self._prior.combined
        if mean is None and prior:
            # A proof load holds the index up over a range of weak designs, so start again beyond that plateau.
            beyond = next_mean(goal, Trial(variable.mean, variable.std, prior.best, None), None)
            start = None if beyond is None else trial_at(beyond)
            mean = start and best_mean(goal, start, trial_at)
        if mean is None:
            return ExactDesign(goal.which + 1, goal.beta, reason="none was found that gives it with the evidence")
        checked = trials.get(mean) or trial_at(mean)
        std = variable.std if goal.cov is None else abs(goal.cov * mean)
        reason = "given the evidence"
        return ExactDesign(goal.which + 1, goal.beta, mean, std, reason, checked and checked.best, mean)

    def _affords(self, calls: float) -> bool:
        return self._prior.governing.plan.affords_trial_audit(_SHARE_BEFORE_DESIGN * calls)
