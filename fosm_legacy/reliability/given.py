"""Bayes' rule: the probability of failure, given the evidence, is that of both together over that of the evidence."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import special

from ..limit_states.base import Array
from ..limit_states.evaluator import Evaluator
from ..normal import upper_tail
from .estimate import Best, Failed, Sensitivities
from .evidence import SIGMAS, BestIndex, Interval
from .problem import Problem
from .sampling.samples import RareSamples
from .sampling.sensitivities import best_sensitivities, mills_ratio
from .search.planes import Plane, project, tangent_plane
from .transform.space import Space
from .transform.surface import COARSE_STEP, central_gradient, evaluate, length, value_at

_ROUND = 50_000  # plain samples of the evidence, which cost no call of g
_MOST_ROUNDS = 40
_ENOUGH = 40_000  # samples that agree with it, which give its probability to half a per cent
_FEWEST = 200  # With fewer, it is rarer than 1 in 10,000, and the model itself is what the evidence speaks against.
_MOST_UNDEFINED = 0.001  # of the samples that agree with it
_MOVES_TO_A_CORNER = 4  # the evidence's tangent planes are taken again at each
_ALMOST_CERTAIN = -1e-9  # the largest logarithm of a probability, since 1 has no finite index


class Likelihood(NamedTuple):
    """The probability of the evidence, and its c.o.v. `slopes` are those of its logarithm."""

    probability: float
    cov: float
    slopes: Sensitivities | None


def likelihood(problem: Problem) -> Likelihood:
    """The problem's g is at or below 0 where all the evidence holds. Raises Failed if that is too rare to sample."""
    random = np.random.default_rng([problem.seed, 4])
    agreeing: list[Array] = []
    hits = undefined = 0
    while hits < _ENOUGH and len(agreeing) < _MOST_ROUNDS:
        u = random.standard_normal((_ROUND, problem.space.size))
        g = evaluate(problem.evaluator, problem.space.x(u))
        agreeing.append(u[g <= 0])
        hits += len(agreeing[-1])
        undefined += int(np.isnan(g).sum())
    count = _ROUND * len(agreeing)
    if undefined > _MOST_UNDEFINED * hits:
        raise Failed(f"the evidence is undefined at {undefined:,} of {count:,} samples")
    if hits < _FEWEST:
        raise Failed(f"the evidence holds at only {hits} of {count:,} samples, so it is impossible or too rare to use")
    probability = hits / count
    beta = _index(math.log(probability))
    rare = RareSamples(np.vstack(agreeing), np.full(hits, 1 / hits), 1)
    slopes = best_sensitivities(problem, Best(beta, probability, beta, beta, "monte-carlo"), rare)
    if hits == count:
        slopes = slopes and _scaled(slopes, 0.0)
    return Likelihood(
        probability, math.sqrt((1 - probability) / hits), slopes and _scaled(slopes, -1 / mills_ratio(beta))
    )


def corner(space: Space, margins: Sequence[Evaluator], design_point: Array) -> Array:
    """Returns about the nearest point that is beyond the design point's tangent plane, and agrees with the evidence."""
    distance = length(design_point)
    failure = Plane(design_point, design_point / distance, distance)
    u = design_point
    for _ in range(_MOVES_TO_A_CORNER):
        fields = [partial(_margin_at, space, margin) for margin in margins]
        planes = [tangent_plane(u, value_at(field, u), central_gradient(field, u, COARSE_STEP)) for field in fields]
        projected = project(0 * u, [failure, *(plane for plane in planes if math.isfinite(plane.offset))])
        if projected is None:
            break
        u = projected[0]
    return u


def scale_of(space: Space, margin: Evaluator) -> float:
    """Returns how much the margin changes in about one standard deviation."""
    values = _margin_at(space, margin, np.random.default_rng(0).standard_normal((1_000, space.size)))
    low, high = np.nanquantile(values, special.ndtr([-1, 1]))
    return float(high - low) / 2 if 0 < high - low < math.inf else 1.0


def _margin_at(space: Space, margin: Evaluator, u: Array) -> Array:
    return evaluate(margin, space.x(u))


def conditional(both: BestIndex, evidence: Likelihood) -> BestIndex:
    """`both` is the index of failure and the evidence together."""

    def shifted(beta: float, sigmas: float = 0.0) -> float:
        log_pf = float(special.log_ndtr(-beta)) - math.log(evidence.probability)
        return _index(log_pf + sigmas * evidence.cov)

    def interval(old: Interval | Best) -> Interval:
        return Interval(shifted(old.beta), shifted(old.low, SIGMAS), shifted(old.high, -SIGMAS))

    beta, low, high = interval(both.best)
    unseen_pf = both.best.unseen_pf and min(1.0, both.best.unseen_pf / evidence.probability)
    best = replace(both.best, beta=beta, pf=upper_tail(beta), low=low, high=high, unseen_pf=unseen_pf)
    best = replace(best, sensitivities=_sensitivities(both.best, evidence, beta))
    usual = both.usual and interval(both.usual)
    return BestIndex(best, usual, interval(both.cautious), shifted(both.ruled_out_to), both.caveat)


def _index(log_probability: float) -> float:
    return 0.0 - float(special.ndtri_exp(min(log_probability, _ALMOST_CERTAIN)))


def _sensitivities(both: Best, evidence: Likelihood, beta: float) -> Sensitivities | None:
    if both.sensitivities is None or evidence.slopes is None:
        return None
    of_both = _scaled(both.sensitivities, -1 / mills_ratio(both.beta))
    differences = [
        tuple(None if a is None or b is None else a - b for a, b in zip(first, second))
        for first, second in ((of_both.mean, evidence.slopes.mean), (of_both.std, evidence.slopes.std))
    ]
    return _scaled(Sensitivities(*differences), -mills_ratio(beta))


def _scaled(slopes: Sensitivities, factor: float) -> Sensitivities:
    return Sensitivities(*(tuple(each and each * factor for each in part) for part in (slopes.mean, slopes.std)))
