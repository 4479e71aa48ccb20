"""The mean-value index. It linearises g at the means, and takes no account of the distributions."""

from __future__ import annotations

import math

import numpy as np

from ...cases.marginals import moments
from ...cases.shaped import shape_of
from ...errors import LimitStateError
from ...limit_states.base import Array
from ...limit_states.traits import central_step
from ...normal import upper_tail
from ..estimate import Estimate, Failed
from ..evidence import Evidence
from ..problem import Problem
from ..transform.space import stated_correlation
from ..transform.surface import CENTRAL_STEP, central_gradient, evaluate, length

_LEAST_SPREAD = 1e-9  # of g: a smaller standard deviation is only the rounding of the differences
_CANCELLED = 1e-14  # of the variance with no correlation: what rounding leaves when correlated terms cancel


def estimate(problem: Problem) -> Evidence:
    pairs = [moments(v) if shape_of(v.distribution).moves_moments else (v.mean, v.std) for v in problem.joint.variables]
    means, stds = np.array(pairs, float).T
    try:
        g = problem.evaluator.value(means.tolist())
    except LimitStateError as error:
        raise Failed(f"g is undefined at the means: {error}") from None

    def g_of_reduced(reduced: Array) -> Array:
        return evaluate(problem.evaluator, means + reduced * stds)

    step = max(CENTRAL_STEP, central_step(problem.evaluator.traits.resolution))
    slopes = central_gradient(g_of_reduced, np.zeros(len(means)), step)
    variance = float(slopes.dot(stated_correlation(problem.joint)).dot(slopes))
    least_spread = _LEAST_SPREAD * g
    if not variance > max(least_spread * least_spread, _CANCELLED * slopes.dot(slopes)):
        raise Failed("g has no slope at the means")
    beta = g / math.sqrt(variance)
    omega = 0.0 - slopes / length(slopes)
    return Evidence(Estimate("ok", None, beta, upper_tail(beta), omega=tuple(omega.tolist())))
