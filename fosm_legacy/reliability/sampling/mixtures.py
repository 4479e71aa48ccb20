"""Where importance sampling draws its samples: about the design points, and about the failures that it has met."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy import special

from ...limit_states.base import Array
from ..plan import SHARE_OF_SEARCH
from ..problem import Problem
from ..search.points import DesignPoint
from ..transform.surface import length
from .densities import Corner, Density, Layer, Normal
from .samples import Samples

_WIDE_SHARE = 0.12  # is drawn about the origin, so that a failure region which the search missed still shows
_BLIND_SPREADS = (1.0, 2.0, 4.0)  # with no design point, these reach failures out to an index of about 12
_LEAST_SHARE = 1e-12  # keeps the logarithm of every share finite

_WORSE_THAN_A_PLANE = 1.5  # a variance this many times that of a plane shows that the samples are badly placed
_MOST_CLUSTERED = 3_000  # the heaviest samples, which hold nearly all the probability
_MOST_CLUSTERS = 6
_LEAST_CLUSTER = 0.01  # of the probability
_RECENTRINGS = 3  # a cluster's centre hardly moves after this many
_WIDEST_VARIANCE = 2.0  # a wider density wastes its samples; one narrower than 1 gives weights with no bound


class Mixture(NamedTuple):
    densities: list[Density]
    shares: Array
    owners: Sequence[int] = ()
    """For each of the first densities, the place of its design point in the search's list."""


def about_design_points(problem: Problem) -> Mixture:
    with problem.evaluator.allowing_share(SHARE_OF_SEARCH):
        problem.search.find_shapes()
    points = problem.search.points
    origin = np.zeros(problem.space.size)
    if problem.samples.sign != problem.surface.sign:  # then the design points bound the likelier side
        return Mixture([problem.samples.plain], np.ones(1))
    if not points:
        return Mixture([Normal(origin, spread) for spread in _BLIND_SPREADS], np.full(3, 1 / 3))
    # These lie halfway between equal shares and shares by first-order probability, which may be far out.
    shares = special.softmax(special.log_ndtr([-point.distance for point in points]) / 2) + _LEAST_SHARE
    wide = Normal(origin, math.sqrt(1 + points[0].distance ** 2 / len(origin)))  # its samples reach the design point
    wide_share = _WIDE_SHARE if problem.search.is_complete else 2 * _WIDE_SHARE
    shares *= (1 - wide_share) / shares.sum()
    parts = [(i, density, 1 / len(own)) for i, own in enumerate(map(_about, points)) for density in own]
    return Mixture(
        [*(density for _, density, _ in parts), wide],
        np.array([*(shares[i] * fraction for i, _, fraction in parts), wide_share]),
        [i for i, _, _ in parts],
    )


def _about(point: DesignPoint) -> list[Density]:
    """A normal density is always among them, since it finds the failures that curvature lets out of the others."""
    densities: list[Density] = [Normal(point.u, 1.0)]
    if point.faces is not None:
        with suppress(np.linalg.LinAlgError):
            densities.append(Corner(point.u, point.faces))
    if point.layer is not None and point.layer.any():
        densities.append(Layer(point.layer))
    return densities


def needs_adapting(samples: Samples) -> bool:
    """Says whether the failures so far lie where the design points do not account for them."""
    if not len(samples.kept):
        return False
    if not samples.aimed_count:
        return not samples.are_near_design_points()
    # A single sample about a plane's design point has a variance of about 1.2 β + 1, in units of Pf squared.
    beta = math.sqrt(-2 * min(samples.tally(cautious=True).log_probability, 0.0))
    variance_of_plane = 1.2 * beta + 1
    return samples.worst_cov**2 * samples.aimed_count > _WORSE_THAN_A_PLANE * variance_of_plane


def adapted(samples: Samples, mixture: Mixture) -> Mixture:
    """Gives half of the samples to densities about the places where the probability has been found to lie."""
    log_weights = samples.log_weights()
    weights = np.zeros(len(log_weights))
    for cautious in (False, True):  # each way of counting gets an equal say, however much smaller its Pf is
        counted = samples.counted(cautious)
        if counted.any():
            weights[counted] += special.softmax(log_weights[counted])
    heaviest = np.argsort(-weights, kind="stable")[:_MOST_CLUSTERED]
    found = list(clusters(samples.kept[heaviest], weights[heaviest] / weights[heaviest].sum()))
    masses = np.sqrt([mass for _, mass in found])  # the root favours small clusters, which are least well known
    shares = np.append(mixture.shares / 2, masses / masses.sum() / 2)
    return Mixture([*mixture.densities, *(density for density, _ in found)], shares, mixture.owners)


def clusters(u: Array, weights: Array) -> Iterator[tuple[Normal, float]]:
    """Yields groups of samples that lie in one direction, with their weight. The samples come heaviest first."""
    directions = u / np.linalg.norm(u, axis=1)[:, None]
    # A group spans 45 degrees in few variables. In many, all directions are nearly at right angles, so it spans more.
    least_cosine = min(0.7, 1.2 / math.sqrt(u.shape[1]))
    is_left = np.ones(len(u), bool)
    for _ in range(_MOST_CLUSTERS):
        if weights[is_left].sum() < _LEAST_CLUSTER:
            return
        heaviest = np.flatnonzero(is_left)[0]
        centre = u[heaviest]
        for _ in range(_RECENTRINGS):
            group = is_left & (directions.dot(centre) > least_cosine * length(centre))
            group[heaviest] = True
            tempered = _tempered(weights[group])
            centre = np.average(u[group], axis=0, weights=tempered)
        variance = np.average(((u[group] - centre) ** 2).mean(axis=1), weights=tempered)
        spread = math.sqrt(min(max(variance, 1.0), _WIDEST_VARIANCE))
        yield Normal(centre, spread), float(weights[group].sum())
        is_left &= ~group


def _tempered(weights: Array) -> Array:
    """Truncates the weights, so that a few heavy samples cannot pull the centre into their own noise."""
    tempered: Array = np.minimum(weights, weights.mean() * math.sqrt(len(weights))) + 1e-300  # their sum must not be 0
    return tempered
