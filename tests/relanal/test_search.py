"""Paths that no published log covers, against closed forms and SciPy's distributions."""

import math
from dataclasses import replace

import pytest
from helpers import DECKS, codes, keywords
from scipy import special, stats

from fosm_legacy import Design, InputError, RelanalCase, Variable, read_relanal, render, run
from fosm_legacy.legacy_run import run_legacy
from fosm_legacy.limit_states.builtin import Linfail
from fosm_legacy.program import SearchOptions
from fosm_legacy.relanal import approximations
from fosm_legacy.relanal.program import RELANAL

INVNORM_ERROR = 4.5e-4


def pair(resistance, load, more=""):
    return keywords(f"'RE' {resistance} 'RESI'\n'LO' {load} 'LOAD'\n{more}'ST'\n")


def test_lognormal_with_a_lower_limit():
    law = stats.lognorm(math.sqrt(math.log(1.04)), 10, 30 / math.sqrt(1.04))
    result = run(pair("'LO' 40 6 10", "'NO' 25 0 0", "'EP' 1e-10\n"))
    assert result.beta == pytest.approx(-stats.norm.ppf(law.cdf(25)), rel=1e-8)


def test_gumbel():
    scale = 4 * math.sqrt(6) / math.pi
    law = stats.gumbel_r(20 - 0.57722 * scale, scale)
    assert approximations.gumbel(Variable("gumbel", 20, 4), 35)[:2] == pytest.approx(
        (law.cdf(35), law.pdf(35)), rel=1e-6
    )
    assert run(pair("'NO' 35 0 0", "'GU' 20 4 0")).beta == pytest.approx(stats.norm.isf(law.sf(35)), abs=INVNORM_ERROR)


def test_frechet():
    shape = 2.33 / 0.3**0.677
    law = stats.invweibull(shape, scale=20 / special.gamma(1 - 1 / shape))
    assert approximations.frechet(Variable("frechet", 20, 6), 50)[:2] == pytest.approx(
        (law.cdf(50), law.pdf(50)), rel=1e-5
    )
    assert run(pair("'NO' 50 0 0", "'FR' 20 6 0")).beta == pytest.approx(stats.norm.isf(law.sf(50)), abs=INVNORM_ERROR)


@pytest.mark.parametrize("x", [0.1, 0.9, 1, 1.5, 2, 2.5, 3, 7.3])
def test_gamma_function(x):
    assert approximations.gamma(x) == pytest.approx(special.gamma(x), rel=4e-7)


@pytest.mark.parametrize("rho", [-1, 0.75, 1])
def test_correlated_normals(rho):
    result = run(pair("'NO' 20 2 0", "'NO' 15 3 0", f"'CO'\n'RM' 1,2,{rho}\n"))
    assert result.beta == pytest.approx(5 / math.sqrt(13 - 12 * rho))


@pytest.mark.parametrize("kind", ["NO", "LO", "WE"])
def test_analysing_the_designed_mean_returns_the_target(kind):
    case = pair(f"'{kind}' 70 10 5", "'GU' 20 4 0", "'DE' 1 .2\n'BE' 2.5\n'EP' 1e-9\n")
    designed = run(case)
    assert (designed.beta, designed.trace[-1]) == (2.5, designed.design_mean)
    resistance = replace(case.variables[0], mean=designed.design_mean, std=0.2 * designed.design_mean)
    assert run(replace(case, variables=[resistance, case.variables[1]], design=None)).beta == pytest.approx(
        2.5, abs=1e-5
    )


def test_design_mean_in_closed_form():
    variables = [Variable("normal", 50, 5, name="RESI"), Variable("normal", 28, 0, name="LOAD", load=True)]
    result = run(RelanalCase(variables, beta=3, tolerance=1e-10, design=Design(1, 0.1)))
    assert result.design_mean == pytest.approx(28 / (1 - 3 * 0.1))
    assert render(result).endswith(" Design Mean=0.400000E+02\n")


def test_the_last_of_each_pair_of_keywords_wins():
    plain = run(pair("'NO' 20 2 0", "'NO' 15 3 0"))
    assert run(pair("'NO' 20 2 0", "'NO' 15 3 0", "'DE' 1 .1\n'CO'\n'RM' 1 2 .5\n'IN'\n'AN'\n")).beta == plain.beta


def test_a_search_that_would_loop_for_ever_stops():
    result = run(pair("'NO' 10 2 0", "'NO' 15 2 0"), max_passes=7)
    assert (result.status, result.beta, len(result.trace)) == ("not-converged", None, 7)
    assert "Design point" not in render(result)


def test_factor_sets_the_reset():
    assert " X( 1) reset to  500.00000\n" in render(run(read_relanal(DECKS / "ylinen2.dat"), factor=0.05))


def test_a_new_factor_is_asked_for_at_every_tenth_reset():
    asked = []
    options = SearchOptions(0.01, 25, lambda factor: asked.append(factor) or 2 * factor)
    log = render(run_legacy(RELANAL, pair("'NO' -5 1 0", "'GU' -20 3 0"), Linfail(), options))
    assert asked == [0.01, 0.02]
    assert [log.count(f"reset to  {x:9.5f}") for x in (-0.2, -0.4, -0.8)] == [10, 10, 5]


@pytest.mark.parametrize(
    ("resistance", "load", "words"),
    [
        ("'WE' 40 50 0", "'NO' 5 1 0", "Weibull Std dev must not exceed Mean - Min"),
        ("'NO' 400 5 0", "'FR' 5 30 0", "k = 0.69"),
        ("'GU' 100 1 0", "'NO' 50 0 0", "INVNORM"),
        ("'NO' 40 0 0", "'NO' 5 0 0", "CC = 0"),
    ],
)
def test_what_aborted_the_original_is_an_error(resistance, load, words):
    result = run(pair(resistance, load, "'BE' 5.2\n"))
    assert (result.status, result.beta) == ("error", None)
    assert words in result.message


def test_checkprint_only_adds_lines():
    result = run(read_relanal(DECKS / "sample.dat"))
    lines = iter(render(result, checkprint=True).splitlines())
    assert all(line in lines for line in render(result).splitlines())
    d = next(line for line in render(result, checkprint=True).splitlines() if line.startswith(" D="))
    assert list(map(float, d.split()[1:])) == [1645.183, -110.25]


def test_ylinen_takes_its_variables_in_any_order():
    case = read_relanal(DECKS / "ylinen1.dat")
    assert run(replace(case, variables=case.variables[::-1])).beta == pytest.approx(run(case).beta, rel=1e-12)


def test_ylinen_needs_its_three_constants():
    with pytest.raises(InputError, match="cannot read the parameter c"):
        run(replace(read_relanal(DECKS / "ylinen1.dat"), data=["5.25", "40."]))


def test_a_changed_case_is_echoed_as_it_now_is():
    assert " BE   2.50000\n" in render(run(replace(read_relanal(DECKS / "sample.dat"), beta=2.5)))


@pytest.mark.parametrize(
    ("resistance", "load", "more", "code"),
    [
        ("'NO' 60 6 0", "'FR' 20 6 5", "", "frechet-minimum"),
        ("'NO' 4e8 4e7 0", "'NO' 2e8 2e7 0", "", "field-overflow"),
        ("'NO' 4e-7 4e-8 0", "'NO' 2e-7 2e-8 0", "'DE' 1 .1\n", "printed-as-zero"),
        ("'NO' 40 4 0", "'NO' -20 2 0", "'DE' 1 .1\n", "design-mean-not-positive"),
        ("'LO' 40 12 0", "'NO' 10 0 0", "'BE' 2.5\n", "stopped-early"),
        ("'LO' 40 4 30", "'NO' 30.1 0 0", "'BE' 9\n", "late-reset"),
        ("'LO' 10 10 0", "'NO' 9 0 0", "", "sign-dropped"),
    ],
)
def test_warnings(resistance, load, more, code):
    assert code in codes(run(pair(resistance, load, more)).warnings)
