"""Problems that were written after the methods were last tuned. Do not tune on them: write new ones afterwards.

Each gives a response for many points at once. Its limit is set where plain sampling finds the index INDEX.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import stats

from fosm_legacy import FosmCase, Variable, run_audit

INDEX = 3.0
_SAMPLES = 1_000_000  # which give the index to about 0.008
_AT_ONCE = 20_000
STANDARD = ("normal", 0, 1)


class Problem(NamedTuple):
    name: str
    variables: list
    response: Callable

    def limit(self):
        random = np.random.default_rng(0)
        responses = []
        for _ in range(_SAMPLES // _AT_ONCE):
            x = np.array([_draw(random, *variable) for variable in self.variables])
            responses.append(self.response(x))
        return float(np.quantile(responses, stats.norm.cdf(INDEX)))


class Counted:
    """A problem's g, with its response rounded to six digits as a solver would print it. It counts its calls."""

    def __init__(self, problem, limit, digits=6):
        self.problem, self.limit, self.digits, self.calls = problem, limit, digits, 0

    def __call__(self, x):
        self.calls += 1
        response = self.problem.response(np.array(x)[:, None])[0]
        return self.limit - float(f"{response:.{self.digits}g}")

    def audit(self, cap, seed):
        case = FosmCase.from_variables([Variable(*variable) for variable in self.problem.variables])
        return run_audit(case, self, max_calls=cap, seed=seed)


def _draw(random, kind, mean, std):
    if kind == "normal":
        return random.normal(mean, std, _AT_ONCE)
    if kind == "lognormal":
        variance = np.log1p((std / mean) ** 2)
        return random.lognormal(np.log(mean) - variance / 2, np.sqrt(variance), _AT_ONCE)
    scale = std * np.sqrt(6) / np.pi
    return random.gumbel(mean - np.euler_gamma * scale, scale, _AT_ONCE)


def _field(u, correlation_length):
    """Turns independent normals into a Markov field with unit variance, at points a unit apart."""
    places = np.arange(len(u))
    correlation = np.exp(-np.abs(places[:, None] - places) / correlation_length)
    return np.linalg.cholesky(correlation).dot(u)


def frame_sway(x):
    """Five storeys and two bays, by the stiffness method. Each floor has a sway and three joint rotations."""
    columns, beams, loads = x[:15], x[15:25], x[25:]
    stiffness = np.zeros((x.shape[1], 24, 24))
    of_column = np.array([[12, 6, -12, 6], [6, 4, -6, 2], [-12, -6, 12, -6], [6, 2, -6, 4]])
    for floor in range(5):
        below, above = 4 * floor, 4 * floor + 4
        for line in range(3):
            ends = np.array([below, below + 1 + line, above, above + 1 + line])
            stiffness[:, ends[:, None], ends] += columns[3 * floor + line, :, None, None] * of_column
        for bay in range(2):
            ends = above + 1 + bay + np.arange(2)
            stiffness[:, ends[:, None], ends] += beams[2 * floor + bay, :, None, None] * np.array([[2, 1], [1, 2]])
    forces = np.zeros((x.shape[1], 20, 1))
    forces[:, ::4, 0] = loads.T
    return np.linalg.solve(stiffness[:, 4:, 4:], forces)[:, 16, 0]


def storey_drifts(x):
    """A shear building of twelve storeys, in which gravity softens each storey."""
    taper = np.linspace(12, 3, 12)[:, None]
    shears = np.cumsum(x[12:24][::-1], axis=0)[::-1]
    return shears / (taper * x[:12] - 0.08 * x[24] * np.arange(12, 0, -1)[:, None])


def sway_or_footing(x):
    overturning = np.arange(1, 13).dot(x[12:24]) / 78
    return np.maximum(storey_drifts(x).sum(axis=0) / 13, overturning / (0.8 * x[25] + 0.5 * x[26]) / x[24])


def worst_member(x):
    """The seven bottom chords and seven diagonals of a simply supported truss, each sized for its mean force."""
    joints = np.arange(1, 8)
    moments = np.minimum(joints[:, None], joints) * (8 - np.maximum(joints[:, None], joints))
    shears = np.where(joints[:, None] <= joints, 8 - joints, 0)
    influence = np.vstack([moments, shears])
    return ((influence / influence.sum(axis=1)[:, None]).dot(x[14:]) / x[:14]).max(axis=0)


def pile_settlement(x):
    soil = 0.02 * np.exp(0.5 * _field(x[:60], 8))
    below = 0.1 + 0 * x[60]
    for spring in soil[::-1]:
        below = spring + 1 / (1 / below + 1 / (30 * x[60]))
    return x[61] / below


def seepage(x):
    """The flow through 99 layers in series, under an uncertain head."""
    return x[99] / np.exp(-0.8 * _field(x[:99], 20)).mean(axis=0)


def consolidation(x):
    depths = np.arange(1, 25)[:, None]
    return (x[:24] / (1 + x[24:48]) * np.log10(1 + x[48] / depths / (1 + 0.1 * depths))).sum(axis=0)


def slope(x):
    angles = np.linspace(-0.3, 1.1, 20)[:, None]
    weights = x[40] * np.sin(np.linspace(0.2, 3.0, 20))[:, None]
    cohesion, friction = 0.2 * np.exp(0.35 * _field(x[:20], 4)), 0.45 + 0.06 * _field(x[20:40], 6)
    holding = cohesion / np.cos(angles) + weights * np.cos(angles) * friction * (1 - x[41])
    return (weights * np.sin(angles)).sum(axis=0) / holding.sum(axis=0)


def bundle(x):
    """Three brittle wires that share a load."""
    return x[3] / (np.sort(x[:3], axis=0) * np.array([[3], [2], [1]])).max(axis=0)


def _lognormal(cov, count=1, mean=1):
    return [("lognormal", mean, cov * mean)] * count


def _gumbel(cov, count=1, mean=1):
    return [("gumbel", mean, cov * mean)] * count


_BUILDING = _lognormal(0.12, 12) + _gumbel(0.3, 12) + [("normal", 1, 0.1)]
LARGE = [
    Problem("a frame's sway", _lognormal(0.2, 25) + _gumbel(0.2, 5), frame_sway),
    Problem("a building's sway", _BUILDING, lambda x: storey_drifts(x).sum(axis=0)),
    Problem("its sway, or a footing", _BUILDING + _lognormal(0.15, 2), sway_or_footing),
    Problem("a truss's worst member", _lognormal(0.1, 14) + _gumbel(0.2, 7), worst_member),
    Problem("a pile in a soil field", [STANDARD] * 60 + _lognormal(0.1) + _gumbel(0.15), pile_settlement),
    Problem("seepage through a field", [STANDARD] * 99 + _gumbel(0.1), seepage),
    Problem("consolidation", _lognormal(0.3, 24, 0.3) + _lognormal(0.15, 24) + _gumbel(0.1, 1, 5), consolidation),
    Problem("a slope", [STANDARD] * 40 + [("normal", 1, 0.05), ("lognormal", 0.2, 0.05)], slope),
    Problem("fatigue", _lognormal(0.2, 36) + _lognormal(0.3), lambda x: (x[:36] ** 3).sum(axis=0) / x[36]),
]
SMALL = [
    Problem(
        "a beam-column",
        _gumbel(0.2, 2) + _lognormal(0.1, 2),
        lambda x: x[0] / x[2] + x[1] / x[2] / (1 - x[0] / 6 / x[3]),
    ),
    Problem("three brittle wires", _lognormal(0.2, 3) + _gumbel(0.1), bundle),
    Problem(
        "near resonance",
        _lognormal(0.1, 3) + _lognormal(0.3),
        lambda x: 1 / np.hypot(1 - 0.5 * x[0] ** 2 * x[1] / x[2], 0.1 * x[3]),
    ),
    Problem(
        "bending either way", [STANDARD] * 2 + _lognormal(0.1, 2), lambda x: abs(x[0]) / x[2] + 0.7 * abs(x[1]) / x[3]
    ),
    Problem(
        "von Mises",
        [("normal", 1, 0.4)] * 3 + _lognormal(0.08),
        lambda x: np.sqrt(x[0] ** 2 - x[0] * x[1] + x[1] ** 2 + 0.5 * x[2] ** 2) / x[3],
    ),
    Problem(
        "three load cases",
        _gumbel(0.25, 3) + _lognormal(0.1, 2),
        lambda x: (x[3] + np.maximum(np.maximum(x[0], 0.95 * x[1]), 0.7 * x[2] + 0.3 * x[0])) / x[4],
    ),
    Problem(
        "a bolt that may slip",
        _gumbel(0.2) + _lognormal(0.15, 3),
        lambda x: x[0] / x[1] + 0.4 * (x[0] > 1.6 * x[2]) * x[3],
    ),
    Problem(
        "crack growth",
        _lognormal(0.5, 2) + _lognormal(0.1, 2) + _gumbel(0.15),
        lambda x: x[0] * x[2] ** 3 / (1 / np.sqrt(x[1]) - 0.1 * x[4] / x[3]),
    ),
    Problem(
        "scour",
        _gumbel(0.35) + _lognormal(0.2, 6),
        lambda x: x[1] * x[2] * (x[0] / x[3]) ** 0.43 + 0.3 * np.maximum(x[0] * x[4] - x[5], 0) - 0.2 * x[6],
    ),
    Problem("a seam of eight welds", _lognormal(0.12, 8) + _gumbel(0.1), lambda x: x[8] / x[:8].min(axis=0)),
]
