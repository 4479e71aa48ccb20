"""A few evaluations after every search: does g fail well inside the index, and does it ignore a variable?"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial

from ..cases.marginals import marginal
from ..cases.variables import Joint, Variable, label
from ..errors import Notice
from .evaluator import Evaluator, show_point

_INSIDE = 0.98  # of β
_LEAST_MARGIN = 0.03  # in β: within this lie the searches' own tolerances


def nearer_failure(joint: Joint, evaluator: Evaluator, beta: float) -> Iterator[Notice]:
    """Tries each variable's own direction, both ways. The others go to their likeliest values, given that one."""
    radius = min(_INSIDE * beta, beta - _LEAST_MARGIN)
    if radius <= 0:
        return
    variables, size = joint.variables, len(joint.variables)
    maps = [marginal(v) for v in variables]
    medians = [to_x(0.0) for to_x in maps]

    def point(i: int, distance: float) -> list[float]:
        row = joint.correlation[i] if joint.correlation else [float(i == j) for j in range(size)]
        return [to_x(r * distance) if r else median for to_x, r, median in zip(maps, row, medians)]

    for i in (i for i, v in enumerate(variables) if v.std):
        for distance in (-radius, radius):
            x = point(i, distance)
            if (
                math.isfinite(sum(x))
                and evaluator.probe(x) <= 0
                and not _is_pole(evaluator, partial(point, i), distance)
            ):
                yield Notice(
                    "nearer-failure",
                    f"g fails with {label(variables, i)} {'high' if distance > 0 else 'low'}, at {show_point(x)}, "
                    f"only {radius:.2f} from the medians: the index {beta:.2f} overstates the safety; use --audit",
                )
                return


def _is_pole(evaluator: Evaluator, point: Callable[[float], list[float]], outer: float) -> bool:
    """Whether g came to fail by passing through infinity, as R/S − 1 does at S = 0. That is no design point."""
    inner, first = 0.0, evaluator.probe(point(0.0))
    g_inner = first
    for _ in range(12 if first > 0 else 0):
        middle = (inner + outer) / 2
        if (g := evaluator.probe(point(middle))) > 0:
            inner, g_inner = middle, g
        else:
            outer = middle
        if g_inner < first / 2:
            return False
    return g_inner > 20 * first > 0


def ignored_variables(variables: Sequence[Variable], evaluator: Evaluator, x: Sequence[float]) -> Iterator[Notice]:
    """Only a variable with no slope at `x` is tried, far to each side, there and at the means."""
    ignored = []
    for i, (v, slope) in enumerate(zip(variables, evaluator.last_gradient)):
        if slope or not v.std:
            continue
        to_x, centres = marginal(v), (x, [other.mean for other in variables])
        values = (
            {evaluator.probe([*c[:i], value, *c[i + 1 :]]) for value in (c[i], to_x(-8), to_x(8))} for c in centres
        )
        if all(len(seen) == 1 for seen in values):
            ignored.append(label(variables, i))
    if ignored:
        yield Notice("unused-variable", f"g did not respond to {', '.join(ignored)} at any point that was tried")
