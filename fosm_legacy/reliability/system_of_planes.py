"""A system's first-order index and its bounds: its probability of failure if each mode were its own tangent plane.

For the index, each cut set's probability is found by sampling its modes one after another, each within its failing tail
(Geweke, Hajivassiliou and Keane). A sample that fails several cut sets is shared out among them (Karp and Luby). So the
error is relative, however small Pf is. SciPy's multinormal has an absolute error, and knows only one cut set.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence

import numpy as np
from scipy import integrate, special

from ..limit_states.base import Array
from ..normal import density, upper_tail

_UNCORRELATED = 1e-3  # the search's error in α can give independent modes a correlation of this size
_FULLY_CORRELATED = 1 - 1e-9  # beyond this the integrand is a step, and the closed form is exact enough
_DEPTH = 9.0  # standard deviations beyond which the normal density adds nothing in double precision


def index_bounds(betas: Sequence[float], rho: Array, cut_sets: Sequence[Sequence[int]]) -> tuple[float, float]:
    """Returns the lowest and the highest index. The cut sets count their modes from 0.

    For a series these are Ditlevsen's bounds. A larger cut set is no likelier than its least likely mode, and no less
    likely than if its modes were independent, unless they are negatively correlated.
    """
    single_modes = sorted({cut[0] for cut in cut_sets if len(cut) == 1})
    lowest_pf, _ = _ditlevsen_bounds(betas, rho, single_modes)
    for cut in cut_sets:
        lowest_pf = max(lowest_pf, _lowest_pf_of_cut_set(betas, rho, cut))
    least_likely_modes = sorted({max(cut, key=lambda mode: betas[mode]) for cut in cut_sets})
    _, highest_pf = _ditlevsen_bounds(betas, rho, least_likely_modes)
    low, high = (0.0 - special.ndtri([highest_pf, min(lowest_pf, highest_pf)])).tolist()
    return low, high


def _ditlevsen_bounds(betas: Sequence[float], rho: Array, modes: Sequence[int]) -> tuple[float, float]:
    """Bounds the probability that any of the modes fails. The bounds are narrowest with the likeliest mode first."""
    ordered = sorted(modes, key=lambda mode: betas[mode])
    lowest = 0.0
    highest = 0.0
    for place, i in enumerate(ordered):
        with_earlier = [both_fail(betas[i], betas[j], rho[i, j]) for j in ordered[:place]]
        lowest += max(0.0, upper_tail(betas[i]) - sum(with_earlier))
        highest += max(0.0, upper_tail(betas[i]) - max(with_earlier, default=0.0))
    return min(lowest, 1.0), min(highest, 1.0)


def _lowest_pf_of_cut_set(betas: Sequence[float], rho: Array, cut: Sequence[int]) -> float:
    if all(rho[i, j] > -_UNCORRELATED for i, j in itertools.combinations(cut, 2)):
        return math.prod(upper_tail(betas[mode]) for mode in cut)
    if len(cut) == 2:
        i, j = cut
        return both_fail(betas[i], betas[j], rho[i, j])
    return 0.0


def both_fail(first: float, second: float, rho: float) -> float:
    """Returns the probability that two standard normals both pass their indices. It is accurate far into the tail."""
    high = max(first, second)
    low = min(first, second)
    if rho > _FULLY_CORRELATED:
        return upper_tail(high)
    if rho < -_FULLY_CORRELATED:
        return max(0.0, upper_tail(high) - upper_tail(-low))
    conditional_std = math.sqrt(1 - rho * rho)

    def integrand(t: float) -> float:
        return density(t) * upper_tail((low - rho * t) / conditional_std)

    start = max(high, -_DEPTH)
    stop = max(high, 0.0) + _DEPTH
    steepest = [float(np.clip(low / rho, start, stop))] if rho else None
    probability, _ = integrate.quad(integrand, start, stop, points=steepest, epsabs=0)
    return float(probability)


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
