"""What an audit does at each cap. These expectations are the program's own."""

import math

import pytest

from fosm_legacy.reliability.catalogue import chosen_methods
from fosm_legacy.reliability.plan import PROBES, plan_for

DEFAULT = chosen_methods(None)
BY_SAMPLING = ["form", "integral", "monte-carlo", "sampling", "subset", "mvfosm", "sorm", "lagrangian", "chen-lind"]


def sure_to_run(plan):
    return [step.method for step in plan.steps if not step.only_if and step.method != PROBES]


@pytest.mark.parametrize("cap", [100, 300, 500])
def test_with_few_calls_the_surrogate_does_the_exploring(cap):
    plan = plan_for(DEFAULT, cap, 5, "moderate")
    assert sure_to_run(plan) == ["form", "kriging"]
    assert not plan.search.looks_around
    assert "sorm" in plan.left_out


def test_with_a_thousand_calls_the_surrogate_is_kept_in_reserve():
    plan = plan_for(DEFAULT, 1_000, 5, "moderate")
    assert sure_to_run(plan) == ["form", "lines"]
    assert [step.only_if for step in plan.steps if step.method == "kriging"] == ["unsettled"]


@pytest.mark.parametrize("cap", [100, 300, 1_000, 30_000])
def test_many_variables_under_a_cap_get_line_sampling(cap):
    plan = plan_for(DEFAULT, cap, 13, "moderate")
    assert (sure_to_run(plan), plan.keeps_points) == (["form", "lines"], False)


def test_with_no_cap_no_points_are_kept():
    plan = plan_for(DEFAULT, None, 5, "cheap")
    assert (plan.cap, sure_to_run(plan), plan.keeps_points) == (math.inf, BY_SAMPLING, False)


def test_a_slow_g_is_capped_unless_the_user_gives_a_cap():
    assert [plan_for(DEFAULT, cap, 5, "slow").cap for cap in (None, 5_000)] == [300, 5_000]
    assert [plan_for(DEFAULT, None, count, "slow").cap for count in (100, 101, 200)] == [300, 301, 400]


@pytest.mark.parametrize("cap", [100, 1_000, None])
def test_every_method_that_is_named_runs(cap):
    names = chosen_methods(["sorm", "monte-carlo", "kriging"])
    assert sorted(sure_to_run(plan_for(names, cap, 5, "moderate"))) == sorted(names)


@pytest.mark.parametrize("names", [DEFAULT, ("form",), ("monte-carlo",), ("form", "subset")])
def test_the_probes_for_other_modes_run_whichever_methods_are_chosen(names):
    assert PROBES in [step.method for step in plan_for(names, 1_000, 30, "moderate").steps]
