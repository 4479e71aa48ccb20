"""Compares a user's gradient with differences of g. A wrong one leads both searches to a wrong index."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ..errors import LimitStateError
from ..model import Case, Notice, label
from .base import Array
from .gate import Gate, show_point

_TOLERANCE = 2e-3  # of the gradient's length, with each variable measured in standard deviations
_STEPS = (1e-4, 1e-6, 1e-2)  # the widest sees through noise and single precision


def check_gradient(case: Case, gate: Gate, point: Sequence[float]) -> Iterator[Notice]:
    x = np.array(point)
    stds = np.array([v.std for v in case.variables])
    try:
        claimed = gate.gradient(x) * stds
    except LimitStateError:
        return
    tolerance = _TOLERANCE * math.hypot(*claimed.tolist())
    # Two evaluations along one oblique line clear nearly every correct gradient.
    weights = np.array([1 + math.sqrt(i + 2) * math.e % 1 for i in range(len(x))])
    step = _STEPS[0] * weights * stds
    if abs((gate.probe(x + step) - gate.probe(x - step)) / (2 * _STEPS[0]) - claimed.dot(weights)) <= tolerance:
        return
    g = gate.probe(x)
    for i in np.flatnonzero(stds).tolist():
        slopes = list(_slopes(gate, x, g, i, stds[i]))
        if slopes and all(abs(slope - claimed[i]) > max(tolerance, 1e-9 * abs(g)) for slope in slopes):
            yield Notice(
                "gradient-mismatch",
                f"the gradient (dg) disagrees with differences of gx: for {label(case.variables, i)} it gives "
                f"{claimed[i] / stds[i]:.6g}, and differences {slopes[0] / stds[i]:.6g}, at {show_point(x)}; "
                "beta may be wrong, so mend dg or use --audit",
            )
            return


def _slopes(gate: Gate, x: Array, g: float, i: int, std: float) -> Iterator[float]:
    """Central and one-sided slopes for several steps. At a kink, any one of them is a fair derivative."""
    for size in _STEPS:
        step = np.zeros(len(x))
        step[i] = size * std
        above, below = gate.probe(x + step), gate.probe(x - step)
        yield from filter(math.isfinite, ((above - below) / (2 * size), (above - g) / size, (g - below) / size))
