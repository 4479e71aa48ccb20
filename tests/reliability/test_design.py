"""The means are closed forms, unless a source is named."""

import math

import pytest
from helpers import DECKS, fosm_case, fosm_run, keywords, normal, records, relanal

from fosm_legacy import InputError, Variable, read_relanal, render, run_audit, vary

PAIR = fosm_case(normal(40, 4), normal(20, 2))


def design(case, g, target, variable=1, **options):
    return run_audit(case, g, methods=["form"], target=target, solve=variable, **options).design


def with_constant(value):
    return fosm_case(normal(value, 0), normal())


@pytest.mark.parametrize("target", [-1, 0, 2, 6, 9.5])
def test_the_cov_is_held(target):
    found = design(PAIR, "X1-X2", target)
    assert (found.mean - 20) / math.hypot(0.1 * found.mean, 2) == pytest.approx(target, abs=1e-4)
    assert (found.std, found.best.beta) == (pytest.approx(0.1 * found.mean), pytest.approx(target, abs=0.06))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("start", "g", "right"),
    [
        (1, "X1-X2", 3),
        (1, "X1+5-X2", -2),  # across zero
        (0, "X1/1000-X2", 3000),
        (-4, "-X1-X2", -3),
        (1e4, "X1**2-X2", 3**0.5),  # not the negative root
        (5, "sqrt(X1-2)+2.9-X2", 2.01),  # just short of where g is undefined
        (1, "3.01-(X1-2.3)**2-X2", 2.2),  # a narrow peak
        (1, "100*X1-X2", 0.03),  # from an index too large to find
    ],
)
def test_a_constant(start, g, right):
    assert design(with_constant(start), g, 3).mean == pytest.approx(right, rel=1e-4)


def test_der_kiureghians_published_constant():
    case = fosm_case(*[normal()] * 4, normal(0.1, 0))
    assert design(case, "exp(-X5*(X1+2*X2+3*X3))-X4+1.5", 2, "X(5)").mean == pytest.approx(0.367, abs=5e-4)


def test_a_mean_of_zero_holds_its_standard_deviation():
    found = design(fosm_case(normal()), "1-X1", 3)
    assert (found.mean, found.std) == (pytest.approx(-2), 1) and "standard deviation is held" in found.reason


@pytest.mark.parametrize(
    ("case", "g", "target", "reason"),
    [
        (PAIR, "X1-X2", 11, "the most that can be reached is 10.000, as the mean of X(1) grows"),
        (PAIR, "X1-X2", -11, "the least that can be reached is -10.000, as the mean of X(1) goes to 0"),
        (with_constant(1), "2.5-(X1-2.3)**2-X2", 3, "the most that can be reached is 2.500, at a mean of 2."),
        (with_constant(1), "2-X2", 3, "the index is 2.000 at every mean"),
        (with_constant(1), lambda x: (2 if x[0] < 5 else 4) - x[1], 3, "jumps past the target at a mean of 5"),
        (with_constant(1), "sqrt(-1-X1**2)", 3, "no mean that was tried gives an index"),
    ],
)
def test_a_target_out_of_reach_says_why(case, g, target, reason):
    found = design(case, g, target)
    assert (found.mean, found.best) == (None, None) and reason in found.reason


@pytest.mark.parametrize("max_calls", [None, 3000])
def test_another_design_point_may_take_over(max_calls):
    g = "min(X1-X2, X1/2+1-X3)"
    found = design(fosm_case(normal(1, 0), normal(), normal()), g, 3, max_calls=max_calls)
    assert found.mean == pytest.approx(4, abs=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("max_calls", [1, 30, 300, 1000])
def test_a_limit_on_calls_covers_the_design(max_calls):
    calls = []

    def g(x):
        calls.append(1)
        return x[0] * x[1] - x[2]

    case = fosm_case(Variable("lognormal", 40, 5), normal(50, 5), Variable("gumbel", 1000, 200))
    result = run_audit(case, g, max_calls=1).result
    calls.clear()
    found = run_audit(result, target=3.5, solve=1, max_calls=max_calls).design
    assert len(calls) <= max_calls
    if found.mean or max_calls == 1000:
        assert found.mean == pytest.approx(52.5697, rel=1e-3)  # computed with SciPy alone
    else:
        assert "limit on calls" in found.reason


def test_the_page_says_when_the_best_index_falls_short():
    audit = run_audit(read_relanal(DECKS / "ylinen1.dat"), target=3.4, solve="fc")
    assert audit.design.best.beta < 3.3 and "falls short" in " ".join(render(audit).split())


def test_a_design_file_gets_the_exact_mean_beside_the_legacy_one():
    (row,) = records(relanal(DECKS / "design.dat", "--no-log", "--audit", "--format", "json"))
    mean, case = row["audit"]["design"]["mean"], keywords((DECKS / "design.dat").read_text().replace("'DE' 1 .25", ""))
    assert mean == pytest.approx(row["design_mean"], rel=0.005)
    checked = run_audit(vary(case, {"RESI.mean": mean, "RESI.cov": 0.25}), methods=["form"])
    assert checked.methods["form"].beta == pytest.approx(3, abs=1e-4)


@pytest.mark.parametrize("first", ["'NO' 40 14", "'NO' 0 0", "'NO' -5 1"])
def test_a_design_file_out_of_reach(first):
    case = keywords(f"'RE' {first} 0 'RESI'\n'LO' 'NO' 20 4 0 'LOAD'\n'DE' 1 .35\n'BE' 3\n'ST'\n")
    found = run_audit(case, methods=["form"]).design
    assert found.mean is None and "2.857" in found.reason


def test_a_design_file_with_an_impossible_placeholder():
    case = keywords("'RE' 'LO' 0 0 0 'RESI'\n'LO' 'NO' 20 0 0 'LOAD'\n'DE' 1 .1\n'BE' 3\n'ST'\n")
    zeta = math.log(1.01) ** 0.5
    assert run_audit(case, methods=["form"]).design.mean == pytest.approx(20 * math.exp(3 * zeta + zeta**2 / 2))


def test_the_variable_may_be_given_by_its_number():
    (row,) = records(fosm_run(DECKS / "pair.dat", "--target", "0", "--solve", "2", "--format", "json"))
    assert (row["audit"]["design"]["variable"], row["audit"]["design"]["mean"]) == (2, pytest.approx(40))


def test_what_is_refused():
    for options in ({"target": 3}, {"target": 3, "solve": 3}, {"target": math.nan, "solve": 1}):
        with pytest.raises(InputError):
            run_audit(PAIR, "X1-X2", **options)
    for options in (["--target", "3"], ["--solve", "X1"], ["--target", "3", "--solve", "R"]):
        done = fosm_run(DECKS / "pair.dat", *options)
        assert (done.returncode, done.stdout) == (2, "")
