"""Table 5.6 and the column's 3.462 are published; the other values are closed forms or the edited deck's."""

import csv
import math

import pytest
from helpers import DECKS, copy, fail_source, fosm_run, keywords, records, relanal, table, write
from hypothesis import given
from hypothesis import strategies as st

from fosm_legacy import InputError, read_fosm, render, run, vary
from fosm_legacy.studies.grid import read_axis

PAIR = DECKS / "pair.dat"


def study(*settings, program=fosm_run, deck=PAIR, more=()):
    return program(deck, *(word for text in settings for word in ("--set", text)), "--format", "json", *more)


def test_table_5_6_in_one_command():
    rows = [row for row in table("fosm-tables.csv") if row["table"] == "5.6"]
    found = records(study("rho(1,2)=-0.5:0.5:11"))
    assert [case["set"] for case in found] == [{"rho(1,2)": float(row["rho"])} for row in rows]
    assert [f"{case['beta']:.3f}" for case in found] == [
        r["reconstructed_if_different"] or r["published_beta"] for r in rows
    ]


def test_the_last_varies_fastest_and_a_cov_goes_with_the_new_mean():
    betas = [row["beta"] for row in records(study("x1.COV=0.1,0.2", "X(1).mean=30,50"))]
    assert betas == pytest.approx([(m - 20) / math.hypot(c * m, 2) for c in (0.1, 0.2) for m in (30, 50)])


def test_the_std_and_the_correlation_stay():
    case = vary(read_fosm(DECKS / "table5-6.dat")[0], {"X1.mean": 50, "X2.std": 3})
    assert (case.means, case.covariance) == ((50, 20), ((16, -6), (-6, 9)))


def test_a_value_as_it_was_changes_nothing():
    deck = DECKS / "appendix3.dat"
    plain = records(fosm_run(deck, "--format", "json"))
    assert [{**row, "set": None} for row in records(study("X2.mean=50", deck=deck))] == plain


def test_a_relanal_point_prints_the_log_of_the_edited_file(here):
    copy("ylinen1.dat")
    done = relanal(
        "ylinen1.dat", "--set", "fc.dist=lognormal", "--set", "P.std=900", "--set", "rho(2,1)=.3", "--set", "data(2)=55"
    )
    edited = (DECKS / "ylinen1.dat").read_text()
    for old, new in (("'WE'", "'LO'"), ("792.98", "900"), ("'ST'", "'CO'\n'RM' 1 2 .3\n'ST'"), ("40.\n", "55.\n")):
        edited = edited.replace(old, new)
    caption, _, log = done.stdout.partition("\n")
    assert (caption, log) == (" SET fc.dist=lognormal P.std=900 rho(2,1)=0.3 data(2)=55", render(run(keywords(edited))))
    assert [path.name for path in here.iterdir()] == ["ylinen1.dat"]


@pytest.mark.parametrize(
    ("line", "name", "value", "new"),
    [
        ("40.  L/R", "data(1)", 7, " 7.  L/R"),
        ("   12   34", "data(1,2)", 5, "   12    5"),
        ("3,4", "data(1,2)", 2.25, "3,2.25"),
        ("1. 2.", "data(1,2)", 1e-20, "1. 1.E-20"),
        ("1.5", "data(1)", 100, "100."),
    ],
)
def test_a_data_line_keeps_its_layout(line, name, value, new):
    assert vary(keywords(f"'RE' 'NO' 1 1 0 'R'\n'ST'\n{line}\n"), {name: value}).data == (new,)


@pytest.mark.fortran
def test_fortran_reads_the_changed_data(here):
    deck = write("d.dat", "'RE' 'NO' 40 4 0 'R'\n'LO' 'NO' 20 3 0 'S'\n'ST'\n7.\n")
    write("d.f", fail_source("SAVE N,C", "DATA N/0/", "IF(N.EQ.0) READ(10,*) C", "N=1", "G=X(1)-X(2)-C"))
    rows = records(study("data(1)=0,5", program=relanal, deck=deck))
    assert [row["beta"] for row in rows] == pytest.approx([4, 3])


def test_the_cov_of_a_design_variable_is_the_designs():
    case = vary(keywords((DECKS / "design.dat").read_text()), {"RESI.cov": 0.2})
    assert case.design.cov == 0.2 and " DE  1   0.20000" in render(run(case))


@pytest.mark.parametrize("more", [(), ("-j", "2", "--audit", "--methods", "form")])
def test_an_impossible_point_fails_alone(more):
    done = study("X1.std=-1,4", "rho(1,2)=0,2", more=more)
    assert done.returncode == 1
    assert [row["status"] for row in records(done)] == ["error", "error", "converged", "error"]
    assert "rho(1,2)=2: rho(1,2) is 2, outside -1 to 1" in done.stderr


def test_a_point_that_the_limit_state_refuses_fails_alone():
    rows = records(study("data(2)=0,40", program=relanal, deck=DECKS / "ylinen1.dat"))
    assert (rows[0]["status"], rows[1]["beta"]) == ("error", pytest.approx(3.462, abs=5e-5))


def test_an_impossible_point_echoes_nothing():
    report = fosm_run(PAIR, "--set", "X1.std=-1").stdout
    assert "NOT RUN: X(1): the standard deviation is negative" in report and "NDIS" not in report


def test_csv_has_a_column_for_each_name_in_its_released_place():
    done = fosm_run(
        PAIR, "--set", "rho(1,2)=-.5", "--set", "X2.dist=gumbel", "--target", "4", "--solve", "X1", "--format", "csv"
    )
    header, row = csv.reader(done.stdout.splitlines())
    assert header[-5:] == ["exact_mean", "exact_best_beta", "rho(1,2)", "X2.dist", "best_mean"]
    assert row[-3:-1] == ["-0.5", "gumbel"]


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        (["X1.mean"], "is not NAME=VALUES"),
        (["X1.size=3"], "cannot be set"),
        (["X1.mean=1,,2"], "is not a finite number"),
        (["X1.mean=nan"], "is not a finite number"),
        (["X1.mean=1:2"], "is not start:stop:count"),
        (["X1.mean=1:2:0.5"], "is not start:stop:count"),
        (["X1.mean=1:2:99999999999"], "the limit of 100,000"),
        (["X1.mean=1:2:1000", "X2.mean=1:2:101"], "101,000 points"),
        (["X3.mean=1"], "no variable is named 'X3'"),
        (["X1.dist=cauchy"], "there is no distribution 'cauchy'"),
        (["rho(1,1)=0"], "two different variables"),
        (["data(1)=0"], "no such line"),
        (["X1.std=1", "X(1).cov=1"], "set the same thing"),
    ],
)
def test_what_no_point_could_mend_is_refused_once(settings, said):
    done = study(*settings)
    assert (done.returncode, done.stdout, done.stderr.count(said)) == (2, "", 1)


@pytest.mark.slow
@given(st.text("X12().,:=-eErhodatmnsvci ", max_size=25) | st.from_regex(r"X1\.mean=[-0-9.e]{1,6}:[-0-9.e]{1,6}:[0-9]"))
def test_any_setting_is_read_or_refused(text):
    try:
        values = read_axis(text).values
    except InputError as error:
        assert error.cause
    else:
        assert values and all(isinstance(value, str) or math.isfinite(value) for value in values)


@pytest.mark.parametrize("blank", [" ", "\t", "\x1f", "\xa0"])
def test_blanks_in_a_range_are_passed_over(blank):
    assert read_axis(f"X1.mean=0{blank}:{blank}1:3{blank}").values == (0, 0.5, 1)


def test_a_row_for_each_variable():
    done = fosm_run(PAIR, "--format", "variables", "--set", "X2.std=3,-1")
    rows = list(csv.DictReader(done.stdout.splitlines()))
    right = {"mean": 20, "std": 3, "design_point": 27.2, "importance": 0.36, "partial_factor": 1.36}
    right |= {"sensitivity_mean": -0.2, "sensitivity_std": -0.48, "form_beta": 4, "X2.std": 3}
    assert {name: float(rows[1][name]) for name in right} == pytest.approx(right, rel=1e-4)
    assert [(row["name"], row["mean"]) for row in rows[2:]] == [("X1", ""), ("X2", "")]
