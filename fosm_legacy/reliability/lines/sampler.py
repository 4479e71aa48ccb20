"""Measures one failure mode by lines along its normal. A line that meets the surface at c holds a probability Φ(−c).

The lines are chosen from a large pool, the more often the more they are predicted to hold. The pool's own total is
known without any call of g, so the lines need only measure the error of the prediction.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from ...limit_states.base import Array
from ..estimate import Failed
from ..transform.surface import Surface, length
from . import ridge

_POOL = 6_000  # lines, whose own scatter is then far less than that of the few which are measured
_PLAIN_SHARE = 0.3  # of the lines are chosen without regard to the prediction, in case it is wrong
_FEWEST_TO_FIT = 6

# Lengths along a line are in standard deviations.
_NEAR_ROOT = 0.03  # a last step this short is taken on trust
_FIRST_STEP = 0.3  # while the slope is not known
_LONGEST_STEP = 2.0
_NEGLIGIBLE = 2.5  # a line that is safe this far beyond the design point holds a thousandth of the usual probability
_MOST_STEPS = 7
_WELL_BEYOND = 1.0  # the first lines must still fail this far beyond their roots, where nearly all of Φ(−c) lies


class Share(NamedTuple):
    """One mode's probability, and its standard error. `scatter` is that of the predictions' logarithms."""

    probability: float
    error: float
    scatter: float


class Prediction(NamedTuple):
    """One mode's surface as the regression has it. This holds only arrays, so that an audit can be pickled."""

    terms: ridge.Terms
    normal: Array
    scaling: ridge.Scaling
    coefficients: Array

    def h(self, u: Array) -> Array:
        """Returns the distance from each point to the surface, along the normal."""
        along = u.dot(self.normal)
        terms = self.scaling.applied_to(self.terms.of(u - np.outer(along, self.normal)))
        distances: Array = terms.dot(self.coefficients) - along
        return distances


class LineSampler:
    def __init__(self, surface: Surface, design_point: Array, random: np.random.Generator) -> None:
        self.design_point = design_point
        self.distance = length(design_point)
        self.normal = design_point / self.distance
        self._surface = surface
        self._random = random
        self._terms = ridge.Terms(surface.space, design_point)
        self._offsets = self._across(_balanced_normals(len(design_point), random))
        terms = self._terms.of(self._offsets)
        self._scaling = ridge.Scaling(terms.mean(axis=0), terms.std(axis=0))
        self._pool = self._scaling.applied_to(terms)
        self._coefficients = np.append(self.distance, np.zeros(terms.shape[1]))
        self._slope: float | None = None  # by which h falls along a line
        # These hold each measured line's row in the pool, its chance of being chosen over an even one, and its root.
        self._rows: list[int] = []
        self._chances: list[float] = []
        self._roots: list[float] = []
        self._left_out: Array = np.empty(0)

    @property
    def count(self) -> int:
        return len(self._rows)

    @property
    def prediction(self) -> Prediction:
        return Prediction(self._terms, self.normal, self._scaling, self._coefficients)

    def measure(self, count: int, others: Sequence[LineSampler]) -> None:
        predicted = self._pool.dot(self._coefficients)
        starts = self._starts(others)
        held = special.ndtr(-np.maximum(predicted, starts))
        if not held.mean() > 0:
            raise Failed("its regression predicts no failure")
        chances = _PLAIN_SHARE + (1 - _PLAIN_SHARE) * held / held.mean()
        rows = self._random.choice(_POOL, count, p=chances / chances.sum())
        roots = self._find_roots(self._offsets[rows], predicted[rows], starts[rows])
        if not self._rows:
            beyond = self._surface.h(self._offsets[rows] + np.outer(roots + _WELL_BEYOND, self.normal))
            if (beyond > 0)[roots < self.distance + _NEGLIGIBLE].any():
                raise Failed("its lines leave the failure region again")
        self._rows += rows.tolist()
        self._chances += chances[rows].tolist()
        self._roots += roots.tolist()
        self._left_out = np.full(self.count, self.distance)
        is_own = np.array(self._roots) > starts[self._rows]  # any other line met another mode first
        if is_own.sum() >= _FEWEST_TO_FIT:
            self._coefficients, left_out = ridge.fit(self._pool[self._rows][is_own], np.array(self._roots)[is_own])
            self._left_out = self._pool[self._rows].dot(self._coefficients)
            self._left_out[is_own] = left_out

    def share(self, others: Sequence[LineSampler]) -> Share:
        """The probability is the pool's predicted one, times the ratio of the measured lines to their predictions."""
        starts = self._starts(others)
        of_pool = special.ndtr(-np.maximum(self._pool.dot(self._coefficients), starts))
        measured, predicted = (
            special.ndtr(-np.maximum(roots, starts[self._rows])) / self._chances
            for roots in (self._roots, self._left_out)
        )
        ratio = measured.sum() / predicted.sum()
        errors = (measured - ratio * predicted) / measured.mean()
        # A few lines seldom show the worst of a skewed scatter, so it is also taken to be at least lognormal.
        scatter = float(np.log1p(np.maximum(errors, -0.9)).std())
        variance = max(errors.var(), math.expm1(scatter**2)) / self.count
        variance += of_pool.var() / of_pool.mean() ** 2 / (_POOL / 2)  # a line's mirror image may hold just as much
        probability = float(ratio * of_pool.mean())
        return Share(probability, probability * math.sqrt(variance), scatter)

    def failures(self, others: Sequence[LineSampler]) -> tuple[Array, Array]:
        """Returns a failure on each line of the pool, as it is predicted, and that line's share of them all."""
        held = special.ndtr(-np.maximum(self._pool.dot(self._coefficients), self._starts(others)))
        along = -special.ndtri(np.maximum(held * self._random.random(_POOL), 1e-300))
        return self._offsets + np.outer(along, self.normal), held / held.sum()

    def _across(self, u: Array) -> Array:
        across: Array = u - np.outer(u.dot(self.normal), self.normal)
        return across

    def _starts(self, others: Sequence[LineSampler]) -> Array:
        """Each point belongs to the mode beyond whose tangent plane it is deepest. A line's own part starts here."""
        starts = np.full(_POOL, -math.inf)
        for other in others:
            if other is not self:
                lead = self.distance - other.distance + self._offsets.dot(other.normal)
                starts = np.maximum(starts, lead / max(1 - self.normal.dot(other.normal), 1e-9))
        return starts

    def _find_roots(self, offsets: Array, predicted: Array, starts: Array) -> Array:
        """Takes secant steps on all the lines together, so that a solver can run them side by side."""
        farthest = self.distance + _NEGLIGIBLE
        lowest = np.minimum(starts, farthest)
        t: Array = np.clip(predicted, lowest, farthest)
        last_t, last_h = np.full((2, len(t)), math.nan)
        safe, failing = np.full(len(t), -math.inf), np.full(len(t), math.inf)  # each root lies between these
        moving = np.flatnonzero(starts < farthest)
        for _ in range(_MOST_STEPS):
            if not len(moving):
                return t
            here = t[moving]
            h = self._surface.h(offsets[moving] + np.outer(here, self.normal))
            if np.isnan(h).any():
                raise Failed("g is undefined on one of its lines")
            safe[moving], failing[moving] = np.where(h > 0, here, safe[moving]), np.where(h > 0, failing[moving], here)
            slopes = (last_h[moving] - h) / (here - last_t[moving])
            is_measured = slopes > 0
            if is_measured.any() and self._slope is None:
                self._slope = float(np.median(slopes[is_measured]))
            slopes = np.where(is_measured, slopes, self._slope or np.abs(h) / _FIRST_STEP)
            goal = here + np.clip(h / slopes, -_LONGEST_STEP, _LONGEST_STEP)
            is_bracketed = (safe[moving] <= goal) & (goal <= failing[moving])
            goal = np.where(is_bracketed, goal, (safe[moving] + failing[moving]) / 2)
            t[moving] = np.clip(goal, lowest[moving], farthest)
            last_t[moving], last_h[moving] = here, h
            moving = moving[np.abs(t[moving] - here) > _NEAR_ROOT]
        if len(moving):
            raise Failed("g is too rough along its lines to find where they meet the surface")
        return t


def _balanced_normals(size: int, random: np.random.Generator) -> Array:
    """Returns the pool, with exactly the right means and covariances. Chance would blur the small sensitivities."""
    half = random.standard_normal((_POOL // 2, size))
    factor = np.linalg.cholesky(half.T.dot(half) / len(half))
    balanced = np.linalg.solve(factor, half.T).T.astype(float)
    return np.vstack([balanced, -balanced])
