"""Compares a user's gradient with differences of g. A wrong one leads both searches to a wrong index.

Each variable is measured in its standard deviations here, so that all the slopes have the units of g.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from operator import add, mul, sub

from ...cases.case import Case
from ...cases.variables import label
from ...errors import LimitStateError, Notice
from ..base import Point
from ..evaluator import Evaluator, show_point
from ..traits import central_step

_TOLERANCE = 2e-3  # of the gradient's length; a smaller error does not show in a printed β
_ROUNDING = 1e-9  # of g; a slope below this cannot be told from zero by differences
_STEPS = (1e-4, 1e-6, 1e-2)  # the usual step, one that resolves a kink, and one that sees through single precision


def check_gradient(case: Case, evaluator: Evaluator, x: Point) -> Iterator[Notice]:
    stds = [v.std for v in case.variables]
    try:
        gradient = evaluator.gradient(x)
    except LimitStateError:
        return
    claimed = list(map(mul, gradient, stds))
    tolerance = _TOLERANCE * math.hypot(*claimed)
    if _holds_along_an_oblique_line(evaluator, x, stds, claimed, tolerance):
        return
    sizes: Sequence[float] = _STEPS
    differences = evaluator.differences
    differences.look_for_rounding(x, gradient)
    if differences.resolution:
        differences.fit_resolution(x, gradient)
        sizes = [central_step(differences.resolution)]
        tolerance += (differences.resolution / sizes[0] + sizes[0] ** 2) * math.hypot(*claimed)
    (g,) = evaluator.values([x])
    tolerance = max(tolerance, _ROUNDING * abs(g))
    for i, std in enumerate(stds):
        if not std:
            continue
        slopes = _slopes(evaluator, x, g, i, std, sizes)
        if slopes and all(abs(slope - claimed[i]) > tolerance for slope in slopes):
            yield Notice(
                "gradient-mismatch",
                f"the gradient (dg) disagrees with differences of gx: for {label(case.variables, i)} it gives "
                f"{claimed[i] / std:.6g}, and differences {slopes[0] / std:.6g}, at {show_point(x)}; "
                "beta may be wrong, so mend dg",
            )
            return


def _holds_along_an_oblique_line(
    evaluator: Evaluator, x: Point, stds: Sequence[float], claimed: Sequence[float], tolerance: float
) -> bool:
    """Two evaluations clear nearly every correct gradient. Irrational weights keep errors from cancelling."""
    size = _STEPS[0]
    weights = [1 + math.sqrt(i + 2) * math.e % 1 for i in range(len(x))]
    step = [size * weight * std for weight, std in zip(weights, stds)]
    above, below = evaluator.values(_either_side(x, step))
    measured = (above - below) / (2 * size)
    return bool(abs(measured - sum(map(mul, claimed, weights))) <= tolerance)


def _either_side(x: Point, step: Sequence[float]) -> list[Point]:
    return [list(map(add, x, step)), list(map(sub, x, step))]


def _slopes(evaluator: Evaluator, x: Point, g: float, i: int, std: float, sizes: Sequence[float]) -> list[float]:
    """Returns central and one-sided slopes for several steps. At a kink, any one of them is a fair derivative."""
    points: list[Point] = []
    for size in sizes:
        step = [0.0] * len(x)
        step[i] = size * std
        points += _either_side(x, step)
    values = evaluator.values(points)
    slopes = []
    for size, above, below in zip(sizes, values[::2], values[1::2]):
        slopes += [(above - below) / (2 * size), (above - g) / size, (g - below) / size]
    return list(filter(math.isfinite, slopes))
