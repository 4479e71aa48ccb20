"""Compares a user's gradient with differences of g. A wrong one leads both searches to a wrong index."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from operator import add, mul, sub

from ..cases.case import Case
from ..cases.variables import label
from ..errors import LimitStateError, Notice
from .evaluator import Evaluator, show_point

_TOLERANCE = 2e-3  # of the gradient's length, with each variable measured in standard deviations
_STEPS = (1e-4, 1e-6, 1e-2)  # the widest sees through noise and single precision


def check_gradient(case: Case, evaluator: Evaluator, x: Sequence[float]) -> Iterator[Notice]:
    stds = [v.std for v in case.variables]
    try:
        claimed = list(map(mul, evaluator.gradient(x), stds))
    except LimitStateError:
        return
    tolerance = _TOLERANCE * math.hypot(*claimed)
    # Two evaluations along one oblique line clear nearly every correct gradient.
    weights = [1 + math.sqrt(i + 2) * math.e % 1 for i in range(len(x))]
    above, below = _either_side(evaluator, x, [_STEPS[0] * weight * std for weight, std in zip(weights, stds)])
    if abs((above - below) / (2 * _STEPS[0]) - sum(map(mul, claimed, weights))) <= tolerance:
        return
    g = evaluator.probe(x)
    for i, std in enumerate(stds):
        slopes = list(_slopes(evaluator, x, g, i, std)) if std else []
        if slopes and all(abs(slope - claimed[i]) > max(tolerance, 1e-9 * abs(g)) for slope in slopes):
            yield Notice(
                "gradient-mismatch",
                f"the gradient (dg) disagrees with differences of gx: for {label(case.variables, i)} it gives "
                f"{claimed[i] / std:.6g}, and differences {slopes[0] / std:.6g}, at {show_point(x)}; "
                "beta may be wrong, so mend dg or use --audit",
            )
            return


def _either_side(evaluator: Evaluator, x: Sequence[float], step: Sequence[float]) -> tuple[float, float]:
    return evaluator.probe(list(map(add, x, step))), evaluator.probe(list(map(sub, x, step)))


def _slopes(evaluator: Evaluator, x: Sequence[float], g: float, i: int, std: float) -> Iterator[float]:
    """Central and one-sided slopes for several steps. At a kink, any one of them is a fair derivative."""
    for size in _STEPS:
        above, below = _either_side(evaluator, x, [size * std * (j == i) for j in range(len(x))])
        yield from filter(math.isfinite, ((above - below) / (2 * size), (above - g) / size, (g - below) / size))
