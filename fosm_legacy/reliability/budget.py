"""How many evaluations of g each part of an audit may make. No other module decides that.

The evaluator enforces the cap of `--max-calls`. This module divides it. Each share is a fraction of the calls that
are left at that moment, so whatever one part does not use goes to the parts after it:

    the cap
    ├── for a system, each mode's own design points
    ├── the audit of the case as it stands
    │   ├── the design-point search, within the turn of the first method that needs it
    │   ├── the methods that decide the verdict, in turn
    │   ├── more samples, until the verdict is settled
    │   ├── kriging, which under a small cap takes the place of sampling and of the comparisons
    │   └── the methods that are shown for comparison
    └── the search for a designed mean, and the audit of that design

With no cap every share is unlimited, and only the sample sizes apply. Those depend on what g costs.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import AbstractContextManager
from typing import Literal, NamedTuple

from ..limit_states.base import Backend
from ..limit_states.evaluator import Evaluator
from ..limit_states.traits import Cost
from .catalogue import Method, chosen_methods

Allowance = AbstractContextManager[None]
"""Within this block, the evaluator raises OutOfCalls once the allowance is spent."""

CALLS_FOR_SOLVER = 300
"""The cap on a solver's audit if none is given. At a minute a run it takes five hours, and it can confirm an index."""

_SHARE_OF_MODES = 0.8  # of a system's cap; each mode's search spends only half of its part, so 60% is left over
_SHARE_BEFORE_DESIGN = 0.35  # the rest finds the designed mean, which takes a search at each of several trial means
_SHARE_OF_SEARCH = 0.5  # a design point alone confirms nothing, so sampling must get as much
_SHARE_OF_COSTLY_METHOD = 0.3  # most is kept for importance sampling, which learns more from each call
_SHARE_OF_METHOD = 0.95  # a little is always kept for the comparisons and for naming the cause of a difference
_SHARE_OF_TRIAL_MEAN = 0.6  # one trial mean must not use up the calls of those that follow
_SHARE_OF_PILOT = 1 / 25  # pilot samples seldom fail, so they get little

_CALLS_FOR_COSTLY_METHOD = 30_000  # with fewer left, its share would give no useful interval
_CALLS_FOR_SLOPE_OF_CONSTANT = 30_000  # it evaluates thousands of failures again, several times over
_CALLS_FOR_ANOTHER_AUDIT = 1_000  # with fewer, its error would be larger than that of a step taken on trust
_CALLS_FOR_FULL_SEARCH = 1_500  # for each dimension: about what the restarts take on a surface with kinks
_CALLS_FOR_FULL_DESIGN = 30_000  # for each variable: a full search at each of about twenty trial means

MOST_CALLS_OF_SEARCH = 300_000
"""After this many, the design-point search makes no new start. Only a curved kink in many variables gets that far."""

KrigingRole = Literal["none", "leads", "in reserve", "follows", "too many variables"]
"""Kriging `leads` by taking the calls that sampling would have had. If it is `in reserve`, it runs only when sampling
has left the verdict open. It `follows` the other methods if it was named and there are calls for all."""

MOST_KRIGED_VARIABLES = 12
"""With more random variables than this, a few hundred points say too little, and kriging runs only if it is named."""

CALLS_TO_CONFIRM_BY_KRIGING = 200
"""With fewer calls than this, a surrogate has too often been sure of itself while it missed a steep second mode."""

_CAP_FOR_KRIGING_TO_LEAD = 500  # up to here, sampling seldom narrows the interval enough for a verdict
_CAP_FOR_KRIGING_IN_RESERVE = 3_000  # what sampling cannot settle with more is too thin a region for a surrogate
_RESERVE_FOR_KRIGING = 150  # it also has sampling's points to start from
_MOST_CALLS_OF_KRIGING = 500  # its own time grows with the cube of this
_SHARE_BEFORE_SURROGATE_DESIGN = 0.75  # the rest is spent only if the surrogate is in doubt at the designed mean
_SHARE_OF_MODES_BEFORE_KRIGING = 0.3  # each mode only checks its legacy design point
_SHARE_OF_FIRST_PROBES = 0.15  # most exploring is better done once the known modes can be avoided
_SHARE_OF_LAST_PART = 0.3  # of kriging's calls: the design point is checked before these, and may take most of them
_SHARE_OF_HINTS = 0.25  # for a search that only checks the legacy design point, since kriging does the exploring
_GRADIENTS_OF_HINTS = 3  # a sound legacy answer needs one
_SHARE_OF_RESTART = 0.75  # of what is left, for a search from a nearer failure that kriging has found
_GRADIENTS_OF_RESTART = 6
_CALLS_TO_SETTLE_BY_SAMPLING = (1_000, 50)  # a usual need, and what each variable adds for the design-point search

_FINEST_GRID = 61  # points along each side of a plot: enough for a smooth contour
_COARSEST_GRID = 15  # the fewest that still show where g fails


class _SampleSizes(NamedTuple):
    plain: int
    importance: int
    settling: int  # importance samples that are added to settle a verdict
    first_settling_round: int
    subset_level: int
    pilot: int
    constant: int


_SAMPLE_SIZES: dict[Cost, _SampleSizes] = {
    "cheap": _SampleSizes(1_000_000, 100_000, 200_000, 2_000, 20_000, 100_000, 4_000),
    "moderate": _SampleSizes(100_000, 100_000, 20_000, 400, 8_000, 100, 500),
    "slow": _SampleSizes(1_000, 1_000, 1_000, 100, 500, 100, 0),
}


class KrigingPlan(NamedTuple):
    allowance: Allowance
    first_probes: int
    kept_for_last_part: int


# Kriging


def role_of_kriging(methods: Sequence[str], max_calls: int | None, random_count: int) -> KrigingRole:
    """Unless it is named, kriging joins only the default methods, and only under a small cap."""
    cap = max_calls or math.inf
    if "kriging" in methods:
        return "leads" if cap <= _CAP_FOR_KRIGING_TO_LEAD else "follows"
    if tuple(methods) != chosen_methods(None) or cap > _CAP_FOR_KRIGING_IN_RESERVE:
        return "none"
    if random_count > MOST_KRIGED_VARIABLES:
        return "too many variables"
    return "leads" if cap <= _CAP_FOR_KRIGING_TO_LEAD else "in reserve"


def for_kriging(evaluator: Evaluator, dimensions: int) -> KrigingPlan:
    calls = int(min(evaluator.calls_left, _MOST_CALLS_OF_KRIGING))
    each_way = 2 * (dimensions + 1)  # along each axis and the diagonal
    first_probes = min(each_way, int(_SHARE_OF_FIRST_PROBES * calls))
    first_probes = min(max(first_probes, dimensions), calls)  # with fewer, not even a plane could be fitted
    return KrigingPlan(evaluator.allowing(calls), first_probes, int(_SHARE_OF_LAST_PART * calls))


def before_kriging(evaluator: Evaluator, role: KrigingRole) -> Allowance:
    """Keeps calls back from the methods that come before kriging."""
    kept = _RESERVE_FOR_KRIGING if role in ("in reserve", "follows") else 0
    return evaluator.allowing(max(evaluator.calls_left - kept, evaluator.calls_left // 2))


def for_hints(evaluator: Evaluator, dimensions: int, is_a_mode: bool) -> Allowance:
    """Hints are points that are thought to be design points, such as the legacy answer, and are only checked.

    A mode of a system has a cap of its own, all of which is meant for this.
    """
    share = 1.0 if is_a_mode else _SHARE_OF_HINTS
    return evaluator.allowing(min(_whole(share * evaluator.calls_left), 1 + _GRADIENTS_OF_HINTS * (dimensions + 1)))


def for_restart(evaluator: Evaluator, dimensions: int, is_for_corner: bool) -> Allowance:
    """A search from the surrogate's design point converges at once, or else it is not worth kriging's calls."""
    share = _whole(_SHARE_OF_RESTART * evaluator.calls_left)
    return evaluator.allowing(share if is_for_corner else min(share, _GRADIENTS_OF_RESTART * (dimensions + 1)))


def batch(evaluator: Evaluator, wanted: int, keeping: int = 0) -> int:
    return int(max(0, min(wanted, evaluator.calls_left - keeping)))


def has_explored_enough(calls: int) -> bool:
    return calls >= CALLS_TO_CONFIRM_BY_KRIGING


def calls_to_settle_by_sampling(dimensions: int) -> int:
    """Returns about how many calls a verdict takes without a surrogate, for a g that is not far from a plane."""
    usual, per_variable = _CALLS_TO_SETTLE_BY_SAMPLING
    return usual + per_variable * dimensions


# Allowances


def cap_for(limit_state: Backend, max_calls: int | None) -> int | None:
    """Returns the cap on a whole audit. `max_calls` is the one that the user gave, if any."""
    if max_calls is None and limit_state.is_solver:
        return CALLS_FOR_SOLVER
    return max_calls


def for_each_mode(max_calls: float, mode_count: int, role: KrigingRole) -> float:
    """Returns the cap on the search for one failure mode's design points."""
    share = _SHARE_OF_MODES_BEFORE_KRIGING if role == "leads" else _SHARE_OF_MODES
    return _whole(share * max_calls / mode_count)


def for_designed_system(max_calls: float) -> float:
    """Returns the cap on the search for the mean at which a system in design mode is audited."""
    return _whole(_SHARE_OF_SEARCH * max_calls)


def for_audit(evaluator: Evaluator, is_followed_by_design: bool, is_on_surrogate: bool = False) -> Allowance:
    if is_followed_by_design and is_on_surrogate:
        share = _whole(_SHARE_BEFORE_SURROGATE_DESIGN * evaluator.calls_left)
        return evaluator.allowing(max(share, CALLS_TO_CONFIRM_BY_KRIGING))  # a target must not cost the verdict
    return _share(evaluator, _SHARE_BEFORE_DESIGN if is_followed_by_design else 1.0)


def for_search(evaluator: Evaluator) -> Allowance:
    return _share(evaluator, _SHARE_OF_SEARCH)


def for_method(evaluator: Evaluator, method: Method, is_last: bool) -> Allowance:
    """`is_last` says that no other method which decides the verdict is still to come."""
    return _share(evaluator, _SHARE_OF_COSTLY_METHOD if method.is_costly and not is_last else _SHARE_OF_METHOD)


def for_trial_mean(evaluator: Evaluator, has_few_calls: bool) -> Allowance:
    return _share(evaluator, _SHARE_OF_TRIAL_MEAN if has_few_calls else 1.0)


def for_trial_audit(evaluator: Evaluator) -> Allowance:
    """Where there are calls for a second audit in the design, the first leaves it some."""
    has_room_for_two = evaluator.calls_left * (1 - _SHARE_OF_TRIAL_MEAN) >= _CALLS_FOR_ANOTHER_AUDIT
    return _share(evaluator, _SHARE_OF_TRIAL_MEAN if has_room_for_two else 1.0)


def for_one_of(evaluator: Evaluator, parts: int) -> Allowance:
    """Gives an equal share to the first of several parts, such as two readings of a distribution."""
    return _share(evaluator, 1 / parts)


def _share(evaluator: Evaluator, fraction: float) -> Allowance:
    return evaluator.allowing(_whole(fraction * evaluator.calls_left))


def _whole(calls: float) -> float:
    return int(calls) if calls < math.inf else calls


# What can be afforded


def is_capped(evaluator: Evaluator) -> bool:
    return evaluator.calls_left < math.inf


def is_spent(evaluator: Evaluator) -> bool:
    return evaluator.calls_left <= 0


def affords_method(evaluator: Evaluator, method: Method, is_last: bool) -> bool:
    return is_last or not method.is_costly or evaluator.calls_left >= _CALLS_FOR_COSTLY_METHOD


def affords_unasked_method(evaluator: Evaluator) -> bool:
    """Says whether a method that the user left out may be run all the same, to settle the verdict."""
    return evaluator.traits.cost == "cheap"


def affords_full_search(evaluator: Evaluator, dimensions: int) -> bool:
    return evaluator.calls_left >= _CALLS_FOR_FULL_SEARCH * dimensions and evaluator.traits.cost != "slow"


def affords_full_design(evaluator: Evaluator, variable_count: int) -> bool:
    return evaluator.calls_left >= _CALLS_FOR_FULL_DESIGN * variable_count and evaluator.traits.cost != "slow"


def affords_another_audit(evaluator: Evaluator) -> bool:
    """Says whether a trial mean of the design by the best index can have an audit of its own."""
    return evaluator.calls_left >= _CALLS_FOR_ANOTHER_AUDIT and evaluator.traits.cost != "slow"


def affords_wide_pilot(evaluator: Evaluator) -> bool:
    """Says whether pilot samples may be drawn by the thousand, to look for a failure region that the search missed."""
    return evaluator.traits.cost == "cheap"


# Sample sizes


def plain_samples(evaluator: Evaluator) -> int:
    return int(min(_sizes(evaluator).plain, evaluator.calls_left))


def pilot_samples(evaluator: Evaluator, wanted: float) -> int:
    return int(min(wanted, _sizes(evaluator).pilot, _SHARE_OF_PILOT * evaluator.calls_left))


def importance_samples(evaluator: Evaluator, is_settling: bool) -> int:
    sizes = _sizes(evaluator)
    return int(min(sizes.settling if is_settling else sizes.importance, evaluator.calls_left))


def first_settling_round(evaluator: Evaluator) -> int:
    return _sizes(evaluator).first_settling_round


def samples_for_constant(evaluator: Evaluator) -> int:
    """Returns how many failures may be evaluated again, a few times over, for the slope by one constant."""
    count = _sizes(evaluator).constant
    return count if evaluator.calls_left >= _CALLS_FOR_SLOPE_OF_CONSTANT else 0


def subset_level(evaluator: Evaluator, expected_levels: float) -> int:
    """Returns the number of samples in each level of subset simulation."""
    return int(min(_sizes(evaluator).subset_level, evaluator.calls_left / expected_levels))


def plot_grid(max_calls: int | None) -> int:
    """Returns the points along each side of a plot. They are outside the cap, but a small cap implies a slow g."""
    if max_calls is None:
        return _FINEST_GRID
    return min(_FINEST_GRID, max(_COARSEST_GRID, math.isqrt(max_calls)))


def _sizes(evaluator: Evaluator) -> _SampleSizes:
    return _SAMPLE_SIZES[evaluator.traits.cost]
