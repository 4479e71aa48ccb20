"""One smooth branch of a failure mode, and the Gaussian process that is fitted to its points."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray
from scipy import special

from ...limit_states.base import Array
from ..transform.coordinates import Coordinates
from .process import Process, Settings, fitted

# These two are in standard errors.
SURPRISE = 5.0  # a miss this large shows that the settings no longer suit the points
CLEAR_OF_BOUND = 2.5  # a prediction this far above a lower bound learns nothing from it

_REFIT_GROWTH = 1.25  # the settings are fitted again when the points have grown by this factor, or after a surprise
_FIRST_STEPS = 40  # of the optimiser; a later fit starts near its answer, and needs fewer
_LATER_STEPS = 15
_POINTS_BEYOND_A_PLANE = 4  # with fewer, any branch would be fitted as a plane, and with no doubt at all
_DOUBT_OF_GUESS = 0.5  # of the standard error before the bound was known; exact guesses would make the fit swing


class Branch:
    """Keeps a process's settings from one batch of points to the next, since fitting them is the costly part.

    The process works with y, which is g in units of `unit`, and then warped.
    """

    process: Process

    def __init__(self, coordinates: Coordinates, unit: float, is_steep: bool = False) -> None:
        self.unit = unit
        self.is_outdated = True
        self.is_straight = is_steep
        self._coordinates = coordinates
        self._first = Settings.first(coordinates.size)
        self._fewest_to_fit = coordinates.size + _POINTS_BEYOND_A_PLANE
        if is_steep:
            self._first = self._first.nearly_plane()
            self._fewest_to_fit += _POINTS_BEYOND_A_PLANE
        self._settings = self._first
        self._fitted_to = 0

    def fit(self, u: Array, g: Array, directions: Array) -> None:
        inputs = self._coordinates.inputs(u)
        has_enough = len(g) > self._fewest_to_fit
        has_grown = len(g) >= _REFIT_GROWTH * self._fitted_to and not self._settings.is_all_trend
        if has_enough and (self.is_outdated or has_grown):
            fits = [fitted(self._settings.looking_along(directions), inputs, g / self.unit, _LATER_STEPS)]
            if has_grown:  # the likelihood has several peaks, and few points often lead to a poor one
                fits.append(fitted(self._first.looking_along(directions), inputs, g / self.unit, _FIRST_STEPS))
                self._fitted_to = len(g)
            _, self._settings = min(fits, key=lambda fit: fit[0])
            self.is_outdated = False
        self.process = self.given(u, g)

    def start_afresh(self) -> None:
        """Settings that were fitted to a cliff are a poor start for a fit without it, and the other way round."""
        self._settings = self._first
        self._fitted_to = 0

    def allow_for_curvature(self) -> None:
        self.is_straight = False
        self._first = self._first.curved()
        self.start_afresh()

    def given(self, u: Array, g: Array, doubts: Array | float = 0.0) -> Process:
        return Process(self._settings, self._coordinates.inputs(u), g / self.unit, doubts)

    def predict(self, u: Array) -> tuple[Array, Array]:
        return self.process.mean_and_std(self._coordinates.inputs(u))

    def y(self, g: Array) -> Array:
        return self._settings.warped(g / self.unit)

    def g(self, y: Array) -> Array:
        return self.unit * self._settings.unwarped(y)

    def misses(self, u: Array, g: Array, is_own: NDArray[np.bool_]) -> tuple[Array, Array]:
        """Returns the errors of its predictions in standard errors, and those standard errors in the units of g.

        `is_own` marks the points that it was fitted to. Each of those is predicted from the others.
        """
        y = self.y(g)
        errors = np.empty(len(g))
        stds = np.empty(len(g))
        if is_own.any():
            errors[is_own], stds[is_own] = self.process.errors_when_left_out()
        if not is_own.all():
            mean, std = self.predict(u[~is_own])
            errors[~is_own] = y[~is_own] - mean
            stds[~is_own] = np.sqrt(std**2 + self._settings.noise_variance(mean))
        return errors / stds, stds * np.hypot(self.unit, g / self._settings.warp)

    def misses_elsewhere(self, u: Array, g: Array) -> Array:
        """Returns the errors, in standard errors, at points that it was not fitted to."""
        misses, _ = self.misses(u, g, is_own=np.zeros(len(g), bool))
        return misses

    def with_lower_bounds(self, u: Array, g: Array, is_own: NDArray[np.bool_]) -> Process:
        """Where another branch was lower, this one is told its own expected value, given that it was higher."""
        mean, std = self.predict(u[~is_own])
        shortfalls = (self.y(g[~is_own]) - mean) / std
        matters = shortfalls > -CLEAR_OF_BOUND
        if not matters.any():
            return self.process
        if (shortfalls > SURPRISE).any():
            self.is_outdated = True
        expected = mean + std * math.sqrt(2 / math.pi) / special.erfcx(shortfalls / math.sqrt(2))
        # A point that it took for a failure shows that it bends away, by about as much again as it was wrong.
        expected = np.where(shortfalls > 0, np.maximum(expected, np.abs(mean)), expected)
        places = np.vstack([u[is_own], u[~is_own][matters]])
        values = np.append(g[is_own], self.g(expected[matters]))
        doubts = np.append(np.zeros(np.count_nonzero(is_own)), _DOUBT_OF_GUESS * std[matters])
        process = self.given(places, values, doubts)
        process.caution = max(1.0, float(shortfalls.max()) / CLEAR_OF_BOUND)
        return process
