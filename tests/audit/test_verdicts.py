"""Verdicts, the page, the JSON and the plots."""

import os
import re
from pathlib import Path

import pytest
from helpers import (
    DECKS,
    DIFFERENCE,
    audit_of,
    codes,
    copy,
    fosm_case,
    fosm_run,
    keywords,
    normal,
    records,
    relanal,
    study,
    write,
)

from fosm_legacy import load_limit_state, read_relanal, render, run, run_audit


@pytest.mark.parametrize(
    ("resistance", "load", "code", "legacy", "converged"),
    [
        ("'WE' 40 2", "'NO' 20 2", "weibull-shape", 5.222, 5.058),
        ("'NO' 60 6", "'FR' 20 2", "frechet-shape", 4.408, 4.901),
        ("'WE' 400 20", "'NO' 20 3", "refit-impossible", 18.790, 11.584),
        ("'NO' -5 1", "'GU' -20 3", "gumbel-reset", None, 3.090),
        ("'NO' 10 2", "'NO' 15 2", "mean-point-fails", None, -1.768),
    ],
)
def test_where_relanal_goes_wrong(resistance, load, code, legacy, converged):
    audit = audit_of(keywords(f"'RE' {resistance} 0 'RESI'\n'LO' {load} 0 'LOAD'\n'ST'"), None)
    assert code in codes(audit.result.warnings)
    assert (audit.result.beta, audit.methods["form"].beta) == pytest.approx((legacy, converged), abs=5e-4)
    assert audit.verdict == ("legacy-differs" if legacy else "legacy-failed")
    assert "RELANAL" in audit.explanation


@pytest.mark.parametrize(
    ("g", "methods", "verdict", "words"),
    [
        ("3-X(1)", (), "confirmed", "integral bears it out"),
        ("3-X(1)", ("form",), "confirmed", "sampling bears it out"),
        ("3-X(1)", ("sampling",), "unverified", "form was left out"),
        ("2-X(2)+256*X(1)**4", (), "first-order-misleading", "Pf = 0.00323"),
        ("2-X(2)+256*X(1)**4", ("form",), "first-order-misleading", "sampling gives"),
        ("3-X(1)-X(2)**2", (), "legacy-differs", "not the nearest"),
        ("3-X(1)*X(2)", (), "legacy-failed", "2.4495"),
    ],
)
def test_verdicts(g, methods, verdict, words):
    audit = audit_of(fosm_case(normal(), normal()), g, *methods)
    assert audit.verdict == verdict and words in audit.explanation


def test_design_mode_audits_the_designed_mean():
    audit = run_audit(run(read_relanal(DECKS / "design.dat")))
    assert (audit.verdict, audit.methods["form"].beta) == ("confirmed", pytest.approx(3, abs=0.01))


def test_the_audit_does_not_trust_the_users_gradient(here):
    limit_state = load_limit_state(
        write("g.py", "def gx(x):\n    return x[0] - x[1]\ndef dg(x):\n    return [1, -0.1]\n")
    )
    audit = audit_of(fosm_case(normal(40, 4), normal(20, 3)), limit_state)
    assert audit.methods["form"].beta == pytest.approx(4) and "gradient" in audit.explanation


def test_the_same_seed_gives_the_same_page():
    pages = [render(audit_of(fosm_case(normal(40, 4), normal(20, 3)), DIFFERENCE, seed=seed)) for seed in (1, 1, 2)]
    assert pages[0] == pages[1] != pages[2]


def test_calls_counts_evaluations():
    calls = []
    result = run(fosm_case(normal(40, 4), normal(20, 3)), DIFFERENCE)
    audit = run_audit(result, lambda x: calls.append(x) or x[0] - x[1])
    assert sum(estimate.calls for estimate in audit.methods.values()) == len(calls)


def test_the_report_the_log_and_the_exit_status_do_not_change(here):
    copy("tie.dat", "tie.py")
    plain, audited = relanal("tie.dat"), relanal("tie.dat", "--audit")
    assert audited.stdout.startswith(plain.stdout + "\fAUDIT") and Path("tie.log").read_text() == plain.stdout
    assert fosm_run("-g", DIFFERENCE, "--audit", stdin=study([10])).returncode == 1


def test_json():
    (case,) = records(fosm_run("-g", DIFFERENCE, "--methods", "sampling,form", "--format", "json", stdin=study([40])))
    assert list(case["audit"]) == ["verdict", "explanation", "form", "sampling", "best", "design", "conditions"]
    assert list(case["audit"]["sampling"]) == ["status", "reason", "beta", "pf", "calls", "cov"]
    assert case["audit"]["form"]["alpha"] == pytest.approx([-0.8, 0.6])


@pytest.mark.fortran
def test_every_method_works_on_fortran():
    def betas(limit_state):
        audit = audit_of(read_relanal(DECKS / "tie.dat"), load_limit_state(DECKS / limit_state))
        return {name: estimate.beta for name, estimate in audit.methods.items()}

    fortran, python = betas("fortran/tie.for"), betas("tie.py")
    for name in ("sampling", "monte-carlo"):  # FORTRAN is cheap to evaluate, so it gets more samples
        assert fortran.pop(name) == pytest.approx(python["sorm"], abs=0.05)
    assert fortran == pytest.approx({name: python[name] for name in fortran}, abs=1e-5)


@pytest.mark.slow
def test_plots(here):
    pytest.importorskip("matplotlib")
    deck = write("d.dat", study([40, 10]).replace("CASE 1", r"$\nosuch$ <b>"))
    fosm_run(deck, "-g", DIFFERENCE, "--plot", "p.png")
    fosm_run(deck, "-g", "1+X(1)**2", "--plot", "p.pdf")
    relanal(DECKS / "design.dat", "--no-log", "--plot", "p.svg")
    assert sorted(os.listdir()) == ["d.dat", "p-1.png", "p-2.png", "p.pdf", "p.svg"]
    assert Path("p-2.png").read_bytes().startswith(b"\x89PNG")
    assert len(re.findall(rb"/Type /Page\b", Path("p.pdf").read_bytes())) == 2
    assert "Designed mean by pass" in Path("p.svg").read_text()
