"""The standard normal distribution for single numbers. It avoids SciPy, which takes longer to load than a run."""

import math

# Import the C function behind NormalDist.inv_cdf directly, because loading `statistics` takes 5% of a whole run.
try:
    from _statistics import _normal_dist_inv_cdf as _inverse
except ImportError:
    from statistics import NormalDist

    def _inverse(probability: float, mean: float, std: float) -> float:
        return NormalDist(mean, std).inv_cdf(probability)


def quantile(probability: float) -> float:
    """Returns the inverse of Φ. Raises ValueError unless the probability is strictly between 0 and 1."""
    if not 0 < probability < 1:
        raise ValueError(probability)
    z: float = _inverse(probability, 0.0, 1.0)
    return z


def density(y: float) -> float:
    return math.exp(-y * y / 2) / math.sqrt(2 * math.pi)


def upper_tail(y: float) -> float:
    """Returns Φ(−y), which stays accurate far into the tail."""
    return math.erfc(y / math.sqrt(2)) / 2
