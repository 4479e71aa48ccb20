"""The reference probabilities are those of tests/data, closed forms, or SciPy's."""

import csv
import json
from statistics import NormalDist

import pytest
from helpers import (
    DATA,
    DECKS,
    fosm_case,
    fosm_run,
    gx_source,
    normal,
    problem_case,
    problem_g,
    records,
    relanal,
    write,
)
from scipy.stats import multivariate_normal

from fosm_legacy import InputError, render, run_system

PHI = NormalDist()
SYSTEMS = [p for p in json.loads((DATA / "probabilities.json").read_text()) if "components" in p]
TWO, THREE = fosm_case(normal(), normal()), fosm_case(normal(), normal(), normal())
PAIR = DECKS / "pair.dat"
MODES = ["--mode", "X1-X2-5", "--mode", "26-X2"]


@pytest.mark.slow
@pytest.mark.parametrize("problem", SYSTEMS, ids=lambda p: p["id"])
def test_the_public_systems(problem):
    cut_sets = [[mode + 1 for mode in cut] for cut in problem["cut_sets"]]
    system = run_system(problem_case(problem), list(map(problem_g, problem["components"])), cut_sets)
    right, (low, high) = -PHI.inv_cdf(problem["pf"]), system.bounds
    assert system.best.beta == pytest.approx(right, abs=0.05)
    assert (system.verdict == "confirmed") == (low - 0.1 < right < high + 0.1)


@pytest.mark.parametrize("rho", [-1, -0.6, 0, 0.9, 1])
def test_ditlevsens_bounds_are_exact_for_two_planes(rho):
    system = run_system(TWO, ["2-X1", f"1e6*(2.2-({rho})*X1-{(1 - rho**2) ** 0.5}*X2)"])
    safe = multivariate_normal([0, 0], [[1, rho], [rho, 1]], allow_singular=True).cdf([2, 2.2])
    assert system.bounds == pytest.approx([PHI.inv_cdf(safe)] * 2, abs=2e-3)
    assert (*system.indices, system.correlation[0][1]) == pytest.approx((2, 2.2, rho), abs=1e-4)


def test_ditlevsens_bounds_for_three_independent_modes():
    p = PHI.cdf(-1)
    bounds = run_system(THREE, ["1-X1", "1-X2", "1-X3"]).bounds
    assert bounds == pytest.approx((-PHI.inv_cdf(3 * p - 2 * p * p), -PHI.inv_cdf(3 * p - 3 * p * p)), abs=1e-4)


def test_cut_sets():
    system = run_system(THREE, ["1.5-X1", "2-X2", "3-X3"], [[1, 2], [3]])
    right = PHI.inv_cdf((1 - PHI.cdf(-1.5) * PHI.cdf(-2)) * PHI.cdf(3))
    assert system.best.beta == pytest.approx(right, abs=0.03) and system.bounds[0] < right < system.bounds[1]
    assert "CUT SET FAIL: 1,2  3" in render(system)


def test_a_mode_that_never_fails_changes_nothing():
    system = run_system(TWO, ["3-X1", "1+X2**2"])
    assert (system.indices[1], system.verdict) == (None, "confirmed")
    assert system.bounds == pytest.approx((3, 3), abs=1e-4)


def test_modes_that_cannot_fail_together_give_no_index():
    system = run_system(TWO, ["2-X1", "2+X1"], [[1, 2]])
    assert (system.best, system.verdict) == (None, "unverified") and "NO LIMIT" in render(system)


@pytest.mark.slow
def test_an_undefined_mode_counts_only_where_it_decides():
    assert run_system(TWO, ["3-X1", "sqrt(2-X2)+1"]).verdict == "unverified"
    assert run_system(TWO, ["2-X1", "sqrt(2.5-X1)+3-X2"]).best.beta == pytest.approx(2, abs=0.03)


@pytest.mark.parametrize("max_calls", [1, 50, 2000])
def test_a_limit_on_calls(max_calls):
    system = run_system(TWO, ["3-X1", "3.2-X2"], max_calls=max_calls)
    assert sum(estimate.calls for estimate in system.methods.values()) <= max_calls
    assert system.verdict == "unverified" or system.best.beta == pytest.approx(2.8725, abs=0.1)


@pytest.mark.parametrize(
    ("modes", "cut_sets"),
    [([], None), ("3-X1", None), (["X1"], [[2]]), (["X1", "X2"], [[1]]), (["X1"], [1]), (["X9"], None)],
)
def test_what_the_api_refuses(modes, cut_sets):
    with pytest.raises(InputError):
        run_system(TWO, modes, cut_sets)


def test_each_mode_is_a_case_and_the_system_comes_last(here):
    source = write("cap.py", "def gx(x):\n    return 26 - x[1]\n")
    rows = records(fosm_run(PAIR, "--mode", "X1-X2-5", "--mode", source, "--format", "json"))
    assert [row["mode"] for row in rows] == [1, 2, "system"]
    assert [row["beta"] for row in rows] == [pytest.approx(15 / 20**0.5), pytest.approx(3), None]
    assert rows[2]["audit"]["indices"] == pytest.approx([row["audit"]["form"]["beta"] for row in rows[:2]])
    table = list(csv.DictReader(fosm_run(PAIR, *MODES, "--format", "csv").stdout.splitlines()))
    assert (
        float(table[2]["bounds_low"]) == pytest.approx(rows[2]["audit"]["bounds"][0]) and table[2]["mode"] == "system"
    )


@pytest.mark.slow
def test_the_report_is_the_same_on_workers_and_can_be_archived(here):
    options = [*MODES, "--set", "X1.mean=40,42", "--target", "3.2", "--solve", "X2", "--methods", "form"]
    report = write("old.out", fosm_run(PAIR, *options).stdout)
    done = fosm_run(PAIR, *options, "-j", "2", "--expect", report)
    assert (done.returncode, done.stdout) == (0, (here / report).read_text())
    assert done.stdout.count("THE SYSTEM") == 2
    assert fosm_run(PAIR, *options, "--cut-sets", "1,2", "--expect", report).returncode == 1


def test_modes_write_no_log_and_replace_no_mode(here):
    write("d.dat", (DECKS / "sample.dat").read_text())
    assert relanal("d.dat", "--mode", "linfail", "--mode", "1500-LOAD", "--methods", "form").returncode == 0
    assert [path.name for path in here.iterdir()] == ["d.dat"]
    assert relanal("d.dat", "--mode", write("g.txt", gx_source("GX=1")), "-o", "g.txt").returncode == 2


@pytest.mark.fortran
def test_a_doubt_about_a_mode_is_a_doubt_about_the_system(here):
    source = write("g.f", gx_source("GX=X(1)-X(2)-DL"))
    system = records(fosm_run(PAIR, "--mode", source, "--mode", "26-X2", "--format", "json"))[-1]["audit"]
    assert system["verdict"] == "unverified" and "unset-value" in system["explanation"]


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ([*MODES, "--cut-sets", "1,3"], "names mode 3"),
        ([*MODES, "--cut-sets", "1"], "mode 2 is in no cut set"),
        ([*MODES, "--cut-sets", "1;2"], "is not a list of cut sets"),
        (["--cut-sets", "1"], "goes with --mode"),
        ([*MODES, "-g", "X1"], "give no -l or -g"),
        ([*MODES, "--mode", "X1+"], "mode 3"),
        (["--mode", "missing.py"], "missing.py"),
    ],
)
def test_what_the_command_refuses(options, said):
    done = fosm_run(PAIR, *options)
    assert (done.returncode, done.stdout) == (2, "") and said in done.stderr
