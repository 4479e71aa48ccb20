"""What an audit does with a given cap on calls, number of variables and cost of g. It is decided here, as data.

    Cap     Up to 12 random variables                              More
    100     FEW_CALLS: kriging, which assures nothing under 200    BY_LINES
    300     FEW_CALLS: kriging, with enough exploring to assure    BY_LINES
    1,000   SOME_CALLS: as BY_LINES, with kriging in reserve       BY_LINES
    10,000  BY_LINES                                               BY_LINES
    none    MANY_CALLS: every method that runs by default          MANY_CALLS

BY_LINES is FORM, probes for other modes and line sampling, and then importance sampling only if that is unsettled.
This module loads without NumPy. `run.py` carries a plan out, and the evaluator enforces its cap.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

from ..limit_states.traits import Cost
from ..normal import upper_tail
from .catalogue import METHODS, chosen_methods

When = Literal["no index", "sampled", "unsettled", "too wide", "new design point", "new mode"]
"""These ask what the steps so far have found. `run.py` says exactly what each means."""

PROBES = "probes"
"""The step that looks for other failure modes. It is no method, so it runs whichever methods were chosen."""


class Step(NamedTuple):
    """One turn of one method. It gets `share` of the calls that are left, and is skipped with fewer than `needs`.

    A step with a condition runs only if that holds. It may then run although the user did not name its method.
    `leaves` is a number of calls that it must leave for a later step.
    """

    method: str
    share: float = 1.0
    needs: int = 0
    only_if: When | None = None
    leaves: int = 0

    @property
    def decides(self) -> bool:
        return self.method == PROBES or METHODS[self.method].decides


_NEARLY_ALL = 0.95  # a little is always kept for the comparisons

_BY_SURROGATE = (
    Step("form"),  # This only checks the legacy design point, since the surrogate does the exploring.
    Step("kriging"),
    Step("sampling", 0.6, only_if="no index"),
    Step(PROBES, 0.6, only_if="sampled"),
    Step("sampling", only_if="sampled"),
    Step("form", only_if="new design point"),
)
_BY_SAMPLING = (
    Step("form", _NEARLY_ALL),
    Step(PROBES, 0.6),
    Step("integral", 0.3, needs=30_000),  # With fewer calls, these two give no useful interval.
    Step("monte-carlo", 0.3, needs=30_000),
    Step("sampling", _NEARLY_ALL, leaves=100),  # It gets the most, since it learns the most from each call.
    Step("subset", _NEARLY_ALL, leaves=100),
    Step(PROBES, 0.8),
    Step("sampling", _NEARLY_ALL, only_if="new mode"),
    Step("sampling", only_if="unsettled"),
    Step("subset", only_if="too wide"),
    Step(PROBES),  # This and the next have work to do only if the index has moved since the last probes.
    Step("sampling", only_if="new mode"),
)
_BY_LINES = (
    Step("form", _NEARLY_ALL),
    Step(PROBES, 0.6, leaves=30),  # Under the tightest caps, an index with a wide interval is better than none.
    Step("lines"),
    Step("sampling", _NEARLY_ALL, only_if="unsettled", leaves=100),
    Step("subset", _NEARLY_ALL, only_if="too wide", leaves=100),
    Step(PROBES, 0.8),
    Step("sampling", _NEARLY_ALL, only_if="new mode"),
    Step("sampling", only_if="unsettled"),
)
_WITH_SURROGATE_IN_RESERVE = (
    *(step._replace(leaves=step.leaves + 150) for step in _BY_LINES),
    Step("kriging", only_if="unsettled"),
)
_FORM_AGAIN = (Step("form", only_if="new design point"),)
_COMPARISONS = (*_FORM_AGAIN, *map(Step, ("mvfosm", "sorm", "lagrangian", "chen-lind")))


class Recipe(NamedTuple):
    """It serves caps up to `most_calls`, and up to `most_variables` random ones."""

    most_calls: float
    most_variables: float
    steps: tuple[Step, ...]


# The first recipe that fits is used. Up to 500 calls, sampling seldom narrows the interval enough for a verdict. What
# it cannot settle with 3,000 is too thin a region for a surrogate, and so is anything in more than 12 variables.
FEW_CALLS = Recipe(500, 12, _BY_SURROGATE)  # 100 or 300 calls
SOME_CALLS = Recipe(3_000, 12, _WITH_SURROGATE_IN_RESERVE + _FORM_AGAIN)  # 1,000 calls
BY_LINES = Recipe(30_000, math.inf, _BY_LINES + _FORM_AGAIN)
MANY_CALLS = Recipe(math.inf, math.inf, _BY_SAMPLING + _COMPARISONS)

_CALLS_FOR_SLOW_G = 300  # at a minute a run it takes five hours, and it can confirm an index
_TIMES_WITH_EVIDENCE = 4  # as many calls: failure and the evidence meet in a corner, which has to be sampled
_CALLS_BESIDE_GRADIENT = 200  # for the probes and the lines

CALLS_TO_EXPLORE = 200
"""With fewer calls than this, a surrogate has too often been sure of itself while it missed a steep second mode."""

MOST_PROBES = 1_000
"""In a row that find no other mode, even with no cap."""

PILOT_FAILURES = 10
"""A cheap g gets enough plain samples to expect this many failures from a region like the one that is known."""

SHARE_OF_SEARCH = 0.5
"""A design point alone confirms nothing, so a search for one leaves half of the calls to what follows."""

_SHARE_OF_HINTS = 0.25  # for a search that only checks the legacy design point...
_GRADIENTS_OF_HINTS = 3  # ...of which a sound one needs a single gradient
_CALLS_FOR_FULL_SEARCH = 1_500  # for each variable: about what the restarts take on a surface with kinks
_CALLS_FOR_FULL_DESIGN = 30_000  # for each variable: a full search at each of about twenty trial means
_CALLS_FOR_TRIAL_AUDIT = 1_000  # with fewer, its error would be larger than that of a step taken on trust
_BESIDE_FIRST_GRADIENT = 12  # calls: the origin, and a look along the diagonals
_SHARE_OF_MODES = 0.8  # of a system's cap; each mode's search spends only half of its part, so 60% is left over
_SHARE_OF_MODES_BEFORE_SURROGATE = 0.3  # each mode then only checks its legacy design point
_SHARE_BEFORE_DESIGN = 0.35  # the rest finds the designed mean, which takes a search at each of several trial means
_SHARE_BEFORE_DESIGN_ON_SURROGATE = 0.75  # the rest is spent only if the surrogate is in doubt at the designed mean


class SampleSizes(NamedTuple):
    """The most samples that each part takes. With no cap, these alone limit the work."""

    plain: int
    importance: int
    settling: int  # importance samples that are added to settle a verdict
    first_settling_round: int
    subset_level: int
    pilot: int
    constant: int  # failures that are evaluated again, for the slope by a constant


SAMPLE_SIZES: dict[Cost, SampleSizes] = {
    "cheap": SampleSizes(1_000_000, 100_000, 200_000, 2_000, 20_000, 100_000, 4_000),
    "moderate": SampleSizes(100_000, 100_000, 20_000, 400, 8_000, 100, 500),
    "slow": SampleSizes(1_000, 1_000, 1_000, 100, 500, 100, 0),
}


class SearchPlan(NamedTuple):
    """The search for design points gets `share` of the calls that are left, up to `most_calls`.

    It is a full one if that comes to `calls_for_full`. Unless it `looks_around`, it only follows its hints.
    """

    share: float
    most_calls: float
    calls_for_full: float
    looks_around: bool


class Plan(NamedTuple):
    """All that is decided before g is first evaluated. `left_out` holds the named methods that have no step."""

    recipe: Recipe
    cap: float
    random_count: int
    cost: Cost
    methods: tuple[str, ...] = ()
    steps: tuple[Step, ...] = ()
    left_out: tuple[str, ...] = ()
    search: SearchPlan = SearchPlan(SHARE_OF_SEARCH, math.inf, 0, looks_around=True)

    @property
    def keeps_points(self) -> bool:
        """Keeping each evaluated point takes time, so it is done only if a method may start from them."""
        return any(METHODS[step.method].reuses_points for step in self.steps if step.method != PROBES)

    def samples_widely_enough(self, index: float, cost: Cost) -> bool:
        """Says whether the pilot of the sampling will meet any mode that matters at this index, without probes."""
        has_pilot = self.cap == math.inf and cost == "cheap" and any(step.method == "sampling" for step in self.steps)
        return has_pilot and upper_tail(index) * SAMPLE_SIZES[cost].pilot > PILOT_FAILURES

    def affords_trial_audit(self, calls: float) -> bool:
        """Says whether a trial mean of a design can have an audit of its own."""
        return self.cost != "slow" and calls >= _CALLS_FOR_TRIAL_AUDIT

    def affords_design_on_g(self, calls: float) -> bool:
        """A design on g itself is more exact than one on a surrogate, and in few variables it costs little."""
        return self.random_count <= FEW_CALLS.most_variables and calls >= FEW_CALLS.most_calls

    def affords_full_design(self, calls: float, variable_count: int) -> bool:
        return self.cost != "slow" and calls >= _CALLS_FOR_FULL_DESIGN * variable_count

    def calls_before_design(self, calls: float, of_constant: bool) -> float:
        """Returns the audit's part of the calls if a design follows. A surrogate knows nothing of a constant."""
        if self.recipe is FEW_CALLS and not of_constant:
            # A target must not cost the verdict, so the audit keeps the calls that it needs to explore.
            return max(_SHARE_BEFORE_DESIGN_ON_SURROGATE * calls, CALLS_TO_EXPLORE)
        if self.recipe is BY_LINES and calls < _CALLS_FOR_TRIAL_AUDIT and not of_constant:
            return calls  # there are too few for a design on g, and the lines' surrogate needs none
        return _SHARE_BEFORE_DESIGN * calls

    def with_methods(self, names: Sequence[str]) -> Plan:
        """Returns the plan for a part of the audit that has a use for only these methods."""
        has_default_methods = self.methods == chosen_methods(None)
        steps = _steps_of(self.recipe, names, self.cost, has_default_methods)
        sure_to_run = {step.method for step in steps if not step.only_if}
        if has_default_methods and self.recipe is not MANY_CALLS:  # the results then list all that a cap may call on
            names = [*names, *(name for name, method in METHODS.items() if not method.by_default)]
        return self._replace(steps=steps, left_out=tuple(name for name in names if name not in sure_to_run))

    def without_comparisons(self) -> Plan:
        return self._replace(steps=tuple(step for step in self.steps if step.decides))

    def for_system(self) -> Plan:
        """Only the methods that sample can serve a system. FORM finds the corners where they are to sample."""
        return self.with_methods(["form", *(name for name in self.methods if METHODS[name].samples)])

    def for_trial_mean(self) -> Plan:
        """A trial mean of a design has no legacy answer to follow, and it always needs FORM."""
        has_form = any(step.method == "form" for step in self.steps)
        plan = self if has_form else self.with_methods(["form", *self.methods])
        return plan.without_comparisons()._replace(search=_search_around(self.random_count, self.cost))

    def for_mode(self, calls: float, mode_count: int) -> Plan:
        """Returns the plan for finding the design points of one of a system's modes, which share these calls."""
        if self.search.looks_around:
            return self._replace(cap=_SHARE_OF_MODES * calls / mode_count)
        cap = _SHARE_OF_MODES_BEFORE_SURROGATE * calls / mode_count
        return self._replace(cap=cap, search=self.search._replace(share=1.0))


def cap_for_slow_g(random_count: int) -> int:
    """Returns a solver's cap, if none is given."""
    return max(_CALLS_FOR_SLOW_G, random_count + _CALLS_BESIDE_GRADIENT)


def plans_with_evidence(
    methods: Sequence[str], max_calls: int | None, random_count: int, cost: Cost
) -> tuple[Plan, float]:
    """Returns the plan for the index before the evidence, and the cap on that and the index after it together."""
    cap = max_calls or (_TIMES_WITH_EVIDENCE * cap_for_slow_g(random_count) if cost == "slow" else math.inf)
    before = None if cap == math.inf else max(1, int(cap / _TIMES_WITH_EVIDENCE))
    return plan_for(methods, before, random_count, cost), cap


def plan_for(methods: Sequence[str], max_calls: int | None, random_count: int, cost: Cost) -> Plan:
    cap = max_calls or (cap_for_slow_g(random_count) if cost == "slow" else math.inf)
    recipe = _recipe_for(tuple(methods), cap, random_count)
    search = _search_around(random_count, cost)
    if recipe is FEW_CALLS:
        search = SearchPlan(_SHARE_OF_HINTS, 1 + _GRADIENTS_OF_HINTS * (random_count + 1), math.inf, looks_around=False)
    elif random_count > FEW_CALLS.most_variables:  # one gradient may be most of the cap, and nothing works without it
        search = search._replace(
            share=max(SHARE_OF_SEARCH, min(_NEARLY_ALL, (random_count + _BESIDE_FIRST_GRADIENT) / cap))
        )
    return Plan(recipe, cap, random_count, cost, tuple(methods), search=search).with_methods(methods)


def _recipe_for(methods: tuple[str, ...], cap: float, random_count: int) -> Recipe:
    """Unless they are named, kriging and line sampling join only the default methods."""
    if "kriging" in methods:
        return FEW_CALLS if cap <= FEW_CALLS.most_calls else SOME_CALLS
    if "lines" in methods:
        return BY_LINES
    if methods == chosen_methods(None):
        for recipe in (FEW_CALLS, SOME_CALLS, BY_LINES):
            if cap <= recipe.most_calls and random_count <= recipe.most_variables:
                return recipe
    return MANY_CALLS


def _search_around(random_count: int, cost: Cost) -> SearchPlan:
    calls_for_full = math.inf if cost == "slow" else _CALLS_FOR_FULL_SEARCH * random_count
    return SearchPlan(SHARE_OF_SEARCH, math.inf, calls_for_full, looks_around=True)


def _steps_of(recipe: Recipe, names: Sequence[str], cost: Cost, has_default_methods: bool) -> tuple[Step, ...]:
    """The default methods get the recipe as it stands. Methods that the user has chosen all run, and few others do."""
    if has_default_methods:
        unwanted = set(chosen_methods(None)) - set(names)
        return tuple(step for step in recipe.steps if step.method not in unwanted)
    steps: list[Step] = []
    for step in recipe.steps:
        if step.method == PROBES:
            steps.append(step)
        elif step.method in names and not any(step.method == earlier.method for earlier in steps):
            steps.append(step._replace(only_if=None))
        elif step.only_if and "form" in names and _may_run_unasked(step, names, cost):
            steps.append(step)
    steps += [Step(name) for name in names if not any(name == step.method for step in steps)]
    # A costly method gives way to those that follow it, so the last one that decides has nothing to give way to.
    deciding = [step for step in steps if step.decides and step.method != PROBES and not step.only_if]
    if deciding and deciding[-1].needs:
        steps[steps.index(deciding[-1])] = deciding[-1]._replace(share=_NEARLY_ALL, needs=0)
    return tuple(steps)


def _may_run_unasked(step: Step, names: Sequence[str], cost: Cost) -> bool:
    """A verdict needs evidence beyond first order, so sampling supplies it unless a surrogate was chosen to."""
    if step.method == "form":
        return True
    return not {"kriging", "lines"} & set(names) and (step.method == "sampling" or cost == "cheap")
