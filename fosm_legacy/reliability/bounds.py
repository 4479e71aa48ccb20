"""First-order bounds on a system's probability of failure, from each mode's tangent plane."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence

import numpy as np
from scipy import special
from scipy.integrate import quad

from ..limit_states.base import Array
from ..normal import density, upper_tail

_UNCORRELATED = 1e-3


def index_bounds(betas: Sequence[float], rho: Array, cut_sets: Sequence[Sequence[int]]) -> tuple[float, float]:
    """The lowest and the highest index. The cut sets count their modes from 0.

    For a series these are Ditlevsen's bounds. A larger cut set is no likelier than its least likely mode, and no less
    likely than if its modes were independent, unless they are negatively correlated.
    """
    in_series = sorted({cut[0] for cut in cut_sets if len(cut) == 1})
    least_likely = sorted({max(cut, key=lambda mode: betas[mode]) for cut in cut_sets})
    least = max([_ditlevsen(betas, rho, in_series)[0], *(_least_of_all(betas, rho, cut) for cut in cut_sets)])
    most = _ditlevsen(betas, rho, least_likely)[1]
    low, high = (0.0 - special.ndtri([most, min(least, most)])).tolist()
    return low, high


def _ditlevsen(betas: Sequence[float], rho: Array, modes: Sequence[int]) -> tuple[float, float]:
    """On the probability that any of the modes fails. They are narrowest with the likeliest first."""
    ordered = sorted(modes, key=lambda mode: betas[mode])
    least = most = 0.0
    for place, i in enumerate(ordered):
        with_earlier = [_both(betas[i], betas[j], rho[i, j]) for j in ordered[:place]]
        least += max(0.0, upper_tail(betas[i]) - sum(with_earlier))
        most += max(0.0, upper_tail(betas[i]) - max(with_earlier, default=0.0))
    return min(least, 1.0), min(most, 1.0)


def _least_of_all(betas: Sequence[float], rho: Array, cut: Sequence[int]) -> float:
    if all(rho[i, j] > -_UNCORRELATED for i, j in itertools.combinations(cut, 2)):
        return math.prod(upper_tail(betas[mode]) for mode in cut)
    return _both(betas[cut[0]], betas[cut[1]], rho[cut[0], cut[1]]) if len(cut) == 2 else 0.0


def _both(first: float, second: float, rho: float) -> float:
    """The probability that two standard normals both pass their indices, accurate far into the tail."""
    high, low = max(first, second), min(first, second)
    if abs(rho) > 1 - 1e-9:
        return upper_tail(high) if rho > 0 else max(0.0, upper_tail(high) - upper_tail(-low))
    rest, start, stop = math.sqrt(1 - rho * rho), max(high, -9.0), max(high, 0.0) + 9
    steep = [float(np.clip(low / rho, start, stop))] if rho else None
    return float(
        quad(lambda t: density(t) * upper_tail((low - rho * t) / rest), start, stop, points=steep, epsabs=0)[0]
    )
