"""The standard normal law for scalars, from the standard library: SciPy takes longer to load than a run."""

import math
from statistics import NormalDist

quantile = NormalDist().inv_cdf


def density(y: float) -> float:
    return math.exp(-y * y / 2) / math.sqrt(2 * math.pi)


def upper_tail(y: float) -> float:
    """Φ(−y), accurate far into the tail."""
    return math.erfc(y / math.sqrt(2)) / 2
