"""Assurance needs evidence. Each true index is a closed form, or is sampled from the planes themselves."""

import math
import sys

import numpy as np
import pytest
from helpers import ROOT, fosm_case, fosm_run, normal, records, study
from scipy import stats

from fosm_legacy import Notice, Variable, plot, render, run_audit, run_system
from fosm_legacy.audit.assurance import conditions
from fosm_legacy.reliability.plan import plan_for
from fosm_legacy.reliability.search import known_mode, other_modes

sys.path.append(str(ROOT / "benchmarks"))
from series_of_planes import assured_index, draw


def standard(count):
    return fosm_case(*[normal()] * count)


def either(*indices):
    return stats.norm.isf(1 - math.prod(stats.norm.cdf(indices)))


def unmet(audit):
    return [condition.name for condition in audit.conditions if not condition.met]


@pytest.mark.slow
@pytest.mark.parametrize(("sizes", "count"), [((3, 12), 6), ((13, 99), 100)], ids=["few variables", "many"])
def test_at_most_one_in_a_hundred_unsafe_series_of_planes_is_assured(sizes, count):
    """Each design is tried against every requirement at once, by the highest that it would pass."""
    random = np.random.default_rng(25)
    designs = [draw(random, sizes) for _ in range(count)]
    margins = np.array([assured_index(design.audit(seed)) - design.beta for seed, design in enumerate(designs)])
    assert (margins > 0.1).sum() <= count // 100
    assert (margins[[design.cap > 600 for design in designs]] > -0.3).mean() > 0.8


def two_planes(x):
    return min(3.2 - x[:25].sum() / 5, 20 * (3.0 - x[25:].sum() / 5))


def test_a_hidden_plane_is_found_and_counted(monkeypatch):
    found = run_audit(standard(50), two_planes, max_calls=1000)
    assert found.best.beta == pytest.approx(either(3.2, 3.0), abs=0.08) and not unmet(found)
    monkeypatch.setattr(other_modes.ModeSearch, "run", lambda *arguments: False)
    blind = run_audit(standard(50), two_planes, max_calls=1000)
    assert blind.best.beta > 3.1 and "no-other-mode" in unmet(blind) and blind.best.low < 2.8


def test_a_hidden_plane_is_found_with_no_cap_where_plain_samples_cannot_reach_it():
    found = run_audit(standard(50), lambda x: two_planes(x - 0.5), methods=["form", "sampling"])
    assert found.best.beta == pytest.approx(either(5.7, 5.5), abs=0.05)


def test_a_hidden_plane_that_cannot_be_followed_lowers_the_interval():
    found = run_audit(standard(50), two_planes, max_calls=150)
    assert found.verdict != "confirmed" and assured_index(found) < either(3.2, 3.0)


def bowl(x):
    return 4.5 - x[0] - 0.015 * (x[1:] ** 2).sum()


def test_the_curvature_of_a_known_mode_is_not_taken_for_another(monkeypatch):
    assert "no-other-mode" not in unmet(run_audit(standard(80), bowl, max_calls=400))
    monkeypatch.setattr(known_mode.KnownMode, "_clearance_for_curvature", lambda *arguments: 0.0)
    assert "no-other-mode" in unmet(run_audit(standard(80), bowl, max_calls=400))


def test_the_kink_beside_a_steep_mode_is_not_taken_for_curvature(monkeypatch):
    def three_planes(x):
        return min(0.3 * (4.4 - x[:20].sum() / 20**0.5), 60 * (4.3 - x[20]), 0.4 * (3.8 - x[21:].sum() / 19**0.5))

    def indices():
        audits = [run_audit(standard(40), three_planes, max_calls=1500, seed=seed) for seed in range(6)]
        return [audit.best.beta for audit in audits if audit.best]

    assert indices() == pytest.approx([either(4.4, 4.3, 3.8)] * 6, abs=0.1)
    monkeypatch.setattr(known_mode, "_UNEVEN", math.inf)
    assert max(indices()) > 4


@pytest.mark.parametrize("seed", range(4))
def test_a_mode_that_shares_a_load_with_a_curved_one_is_found(seed):
    def g(x):
        return min(5 - x[0] - 0.03 * (x[1:30] ** 2).sum(), 2 * (3.1 - 0.5 * x[0] - 0.866 * x[30:].sum() / 10**0.5))

    assert run_audit(standard(40), g, max_calls=600, seed=seed).methods["form"].beta == pytest.approx(3.1, abs=0.02)


def test_a_warning_that_nobody_has_classed_withholds_assurance():
    found = conditions([Notice("brand-new", "something")], None, plan_for(["form"], None, 2, "cheap"))
    assert [condition.met for condition in found] == [False, True, False, False]


def test_the_page_and_the_json_name_what_is_unmet_and_what_would_meet_it():
    arguments = ["-g", "X1-X2", "--max-calls", "60", "--require", "2"]
    page = fosm_run(*arguments, stdin=study([40]))
    assert page.returncode == 3 and "UNMET [no-other-mode]: " in page.stdout and "--max-calls" in page.stdout
    (record,) = records(fosm_run(*arguments, "--format", "json", stdin=study([40])))
    (lacking,) = [condition for condition in record["audit"]["conditions"] if not condition["met"]]
    assert lacking["name"] == "no-other-mode" and "Allow more calls" in lacking["remedy"]


def test_a_verdict_other_than_confirmed_does_not_skip_the_conditions():
    found = run_audit(standard(3), "min(4-X1,10*(3-X2))", max_calls=100)
    assert found.verdict == "legacy-differs" and assured_index(found) == -math.inf


def test_a_sound_design_meets_every_condition():
    found = run_audit(fosm_case(normal(40, 4), normal(20, 3)), "X1-X2")
    assert found.verdict == "confirmed" and not unmet(found) and "UNMET" not in render(found)


@pytest.mark.parametrize("sign", "+-")
def test_a_system_takes_the_less_safe_of_two_equally_near_design_points(sign):
    mirrored = run_system(standard(2), [f"2{sign}X2", "4.5-X1*X2"], [[1, 2]], methods=["form", "sampling"])
    assert mirrored.correlation[0][1] == pytest.approx(0.5**0.5, abs=0.001)


@pytest.mark.parametrize("rho", [0, 0.4])
def test_with_one_design_point_the_importance_is_gamma_squared(rho):
    case = fosm_case(Variable("lognormal", 10, 1.5), normal(2, 0.2), Variable("gumbel", 3, 0.6), rho=rho)
    found = run_audit(case, "X1-X2-X3")
    assert found.best.importance == pytest.approx(np.square(found.methods["form"].gamma), abs=1e-6)


@pytest.mark.parametrize("cap", [None, 300])
def test_several_design_points_are_blended_by_their_probabilities(cap):
    found = run_audit(standard(3), "min(3-X1,3.2-abs(X2))", max_calls=cap)
    first, second = stats.norm.sf(3), 2 * stats.norm.sf(3.2)
    assert found.best.importance == pytest.approx([first / (first + second), second / (first + second), 0], abs=0.07)


def test_the_plot_shows_the_same_shares():
    pytest.importorskip("matplotlib")
    found = run_audit(standard(3), "min(3-X1,3.1-X2)")
    (panel,) = [axes for axes in plot(found).axes if axes.get_title().startswith("Importance")]
    assert [bar.get_width() for bar in panel.patches] == pytest.approx(sorted(found.best.importance, reverse=True))


@pytest.mark.parametrize("cap", [300, 1700])
def test_a_failure_that_the_legacy_run_has_met_is_not_lost(cap):
    """A band of failure in X3, which the probes for planes leap over."""
    found = run_audit(standard(14), "min(3.5-X1,100*(abs(X3-3.1)-0.35))", max_calls=cap, seed=1)
    band = stats.norm.isf(stats.norm.sf(2.75) - stats.norm.sf(3.45))
    assert (
        found.methods["form"].beta == pytest.approx(2.75, abs=0.02) and assured_index(found) < either(3.5, band) + 0.05
    )


def test_a_wide_region_is_not_explained_away_as_many_far_modes():
    found = run_audit(standard(25), lambda x: min(3.6 - x[0], 100 * (48 - (x[1:] ** 2).sum())), max_calls=2000)
    assert assured_index(found) < either(3.6, stats.norm.isf(stats.chi2.sf(48, 24))) + 0.1
