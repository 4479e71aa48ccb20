"""What governs and what would be enough, by the best index. The true values are closed forms or quadratures."""

import csv
import math
from dataclasses import replace

import pytest
from helpers import DECKS, audit_of, fosm_case, fosm_run, normal, records, relanal, study
from scipy import stats

from fosm_legacy import FosmCase, InputError, Variable, read_relanal, render, run_audit, run_system, vary

EXPONENTIALS = fosm_case(normal(20, 0), *[Variable("exponential", 1, 1)] * 6)
SUM_OF_SIX = "X1-X2-X3-X4-X5-X6-X7"
BARS = [f"X{i}-X4" for i in (1, 2, 3)]


def exact_slopes(case, g, field):
    """These are differences of the integral, which has no sampling error."""
    slopes = []
    for i, v in enumerate(case.variables):
        betas = []
        for side in (1, -1):
            variables = list(case.variables)
            variables[i] = replace(v, **{field: getattr(v, field) + side * 0.02 * v.std})
            changed = FosmCase.from_variables(variables, case.correlation)
            betas.append(audit_of(changed, g, "integral").best.beta)
        slopes.append((betas[0] - betas[1]) / (0.04 * v.std))
    return slopes


@pytest.mark.slow
@pytest.mark.parametrize(
    ("resistance", "load", "rho"),
    [("lognormal", "gumbel", 0), ("weibull", "gamma", 0.5), ("uniform", "normal", 0), ("normal", "frechet", -0.3)],
)
def test_the_slopes_of_the_best_index_are_those_of_the_integral(resistance, load, rho):
    case = vary(fosm_case(normal(40, 5), normal(20, 4), rho=rho), {"X1.dist": resistance, "X2.dist": load})
    g = "min(X1-X2,55-X1*1.02)" if resistance == "lognormal" else "X1-X2"
    found = audit_of(case, g, "form", "sampling").best.sensitivities
    assert found.mean == pytest.approx(exact_slopes(case, g, "mean"), abs=0.015)
    assert found.std == pytest.approx(exact_slopes(case, g, "std"), rel=0.1, abs=0.015)


def test_the_modulus_matters_in_the_published_column():
    found = run_audit(read_relanal(DECKS / "ylinen1.dat"))
    assert found.methods["form"].sensitivities.mean[1] < 5e-8
    assert found.best.sensitivities.mean == pytest.approx((2.478e-4, 6.519e-7, -1.238e-4), rel=0.2)


def test_a_constant_has_a_slope_too():
    found = audit_of(EXPONENTIALS, SUM_OF_SIX, "form", "sampling").best
    assert found.sensitivities.mean[0] == pytest.approx(stats.gamma(6).pdf(20) / stats.norm.pdf(found.beta), rel=0.12)


def test_the_slopes_keep_their_sign_when_the_medians_fail():
    found = audit_of(fosm_case(normal(10, 3), normal(20, 4)), "X1-X2", "form", "sampling").best
    assert found.sensitivities.mean == pytest.approx((0.2, -0.2), rel=0.1)


@pytest.mark.slow
def test_both_of_two_like_bars_matter():
    deck = "3,1\n0.001,0.001,50,50\nBARS\n1,30.\n1,30.\n1,20.\n9.,0.,0.\n0.,9.,0.\n0.,0.,0.\n"
    done = fosm_run("--mode", "X1-X3", "--mode", "X2-X3", "--format", "variables", stdin=deck)
    rows = [row for row in csv.DictReader(done.stdout.splitlines()) if row["mode"] == "system"]
    columns = list(rows[0])
    assert columns[columns.index("mode") + 1] == "best_importance"
    assert [float(row["best_importance"]) for row in rows] == pytest.approx([0.5, 0.5, 0], abs=0.15)


def test_a_constant_is_designed_by_the_best_index_and_the_page_leads_with_it():
    found = run_audit(EXPONENTIALS, SUM_OF_SIX, methods=["form", "sampling"], target=3, solve="X1")
    assert found.design.best_mean == pytest.approx(stats.gamma(6).isf(stats.norm.sf(3)), abs=0.1)
    page = render(found)
    assert page.index("BEST DESIGNED VALUE") < page.index("\nDESIGNED VALUE")


def test_where_first_order_is_exact_there_is_one_designed_mean():
    found = run_audit(fosm_case(normal(40, 4), normal(20, 2)), "X1-X2", target=3.5, solve="X1")
    assert found.design.best_mean == found.design.mean and "BEST DESIGNED" not in render(found)


def test_a_series_system_is_designed_by_its_best_index():
    case = fosm_case(*[normal(30, 3)] * 3, normal(15, 1))
    assert run_system(case, BARS, target=3.8, solve="X4").design.best_mean == pytest.approx(16.970, abs=0.1)


@pytest.mark.slow
def test_a_redundant_system_can_reach_a_target_that_its_nearest_point_cannot():
    # However small the load, the corner is only sqrt(3) / 0.5 = 3.46 away. The true index then nears 4.23.
    case = fosm_case(*[normal(30, 15)] * 3, normal(10, 0))
    design = run_system(case, BARS, [[1, 2, 3]], methods=["sampling"], target=4, solve="X4").design
    assert design.best_mean == pytest.approx(30 + 15 * stats.norm.ppf(stats.norm.sf(4) ** (1 / 3)), abs=0.2)


def test_a_target_may_be_a_probability():
    (row,) = records(
        fosm_run("-g", "X1-X2", "--target", "pf=1e-4", "--solve", "1", "--format", "json", stdin=study([40]))
    )
    assert row["audit"]["design"]["target"] == pytest.approx(3.71902, abs=1e-5)
    for wrong in ("pf=0", "pf=2", "beta=3", "pf=x", "nan"):
        done = relanal(DECKS / "sample.dat", "--no-log", "--target", wrong, "--solve", "1")
        assert done.returncode == 2 and wrong in done.stderr


@pytest.mark.parametrize(
    ("cut_sets", "pf"),
    [
        ("2-of-4", stats.binom(4, stats.norm.sf(2.5)).sf(1)),
        ("3-of-4", stats.binom(4, stats.norm.sf(2.5)).sf(2)),
        ("4 of 4", stats.norm.sf(2.5) ** 4),
        ("1-of-4", 1 - stats.norm.cdf(2.5) ** 4),
        ("1,2,3 4", 1 - stats.norm.cdf(2.5) * (1 - stats.norm.sf(2.5) ** 3)),
    ],
)
def test_a_system_of_planes_has_an_exact_first_order_index(cut_sets, pf):
    found = run_system(fosm_case(*[normal()] * 4), [f"2.5-X{i}" for i in range(1, 5)], cut_sets, methods=["sampling"])
    assert found.first_order == pytest.approx(stats.norm.isf(pf), abs=0.005)
    assert (found.verdict, found.best.beta) == ("confirmed", pytest.approx(found.first_order, abs=0.03))


def test_correlated_modes_in_parallel():
    case = fosm_case(*[normal(30, 4)] * 3, normal(18, 2))
    assert run_system(case, BARS, [[1, 2, 3]], methods=["sampling"]).first_order == pytest.approx(4.557, abs=0.005)


def test_more_modes_than_variables_in_parallel():
    modes = ["1-X1", "1-X2", f"{2 * math.sqrt(2)}-X1-X2"]
    found = run_system(fosm_case(normal(), normal()), modes, "3-of-3", methods=["sampling"])
    assert found.first_order == pytest.approx(found.best.beta, abs=0.02)


@pytest.mark.parametrize(
    ("cut_sets", "cause"), [("2-of-5", "need 5 modes"), ("0-of-2", "not from 1"), ("2-of", "not a list")]
)
def test_impossible_cut_sets_are_refused(cut_sets, cause):
    with pytest.raises(InputError, match=cause):
        run_system(fosm_case(normal(), normal()), ["3-X1", "3-X2"], cut_sets)


def test_the_table_marks_a_mean_that_only_first_order_supports():
    # The other two bars keep the best index below 2.8, however strong the first one is.
    deck = "3,1\n0.001,0.001,50,50\nBARS\n1,30.\n1,30.\n1,30.\n9.,0.,0.\n0.,9.,0.\n0.,0.,9.\n"
    g = "min(X1-23,X2-21.45,X3-21.45)"
    done = fosm_run("-g", g, "--target", "2.8", "--solve", "X1", "--format", "table", stdin=deck)
    assert "(first order only)" in done.stdout
