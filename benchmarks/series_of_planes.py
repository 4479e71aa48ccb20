"""Series of two to four planes, whose true index is known. A test and `hidden_modes.py` both draw them from here."""

import math
from typing import NamedTuple

import numpy as np
from scipy import stats

from fosm_legacy import FosmCase, Variable, run_audit

_SAMPLES = 20_000  # for each plane, which gives the true index to about 0.002


class Series(NamedTuple):
    normals: np.ndarray
    distances: np.ndarray
    slopes: np.ndarray
    cap: int
    beta: float

    def g(self, x):
        return float((self.slopes * (self.distances - self.normals.dot(x))).min())

    def audit(self, seed):
        case = FosmCase.from_variables([Variable("normal", 0, 1)] * self.normals.shape[1])
        return run_audit(case, self.g, max_calls=self.cap, seed=seed)


def assured_index(audit):
    """Returns the highest index that would pass `--require`."""
    return min(audit.best.low, *(condition.up_to for condition in audit.conditions)) if audit.best else -math.inf


def draw(random, sizes=(3, 99), caps=(50, 3000)):
    """A plane rests on one variable, on a few, or on many. In half of the series, the planes share a load."""
    size, cap = (round(math.exp(random.uniform(*np.log(limits)))) for limits in (sizes, caps))
    count = random.integers(2, 5)
    normals = np.zeros((count, size))
    for normal in normals:
        members = random.permutation(size)[: random.choice([1, 3, size // 2 + 1, size])]
        normal[members] = random.standard_normal(len(members))
    normals /= np.linalg.norm(normals, axis=1)[:, None]
    if random.random() < 0.5:
        normals[:, 0] += random.uniform(0, 1.5, count)
        normals /= np.linalg.norm(normals, axis=1)[:, None]
    distances = random.uniform(2.5, 4) + random.uniform(0, 1.2, count)
    slopes = 10 ** random.uniform(-1, 2, count)
    return Series(normals, distances, slopes, cap, _true_index(normals, distances, random))


def _true_index(normals, distances, random):
    """Samples beyond each plane in turn, and divides each sample's weight among the planes that it is beyond."""
    pf = 0.0
    for normal, distance in zip(normals, distances):
        cosines = normals.dot(normal)
        across = normals.dot(normals.T) - np.outer(cosines, cosines)
        along = stats.norm.isf(random.random(_SAMPLES) * stats.norm.sf(distance))
        reaches = np.outer(along, cosines) + random.multivariate_normal(0 * cosines, across, _SAMPLES)
        pf += stats.norm.sf(distance) * np.mean(1 / np.maximum((reaches >= distances).sum(axis=1), 1))
    return float(stats.norm.isf(pf))
