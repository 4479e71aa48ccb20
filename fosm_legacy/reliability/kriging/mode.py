"""The surrogate of one failure mode, as the lowest of several branches.

A g such as min(g₁, 100·g₂) falls off a cliff where its steep branch takes over. One Gaussian process would have to
doubt everything in order to follow that. So a steep branch gets a process of its own, and each evaluated point goes
to the branch that explains it best. For the other branches, that point is only a lower bound. A failing value with
no size belongs to none of them, but to the model of a collapse.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import cdist

from ...limit_states.base import Array
from ..estimate import Failed
from ..transform.coordinates import Coordinates
from .branch import CLEAR_OF_BOUND, SURPRISE, Branch
from .collapse import Collapse, fitted_collapse, has_no_size
from .process import Process

# A failure is examined as a cliff if it is deep, unforeseen, and steeply below some safe point.
_DEEP = 0.5  # times the typical size of g: a shallower failure is more likely a small jump than a cliff
_VERY_DEEP = 8.0  # times that size: such a failure is examined even if it seemed to be foreseen
_TYPICAL_QUANTILE = 0.6  # of |g|; it is above the median because a search leaves many points at g = 0
_MOST_CLIFFS = 4  # each costs a gradient
_STEEP = 3.0  # times the slope from the medians to the surface: one process follows a milder kink well enough
_SIZE_OF_BRANCH = 3.0  # a steep branch's values are in units of its fall over this many standard deviations
_UP_THE_SLOPE = 0.75  # of the way to g = 0: far enough to show a bend, and still inside the failure
_STRAIGHT = 0.08  # of its depth: a branch that bends less over that way is a face of a corner, if it proves wrong

# These three are in standard errors.
_OUTLIER = 4.0  # among a few hundred points, chance alone gives no miss this large
_EXPLAINED = 3.0  # a branch explains a value that it misses by less than this
_TRUE_CLIFF = 20.0  # a g that is merely very curved is missed by fewer than this

_MOST_REFUTATIONS = 3  # a curved branch may be wrong this often before it has points enough to show its shape
_DEGREES_OF_FREEDOM = (
    3  # of Student's t, which is used in place of the normal since standard errors are often too small
)
_UNDEFINED_AS = -0.3  # in units of g's typical size: what the cautious surrogate is told where g is undefined
_NOBODY = -1  # the owner of a point to which no branch is fitted
_HUGE = 1e100  # an infinite g is cut to this


class Corner(Failed):
    """A steep branch is not smooth, as when several redundant members must all fail. `inside` is a point of it."""

    def __init__(self, inside: Array) -> None:
        super().__init__("g falls steeply into a corner, which its surrogate cannot follow")
        self.inside = inside


class Evaluated(NamedTuple):
    """Points in standard normal space, with the value of one mode or of the whole system."""

    u: Array
    g: Array

    def plus(self, u: Array, g: Array) -> Evaluated:
        return Evaluated(np.vstack([self.u, u]), np.append(self.g, np.clip(g, -_HUGE, _HUGE)))


class Mode:
    """`usual` holds a process for each branch. `cautious` also takes each undefined point for a failure."""

    def __init__(self, coordinates: Coordinates, evaluated: Evaluated) -> None:
        self.evaluated = evaluated
        self.usual: list[Process] = []
        self.cautious: list[Process] | None = None
        self.collapse: Collapse | None = None
        self._is_collapse = has_no_size(*evaluated)
        self._coordinates = coordinates
        self._branches: list[Branch] = []  # the first is the one that governs at the medians
        self._with_undefined: Branch | None = None
        self._owners = np.zeros(len(evaluated.g), int)  # each point's branch, which is _NOBODY where g is undefined
        self._is_anchored = np.zeros(len(evaluated.g), bool)  # a branch never loses the points that showed it
        self._is_suspect = np.zeros(len(evaluated.g), bool)  # it is a failure that no branch foresaw
        self._cliffs_left = _MOST_CLIFFS

    def add(self, u: Array, g: Array) -> Array:
        """Takes new points, and returns the errors with which they were predicted, in standard errors."""
        self.evaluated = self.evaluated.plus(u, g)
        g = self.evaluated.g[len(self._owners) :]
        owners = np.zeros(len(g), int)
        misses = np.full(len(g), math.nan)
        is_suspect = np.zeros(len(g), bool)
        if self.usual:
            owners, misses = self._likeliest_branches(u, g, np.full(len(g), _NOBODY))
            for owner in owners[np.abs(misses) > SURPRISE]:
                self._branches[owner].is_outdated = True
            first = self._branches[0]
            is_suspect = _is_unforeseen(g, first.g(first.predict(u)[0])) & ((owners == 0) | (misses < -_EXPLAINED))
        if self._with_undefined and np.isnan(g).any():
            self._with_undefined.is_outdated = True
        self._owners = np.append(self._owners, owners)
        self._is_anchored = np.append(self._is_anchored, np.zeros(len(g), bool))
        self._is_suspect = np.append(self._is_suspect, is_suspect)
        self._set_collapses_aside()
        misses[self._is_collapse[len(self._owners) - len(g) :]] = math.nan
        return misses

    def _set_collapses_aside(self) -> None:
        """A value shows that it has no size only by coming again, so a branch may have been fitted to it by then."""
        was_fitted = self._owners[: len(self._is_collapse)] != _NOBODY
        self._is_collapse = has_no_size(*self.evaluated)
        if self._branches and (was_fitted & self._is_collapse[: len(was_fitted)]).any():
            self._branches[0].start_afresh()
            self._branches[0].is_outdated = True
        self._owners[self._is_collapse] = _NOBODY
        self._is_suspect[self._is_collapse] = False

    def start(self, directions: Array) -> None:
        """Fits the first branch. Its unit is the typical size of g, settled before the points crowd about g = 0."""
        self._set_collapses_aside()
        g = np.where(self._is_collapse, math.nan, self.evaluated.g)
        if not (np.abs(g) > 0).any():
            raise Failed("g is zero or undefined at every point that was tried")
        first = Branch(self._coordinates, float(np.quantile(np.abs(g[np.abs(g) > 0]), _TYPICAL_QUANTILE)))
        self._branches = [first]
        self.update(directions)
        is_own = self._owners == 0
        errors, _ = first.process.errors_when_left_out()
        self._is_suspect[is_own] = _is_unforeseen(g[is_own], first.g(first.y(g[is_own]) - errors))
        self._is_suspect |= g < -_VERY_DEEP * first.unit  # two such points may have foreseen only each other

    def update(self, directions: Array) -> None:
        """Fits the processes to the points as they now are."""
        if len(self._branches) > 1:
            self._reassign(directions)
        self._fit_branches(directions)
        while (number := self._needless_branch()) is not None:
            self._drop(number)
            self._reassign(directions)
            self._fit_branches(directions)
        if self._is_collapse.any():
            # Where g has failed with a size, it does not matter whether the structure would have collapsed too.
            tells = self._is_collapse | (self.evaluated.g > 0)
            self.collapse = fitted_collapse(
                self._coordinates.inputs(self.evaluated.u[tells]), ~self._is_collapse[tells]
            )
        self.cautious = None
        is_undefined = np.isnan(self.evaluated.g)
        if is_undefined.any():
            self._allow_for_undefined(is_undefined, directions)

    def with_collapse(self, processes: list[Process]) -> list[Process | Collapse]:
        return [*processes, self.collapse] if self.collapse else [*processes]

    def has_outlier(self, radius: float) -> bool:
        """Says whether g is far lower than its neighbours suggest at some point within this distance of the medians."""
        u = self.evaluated.u[self._owners == 0]
        errors, stds = self._branches[0].process.errors_when_left_out()
        is_outlier = (errors < -_DEEP) & (errors < -_OUTLIER * stds)
        return bool((is_outlier & (np.linalg.norm(u, axis=1) < radius)).any())

    # Cliffs

    def next_cliff(self, index: float) -> int | None:
        """Returns the row of a failure that is far too deep for the known branches, if there is one."""
        u, g = self.evaluated
        is_safe = g > 0
        rows = np.flatnonzero(self._is_suspect & (g < -_DEEP * self._branches[0].unit))
        if not (self._cliffs_left and len(rows) and is_safe.any()):
            return None
        least_slopes = (-g[rows, None] / (cdist(u[rows], u[is_safe]) + 1e-9)).max(axis=1)
        if least_slopes.max() < self._gentle_slope(index):
            return None
        return int(rows[least_slopes.argmax()])

    def add_branch(self, row: int, index: float) -> Array | None:
        """The last points are one near that in `row`, and a step from it along each axis. They may start a branch.

        If they do, this returns a point most of the way up the branch's slope, for `test_straightness`.
        """
        u, g = self.evaluated
        size = self._coordinates.size
        base = len(g) - size - 1
        gradient = (g[-size:] - g[base]) / np.diag(u[-size:] - u[base])
        slope = float(np.linalg.norm(gradient))
        self._cliffs_left -= 1
        self._is_suspect[base:] = False
        self._owners[base:] = self._owners[row]
        is_steep = _STEEP * self._gentle_slope(index) < slope < _HUGE
        if not (is_steep and g[base] < 0) or self._is_collapse[base:].any():
            self._is_suspect[row] = False
            return None
        branch = Branch(self._coordinates, _SIZE_OF_BRANCH * slope, is_steep=True)
        branch.fit(u[base:], g[base:], np.empty((0, size)))
        suspects = np.flatnonzero(self._is_suspect)
        is_within_doubt = branch.misses_elsewhere(u[suspects], g[suspects]) > -_EXPLAINED
        # Far from its gradient the branch is so unsure that it would explain another mode's failures too.
        is_near_failing = branch.g(branch.predict(u[suspects])[0]) < -g[suspects]
        explained = suspects[is_within_doubt & is_near_failing]
        self._owners[base:] = self._owners[explained] = len(self._branches)
        self._is_anchored[base:] = True
        self._is_suspect[[row, *explained]] = False
        self._branches[0].start_afresh()
        self._branches.append(branch)
        farther_up: Array = u[base] - _UP_THE_SLOPE * g[base] * gradient / slope**2
        return farther_up

    def test_straightness(self) -> None:
        """The last point is the one that `add_branch` asked for. It shows whether the newest branch is straight."""
        g = self.evaluated.g
        at_base = g[-self._coordinates.size - 2]
        error = abs(g[-1] - (1 - _UP_THE_SLOPE) * at_base)
        self._is_suspect[-1] = False
        if g[-1] < 0:
            self._owners[-1] = len(self._branches) - 1
        if not error < _STRAIGHT * abs(at_base):
            self._branches[-1].allow_for_curvature()

    def _needless_branch(self) -> int | None:
        """Returns a steep branch whose points an earlier one has come to explain, or that has proved wrong.

        It raises Corner if a straight branch has proved wrong, and yet the first branch cannot take its points back.
        """
        u, g = self.evaluated
        for number in range(1, len(self._branches)):
            is_own = self._owners == number
            by_earlier = [np.abs(earlier.misses_elsewhere(u[is_own], g[is_own])) for earlier in self._branches[:number]]
            if any(misses.max() < _EXPLAINED for misses in by_earlier):
                return number
            if self._is_refuted(number):
                if self._branches[number].is_straight and np.median(by_earlier[0]) > _TRUE_CLIFF:
                    raise Corner(u[is_own & self._is_anchored][0])
                self._cliffs_left = 0
                return number
        return None

    def _is_refuted(self, number: int) -> bool:
        """Says whether this steep branch keeps predicting failure at safe points."""
        u, g = self.evaluated
        is_own = self._owners == number
        is_bound = ~is_own & (g > 0)
        misses = self._branches[number].misses_elsewhere(u[is_bound], g[is_bound])
        is_still_wrong = self.usual[number].mean(self._coordinates.inputs(u[is_bound])) < 0
        refutations = np.count_nonzero((misses > _EXPLAINED) | is_still_wrong)
        successes = np.count_nonzero(is_own & ~self._is_anchored)
        is_grossly_wrong = refutations > _MOST_REFUTATIONS and self.usual[number].caution > _TRUE_CLIFF
        return bool(is_grossly_wrong or refutations > max(_MOST_REFUTATIONS, successes / 2))

    def _drop(self, number: int) -> None:
        self._is_anchored[self._owners == number] = False
        self._owners[self._owners == number] = 0
        self._owners[self._owners > number] -= 1
        del self._branches[number]
        self._branches[0].start_afresh()

    def _gentle_slope(self, index: float) -> float:
        """Returns the slope that g would have if it fell evenly from the medians to the surface."""
        u, g = self.evaluated
        nearest = np.where(np.isnan(g) | self._is_collapse, math.inf, np.linalg.norm(u, axis=1)).argmin()
        return abs(float(g[nearest])) / max(index, 1.0)

    # Fitting

    def _fit_branches(self, directions: Array) -> None:
        u, g = self.evaluated
        self._owners[np.isnan(g) | self._is_collapse] = _NOBODY
        for number, branch in enumerate(self._branches):
            branch.fit(u[self._owners == number], g[self._owners == number], directions)
        is_defined = self._owners != _NOBODY
        self.usual = [self._branches[0].process]
        for number, branch in enumerate(self._branches[1:], 1):
            self.usual.append(
                branch.with_lower_bounds(u[is_defined], g[is_defined], self._owners[is_defined] == number)
            )

    def _reassign(self, directions: Array) -> None:
        """Gives each point to the branch that now explains it best.

        The first branch can bend to fit a few points that are not its own, and would then never give them up. So it
        is judged without any point that a steep branch could explain.
        """
        u, g = self.evaluated
        self._owners[np.isnan(g) | self._is_collapse] = _NOBODY
        is_free = ~self._is_anchored & (self._owners != _NOBODY)
        is_free[np.linalg.norm(u, axis=1).argmin()] = False  # the medians belong to the first branch
        fitted_owners = self._owners.copy()
        for number, branch in enumerate(self._branches[1:], 1):
            is_own = self._owners == number
            branch.fit(u[is_own], g[is_own], directions)
            misses, _ = branch.misses(u, g, is_own)
            fitted_owners[is_free & (self._owners == 0) & (np.abs(misses) < _EXPLAINED)] = _NOBODY
        self._branches[0].fit(u[fitted_owners == 0], g[fitted_owners == 0], directions)
        owners, _ = self._likeliest_branches(u, g, fitted_owners)
        self._owners[is_free] = owners[is_free]

    def _likeliest_branches(self, u: Array, g: Array, owners: NDArray[np.int_]) -> tuple[NDArray[np.intp], Array]:
        """Returns the branch under which each value is likeliest, and its miss there."""
        found = [branch.misses(u, g, owners == number) for number, branch in enumerate(self._branches)]
        misses, stds = np.array(found).transpose(1, 0, 2)
        log_densities = -np.log(stds) - (_DEGREES_OF_FREEDOM + 1) / 2 * np.log1p(misses**2 / _DEGREES_OF_FREEDOM)
        log_densities[1:, misses[0] > 0] = -math.inf  # another branch can only make g lower than the first one
        likeliest = np.nan_to_num(log_densities, nan=-math.inf).argmax(axis=0)
        own_misses = misses[likeliest, np.arange(len(g))]
        highest = misses.max(axis=0)  # a branch that was far too low has missed, even if another one was right
        return likeliest, np.where(highest > np.maximum(np.abs(own_misses), CLEAR_OF_BOUND), highest, own_misses)

    def _allow_for_undefined(self, is_undefined: NDArray[np.bool_], directions: Array) -> None:
        """Where g is undefined the first branch is told its own guess, so that it does not ask there again."""
        first = self._branches[0]
        rows = (self._owners == 0) | is_undefined
        u = self.evaluated.u[rows]
        g = self.evaluated.g[rows]
        is_guess = np.isnan(g)
        guesses = first.g(first.predict(u[is_guess])[0])
        g[is_guess] = guesses
        self.usual[0] = first.given(u, g)
        if (guesses > 0).any():
            g[is_guess] = np.where(guesses > 0, _UNDEFINED_AS * first.unit, guesses)
            self._with_undefined = self._with_undefined or Branch(self._coordinates, first.unit)
            self._with_undefined.fit(u, g, directions)
            self.cautious = [self._with_undefined.process, *self.usual[1:]]


def _is_unforeseen(g: Array, predicted: Array) -> NDArray[np.bool_]:
    """Marks each failure of which less than half the depth was predicted."""
    return (g < 0) & (predicted > g / 2)
