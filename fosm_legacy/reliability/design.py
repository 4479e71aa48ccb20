"""The mean of one variable that gives a target index."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from ..cases import checks
from ..cases.marginals import FARTHEST
from ..cases.variables import Joint, label
from ..errors import InputError, LimitStateError, OutOfCalls
from ..limit_states.base import Array
from ..limit_states.evaluator import Evaluator
from . import budget
from .catalogue import METHODS
from .estimate import ExactDesign, Failed
from .evidence import best_index
from .problem import Problem
from .run import estimate_all
from .search.thrifty import hasofer_lind_iteration

_RUNGS = (0.1, 0.3, 0.6, 1.0, 1.5, 2.2, 3.0, 4.5, 6.5, 9.5, 14.0)  # logarithms of the factors that are tried
_AGREES = 0.005  # in β


class Goal(NamedTuple):
    """`cov` is held as the mean moves; if it is None, the standard deviation is. The search starts from `start`."""

    which: int
    beta: float
    cov: float | None
    start: float


class _OutOfReach(Exception):
    """Holds the mean that came nearest."""


def design(joint: Joint, evaluator: Evaluator, goal: Goal, methods: Sequence[str], seed: int) -> ExactDesign:
    unsolved = ExactDesign(goal.which + 1, goal.beta)
    designer = _Designer(joint, evaluator, goal, seed)
    try:
        mean, problem = designer.solve()
    except (Failed, LimitStateError) as error:
        return replace(unsolved, reason=str(error))
    except OutOfCalls:
        return replace(unsolved, reason="the limit on calls was reached")
    estimate_all(
        problem, ["form", *(name for name in methods if name != "form" and METHODS[name].decides)], claimed=goal.beta
    )
    combined = best_index(problem.evidence)
    return replace(
        unsolved,
        mean=mean,
        std=problem.joint.variables[goal.which].std,
        reason="its mean was 0, so its standard deviation is held, not its c.o.v." if goal.cov is None else None,
        best=combined.best if combined else None,
    )


class _Designer:
    def __init__(self, joint: Joint, evaluator: Evaluator, goal: Goal, seed: int) -> None:
        self._joint, self._evaluator, self._goal, self._seed = joint, evaluator, goal, seed
        self._is_thrifty = not budget.affords_full_design(evaluator, len(joint.variables))
        self._known: list[Array] = []  # design points of the trials so far
        self._indices: dict[float, float] = {}
        self._trouble = ""

    def solve(self) -> tuple[float, Problem]:
        """An answer counts only if a search for all the design points bears it out."""
        for _ in range(3):
            self._indices.clear()
            try:
                mean, is_reached = self._root(), True
            except _OutOfReach as nearest:
                mean, is_reached = nearest.args[0], False
            problem, taken = self._problem(mean), self._index(mean)
            checked = self._searched_index(problem)
            if abs(checked - taken) > _AGREES:
                continue
            if not is_reached:
                raise Failed(self._why_out_of_reach(mean, checked))
            if abs(checked - self._goal.beta) > _AGREES:
                raise Failed(f"the index jumps past the target at a mean of {mean:.6g}, where it is {checked:.3f}")
            _ = problem.nearest  # raises Failed unless that search converged
            return mean, problem
        raise Failed("the search for the design point found another one each time")

    def _why_out_of_reach(self, mean: float, index: float) -> str:
        name, found = label(self._joint.variables, self._goal.which), [b for b in self._indices.values() if b == b]
        if max(found) - min(found) < 1e-4:
            return f"the target is out of reach: the index is {index:.3f} at every mean of {name} that was tried"
        extreme = "most" if index < self._goal.beta else "least"
        end = math.log(abs(mean / self._goal.start)) if mean and self._goal.start else 0.0
        where = f"at a mean of {mean:.6g}"
        if abs(end) > _RUNGS[-3]:
            where = f"as the mean of {name} {'grows without limit' if end > 0 else 'goes to 0'}"
        return f"the target is out of reach: the {extreme} that can be reached is {index:.3f}, {where}"

    def _root(self) -> float:
        """Walks each ladder of means until the target is passed; then looks between the rungs about the best."""
        for ladder in self._ladders():
            if bracket := self._climb(ladder):
                return self._between(*bracket)
        tried = sorted(mean for mean, index in self._indices.items() if index == index)
        if not tried:
            raise Failed(f"no mean that was tried gives an index: {self._trouble}")
        best = min(tried, key=lambda mean: abs(self._miss(mean)))
        place, side = tried.index(best), math.copysign(1, self._miss(best))
        if 0 < place < len(tried) - 1 and abs(self._miss(tried[place - 1]) - self._miss(tried[place + 1])) > 1e-4:
            bounds = tried[place - 1], tried[place + 1]
            options = {"xatol": 1e-3 * (bounds[1] - bounds[0])}
            peak = float(minimize_scalar(lambda m: side * self._miss(m), bounds=bounds, options=options).x)
            if side * self._miss(peak) <= 0:
                return self._between(bounds[0] if self._goal.start < peak else bounds[1], peak)
            best = peak if abs(self._miss(peak)) < abs(self._miss(best)) else best
        raise _OutOfReach(best)

    def _ladders(self) -> Iterator[list[float]]:
        """The one that nears the target comes first. A mean keeps its sign, unless the c.o.v. does not hang on it."""
        start, may_cross = self._goal.start, not self._goal.cov
        scale = abs(start) or self._joint.variables[self._goal.which].std or 1.0
        if start:
            ladders = [[start * math.exp(side * rung) for rung in (0, *_RUNGS)] for side in (1, -1)]
        else:
            ladders = [[side * scale * math.expm1(rung) for rung in (0, *_RUNGS)] for side in (1, -1)]
        first, second = self._miss(ladders[0][0]), self._miss(ladders[0][1])
        yield from ladders[::-1] if first * (second - first) > 0 else ladders
        if start and may_cross:
            yield [ladders[1][-1], *(-start * math.expm1(rung) for rung in _RUNGS)]

    def _climb(self, ladder: list[float]) -> tuple[float, float] | None:
        for low, high in pairwise(ladder):
            if math.isnan(self._miss(low)) and math.isnan(self._miss(high)):
                continue
            if math.isnan(self._miss(low)):
                low, high = high, low
            for _ in range(10 if math.isnan(self._miss(high)) else 0):  # it may be passed just short of an edge
                middle = (low + high) / 2
                if self._miss(low) * self._miss(middle) <= 0:
                    return low, middle
                low, high = (low, middle) if math.isnan(self._miss(middle)) else (middle, high)
            if self._miss(low) * self._miss(high) <= 0:
                return low, high
        return None

    def _between(self, low: float, high: float) -> float:
        def miss(mean: float) -> float:
            if math.isnan(value := self._miss(mean)):
                raise Failed(f"a mean of {mean:.6g}, on the way to the target, gives no index: {self._trouble}")
            return 0.0 if abs(value) < (2e-4 if self._is_thrifty else 1e-6) else value

        return float(brentq(miss, low, high, xtol=1e-9 * abs(high - low), disp=False))

    def _miss(self, mean: float) -> float:
        return self._index(mean) - self._goal.beta

    def _index(self, mean: float) -> float:
        """NaN where the mean is impossible, or g undefined."""
        if mean not in self._indices:
            try:
                problem = self._problem(mean)
                followed = self._followed_index(problem) if self._is_thrifty else None
                self._indices[mean] = self._searched_index(problem) if followed is None else followed
            except (Failed, InputError, ArithmeticError, np.linalg.LinAlgError) as error:
                self._indices[mean], self._trouble = math.nan, str(error).partition("\n")[0]
        return self._indices[mean]

    def _problem(self, mean: float) -> Problem:
        which, cov = self._goal.which, self._goal.cov
        variables = list(self._joint.variables)
        std = variables[which].std if cov is None else abs(cov * mean)
        variables[which] = replace(variables[which], mean=mean, std=std)
        checks.each_variable(variables)
        return Problem(self._joint._replace(variables=variables), self._evaluator, self._seed, starts=self._known[:3])

    def _followed_index(self, problem: Problem) -> float | None:
        found = [point for u in self._known if (point := hasofer_lind_iteration(problem.surface, u, []))]
        if not found or len(found) < len(self._known):
            return None
        self._known = [point.u for point in found]
        return problem.surface.sign * min(point.distance for point in found)

    def _searched_index(self, problem: Problem) -> float:
        with budget.for_trial_mean(self._evaluator, self._is_thrifty):
            points = problem.search.points
        if problem.search.ran_out:
            raise OutOfCalls
        if not points:
            return problem.surface.sign * FARTHEST
        self._known = [p.u for p in points[:4] if p is points[0] or p.distance < 1.5 * points[0].distance]
        return problem.surface.sign * min(points[0].distance, FARTHEST)
