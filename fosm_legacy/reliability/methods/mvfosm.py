"""The mean-value index: g linearised at the means, whatever the distributions."""

from __future__ import annotations

import math

import numpy as np

from ...errors import LimitStateError
from ...normal import upper_tail
from ..estimate import Estimate, Failed
from ..problem import Problem
from ..transform.space import stated_correlation
from ..transform.surface import central_gradient, evaluate, length


def estimate(problem: Problem) -> Estimate:
    variables = problem.joint.variables
    means, stds = np.array([(v.mean, v.std) for v in variables], float).T
    try:
        g = problem.evaluator.value(means.tolist())
    except LimitStateError as error:
        raise Failed(f"g is undefined at the means: {error}") from None
    d = central_gradient(lambda t: evaluate(problem.evaluator, means + t * stds), np.zeros(len(means)), 1e-5)
    variance = float(d.dot(stated_correlation(problem.joint)).dot(d))
    if not variance > max(1e-9 * g * 1e-9 * g, 1e-14 * d.dot(d)):
        raise Failed("g has no slope at the means")
    beta = g / math.sqrt(variance)
    return Estimate("ok", None, beta, upper_tail(beta), omega=tuple((0.0 - d / length(d)).tolist()))
