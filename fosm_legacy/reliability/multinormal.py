"""A system's first-order index: its probability of failure if each mode were its own tangent plane.

Each cut set's probability is found by sampling its modes one after another, each within its failing tail (Geweke,
Hajivassiliou and Keane). A sample that fails several cut sets is shared out among them (Karp and Luby). So the error
is relative, however small Pf is. SciPy's multinormal has an absolute error, and knows only one cut set.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from scipy import special

from ..limit_states.base import Array
from .bounds import both_fail

_SAMPLES = 60_000  # shared among the cut sets; this gives the index to about 0.002
_FEWEST_SAMPLES = 200  # for any cut set
_DEPENDENT = 1e-9  # a mode with less scatter of its own than this is fixed by the modes before it
_WORST_COV = 0.1  # with a larger error in Pf, no index is given


def first_order_index(betas: Array, alphas: Array, cut_sets: Sequence[Sequence[int]]) -> float | None:
    """`alphas` has each mode's unit normal in a row, and the cut sets count their modes from 0."""
    random = np.random.default_rng(0)  # this is an integral and no trial, so it does not follow the audit's seed
    count = max(_SAMPLES // len(cut_sets), _FEWEST_SAMPLES)
    is_member = np.array([[mode in cut for cut in cut_sets] for mode in range(len(betas))], np.float32)
    pf = 0.0
    variance = 0.0
    for cut in cut_sets:
        u, weights = _samples_that_fail(betas, alphas, cut, random, count)
        is_safe = u.dot(alphas.T) < betas
        is_safe[:, cut] = False
        shares = 1 / (is_safe.astype(np.float32).dot(is_member) == 0).sum(axis=1)
        if len(cut) == 2:  # two modes have an exact formula, which a thin wedge needs
            i, j = cut
            mean_share = np.average(shares, weights=weights) if weights.any() else 1.0
            pf += both_fail(betas[i], betas[j], float(alphas[i].dot(alphas[j]))) * mean_share
        else:
            pf += (weights * shares).mean()
            variance += (weights * shares).var() / count
    if not 0 < pf < 1 or math.sqrt(variance) > _WORST_COV * pf:
        return None
    return 0.0 - float(special.ndtri(pf))


def _samples_that_fail(
    betas: Array, alphas: Array, cut: Sequence[int], random: np.random.Generator, count: int
) -> tuple[Array, Array]:
    """Returns samples at which all the modes of the cut set fail, and weights whose mean is the chance of that."""
    u = random.standard_normal((count, alphas.shape[1]))
    log_weights = np.zeros(count)
    taken = np.empty((0, alphas.shape[1]))  # the directions in which u is already fixed
    for mode in sorted(cut, key=lambda mode: -betas[mode]):  # the least likely first, which evens the weights
        own_part = alphas[mode] - taken.dot(alphas[mode]).dot(taken)
        own_std = np.linalg.norm(own_part)
        if own_std < _DEPENDENT:
            log_weights[u.dot(alphas[mode]) < betas[mode]] = -math.inf
            continue
        direction = own_part / own_std
        u -= np.outer(u.dot(direction), direction)
        log_tails = special.log_ndtr((u.dot(alphas[mode]) - betas[mode]) / own_std)
        u += np.outer(-special.ndtri_exp(log_tails - random.standard_exponential(count)), direction)
        log_weights += log_tails
        taken = np.vstack([taken, direction])
    return u, np.exp(log_weights)
