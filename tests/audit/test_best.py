"""The best index, and what `confirmed` takes. Each true index is a closed form, or is from tests/data."""

import csv
import json
import math
import re
import time

import pytest
from helpers import DATA, DECKS, DIFFERENCE, audit_of, fosm_case, fosm_run, normal, problem_case, problem_g, study
from scipy import stats

from fosm_legacy import Variable, read_fosm, read_relanal, render, run, run_audit
from fosm_legacy.cli.console import Console

PROBLEMS = json.loads((DATA / "probabilities.json").read_text())
SUM = "+".join


def names(first, last, form="{}"):
    return [form.format(f"X({i})") for i in range(first, last + 1)]


def true_index(problem):
    return stats.norm.isf(problem["pf"])


@pytest.mark.slow
@pytest.mark.parametrize(
    "methods", [("form",), ("form", "integral", "sampling", "monte-carlo", "subset")], ids=["form", "all"]
)
@pytest.mark.parametrize("problem", PROBLEMS, ids=lambda problem: problem["id"])
def test_hard_problems(problem, methods):
    audit = audit_of(problem_case(problem), problem_g(problem["g"]), *methods)
    assert audit.best.beta == pytest.approx(true_index(problem), abs=0.1)
    assert audit.verdict != "confirmed" or audit.result.beta == pytest.approx(true_index(problem), abs=0.1)


@pytest.mark.slow
def test_a_thousand_calls_serve_most_problems():
    near = []
    for problem in (problem for problem in PROBLEMS if len(problem["variables"]) <= 10):
        audit = audit_of(problem_case(problem), problem_g(problem["g"]), max_calls=1000)
        near.append(audit.best is not None and abs(audit.best.beta - true_index(problem)) <= 0.1)
        assert audit.verdict != "confirmed" or abs(audit.result.beta - true_index(problem)) <= 0.1
    assert sum(near) >= 0.85 * len(near)


@pytest.mark.slow
@pytest.mark.parametrize("limit", [1, 7, 60, 300, 1000, 40_000])
def test_the_limit_on_calls_is_never_passed(limit):
    calls = []
    result = run(read_fosm(DECKS / "appendix3.dat")[2], "X1*X2-X3")
    audit = run_audit(result, lambda x: calls.append(x) or x[0] * x[1] - x[2], max_calls=limit)
    assert len(calls) <= limit and render(audit) == render(
        run_audit(result, lambda x: x[0] * x[1] - x[2], max_calls=limit)
    )
    assert audit.verdict == ("confirmed" if limit >= 300 else "unverified")


@pytest.mark.parametrize(
    ("variables", "g", "methods", "beta", "method"),
    [
        (
            [Variable("exponential", 1, 1)] * 50,
            f"82.3-({SUM(names(1, 50))})",
            ["form"],
            stats.norm.isf(stats.gamma(50).sf(82.3)),
            "sampling",
        ),
        ([normal()] * 6, f"3-X(1)+30*({SUM(names(2, 6, '{}**2'))})", [], 5.899, "subset"),
        ([normal()] * 11, f"min(4.5-X(1),100*(0.2-min({','.join(names(2, 11))})))", ["form"], 3.572, "sampling"),
        (
            [normal()] * 10,
            f"30-({SUM(names(1, 10, '{}**2'))})",
            ["form", "monte-carlo"],
            stats.norm.isf(stats.chi2(10).sf(30)),
            "monte-carlo",
        ),
    ],
    ids=["sum of exponentials", "paraboloid", "hidden subsystem", "sphere"],
)
def test_where_first_order_is_far_off(variables, g, methods, beta, method):
    audit = audit_of(fosm_case(*variables), g, *methods)
    assert audit.verdict != "confirmed" and (audit.best.beta, audit.best.method) == (
        pytest.approx(beta, abs=0.1),
        method,
    )


@pytest.mark.slow
def test_the_interval_holds_the_true_index_about_19_times_in_20():
    true = stats.norm.isf(0.004207305511299618)  # rp22, published
    case, g = fosm_case(normal(), normal()), lambda x: 2.5 - (x[0] + x[1]) / math.sqrt(2) + 0.1 * (x[0] - x[1]) ** 2
    found = [audit_of(case, g, "form", seed=seed).best for seed in range(60)]
    assert sum(best.low <= true <= best.high for best in found) >= 54


def test_with_no_evidence_beyond_first_order_nothing_is_confirmed():
    audit = audit_of(fosm_case(*[normal()] * 6), lambda x: 3 - x[0] + 30 * x[1:] @ x[1:], "form")
    assert (audit.verdict, audit.best) == ("unverified", None) and "beyond first order" in audit.explanation


def test_undefined_points_are_counted_both_ways():
    case = fosm_case(normal(300, 30), normal(150, 22.5), normal(1000, 340))
    audit = audit_of(case, lambda x: x[0] - x[1] if x[2] < 1800 else math.nan)
    assert audit.verdict == "unverified" and "undefined" in audit.explanation
    assert (audit.best.low, audit.best.high) == pytest.approx((800 / 340, 4), abs=0.06)


def test_g_may_be_undefined_beyond_failure():
    audit = audit_of(fosm_case(normal(10, 3), normal()), "sqrt(X(1))-1+0*X(2)")
    assert (audit.verdict, audit.best.beta) == ("legacy-failed", pytest.approx(3, abs=0.03))


def test_plain_sampling_says_what_could_be_unseen_and_subset_is_skipped():
    methods = audit_of(fosm_case(normal(), normal()), "7-X1").methods
    assert (methods["monte-carlo"].calls, methods["monte-carlo"].unseen_pf) == (10**6, pytest.approx(3e-6, rel=0.01))
    assert "already settled" in methods["subset"].reason


def test_subset_simulation_alone():
    assert audit_of(fosm_case(*[normal()] * 3), "5-X1", "subset").best.beta == pytest.approx(5, abs=0.06)


def test_overstating_is_said_against_the_best_index():
    audit = audit_of(read_relanal(DECKS / "ylinen1.dat"), None)
    assert (
        audit.best.beta == pytest.approx(3.09, abs=0.03)
        and f"{audit.best.beta:.3f}, the legacy one overstates" in audit.explanation
    )
    assert "understates" in audit_of(fosm_case(normal(), normal()), "2-X(2)+256*X(1)**4").explanation


def test_the_page_opens_with_the_index_and_echoes_the_input():
    page = render(audit_of(fosm_case(normal(20, 2), normal(15, 3), rho=0.75), DIFFERENCE))
    assert page.splitlines()[2].startswith("INDEX TO USE: 2.5000")
    assert re.search(r"NORMAL +15 +3 +0\.2000 .*\n.*\nCORRELATIONS: \(1,2\)=0\.7500", page)


def test_csv_has_the_best_index_after_the_released_methods():
    (row,) = csv.DictReader(
        fosm_run("-g", DIFFERENCE, "--max-calls", "900", "--format", "csv", stdin=study([40])).stdout.splitlines()
    )
    assert list(row)[-6:-4] == ["best_beta", "best_pf"] and float(row["best_beta"]) == pytest.approx(4, abs=0.1)


def test_a_long_audit_shows_progress(capsys, monkeypatch):
    console = Console("fosm-run", quiet=False)
    console.audit_starts()
    console.audit_progress("form", 5)
    later = time.monotonic() + 11
    monkeypatch.setattr(time, "monotonic", lambda: later)
    console.audit_progress("sampling", 1200)
    assert capsys.readouterr().err.startswith("fosm-run: note: auditing: sampling, 1,200 evaluations")
