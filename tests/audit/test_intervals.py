"""The interval means what it says. Every true value here is a closed form or a quadrature, from tests/data."""

import json
import math
import re

import pytest
from helpers import DATA, audit_of, codes, fosm_case, keywords, normal, problem_case, problem_g
from scipy import stats

from fosm_legacy import Variable, render, run, run_audit, run_system, vary

PROBLEMS = {problem["id"]: problem for problem in json.loads((DATA / "intervals.json").read_text())}
DECIDING = ("form", "integral", "sampling", "monte-carlo", "subset")


def audit(name, *methods, **options):
    return audit_of(problem_case(PROBLEMS[name]), problem_g(PROBLEMS[name]["g"]), *methods, **options)


def true_index(name):
    return stats.norm.isf(PROBLEMS[name]["pf"])


def covers(best, beta):
    return best.low <= beta <= best.high


@pytest.mark.parametrize("name", [name for name in PROBLEMS if name not in ("plane-60", "exponentials-20")])
def test_thin_and_redundant_problems_get_the_true_index(name):
    best = audit(name, "form", "integral", "sampling", "subset").best
    assert best.beta == pytest.approx(true_index(name), abs=0.08) and best.high - best.low < 0.2


@pytest.mark.slow
@pytest.mark.parametrize("name", ["wedge-0.001", "bundle-16", "redundant-6", "band-4", "resonance", "exponentials-20"])
def test_the_interval_covers_the_truth_under_a_cap(name):
    found = [audit(name, "form", "sampling", max_calls=1000, seed=seed).best for seed in range(20)]
    given = [best for best in found if best]
    assert len(given) >= 15 and sum(not covers(best, true_index(name)) for best in given) <= 3


@pytest.mark.slow
@pytest.mark.parametrize("name", ["wedge-0.001", "paraboloid"])
def test_subset_simulation_knows_its_own_error(name):
    found = [audit(name, "subset", seed=seed).best for seed in range(5)]
    assert sum(covers(best, true_index(name)) for best in found) >= 4


@pytest.mark.parametrize("name", ["band-2", "ring", "resonance"])
def test_the_integral_finds_a_sliver(name):
    assert audit(name, "integral").best.beta == pytest.approx(true_index(name), abs=0.002)


@pytest.mark.slow
def test_no_verdict_rests_on_an_integral_that_can_step_over_a_sliver():
    def g(x):  # it is flat on both sides of the band, so nothing leads a ray into it
        return -1.0 if abs(x[0] - 3) < 0.04 else 3 - x[0] if x[0] < 2.5 else 0.5

    result = audit_of(fosm_case(normal(), normal()), g, *DECIDING)
    assert result.best.method != "integral"
    assert result.best.beta == pytest.approx(stats.norm.isf(stats.norm.sf(2.96) - stats.norm.sf(3.04)), abs=0.1)


def test_too_few_calls_for_one_gradient_give_a_wide_interval():
    result = audit("plane-60", max_calls=100)
    assert result.verdict == "unverified" and covers(result.best, 3.5) and result.best.high - result.best.low > 0.2


def test_a_failed_sample_inside_the_converged_index_restarts_the_search():
    def g(x):  # a disc of radius 0.15, whose nearest point is 1.85 from the origin
        return -1.0 if math.hypot(x[0] + 1.2, x[1] - 1.6) < 0.15 else 3 - x[2] / 1.0

    result = audit_of(fosm_case(*[normal()] * 3), g, "form", "monte-carlo")
    assert result.verdict != "confirmed" and (result.methods["form"].beta or 0) < 2


def test_close_is_said_only_of_what_is_close():
    for cap in (60, 100, 200, 1000):
        result = audit("redundant-bars", "form", "sampling", max_calls=cap)
        assert "close to" not in result.explanation
    assert "is close to" in audit_of(fosm_case(normal(), normal()), "3-X1+0.01*X2**2", "sampling").explanation


def test_what_could_be_unseen_shrinks_with_the_samples_and_is_on_the_page():
    case = fosm_case(*[normal()] * 3)
    few, many = audit_of(case, "4-X1", "form", "sampling", max_calls=1000), audit_of(case, "4-X1")
    assert 1e-3 < few.best.unseen_pf < 0.1
    assert many.best.unseen_pf <= many.methods["monte-carlo"].unseen_pf
    assert re.search(rf"Pf above {many.best.unseen_pf:.1e}\.\n\nVERDICT", render(many))


def test_a_reset_value_does_not_become_a_lower_limit():
    case = keywords("'RE' 'NO' 50. 4. 0. 'R'\n'LO' 'GU' 20. 5. -1000. 'S'\n'ST'\n")
    result = run(vary(case, {"S.dist": "lognormal"}), "R-S")
    assert result.case.variables[1].minimum == 0 and codes(result.warnings) == ["minimum-changed"]
    assert run_audit(result).best.beta == pytest.approx(3.624, abs=0.005)


def test_a_lower_limit_is_kept_where_it_can_be_and_is_not_dropped_in_silence():
    case = keywords("'RE' 'LO' 50. 4. 30. 'R'\n'LO' 'NO' 20. 5. 0. 'S'\n'ST'\n")
    kept = run(vary(case, {"R.dist": "weibull"}), "R-S")
    assert kept.case.variables[0].minimum == 30 and "minimum-changed" not in codes(kept.warnings)
    assert "minimum-changed" in codes(run(vary(case, {"R.dist": "normal"}), "R-S").warnings)


def test_the_interval_spans_both_readings_of_a_frechet_variable():
    def best_with(minimum):
        return run_audit(keywords(f"'RE' 'NO' 60. 4. 0. 'R'\n'LO' 'FR' 20. 5. {minimum} 'S'\n'ST'\n"), "R-S")

    from_zero, both = best_with(0), best_with(-1000)
    assert from_zero.best.beta == pytest.approx(3.186, abs=0.005)
    assert both.best.beta == from_zero.best.beta and both.best.high > 3.7 and "spans both" in both.explanation
    assert both.verdict != "confirmed"


@pytest.mark.parametrize("placeholder", ["1 1", "9000 100", "0 0"])
def test_a_system_in_design_mode_does_not_rest_on_the_placeholder(placeholder):
    case = keywords(f"'RE' 'NO' {placeholder} 0 'RESI'\n'LO' 'NO' 1100 110 0 'LOAD'\n'DE' 1 .1\n'BE' 3\n'ST'\n")
    result = run_system(case, ["RESI-LOAD", "RESI-1.05*LOAD"], methods=["sampling"])
    assert result.best.beta == pytest.approx(3, abs=0.03) and result.indices[1] == pytest.approx(3, abs=1e-3)


def test_a_system_whose_target_is_out_of_reach_has_no_index():
    case = keywords("'RE' 'NO' 9000 1 0 'RESI'\n'LO' 'NO' 1100 110 0 'LOAD'\n'DE' 1 .4\n'BE' 3\n'ST'\n")
    result = run_system(case, ["RESI-LOAD", "RESI-1.05*LOAD"], methods=["sampling"])
    assert (result.verdict, result.best) == ("unverified", None) and "out of reach" in render(result)


def test_an_exception_in_g_is_shown_once():
    def g(x):
        return x[0] - lod if x[1] < 11 else x[0] - x[1]  # noqa: F821

    page = " ".join(render(audit_of(fosm_case(Variable("normal", 42.5, 4), normal(20, 3)), g, "form")).split())
    assert (
        page.count("NameError") == 1
        and "'lod'" in page
        and re.search(r"test_intervals\.py\S*,? line \d+|\.py:\d+", page)
    )
