"""Every expected value here is published, or comes with the published tables; see expected_output/published."""

import json

import numpy as np
import pytest
from helpers import DATA, DECKS, PUBLISHED, fosm_run, records, relanal, table, table_case, table_g

from fosm_legacy import read_relanal, render, run
from fosm_legacy.fosm.eigen import eigen

ROWS = table("fosm-tables.csv")


def expected_beta(row):
    return row["reconstructed_if_different"] or row["published_beta"]


def test_appendix3_matches_its_printout():
    done = fosm_run(DECKS / "appendix3.dat", "--expect", PUBLISHED / "appendix3.out", "-q")
    assert (done.returncode, done.stderr) == (0, "")


def test_appendix3_has_the_published_layout():
    def layout(text):
        return [len(line) for line in text.split("\n")]

    assert layout(fosm_run(DECKS / "appendix3.dat").stdout) == layout((PUBLISHED / "appendix3.out").read_text())


@pytest.mark.parametrize("name", ["sample", "ylinen1", "ylinen2"])
def test_relanal_matches_its_log(name):
    done = relanal(DECKS / f"{name}.dat", "--no-log", "--expect", PUBLISHED / f"{name}.log", "-q")
    assert done.returncode == 0
    # The published column's 3.46 is not its nearest design point.
    assert done.stderr.endswith("[nearer-failure]\n") if name == "ylinen1" else not done.stderr
    published = (PUBLISHED / f"{name}.log").read_text()
    assert done.stdout.partition("Design point")[0] == published.partition("Design point")[0]


def test_sample_log_is_the_same_byte_for_byte():
    assert render(run(read_relanal(DECKS / "sample.dat"))).encode() == (PUBLISHED / "sample.log").read_bytes()


def test_the_tables_come_out_to_three_decimals():
    assert (len(ROWS), sum(not row["reconstructed_if_different"] for row in ROWS)) == (167, 152)
    results = [run(table_case(row), table_g(row)) for row in ROWS]
    assert [f"{result.beta:.3f}" for result in results] == list(map(expected_beta, ROWS))
    assert not any(result.warnings for result in results)


def test_the_table_decks_hold_the_tables():
    names = ["1-difference", "1-ratio", "1-log", "2", "3", "6"]
    found = records(fosm_run(*(DECKS / f"table5-{name}.dat" for name in names), "--format", "json"))
    assert [f"{case['beta']:.3f}" for case in found] == list(
        map(expected_beta, sorted(ROWS, key=lambda row: row["table"]))
    )


@pytest.mark.parametrize("known", json.loads((DATA / "eigenvectors.json").read_text()))
def test_eigenvectors_have_the_1980_signs_and_order(known):
    values, vectors = eigen(known["matrix"])
    np.testing.assert_allclose(values, known["eigenvalues"], atol=1e-8)
    np.testing.assert_allclose(np.transpose(vectors), known["z"], atol=1e-8)


def test_the_probabilities_of_table_5_4():
    misses = []
    for row in table("pf-table.csv"):
        if float(f"{run(table_case(row), table_g(row)).pf:.2e}") != float(row["published_pf"]):
            misses.append(row["published_pf"])
    assert len(table("pf-table.csv")) == 59
    assert misses == ["4.59e-7", "2.44e-4", "4.98e-2", "1.57e-2", "5.67e-2"]
