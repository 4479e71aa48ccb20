"""`--format table`, the summary and `--require`. The indices are closed forms, but for the published 3.4620."""

import csv
import re

import pytest
from helpers import DECKS, DIFFERENCE, copy, fosm_run, records, relanal, study, write

QUICK = ("--max-calls", "3000")


def rows_of(done):
    heading, *lines = (re.split(r" {2,}", line) for line in done.stdout.splitlines())
    return [dict(zip(heading, line, strict=True)) for line in lines]


def test_a_line_for_each_deck_even_one_that_is_refused(here):
    copy("ylinen1.dat", "sample.dat")
    done = relanal("ylinen1.dat", write("bad.dat", "'XX'\n"), "sample.dat", "--no-log", "--audit", "--format", "table")
    column, bad, sample = rows_of(done)
    assert (column["LEGACY INDEX"], column["VERDICT"]) == ("3.4620", "legacy-differs")
    low, high = map(float, column["95% INTERVAL"].split(" to "))
    assert low < float(column["INDEX TO USE"]) < high < 3.2
    assert (column["WARNINGS"], sample["WARNINGS"]) == ("nearer-failure", "-")
    assert (bad["CASE"], bad["LEGACY INDEX"], done.returncode) == ("bad.dat, line 1", "refused", 2)
    assert done.stderr.endswith("1 refused as bad input; verdicts: 1 confirmed, 1 legacy-differs\n")


def test_a_table_with_no_audit_offers_no_index_to_use():
    rows = rows_of(fosm_run("-g", DIFFERENCE, "--format", "table", stdin=study([40, 10])))
    assert [(row["LEGACY INDEX"], row["VERDICT"]) for row in rows] == [
        ("4.0000", "not audited"),
        ("unstable", "not audited"),
    ]
    assert "INDEX TO USE" not in rows[0] and rows[1]["TITLE"] == "CASE 2"


def test_an_index_above_8_is_marked():
    rows = rows_of(fosm_run("-g", DIFFERENCE, "--format", "table", "-q", stdin=study([40, 90])))
    assert [row["WARNINGS"] for row in rows] == ["-", "far-tail"]


def test_a_line_for_each_value_and_mode():
    options = ["--mode", "X1-X2", "--mode", "29-X2", "--set", "X1.std=-1,4", "--require", "2", *QUICK]
    done = fosm_run(*options, "--format", "table", stdin=study([40]))
    rows = rows_of(done)
    assert [row["LEGACY INDEX"] for row in rows] == ["not run"] * 3 + ["4.0000", "3.0000", "-"]
    assert [row["REQUIRED 2"] for row in rows] == ["-", "-", "NOT MET", "-", "-", "met"]
    assert rows[-1]["CASE"].endswith("X1.std=4, the system") and done.returncode == 3


@pytest.mark.parametrize(
    ("means", "required", "status"),
    [([40, 45], "3.5", 0), ([45, 35, 40], "3.5", 3), ([40], "pf=1e-4", 0), ([40], "pf=1e-5", 3), ([10], "0", 3)],
)
def test_every_case_must_reach_the_required_index(means, required, status):
    done = fosm_run("-g", DIFFERENCE, "--require", required, *QUICK, "-q", stdin=study(means))
    assert done.returncode == status
    assert done.stderr.count("is not met") == done.stdout.count("is NOT met") == (status == 3)


def test_the_whole_interval_must_reach_it():
    def row(*options):
        return records(fosm_run("-g", DIFFERENCE, *QUICK, "--format", "json", *options, stdin=study([40])))[0]

    best = row()["audit"]["best"]
    assert row("--require", best["low"])["requirement_met"] is True
    assert row("--require", (best["low"] + best["beta"]) / 2)["requirement_met"] is False


def test_the_legacy_index_cannot_meet_it():
    assert relanal(DECKS / "ylinen1.dat", "--no-log", "--require", "3.3").returncode == 3


def test_an_unverified_case_does_not_meet_it_however_high_its_index():
    done = fosm_run("-g", DIFFERENCE, "--require", "1", "--methods", "sampling", *QUICK, stdin=study([40]))
    assert done.returncode == 3 and "the condition no-other-mode is not met" in done.stderr


@pytest.mark.parametrize(("cut_sets", "required", "status"), [("1,2", "2.5", 0), ("1 2", "1.9", 3)])
def test_the_system_governs(cut_sets, required, status):
    """Two independent modes with β = 2 give 3.28 in parallel, and 1.70 in series."""
    modes = ["--mode", "X1-32", "--mode", "26-X2", "--cut-sets", cut_sets]
    assert fosm_run(*modes, "--require", required, stdin=study([40])).returncode == status


def test_a_case_whose_worker_dies_does_not_meet_it(here):
    source = write("g.py", "import os\ndef gx(x):\n    if x[0] > 62:\n        os._exit(1)\n    return x[0] - x[1]\n")
    done = fosm_run("-l", source, "--require", "1", "-j", "2", stdin=study([55]))
    assert done.returncode == 3 and "the case was not audited" in done.stderr


def test_bad_input_outranks_it(here):
    assert fosm_run(write("d.dat", study([25])), "none.dat", "-g", DIFFERENCE, "--require", "3", *QUICK).returncode == 2


def test_a_designed_mean_is_on_its_own_variable_s_row():
    design = ["-g", DIFFERENCE, "--target", "3", "--solve", "X1", *QUICK]
    resistance, load = csv.DictReader(fosm_run(*design, "--format", "variables", stdin=study([40])).stdout.splitlines())
    mean = float(resistance["exact_mean"])
    assert (mean - 20) / ((0.1 * mean) ** 2 + 9) ** 0.5 == pytest.approx(3, abs=1e-3)
    assert (resistance["mean"], load["exact_mean"], load["best_mean"]) == ("40.0", "", "")
    (line,) = rows_of(fosm_run(*design, "--format", "table", stdin=study([40])))
    assert float(line["DESIGNED MEAN"]) == pytest.approx(float(resistance["best_mean"]), rel=1e-4)


def test_relanal_s_own_designed_mean_is_there_too():
    table = relanal(DECKS / "design.dat", "--no-log", "--format", "variables").stdout
    resistance, load = csv.DictReader(table.splitlines())
    assert (resistance["design_mean"], load["design_mean"]) == (resistance["mean"], "")
