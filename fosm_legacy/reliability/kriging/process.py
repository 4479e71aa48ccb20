"""A Gaussian process that predicts the sign of one g from its values at some points in standard normal space.

Only the sign matters, so the process is fitted to y = s·asinh(g/s), which has the same sign and tames a steep g. Its
covariance is the sum of three parts:

- a trend, which is linear in u, in the squares of u, and in the physical variables;
- Matérn's 5/2 kernel, with a length for each axis and for two oblique directions;
- noise, part of it in proportion to y, so that a kink far from the surface need not be followed exactly.

All of these settings, s among them, are chosen by maximum likelihood.

It is built on SciPy's linear algebra, since it needs a trend, oblique directions and a cheap refit. On 300 points in
ten variables, scikit-learn's fit took twelve times as long, and its predictions were four times as far off.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy import linalg, optimize

from ...limit_states.base import Array
from ..transform.coordinates import Inputs

_OBLIQUE_DIRECTIONS = 2  # a failure mode that involves several variables changes quickly along no single axis

# These are starting values and bounds. g is in units of its typical size, and lengths are in standard deviations.
_LENGTH = (6.0, 0.2, 300.0)
_AMPLITUDE = (0.5, 1e-3, 30.0)
_TREND = (0.1, 1e-4, 3.0)
_NOISE = (1e-3, 3e-5, 0.1)  # the floor keeps the covariance matrix positive definite
_RELATIVE_NOISE = (0.01, 1e-4, 0.06)  # with more, the failures in a narrow band would be passed off as noise
_WARP = (2.0, 0.02, 1e3)
_GENTLE = 0.1  # the amplitude for a g that is taken to be nearly a plane
_SLIGHT = 0.01  # the weight of a part of the trend that is not expected to matter
_NO_WARP = 30.0  # so far above g's typical size that y is nearly g itself
_FIRST_OBLIQUE = 0.15  # the inverse of a length

# Weak priors keep a fit to few points from running to extremes.
_SPREAD_OF_LOG_LENGTH = 1.5
_SPREAD_OF_OBLIQUE = 0.3

_MOST_IN_FIT = 220  # the cost of a fit goes by the cube of this
_ROWS_AT_A_TIME = 256  # so that a block of the kernel stays in the processor's cache
_TREND_PARTS = 3
_LARGEST_EXPONENT = 300.0  # whose sinh can still be squared


class Settings(NamedTuple):
    """The hyperparameters. `oblique` has a column for each direction, whose size is the inverse of its length."""

    lengths: Array
    trends: Array
    amplitude: float
    noise: float
    relative_noise: float
    warp: float
    oblique: Array

    @staticmethod
    def first(size: int) -> Settings:
        lengths = np.full(size, _LENGTH[0])
        trends = np.full(_TREND_PARTS, _TREND[0])
        oblique = np.zeros((size, _OBLIQUE_DIRECTIONS if size > 1 else 0))
        return Settings(lengths, trends, _AMPLITUDE[0], _NOISE[0], _RELATIVE_NOISE[0], _WARP[0], oblique)

    @property
    def is_all_trend(self) -> bool:
        """Says whether the trend alone fits g, so that there is nothing more to be gained by fitting."""
        return self.amplitude < 2 * _AMPLITUDE[1] and max(self.noise, self.relative_noise) < 2 * _RELATIVE_NOISE[1]

    def nearly_plane(self) -> Settings:
        """Returns settings for a g of which only one gradient is known, and which is taken to bend gently."""
        trends = np.array([1.0, _SLIGHT, _SLIGHT])
        return self._replace(trends=trends, amplitude=_GENTLE, noise=_NOISE[1], relative_noise=_NOISE[0], warp=_NO_WARP)

    def curved(self) -> Settings:
        """Returns settings that start from a plane, but let g bend as much as any other."""
        return self._replace(trends=np.array([1.0, _TREND[0], _TREND[0]]), amplitude=_AMPLITUDE[0])

    def looking_along(self, directions: Array) -> Settings:
        """Points each oblique direction that has dwindled along one of these, since a fit cannot revive it from 0."""
        oblique = self.oblique.copy()
        idle = np.flatnonzero(np.linalg.norm(oblique, axis=0) < _FIRST_OBLIQUE / 3)
        for column, direction in zip(idle, directions):
            oblique[:, column] = _FIRST_OBLIQUE * direction / (np.linalg.norm(direction) or 1.0)
        return self._replace(oblique=oblique)

    def packed(self) -> Array:
        scalars = [self.amplitude, self.noise, self.relative_noise, self.warp]
        return np.concatenate([np.log(self.lengths), np.log(self.trends), np.log(scalars), self.oblique.ravel()])

    @staticmethod
    def unpacked(vector: Array, size: int) -> Settings:
        lengths, trends, scalars, oblique = np.split(vector, np.cumsum([size, _TREND_PARTS, 4]))
        amplitude, noise, relative_noise, warp = np.exp(scalars).tolist()
        oblique = oblique.reshape(size, -1)
        return Settings(np.exp(lengths), np.exp(trends), amplitude, noise, relative_noise, warp, oblique)

    def warped(self, g: Array) -> Array:
        return self.warp * np.arcsinh(g / self.warp)

    def unwarped(self, y: Array) -> Array:
        return self.warp * np.sinh(np.clip(y / self.warp, -_LARGEST_EXPONENT, _LARGEST_EXPONENT))

    def stretched(self, u: Array) -> Array:
        """Returns coordinates in which the kernel has the same length in every direction."""
        return np.hstack([u / self.lengths, u.dot(self.oblique)])

    def trend(self, points: Inputs) -> Array:
        return np.hstack([weight * part for weight, part in zip(self.trends, points.trend_parts)])

    def noise_variance(self, y: Array) -> Array:
        return self.noise**2 + (self.relative_noise * y) ** 2


class Process:
    """The process, given the values `g` at `points`. `doubts` are the standard errors of values that are guesses."""

    def __init__(self, settings: Settings, points: Inputs, g: Array, doubts: Array | float = 0.0) -> None:
        self.settings = settings
        self.caution = 1.0  # its standard errors are multiplied by this
        self._stretched = settings.stretched(points.u)
        self._trend = settings.trend(points)
        y = settings.warped(g)
        factor = _cholesky(self._prior_with_known(points) + np.diag(settings.noise_variance(y) + doubts**2))
        self._inverse_factor: Array = linalg.lapack.dtrtri(factor, lower=True)[0]
        self._weights = linalg.cho_solve((factor, True), y, check_finite=False)

    def mean(self, points: Inputs) -> Array:
        return np.concatenate([self._prior_with_known(block).dot(self._weights) for block in _blocks(points)])

    def mean_and_std(self, points: Inputs) -> tuple[Array, Array]:
        means = []
        variances = []
        for block in _blocks(points):
            with_known = self._prior_with_known(block)
            means.append(with_known.dot(self._weights))
            explained = self._explained(with_known)
            prior = self.settings.amplitude**2 + _squares(self.settings.trend(block))
            variances.append(prior - _squares(explained))
        std = np.sqrt(np.maximum(np.concatenate(variances), 0) + self.settings.noise**2)
        return np.concatenate(means), self.caution * std

    def errors_when_left_out(self) -> tuple[Array, Array]:
        """Returns the error with which each known point is predicted from the others, and its standard error."""
        precisions = _squares(self._inverse_factor.T)
        return self._weights / precisions, precisions**-0.5

    def correlation(self, points: Inputs) -> Array:
        """Returns the correlations between the errors of the predictions."""
        stretched = self.settings.stretched(points.u)
        trend = self.settings.trend(points)
        explained = self._explained(self._prior_with_known(points))
        covariance = self._prior(stretched, trend, stretched, trend) - explained.dot(explained.T)
        variances = np.maximum(np.diag(covariance), 0) + self.settings.noise**2
        correlation: Array = np.clip(covariance / np.sqrt(np.outer(variances, variances)), -1, 1)
        np.fill_diagonal(correlation, 1)
        return correlation

    def _explained(self, with_known: Array) -> Array:
        product: Array = linalg.blas.dtrmm(1.0, self._inverse_factor, with_known.T, lower=True)
        return product.T

    def _prior_with_known(self, points: Inputs) -> Array:
        settings = self.settings
        return self._prior(settings.stretched(points.u), settings.trend(points), self._stretched, self._trend)

    def _prior(self, stretched: Array, trend: Array, other_stretched: Array, other_trend: Array) -> Array:
        covariance = _matern(_distances(stretched, other_stretched))
        covariance *= self.settings.amplitude**2
        covariance += trend.dot(other_trend.T)
        return covariance


def fitted(start: Settings, points: Inputs, g: Array, steps: int) -> tuple[float, Settings]:
    """Improves the settings for this many steps, and returns their misfit and them."""
    if len(g) > _MOST_IN_FIT:
        evenly = np.linspace(0, len(g) - 1, _MOST_IN_FIT).astype(int)
        points = points.rows(evenly)
        g = g[evenly]
    size = points.u.shape[1]
    ranges = [*[_LENGTH] * size, *[_TREND] * _TREND_PARTS, _AMPLITUDE, _NOISE, _RELATIVE_NOISE, _WARP]
    bounds = [(math.log(low), math.log(high)) for _, low, high in ranges]
    bounds += [(-1 / _LENGTH[1], 1 / _LENGTH[1])] * start.oblique.size
    # The oblique entries are about a tenth as large as the logarithms, and the optimiser needs them all alike.
    scales = np.append(np.ones(len(ranges)), np.full(start.oblique.size, 0.1))

    def misfit(scaled: Array) -> tuple[float, Array]:
        value, slopes = _misfit(Settings.unpacked(scaled * scales, size), points, g)
        return value, slopes * scales

    found = optimize.minimize(
        misfit,
        start.packed() / scales,
        jac=True,
        method="L-BFGS-B",
        bounds=np.array(bounds) / scales[:, None],
        options={"maxfun": steps, "maxiter": steps, "ftol": 1e-4},
    )
    return float(found.fun), Settings.unpacked(found.x * scales, size)


def _misfit(settings: Settings, points: Inputs, g: Array) -> tuple[float, Array]:
    """Returns minus the logarithm of the likelihood times the priors, and its slope by each packed setting."""
    y = settings.warped(g)
    stretched = settings.stretched(points.u)
    distances = _distances(stretched, stretched)
    kernel = settings.amplitude**2 * _matern(distances)
    trend = settings.trend(points)
    factor = _cholesky(kernel + trend.dot(trend.T) + np.diag(settings.noise_variance(y)))
    lower = linalg.lapack.dpotri(factor, lower=True)[0]
    inverse = lower + np.tril(lower, -1).T
    weights = inverse.dot(y)
    steepness = (g / settings.warp) ** 2
    log_lengths = np.log(settings.lengths / _LENGTH[0])

    value = y.dot(weights) / 2 + np.log(np.diag(factor)).sum()
    value += np.log1p(steepness).sum() / 2  # the likelihood is that of g, so the warp's own slope counts
    value += (log_lengths**2).sum() / (2 * _SPREAD_OF_LOG_LENGTH**2)
    value += (settings.oblique**2).sum() / (2 * _SPREAD_OF_OBLIQUE**2)

    # A change dK in the covariance matrix changes the value by half the sum of the entries of pull × dK.
    pull = inverse - np.outer(weights, weights)
    own_pull = np.diag(pull)
    by_pair = pull * (-5 / 3 * settings.amplitude**2) * (1 + distances) * np.exp(-distances)
    by_stretched = stretched * by_pair.sum(axis=1)[:, None] - by_pair.dot(stretched)
    size = len(settings.lengths)
    by_lengths = -(by_stretched[:, :size] * stretched[:, :size]).sum(axis=0) + log_lengths / _SPREAD_OF_LOG_LENGTH**2
    by_oblique = points.u.T.dot(by_stretched[:, size:]) + settings.oblique / _SPREAD_OF_OBLIQUE**2
    by_trends = [weight**2 * (pull.dot(part) * part).sum() for weight, part in zip(settings.trends, points.trend_parts)]
    by_y = weights + own_pull * settings.relative_noise**2 * y
    by_scalars = [
        (pull * kernel).sum(),
        own_pull.sum() * settings.noise**2,
        own_pull.dot(y**2) * settings.relative_noise**2,
        by_y.dot(y - g / np.sqrt(1 + steepness)) - (steepness / (1 + steepness)).sum(),
    ]
    return float(value), np.concatenate([by_lengths, by_trends, by_scalars, by_oblique.ravel()])


def _distances(first: Array, second: Array) -> Array:
    """Returns √5 times the distance between each pair of rows, as Matérn's kernel needs it."""
    squares: Array = first.dot(-10 * second.T)
    squares += 5 * _squares(first)[:, None]
    squares += 5 * _squares(second)
    return np.sqrt(np.abs(squares, out=squares), out=squares)


def _matern(distances: Array) -> Array:
    """Returns (1 + d + d²/3)·exp(−d). Most of the method's time is spent here, so it works in place."""
    kernel = distances / 3
    kernel += 1
    kernel *= distances
    kernel += 1
    kernel *= np.exp(-distances)
    return kernel


def _squares(rows: Array) -> Array:
    squares: Array = np.einsum("ij,ij->i", rows, rows)
    return squares


def _cholesky(covariance: Array) -> Array:
    """The diagonal is raised by more than the rounding error of the largest entries."""
    covariance[np.diag_indices_from(covariance)] *= 1 + 1e-12
    factor: Array = linalg.cholesky(covariance, lower=True, check_finite=False)
    return factor


def _blocks(points: Inputs) -> list[Inputs]:
    return [
        points.rows(slice(start, start + _ROWS_AT_A_TIME)) for start in range(0, len(points.u) or 1, _ROWS_AT_A_TIME)
    ]
