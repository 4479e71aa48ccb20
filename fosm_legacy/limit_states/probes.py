"""A few evaluations after every search: does g fail well inside the index, and does it ignore a variable?"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial

from ..cases.marginals import marginal
from ..cases.variables import Joint, Variable, label
from ..errors import Notice
from .base import Point
from .evaluator import Evaluator, show_point

# The probes stay inside β by 2%, and by 0.03 at least, because the legacy searches' own tolerances are about that.
_INSIDE = 0.98
_LEAST_MARGIN = 0.03

_POLE_BISECTIONS = 12  # these close in on a change of sign to 1/4096 of the distance, where a pole's g is huge
_POLE_GROWTH = 20  # g grows by more than this factor towards a pole, while towards a true root it falls
_FAR = 8.0  # in standard normal units: a variable that g ignores this far out plays no part in any index


def nearer_failure(joint: Joint, evaluator: Evaluator, beta: float) -> Iterator[Notice]:
    """Tries each variable's own direction, both ways. The others go to their likeliest values, given that one."""
    radius = min(_INSIDE * beta, beta - _LEAST_MARGIN)
    if radius <= 0:
        return
    variables = joint.variables
    marginals = [marginal(v) for v in variables]
    medians = [to_x(0.0) for to_x in marginals]

    def point(i: int, distance: float) -> list[float]:
        row = joint.correlation[i] if joint.correlation else [float(i == j) for j in range(len(variables))]
        return [to_x(rho * distance) if rho else median for to_x, rho, median in zip(marginals, row, medians)]

    probes = [(i, side, point(i, side)) for i, v in enumerate(variables) if v.std for side in (-radius, radius)]
    probes = [(i, distance, x) for i, distance, x in probes if math.isfinite(sum(x))]
    values = evaluator.values([x for _, _, x in probes])
    for (i, distance, x), g in zip(probes, values):
        if g <= 0 and not _is_pole(evaluator, partial(point, i), distance):
            yield Notice(
                "nearer-failure",
                f"g fails with {label(variables, i)} {'high' if distance > 0 else 'low'}, at {show_point(x)}, "
                f"only {radius:.2f} from the medians: the index {beta:.2f} overstates the safety; use --audit",
            )
            return


def _is_pole(evaluator: Evaluator, point: Callable[[float], list[float]], outer: float) -> bool:
    """Says whether g came to fail by passing through infinity, as R/S − 1 does at S = 0. That is no design point."""
    (at_medians,) = evaluator.values([point(0.0)])
    if not at_medians > 0:
        return False
    inner = 0.0
    g_inner = at_medians
    for _ in range(_POLE_BISECTIONS):
        middle = (inner + outer) / 2
        (g,) = evaluator.values([point(middle)])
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
