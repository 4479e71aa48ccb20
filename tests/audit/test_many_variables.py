"""Line sampling, and large models under a small cap. Each true index is a closed form or a quadrature."""

import dataclasses
import math
import pickle
import sys
from pathlib import Path

import numpy as np
import pytest
from helpers import ROOT, fosm_case, fosm_run, normal, records, relanal, write
from scipy import stats

from fosm_legacy import Convergence, Variable, plot, render, run_audit, run_system
from fosm_legacy.reliability.lines import ridge, sampler
from fosm_legacy.reliability.search import known_mode, other_modes, probe_points

sys.path.append(str(ROOT / "benchmarks"))
from series_of_planes import assured_index

QUANTILES = (np.arange(100_000) + 0.5) / 100_000


def standard(count):
    return fosm_case(*[normal()] * count)


def calls_of(audit):
    return sum(estimate.calls for estimate in audit.methods.values())


def is_settled(audit, beta):
    is_assured = all(condition.met for condition in audit.conditions)
    return is_assured and audit.best.method == "lines" and abs(audit.best.beta - beta) < 0.06


def bowl(distance, curvature, count):
    """Returns a g that bends in `count` variables, and its index."""
    beta = stats.norm.isf(stats.norm.sf(distance - curvature * stats.chi2.ppf(QUANTILES, count)).mean())
    return lambda x: distance - x[0] - curvature * (x[1 : count + 1] ** 2).sum(), beta


EXPONENTIALS = fosm_case(*[Variable("exponential", 1, 1)] * 20)
OF_EXPONENTIALS = stats.norm.isf(stats.gamma.cdf(9, 20))


def test_a_sum_of_exponentials_needs_the_regression(monkeypatch):
    assert is_settled(run_audit(EXPONENTIALS, lambda x: x.sum() - 9, max_calls=220), OF_EXPONENTIALS)
    monkeypatch.setattr(ridge, "_PENALTIES", (1e9,))
    assert not is_settled(run_audit(EXPONENTIALS, lambda x: x.sum() - 9, max_calls=220), OF_EXPONENTIALS)


@pytest.mark.parametrize("seed", range(3))
def test_79_curvatures_are_settled_in_200_calls_beyond_a_gradient(seed):
    g, beta = bowl(4.5, 0.015, 79)
    assert is_settled(run_audit(standard(80), g, max_calls=280, seed=seed), beta)


def test_it_does_without_the_legacy_search():
    case = dataclasses.replace(EXPONENTIALS, convergence=Convergence(1e-9, 1e-9, 1, 1))
    found = run_audit(case, lambda x: x.sum() - 9, max_calls=300)
    assert found.verdict == "legacy-failed" and is_settled(found, OF_EXPONENTIALS)


def test_two_modes_are_both_counted():
    found = run_audit(standard(50), lambda x: min(3.2 - x[:25].sum() / 5, 3.25 - x[25:].sum() / 5), max_calls=1000)
    assert is_settled(found, stats.norm.isf(1 - stats.norm.cdf(3.2) * stats.norm.cdf(3.25)))


def test_dozens_of_members_leave_the_interval_wide_and_the_page_says_what_is_needed():
    found = run_audit(standard(40), lambda x: 4 - x.max(), max_calls=1000)
    assert assured_index(found) < stats.norm.isf(1 - stats.norm.cdf(4) ** 40)
    assert "--max-calls" in render(found)


@pytest.mark.parametrize("cap", [1_000, 20_000])
def test_a_capped_audit_stops_once_it_is_settled(cap):
    case = fosm_case(*[Variable("lognormal", 1, 0.2)] * 10)
    found = run_audit(case, lambda x: x.prod() - 0.1, max_calls=cap)
    spread = math.sqrt(10 * math.log(1.04))
    assert is_settled(found, (-(spread**2) / 2 - math.log(0.1)) / spread) and calls_of(found) < 400


def test_what_governs_and_a_designed_mean_take_no_further_calls():
    case = fosm_case(*[normal(10, 2)] * 25, normal(200, 10))
    spread = math.hypot(10, 10)
    plain = run_audit(case, lambda x: x[:25].sum() - x[25], max_calls=300)
    assert plain.best.sensitivities.mean == pytest.approx([1 / spread] * 25 + [-1 / spread], rel=0.1)
    assert plain.best.importance[25] == pytest.approx(0.5, abs=0.05)
    designed = run_audit(case, lambda x: x[:25].sum() - x[25], max_calls=300, target=3, solve=26)
    mean = designed.design.best_mean
    assert (250 - mean) / math.hypot(10, 0.05 * mean) == pytest.approx(3, abs=0.02)
    assert calls_of(designed) == calls_of(plain) and designed.design.reason == "found on the surrogate"


def test_lines_that_leave_the_failure_region_again_give_no_index(monkeypatch):
    def band(x):
        return abs(x.sum() / 20**0.5 - 3.4) - 0.4

    assert "leave the failure region" in run_audit(standard(20), band, max_calls=400).methods["lines"].reason
    monkeypatch.setattr(sampler, "_WELL_BEYOND", 0.05)
    assert run_audit(standard(20), band, max_calls=400).methods["lines"].status == "ok"


def test_the_audit_pickles_and_is_drawn():
    found = run_audit(EXPONENTIALS, lambda x: x.sum() - 9, max_calls=220)
    plot(found).savefig("lines.png")
    assert render(pickle.loads(pickle.dumps(found))) == render(found) and Path("lines.png").stat().st_size


def test_a_system_of_large_modes():
    sums = ["+".join(f"X{i}" for i in members) for members in (range(1, 17), range(17, 33))]
    found = run_system(standard(32), [f"3.1-({sums[0]})/4", f"3.3-({sums[1]})/4"], max_calls=1000)
    assert is_settled(found, stats.norm.isf(1 - stats.norm.cdf(3.1) * stats.norm.cdf(3.3)))


def unsafe_runs(case, g, beta, seeds, cap=1000):
    return sum(assured_index(run_audit(case, g, max_calls=cap, seed=seed)) > beta + 0.1 for seed in range(seeds))


@pytest.mark.slow
def test_a_mild_plane_is_not_put_down_to_the_curvature_of_another_mode(monkeypatch):
    curved, _ = bowl(4.4, 0.025, 24)

    def g(x):
        return min(curved(x), 3 * (3.1 - 0.2 * x[0] - 0.98 * x[1:].dot((-1) ** np.arange(24)) / 24**0.5))

    assert unsafe_runs(standard(25), g, 3.1, 8) == 0
    monkeypatch.setattr(known_mode, "_LEAST_LAST_BEND", -math.inf)
    assert unsafe_runs(standard(25), g, 3.1, 8) > 0


@pytest.mark.slow
def test_a_steep_plane_that_shares_a_load_is_met_beside_the_curved_mode(monkeypatch):
    curved, _ = bowl(4.4, 0.02, 19)

    def g(x):
        return min(curved(x), 20 * (3.0 - 0.45 * x[0] - 0.893 * (x[24] - x[25] + x[26] - x[27]) / 2))

    assert unsafe_runs(standard(40), g, 3.0, 20, cap=400) == 0
    monkeypatch.setattr(other_modes.ModeSearch, "_share_of_probes_beside", lambda self: 1.0)
    assert unsafe_runs(standard(40), g, 3.0, 20, cap=400) > 0


@pytest.mark.slow
def test_the_worst_storey_of_a_building_is_not_assured_beyond_its_index(monkeypatch):
    """The limit is that at which a million plain samples gave 3.0."""
    from unseen_problems import storey_drifts

    case = fosm_case(*[Variable("lognormal", 1, 0.12)] * 12, *[Variable("gumbel", 1, 0.3)] * 12, normal(1, 0.1))

    def g(x):
        return 1.8594 - storey_drifts(x[:, None]).max()

    assert unsafe_runs(case, g, 3.0, 6) == 0
    monkeypatch.setattr(probe_points, "_UNUSED", 0.0)
    assert unsafe_runs(case, g, 3.0, 6) > 0


@pytest.mark.slow
def test_two_of_three_members_behind_a_plane_are_not_missed():
    """The true index is 3.096, by the binomial law."""
    g = "min(3.9-(X4+X5)/sqrt(2), 8*(2.1-max(min(X1,X2),min(X1,X3),min(X2,X3))))"
    for seed in range(3):
        assert assured_index(run_audit(standard(5), g, max_calls=300, seed=seed)) < 3.12


@pytest.mark.slow
def test_more_than_99_variables_are_printed_compared_and_recovered():
    count = 101
    flat = [str(float(i == j)) for i in range(count) for j in range(count)]
    covariance = "".join(",".join(flat[i : i + 7]) + "\n" for i in range(0, len(flat), 7))
    write("d.dat", f"{count},1\n0.01,0.01,30,30\nCASE\n" + "1,1.0\n" * count + covariance)
    g = ["-l", write("g.py", "def gx(x):\n    return sum(x) - 70\n")]
    fosm_run("d.dat", *g, "-o", "d.out")
    assert fosm_run("d.dat", *g, "--expect", "d.out").returncode == 0
    again = write("again.dat", fosm_run("--recover", "d.out").stdout)
    assert records(fosm_run(again, *g, "--format", "json"))[0]["beta"] == pytest.approx(31 / count**0.5, abs=1e-3)

    write("r.dat", "".join(f"'RE' 'NO' 1. 1. 0. 'R{i}'\n" for i in range(count)) + "'ST'\n")
    g = ["-g", "+".join(f"R{i}" for i in range(count)) + "-70"]
    relanal("r.dat", *g)
    assert relanal("r.dat", *g, "--no-log", "--expect", "r.log").returncode == 0
    assert relanal("--recover", "r.log").stdout.count("'RE'") == count


def test_a_design_on_the_surrogate_stops_where_the_next_member_governs():
    """However strong X1 is made, the second member holds the index at 3.3."""
    case = fosm_case(normal(12, 1), normal(13.3, 1), *[normal(0, 0.02)] * 20)
    found = run_audit(case, lambda x: min(x[0], x[1]) + x[2:].sum() - 10, max_calls=1000, target=4, solve=1)
    assert found.design.best_mean is None


def test_an_imperfection_of_either_sign_is_counted_twice(monkeypatch):
    def g(x):
        return 5 - x[0] - abs(x[1] + x[2]) + 0.5 * x[3:].sum() / 37**0.5 - 1e-3 * x[1]

    def design_points():
        case = fosm_case(normal(1e-9), normal(), normal(), *[normal(1e-9)] * 37)
        return len(run_audit(case, g, max_calls=400).methods["form"].other_design_points)

    monkeypatch.setattr(other_modes, "_MOST_FOLLOWED", 0)
    assert design_points() == 1
    monkeypatch.setattr(other_modes.ModeSearch, "_try_mirror_images", lambda self: None)
    assert design_points() == 0
