"""The mean of one variable whose FORM index is the target."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import scipy  # it loads `scipy.optimize` at first use, and many audits never need that

from ...cases.marginals import FARTHEST
from ...cases.variables import Joint, label
from ...errors import InputError, LimitStateError, OutOfCalls
from ...limit_states.base import Array
from ...limit_states.evaluator import Evaluator
from ..estimate import Failed
from ..plan import Plan
from ..problem import Problem
from ..search.few_calls import hasofer_lind_iteration
from .goal import SHARE_OF_TRIAL_MEAN, Goal

_RUNGS = (0, 0.1, 0.3, 0.6, 1.0, 1.5, 2.2, 3.0, 4.5, 6.5, 9.5, 14.0)
"""The logarithms of the factors by which the first mean is multiplied or divided, up to about a million."""

_WITHOUT_LIMIT = 6.5  # a best mean beyond this rung, a factor of 665, is really at an end of the range
_EDGE_BISECTIONS = 10  # these close in on the last mean that gives an index, to a thousandth of a rung
_ATTEMPTS = 3  # each one starts from the design points that the one before had overlooked

# These are in β.
_AGREES = 0.005  # two searches for one design point, of which one may have had few calls
_UNCHANGED = 1e-4  # the last printed digit
_ON_TARGET = 1e-6  # as near as a full search can tell
_ON_TARGET_IN_FEW_CALLS = 2e-4

# These are fractions of a bracket of means.
_ROOT_WIDTH = 1e-9  # it is reached only where the index jumps
_PEAK_WIDTH = 1e-3  # the index is flat at a peak, so its place need not be exact

_MOST_FOLLOWED = 4  # design points that are carried from one trial mean to the next
_MOST_STARTS = 3
_WORTH_FOLLOWING = 1.5  # times the nearest distance: such a point may become the nearest as the mean moves


def form_mean(joint: Joint, evaluator: Evaluator, plan: Plan, goal: Goal, seed: int) -> tuple[float, Problem]:
    """Returns the mean, and the problem at that mean with its design points. It raises Failed if there is none."""
    try:
        return _Designer(joint, evaluator, plan, goal, seed).solve()
    except LimitStateError as error:
        raise Failed(str(error)) from None
    except OutOfCalls:
        raise Failed("the limit on calls was reached") from None


class _Designer:
    def __init__(self, joint: Joint, evaluator: Evaluator, plan: Plan, goal: Goal, seed: int) -> None:
        self._joint = joint
        self._evaluator = evaluator
        self._goal = goal
        self._seed = seed
        self._plan = plan
        self._has_few_calls = not plan.affords_full_design(evaluator.calls_left, len(joint.variables))
        self._followed: list[Array] = []  # the design points at the last trial mean
        self._indices: dict[float, float] = {}  # by trial mean
        self._trouble = ""  # why the last trial mean that gave no index gave none

    def solve(self) -> tuple[float, Problem]:
        """An answer counts only if a search for all the design points bears it out."""
        for _ in range(_ATTEMPTS):
            self._indices.clear()
            mean, is_reached = self._nearest_mean()
            problem = self._problem(mean)
            expected = self._index(mean)
            checked = self._searched_index(problem)
            agrees = _AGREES + problem.surface.rounding_error
            if abs(checked - expected) > agrees:
                continue
            if not is_reached:
                raise Failed(self._why_out_of_reach(mean, checked))
            if abs(checked - self._goal.beta) > agrees:
                raise Failed(f"the index jumps past the target at a mean of {mean:.6g}, where it is {checked:.3f}")
            _ = problem.nearest  # this raises Failed unless that search converged
            return mean, problem
        raise Failed("the search for the design point found another one each time")

    def _why_out_of_reach(self, mean: float, index: float) -> str:
        name = label(self._joint.variables, self._goal.which)
        indices = [found for found in self._indices.values() if not math.isnan(found)]
        if max(indices) - min(indices) < _UNCHANGED:
            return f"the target is out of reach: the index is {index:.3f} at every mean of {name} that was tried"
        extreme = "most" if index < self._goal.beta else "least"
        rung = math.log(abs(mean / self._goal.start)) if mean and self._goal.start else 0.0
        if rung > _WITHOUT_LIMIT:
            where = f"as the mean of {name} grows without limit"
        elif rung < -_WITHOUT_LIMIT:
            where = f"as the mean of {name} goes to 0"
        else:
            where = f"at a mean of {mean:.6g}"
        return f"the target is out of reach: the {extreme} that can be reached is {index:.3f}, {where}"

    def _nearest_mean(self) -> tuple[float, bool]:
        """Returns the mean whose index is nearest to the target, and whether it reaches the target."""
        for ladder in self._ladders():
            bracket = self._climb(ladder)
            if bracket:
                return self._root_between(*bracket), True
        # No rung passes the target, but the index may still peak between two of them.
        tried = sorted(mean for mean, index in self._indices.items() if not math.isnan(index))
        if not tried:
            raise Failed(f"no mean that was tried gives an index: {self._trouble}")
        best = min(tried, key=lambda mean: abs(self._miss(mean)))
        place = tried.index(best)
        if place in (0, len(tried) - 1):
            return best, False
        below = tried[place - 1]
        above = tried[place + 1]
        if abs(self._miss(below) - self._miss(above)) <= _UNCHANGED:
            return best, False
        side = math.copysign(1, self._miss(best))
        options = {"xatol": _PEAK_WIDTH * (above - below)}
        peak = float(
            scipy.optimize.minimize_scalar(
                lambda mean: side * self._miss(mean), bounds=(below, above), options=options
            ).x
        )
        if side * self._miss(peak) <= 0:
            nearer_to_start = below if self._goal.start < peak else above
            return self._root_between(nearer_to_start, peak), True
        return min(best, peak, key=lambda mean: abs(self._miss(mean))), False

    def _ladders(self) -> Iterator[list[float]]:
        """Yields lists of means that lead away from the start. The one that heads for the target comes first."""
        start = self._goal.start
        if start:
            outwards = [start * math.exp(rung) for rung in _RUNGS]
            inwards = [start * math.exp(-rung) for rung in _RUNGS]
        else:
            scale = self._joint.variables[self._goal.which].std or 1.0
            outwards = [scale * math.expm1(rung) for rung in _RUNGS]
            inwards = [-mean for mean in outwards]
        first_miss = self._miss(outwards[0])
        outwards_is_worse = first_miss * (self._miss(outwards[1]) - first_miss) > 0
        yield from (inwards, outwards) if outwards_is_worse else (outwards, inwards)
        if start and not self._goal.cov:  # with a c.o.v. to hold, the mean keeps its sign
            yield [inwards[-1], *(-start * math.expm1(rung) for rung in _RUNGS[1:])]

    def _climb(self, ladder: list[float]) -> tuple[float, float] | None:
        """Returns the first two means between which the index passes the target."""
        for first, second in pairwise(ladder):
            has_first = not math.isnan(self._miss(first))
            has_second = not math.isnan(self._miss(second))
            bracket = None
            if has_first and has_second:
                bracket = (first, second) if self._miss(first) * self._miss(second) <= 0 else None
            elif has_first:
                bracket = self._bracket_before_edge(first, second)
            elif has_second:
                bracket = self._bracket_before_edge(second, first)
            if bracket:
                return bracket
        return None

    def _bracket_before_edge(self, possible: float, impossible: float) -> tuple[float, float] | None:
        """The target may be passed just short of the means that give no index."""
        for _ in range(_EDGE_BISECTIONS):
            middle = (possible + impossible) / 2
            if self._miss(possible) * self._miss(middle) <= 0:
                return possible, middle
            if math.isnan(self._miss(middle)):
                impossible = middle
            else:
                possible = middle
        return None

    def _root_between(self, first: float, second: float) -> float:
        tolerance = _ON_TARGET_IN_FEW_CALLS if self._has_few_calls else _ON_TARGET
        tolerance = max(tolerance, self._evaluator.traits.resolution)

        def miss(mean: float) -> float:
            value = self._miss(mean)
            if math.isnan(value):
                raise Failed(f"a mean of {mean:.6g}, on the way to the target, gives no index: {self._trouble}")
            return 0.0 if abs(value) < tolerance else value  # an exact zero stops Brent's method

        return float(scipy.optimize.brentq(miss, first, second, xtol=_ROOT_WIDTH * abs(second - first), disp=False))

    def _miss(self, mean: float) -> float:
        return self._index(mean) - self._goal.beta

    def _index(self, mean: float) -> float:
        """Returns NaN where the mean is impossible, or g is undefined."""
        if mean not in self._indices:
            try:
                problem = self._problem(mean)
                index = self._followed_index(problem) if self._has_few_calls else None
                self._indices[mean] = self._searched_index(problem) if index is None else index
            except (Failed, InputError, ArithmeticError, np.linalg.LinAlgError) as error:
                self._indices[mean] = math.nan
                self._trouble = str(error).partition("\n")[0]
        return self._indices[mean]

    def _problem(self, mean: float) -> Problem:
        joint = self._goal.joint_at(self._joint, mean)
        return Problem(joint, self._evaluator, self._plan, self._seed, starts=self._followed[:_MOST_STARTS])

    def _followed_index(self, problem: Problem) -> float | None:
        """Follows the known design points to the new mean, which is cheap. It returns None if one is lost."""
        moved = [hasofer_lind_iteration(problem.surface, u, []) for u in self._followed]
        points = [point for point in moved if point]
        if not points or len(points) < len(moved):
            return None
        self._followed = [point.u for point in points]
        return problem.surface.sign * min(point.distance for point in points)

    def _searched_index(self, problem: Problem) -> float:
        with self._evaluator.allowing_share(SHARE_OF_TRIAL_MEAN if self._has_few_calls else 1.0):
            points = problem.search.points
        if problem.search.ran_out:
            raise OutOfCalls
        if not points:
            return problem.surface.sign * FARTHEST
        nearest, *others = points[:_MOST_FOLLOWED]
        self._followed = [nearest.u, *(p.u for p in others if p.distance < _WORTH_FOLLOWING * nearest.distance)]
        return problem.surface.sign * min(nearest.distance, FARTHEST)
