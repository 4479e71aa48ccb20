"""A few evaluations after every search: does g fail well inside the index, and does it ignore a variable?"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import combinations

from ...cases.marginals import marginal
from ...cases.variables import Joint, Variable, label
from ...errors import Notice
from ..base import Point
from ..evaluator import Evaluator, show_point
from ..traits import Cost

Direction = tuple[tuple[int, int], ...]
"""One variable or two, each with the side to which it goes: 1 for high, and −1 for low."""

# The probes stay inside β by 2%, and by 0.03 at least, because the legacy searches' own tolerances are about that.
_INSIDE = 0.98
_LEAST_MARGIN = 0.03

# All the pairs of 14 variables, or of 7, where g is quick. A slow g gets about as many as one more pass would take.
_MOST_PAIRS: dict[Cost, int] = {"cheap": 400, "moderate": 100, "slow": 10}
_OPPOSED = -0.75  # two variables that are correlated this strongly against their sides hardly ever go there together

_POLE_BISECTIONS = 12  # these close in on a change of sign to 1/4096 of the distance, where a pole's g is huge
_POLE_GROWTH = 20  # g grows by more than this factor towards a pole, while towards a true root it falls
_FAR = 8.0  # in standard normal units: a variable that g ignores this far out plays no part in any index


def nearer_failure(joint: Joint, evaluator: Evaluator, beta: float) -> tuple[Notice, Point] | None:
    """Tries each variable both ways, and then pairs of them. The others go to their likeliest values, given those.

    It returns a warning, and the point that fails.
    """
    radius = min(_INSIDE * beta, beta - _LEAST_MARGIN)
    if radius <= 0:
        return None
    probes = _Probes(joint, evaluator, radius)
    singles: list[Direction] = [((i, side),) for i, v in enumerate(joint.variables) if v.std for side in (-1, 1)]
    g_singly = probes.values(singles)
    failing = probes.first_failing(g_singly) or probes.first_failing(probes.values(probes.likeliest_pairs(g_singly)))
    if not failing:
        return None
    x = probes.point(failing, radius)
    where = " and ".join(f"{label(joint.variables, i)} {'high' if side > 0 else 'low'}" for i, side in failing)
    message = f"g fails with {where}, at {show_point(x)}, only {radius:.2f} from the medians"
    return Notice("nearer-failure", f"{message}: the index {beta:.2f} overstates the safety"), x


class _Probes:
    """Points on a sphere about the medians, in standard normal space."""

    def __init__(self, joint: Joint, evaluator: Evaluator, radius: float) -> None:
        self._evaluator = evaluator
        self._radius = radius
        self._marginals = [marginal(v) for v in joint.variables]
        self._medians = [to_x(0.0) for to_x in self._marginals]
        # For each variable, this holds itself and those that are correlated with it.
        self._linked = [{i: 1.0} for i in range(len(joint.variables))]
        for i, row in enumerate(joint.correlation or ()):
            self._linked[i] = {j: rho for j, rho in enumerate(row) if rho}

    def point(self, direction: Direction, distance: float) -> list[float]:
        x = self._medians.copy()
        if len(direction) == 1:
            ((i, side),) = direction
            for j, rho in self._linked[i].items():
                x[j] = self._marginals[j](side * rho * distance)
            return x
        (first, first_side), (second, second_side) = direction
        distance /= math.sqrt(2 + 2 * self._correlation(direction))
        with_first = self._linked[first]
        with_second = self._linked[second]
        for j in with_first.keys() | with_second.keys():
            rho = first_side * with_first.get(j, 0.0) + second_side * with_second.get(j, 0.0)
            x[j] = self._marginals[j](rho * distance)
        return x

    def values(self, directions: Sequence[Direction]) -> dict[Direction, float]:
        points = {direction: self.point(direction, self._radius) for direction in directions}
        finite = {direction: x for direction, x in points.items() if math.isfinite(sum(x))}
        return dict(zip(finite, self._evaluator.values(list(finite.values()))))

    def first_failing(self, values: dict[Direction, float]) -> Direction | None:
        return next((direction for direction, g in values.items() if g <= 0 and not self._is_pole(direction)), None)

    def likeliest_pairs(self, g_singly: dict[Direction, float]) -> list[Direction]:
        """Returns the pairs that may hide a mode. One in which each variable alone adds safety is left out.

        First come those with a variable that g has ignored, as a hidden mode's are. Last come those with a variable
        that adds safety.
        """
        (at_medians,) = self._evaluator.values([self._medians])
        rises = {single: 0.0 if math.isnan(g - at_medians) else g - at_medians for (single,), g in g_singly.items()}
        ranked = []
        for pair in combinations(rises, 2):
            first, second = pair
            low, high = sorted((rises[first], rises[second]))
            if first[0] != second[0] and low <= 0 and self._correlation(pair) > _OPPOSED:
                ranked.append((high > 0, low < 0 and high < 0, low + high, pair))
        ranked.sort()
        return [pair for *_, pair in ranked[: _MOST_PAIRS[self._evaluator.traits.cost]]]

    def _correlation(self, pair: Direction) -> float:
        (i, side_of_i), (j, side_of_j) = pair
        return side_of_i * side_of_j * self._linked[i].get(j, 0.0)

    def _is_pole(self, direction: Direction) -> bool:
        """Says whether g came to fail through infinity, as R/S − 1 does at S = 0. That is no design point."""
        (at_medians,) = self._evaluator.values([self._medians])
        if not at_medians > 0:
            return False
        inner = 0.0
        outer = self._radius
        g_inner = at_medians
        for _ in range(_POLE_BISECTIONS):
            middle = (inner + outer) / 2
            (g,) = self._evaluator.values([self.point(direction, middle)])
            if g > 0:
                inner = middle
                g_inner = g
            else:
                outer = middle
            if g_inner < at_medians / 2:
                return False
        return g_inner > _POLE_GROWTH * at_medians


def ignored_variables(variables: Sequence[Variable], evaluator: Evaluator, x: Point) -> Iterator[Notice]:
    """Tries each variable that has no slope at `x` far to each side, both there and at the means."""
    ignored = []
    for i, (variable, slope) in enumerate(zip(variables, evaluator.last_gradient)):
        if slope or not variable.std:
            continue
        means = [v.mean for v in variables]
        if _has_no_effect(evaluator, x, i, variable) and _has_no_effect(evaluator, means, i, variable):
            ignored.append(label(variables, i))
    if ignored:
        yield Notice("unused-variable", f"g did not respond to {', '.join(ignored)} at any point that was tried")


def _has_no_effect(evaluator: Evaluator, x: Point, i: int, variable: Variable) -> bool:
    to_x = marginal(variable)
    points = [[*x[:i], value, *x[i + 1 :]] for value in (x[i], to_x(-_FAR), to_x(_FAR))]
    return len(set(evaluator.values(points))) == 1
