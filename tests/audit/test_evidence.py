"""The index given what was observed. Each true value is a quadrature over the resistance."""

import sys

import numpy as np
import pytest
from helpers import ROOT, fosm_case, fosm_run, normal, records, relanal, study, write
from scipy import stats

from fosm_legacy import InputError, render, run, run_audit, run_system
from fosm_legacy.reliability.problem import Problem

sys.path.append(str(ROOT / "benchmarks"))
from series_of_planes import assured_index

CASE = fosm_case(normal(30, 4), normal(18, 3), normal(0, 1.5))
R = np.linspace(0, 80, 80_001)


def true_index(chance_of_evidence, mean=30, std=4, load=18):
    weights = stats.norm.pdf(R, mean, std) * chance_of_evidence
    return stats.norm.isf(weights.dot(stats.norm.sf(R, load, 3)) / weights.sum())


@pytest.mark.parametrize(
    ("given", "chance"),
    [
        ("X1>27", R > 27),
        ("26 .GE. X1", R <= 26),
        ("X1+X3>27", stats.norm.cdf(R, 27, 1.5)),
        ("M=X1+X3; 24<M<25", stats.norm.cdf(25 - R, 0, 1.5) - stats.norm.cdf(24 - R, 0, 1.5)),
        (["X1>24", "X1<28"], (R > 24) & (R < 28)),
        ("abs(X1-30)>5", abs(R - 30) > 5),
    ],
    ids=lambda value: str(value)[:12],
)
def test_the_index_to_use_is_conditional(given, chance):
    found = run_audit(CASE, "X1-X2", given=given)
    assert found.best.beta == pytest.approx(true_index(chance), abs=0.04)
    assert found.prior.beta == pytest.approx(2.4, abs=0.03) and assured_index(found) == found.best.low


def test_bad_news_fails_a_requirement_that_was_met_and_is_not_confirmed():
    arguments = ("-g", "X1-X2", "--require", "3.5", "--format", "json")
    assert fosm_run(*arguments, stdin=study([40])).returncode == 0
    done = fosm_run(*arguments, "--given", "X1<31", stdin=study([40]))
    (audit,) = [record["audit"] for record in records(done)]
    assert done.returncode == 3 and audit["verdict"] != "confirmed"
    assert audit["prior"].keys() == audit["best"].keys() and audit["given"]["observed"] == ["X1<31"]


@pytest.mark.parametrize("given", ["X1>60", "X1>X2+1e9", "sqrt(X1-30)>1"])
def test_evidence_that_cannot_be_sampled_gives_no_index(given):
    found = run_audit(CASE, "X1-X2", given=given)
    assert (found.best, found.verdict) == (None, "unverified") and "the evidence" in found.explanation


@pytest.mark.parametrize(
    ("given", "cause"), [("X1=27", "exact value"), ("X1", "compares nothing"), ("Q>1", "no variable")]
)
def test_what_is_no_observation_is_refused(given, cause):
    with pytest.raises(InputError, match=cause):
        run_audit(CASE, "X1-X2", given=given)


def test_the_slopes_are_conditional_too():
    slopes = run_audit(CASE, "X1-X2", given="X1>27").best.sensitivities.mean
    by_resistance = true_index(R > 27, mean=30.5) - true_index(R > 27, mean=29.5)
    by_load = true_index(R > 27, load=18.5) - true_index(R > 27, load=17.5)
    assert slopes[:2] == pytest.approx([by_resistance, by_load], abs=0.015)


def test_a_design_weighs_the_evidence_at_its_own_mean():
    mean = run_audit(CASE, "X1-X2", given="X1>27", target=4.2, solve=1).design.best_mean
    assert true_index(R > 27, mean, mean * 4 / 30) == pytest.approx(4.2, abs=0.05)


def test_a_system_takes_evidence():
    found = run_system(CASE, ["X1-X2", "X1-X2+X3+50"], given="X1>27")
    assert found.best.beta == pytest.approx(true_index(R > 27), abs=0.04) and "X1>27" in render(found)


def test_the_cap_covers_both_indices():
    calls = []

    def g(x):
        calls.append(1)
        return x[0] - x[1]

    result = run(CASE, g)
    calls.clear()
    found = run_audit(result, given="X1>27", max_calls=1_600)
    assert found.best.beta == pytest.approx(true_index(R > 27), abs=0.06) and len(calls) <= 1_600


def test_a_mode_that_matters_only_after_the_evidence_is_sought_in_g_alone(monkeypatch):
    """Half of the probes of failure and the evidence together disagree with the evidence, and so show nothing."""

    def g(x):
        return min(2 - x[0], 30 * (4 - x[1:].sum() / 19**0.5))

    def audit():
        return run_audit(fosm_case(*[normal()] * 20), g, given="X1<1", max_calls=3_000)

    assert audit().best.beta == pytest.approx(4, abs=0.1)
    monkeypatch.setattr(Problem, "probe_for_modes", lambda *arguments: None)
    assert assured_index(audit()) < 4


def test_the_record_can_be_signed():
    relanal("--example", "girder")
    source = write(
        "g.py",
        "def gx(x):\n    margin = x[0] * x[1] * (1 - x[4] * x[5]) * x[2] / 1000 - x[3]\n    return margin  # <b>\n",
    )
    options = ("--variables", "today.csv", "-l", source, "--given", "FY>270", "--max-calls", "4000")
    record = relanal("girder.dat", *options, "--format", "html").stdout
    for text in (
        "Checker",
        "mm&#178;",
        "Lever arm",
        "FY&gt;270",
        "return margin  # &lt;b&gt;",
        "whether the structure is adequate",
    ):
        assert text in record


def test_the_record_cuts_a_failed_search_short():
    deck = write("d.dat", "'RE' 'NO' 10 2 0 'A'\n'LO' 'NO' 15 2 0 'B'\n'ST'\n")
    options = (deck, "--no-log", "-g", "A-B", "--methods", "form")
    assert relanal(*options).stdout.count("Beta=") == 500
    record = relanal(*options, "--format", "html").stdout
    assert record.count("Beta=") < 60 and "lines are left out here" in record
