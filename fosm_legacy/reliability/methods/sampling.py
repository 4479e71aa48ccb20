"""Importance sampling from a mixture of normals about the design points."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special
from scipy.spatial import KDTree

from ...limit_states.base import Array
from ..estimate import Estimate, Failed
from ..problem import Problem, index_and_pf

TARGET, BUDGET = 0.02, 100_000

_BATCH = 2_000
_WIDE_SHARE = 0.1  # drawn about the origin, so that a failure region which the search missed still shows


class Mixture(NamedTuple):
    centres: Array
    spreads: Array
    shares: Array


def estimate(problem: Problem) -> Estimate:
    surface, size = problem.surface, problem.space.size
    centres, spreads, shares = _mixture(problem)
    random = np.random.default_rng(problem.seed)
    logs, far = np.empty(0), np.empty(0, bool)  # each sample's weight, and whether it is on the far side
    undefined, cov = 0, math.inf
    while cov > TARGET and len(far) < (BUDGET if far.any() else BUDGET // 5):
        parts = random.choice(len(shares), _BATCH, p=shares)
        u = centres[parts] + spreads[parts, None] * random.standard_normal((_BATCH, size))
        h = surface.h(u)
        if (unknown := np.isnan(h)).all():
            raise Failed("g is undefined at every sample")
        if unknown.any():
            undefined += int(unknown.sum())
            h[unknown] = h[~unknown][KDTree(u[~unknown]).query(u[unknown])[1]]
        densities = [_log_density(u, c, spread) + math.log(share) for c, spread, share in zip(centres, spreads, shares)]
        logs = np.append(logs, _log_density(u, np.zeros(size), 1.0) - special.logsumexp(densities, axis=0))
        far = np.append(far, h < 0)
        # With many variables, the far side can be the likelier one. It is the rarer side that must be counted.
        sign, (log_probability, cov) = surface.sign, _mean(logs, far)
        if log_probability > math.log(0.7):
            sign, (log_probability, cov) = -sign, _mean(logs, ~far)
    if cov == math.inf:
        raise Failed(f"none of {len(far):,} samples {'failed' if sign > 0 else 'was safe'}")
    beta, pf = index_and_pf(log_probability, sign)
    remarks = []
    if cov > TARGET:
        remarks.append(f"it stopped at its budget of {BUDGET:,} samples")
    if undefined:
        remarks.append(f"g is undefined at {undefined:,} samples, each counted as its nearest neighbour")
    return Estimate(
        "ok", "; ".join(remarks) or None, beta, pf, cov=cov if sign > 0 else cov * math.exp(log_probability) / pf
    )


def _mean(logs: Array, counted: NDArray[np.bool_]) -> tuple[float, float]:
    """The logarithm of the probability of the samples counted, and its coefficient of variation."""
    if not counted.any():
        return -math.inf, math.inf
    largest = logs[counted].max()
    weights = np.exp(logs[counted] - largest)
    variance = weights.dot(weights) / weights.sum() ** 2 - 1 / len(logs)
    return largest + math.log(weights.sum() / len(logs)), math.sqrt(max(0.0, variance))


def _mixture(problem: Problem) -> Mixture:
    points, size = problem.found.points, problem.space.size
    if not points:
        return Mixture(np.zeros((3, size)), np.array([1.0, 2.0, 4.0]), np.full(3, 1 / 3))
    # Halfway between equal shares and shares by first-order probability, which may be far out.
    shares = special.softmax(special.log_ndtr([-p.distance for p in points]) / 2) + 1e-12
    return Mixture(
        np.array([*(p.u for p in points), np.zeros(size)]),
        np.array([1.0] * len(points) + [math.sqrt(1 + points[0].distance ** 2 / size)]),
        np.append((1 - _WIDE_SHARE) * shares / shares.sum(), _WIDE_SHARE),
    )


def _log_density(u: Array, centre: Array, spread: float) -> Array:
    """Less a constant that is the same for every part."""
    logs: Array = -(((u - centre) / spread) ** 2).sum(axis=1) / 2 - len(centre) * math.log(spread)
    return logs
