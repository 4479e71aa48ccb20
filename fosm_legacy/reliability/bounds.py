"""First-order bounds on a system's probability of failure, from each mode's tangent plane."""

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
