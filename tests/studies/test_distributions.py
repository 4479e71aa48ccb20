"""CalREL's 0.8776 is published. The others are closed forms, or the program's own converged index."""

import random
from statistics import NormalDist

import pytest
from helpers import DECKS, codes, fosm_case, fosm_run, normal, records, relanal, write
from scipy import stats

from fosm_legacy import FosmCase, InputError, RelanalCase, Variable, load_limit_state, render, run, run_audit, vary

BUILDS = [FosmCase.from_variables, RelanalCase]
SOURCE = """from scipy import stats
distributions = {
    "Logistic": lambda mean, std, minimum: stats.logistic(mean, std * 3**0.5 / 3.141592653589793),
    "wide": lambda mean, std, minimum: stats.logistic(mean, std),
    "broken": lambda mean, std, minimum: 1 / 0,
    "negative": lambda mean, std, minimum: stats.norm(mean, -std),
}
def gx(x):
    return 35 - x[-1]
"""


def test_calrels_uniform_variable():
    audit = run_audit(fosm_case(Variable("uniform", 50, 28.8675), Variable("weibull", 20, 20)), "X1-X2")
    assert [audit.result.beta, audit.methods["form"].beta] == pytest.approx([0.8776] * 2, abs=2e-4)
    assert codes(audit.result.notes) == ["added-distribution"] and "NDIS=8 UNIFORM" in render(audit.result)


@pytest.mark.slow
@pytest.mark.parametrize("build", BUILDS)
def test_the_legacy_searches_settle_on_bounded_variables(build):
    rng = random.Random(0)
    for _ in range(25):
        resistance = Variable(rng.choice(["uniform", "gamma"]), 40, rng.uniform(2, 9))
        load = Variable(rng.choice(["uniform", "normal"]), rng.uniform(20, 28), rng.uniform(2, 6), load=True)
        case = build([resistance, Variable("uniform", 1, 0.05), load, normal(0, 2)])
        audit = run_audit(case, "X1*X2-X3-X4", methods=["form"], max_calls=20_000)
        assert audit.result.beta == pytest.approx(audit.methods["form"].beta, rel=0.01)


@pytest.mark.parametrize("build", BUILDS)
def test_a_bounded_variable_that_cannot_fail_gets_no_index(build):
    result = run(build([Variable("uniform", 40, 4)]), "X1-30")
    assert result.beta is None or "stopped-early" in codes(result.warnings)


def test_relanal_takes_the_distributions_of_fosm_from_its_lower_limit():
    result = run(RelanalCase([Variable("exponential", 12, 2, minimum=10, load=True)]), "24-X1")
    assert result.beta == pytest.approx(stats.norm.isf(stats.expon(10, 2).sf(24)), abs=1e-3)
    assert render(result, checkprint=True).startswith(" LO EX") and not result.warnings


@pytest.mark.slow
@pytest.mark.parametrize(("program", "deck"), [(fosm_run, "pair.dat"), (relanal, "sample.dat")])
def test_the_users_own_on_workers(here, program, deck):
    settings = ["--set", "X2.dist=logistic", "--set", "X2.mean=20", "--set", "X2.std=3,3"]
    done = program(
        DECKS / deck, "-l", write("g.py", SOURCE), *settings, "--methods", "form", "-j", "2", "--format", "json"
    )
    right = -NormalDist().inv_cdf(stats.logistic(20, 3 * 3**0.5 / 3.141592653589793).sf(35))
    for row in records(done):
        assert [row["beta"], row["audit"]["form"]["beta"]] == pytest.approx([right] * 2, abs=0.01)
    assert (done.returncode, done.stderr.count("had no Logistic distribution")) == (0, 1)


def test_one_with_other_moments_is_warned_of(here):
    limit_state = load_limit_state(write("g.py", SOURCE))
    result = run(vary(fosm_case(normal(20, 3)), {"X1.dist": "wide"}, limit_state), limit_state)
    assert codes(result.warnings) == ["distribution-moments"]


@pytest.mark.parametrize(("name", "said"), [("broken", "ZeroDivisionError"), ("negative", "no quartiles")])
def test_one_that_cannot_be_made(here, name, said):
    with pytest.raises(InputError, match=said):
        vary(fosm_case(normal(20, 3)), {"X1.dist": name}, load_limit_state(write("g.py", SOURCE)))


@pytest.mark.parametrize("table", ["[1]", "{'a': 3}", "{'Normal': print}"])
def test_a_bad_table_is_refused_only_when_it_is_needed(here, table):
    source = write("g.py", f"distributions = {table}\ndef gx(x):\n    return x[0] - x[1]\n")
    assert fosm_run(DECKS / "pair.dat", "-l", source).returncode == 0
    done = fosm_run(DECKS / "pair.dat", "-l", source, "--set", "X1.dist=a")
    assert done.returncode == 2 and "g.py: distributions" in done.stderr
