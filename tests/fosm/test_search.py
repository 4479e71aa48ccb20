"""Paths that no published output covers, against closed forms and SciPy's distributions."""

import math
from dataclasses import replace

import numpy as np
import pytest
from helpers import DIFFERENCE, codes, fosm_case, normal
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, special, stats

from fosm_legacy import Convergence, FosmCase, Variable, render, run
from fosm_legacy.fosm.eigen import eigen

TIGHT = Convergence(1e-9, 1e-9, 500, 500)


def rounded_shape(law, low):
    return math.ceil(100 * optimize.brentq(lambda k: law(k).std() / law(k).mean() - 0.2, low, 50)) / 100


FRECHET, WEIBULL = rounded_shape(stats.invweibull, 2.5), rounded_shape(stats.weibull_min, 1)
LAWS = {
    "lognormal": stats.lognorm(math.sqrt(math.log(1.04)), scale=20 / math.sqrt(1.04)),
    "gamma": stats.gamma(25, scale=0.8),
    "gumbel": stats.gumbel_r(20 - 0.577 * 4 / 1.2825, 4 / 1.2825),
    "frechet": stats.invweibull(FRECHET, scale=20 / special.gamma(1 - 1 / FRECHET)),
    "exponential": stats.expon(scale=20),
    "weibull": stats.weibull_min(WEIBULL, scale=20 / special.gamma(1 + 1 / WEIBULL)),
}


@pytest.mark.parametrize("kind", LAWS)
def test_one_variable_against_a_limit_gives_its_exact_tail(kind):
    case = FosmCase([kind], [20], [[400 if kind == "exponential" else 16]], convergence=TIGHT)
    assert run(case, "35-X(1)").pf == pytest.approx(LAWS[kind].sf(35), rel=1e-7)
    assert run(case, "X(1)-13").pf == pytest.approx(LAWS[kind].cdf(13), rel=1e-7)


@pytest.mark.parametrize("rho", [-1, -0.6, 0, 0.75, 1])
def test_correlated_normals(rho):
    result = run(replace(fosm_case(normal(20, 2), normal(15, 3), rho=rho), convergence=TIGHT), DIFFERENCE)
    assert result.beta == pytest.approx(5 / math.sqrt(13 - 12 * rho), rel=1e-9)


def test_a_constant_stays_put():
    result = run(fosm_case(normal(10, 0), normal(4, 2)), DIFFERENCE)
    assert (result.beta, result.design_point) == (pytest.approx(3), pytest.approx((10, 10)))


def test_99_correlated_variables():
    case = replace(fosm_case(*[normal(10, 1 + i / 99) for i in range(99)], rho=0.3), convergence=TIGHT)
    result = run(case, lambda x: x.sum() - 800, lambda x: np.ones(99))
    assert result.beta == pytest.approx(190 / math.sqrt(np.sum(case.covariance)), rel=1e-9)


def test_pf_does_not_bottom_out():
    assert run(fosm_case(normal(60, 4), normal(10, 3)), DIFFERENCE).pf == pytest.approx(
        stats.norm.sf(10), rel=1e-9, abs=0
    )


def test_a_failing_mean_point_is_unstable():
    result = run(fosm_case(normal(5, 1), normal(7, 1)), DIFFERENCE)
    assert (result.status, result.beta, result.design_point) == ("unstable", None, None)
    assert render(result, carriage_control=True).endswith("EW(\n0STOP CALCULATION(UNSTABLE STRUCTURE)\n")


def test_nia_allows_two_passes_fewer_than_it_says():
    case = fosm_case(Variable("lognormal", 40, 5), Variable("gumbel", 20, 6))
    result = run(replace(case, convergence=Convergence(1e-9, 1e-9, 5, 30)), DIFFERENCE)
    assert (result.status, result.beta, len(result.trace)) == ("not-converged", None, 1 + 3)
    assert render(result).endswith("\n\nFAILED TO CONVERGE IN THIS PROGRAM\n")


@pytest.mark.parametrize(
    ("variables", "g", "words"),
    [
        ([normal(), normal()], "3-X(1)*X(2)", "gradient of g is zero"),
        ([Variable("lognormal", 1, 1)], "X(1)+1", "X(1) to -1"),
    ],
)
def test_a_dead_end_is_an_error_that_says_why(variables, g, words):
    result = run(fosm_case(*variables), g)
    assert (result.status, result.beta) == ("error", None)
    assert words in result.message


@pytest.mark.parametrize(
    ("variables", "code"),
    [
        ([normal(40, 4), Variable("exponential", 5, 2)], "exponential-variance"),
        ([normal(4e4, 4e3), normal(2e4, 2e3)], "field-overflow"),
        ([normal(4e-4, 4e-5), normal(2e-4, 2e-5)], "printed-as-zero"),
    ],
)
def test_warnings(variables, code):
    result = run(fosm_case(*variables), DIFFERENCE)
    assert codes(result.warnings) == [code]
    assert ("*" * 10 in render(result)) == (code == "field-overflow")


def test_a_root_search_that_only_cycles_is_flagged():
    result = run(fosm_case(normal(10, 1)), lambda x: math.copysign(abs(x[0] - 7) ** 0.25, x[0] - 7))
    assert (result.beta, codes(result.warnings)) == (pytest.approx(12), ["stopped-early", "nearer-failure"])


@given(st.integers(1, 7), st.integers(1, 7), st.integers(0, 10**6))
def test_eigen_rebuilds_any_covariance_matrix(size, rank, seed):
    root = np.random.default_rng(seed).integers(-3, 4, (size, rank)).astype(float)
    values, vectors = map(np.array, eigen((root @ root.T).tolist()))
    np.testing.assert_allclose(vectors.T * values @ vectors, root @ root.T, atol=1e-10)
    np.testing.assert_allclose(vectors @ vectors.T, np.eye(size), atol=1e-12)
    assert list(values) == sorted(values)


@given(st.floats(1, 9), st.floats(10, 99), st.floats(100, 999))
def test_rounding_noise_does_not_flip_an_axis(first, second, third):
    """With only X(1) and X(3) correlated, the reflection swaps two axes, and exact arithmetic leaves row 2 zero."""
    covariance = 0.3 * math.sqrt(first * third)
    _, vectors = eigen([[first, 0, covariance], [0, second, 0], [covariance, 0, third]])
    assert vectors[1] == [0, -1, 0]
