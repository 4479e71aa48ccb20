"""`--program`. Each index is a closed form: (MEAN(1) - 20*FACT)/SQRT(16 + 9*FACT**2)."""

import math
import os
from pathlib import Path

import pytest
from helpers import cards, fail_source, records, relanal, write

pytestmark = [pytest.mark.fortran, pytest.mark.usefixtures("here")]

FAIL = fail_source("COMMON/F/FACT,NCALL", "NCALL=NCALL+1", "WRITE(11,*)'IN FAIL'", "G=X(1)-FACT*X(2)")


def program(*before_call, mode="AN", fail=FAIL, eps="1.D-4"):
    main = cards(
        "PROGRAM STUDY(INPUT,OUTPUT)",
        "IMPLICIT REAL*8(A-H,O-Z)",
        "REAL*8 MEAN(10)",
        "INTEGER DISTYP(10)",
        "CHARACTER*4 XNAME(10)",
        "DIMENSION X(10),GAMA(10),PARAMS(10),B(10),R(10,10),XO(10),STDV(10)",
        "COMMON/F/FACT,NCALL",
        "DATA STDV/4.,3.,8*0./",
        "OPEN(11,FILE='STUDY.LOG')",
        "READ *,FACT",
        "DO 1 I=1,3",
        "MEAN(1)=30.+5*I $ MEAN(2)=20. $ B(1)=1. $ B(2)=-1. $ BETA=3.",
        *before_call,
        f"CALL EL2SRCH(DISTYP,'{mode}',BETA,1,.1D0,{eps},2,'N',X,GAMA,",
        "|     1 PARAMS,XNAME,B,R,XO,MEAN,STDV,.FALSE.)",
        "|    1 PRINT 2,I,BETA,MEAN(1),STDV(1),X(1),GAMA(1),NCALL",
        "|    2 FORMAT(' DESIGN',I2,5F8.2,I3)",
        "END",
    )
    return write("study.for", main + fail)


def call(*arguments):
    return relanal("--program", *arguments, stdin="1.\n")


@pytest.mark.slow
def test_the_html_record_has_each_call_and_what_the_program_printed():
    call(program(), "--format", "html", "-o", "r.html", "--max-calls", "500")
    record = Path("r.html").read_text()
    assert record.count("study.for (SHA-256 ") == 3
    assert "study.for, call 3" in record and "DESIGN 3    5.00" in record


def test_each_call_gets_its_results_and_logs_its_passes():
    done = call(program())
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.endswith(" Beta=   5.00000\n DESIGN 3    5.00   45.00    4.00   29.00   -0.80  5\n")
    assert Path("STUDY.LOG").read_text().startswith(" IN FAIL\n Beta=   3.00000\n IN FAIL\n Beta=   4.00000\n")


def test_design_mode_gives_back_the_mean_and_its_spread():
    mean = (20 + math.sqrt(400 - 0.91 * 319)) / 0.91  # (m - 20)² = 9 (0.01 m² + 9)
    assert f" DESIGN 3    3.00{mean:8.2f}{mean / 10:8.2f}" in call(program(mode="DE", eps="1.D-8")).stdout


def test_an_audit_leaves_no_trace_in_the_program():
    plain, log = call(program(), "--format", "json"), Path("STUDY.LOG").read_text()
    audited = call("study.for", "--audit", "--format", "json", "-q")
    assert [(round(row["beta"]), row["audit"]["verdict"]) for row in records(audited)] == [
        (b, "confirmed") for b in (3, 4, 5)
    ]
    assert "DESIGN 3" in plain.stderr and (audited.stderr, Path("STUDY.LOG").read_text()) == (plain.stderr, log)


def test_an_audit_leaves_no_trace_on_the_programs_tapes():
    fail = fail_source("WRITE(3,*)X(1)", "G=X(1)-X(2)")
    call(program("IF(I.EQ.1)OPEN(3,FILE='TAPE3')", fail=fail))
    tape = Path("TAPE3").read_text()
    assert call("study.for", "--methods", "form").returncode == 0
    assert tape and Path("TAPE3").read_text() == tape


@pytest.mark.slow
def test_a_stop_that_only_the_audit_meets_does_not_end_the_program():
    source = program(fail=fail_source("IF(X(2).GT.35.)STOP", "G=X(1)-X(2)"))
    done = call(source, "--methods", "form", "--max-calls", "300", "--format", "json")
    assert [row["audit"]["form"]["beta"] for row in records(done)] == pytest.approx([3, 4, 5])


def test_fail_may_be_in_another_file():
    assert "DESIGN 3    5.00" in call(program(fail=""), "-l", write("fail.for", FAIL)).stdout


def test_the_sources_own_search_is_replaced():
    done = call(program(fail=FAIL + cards("SUBROUTINE EL2SRCH", "STOP", "END")))
    assert "DESIGN 3    5.00" in done.stdout and done.stderr.count("[own-el2srch]") == 1


def test_a_call_with_no_answer_gives_nan():
    done = call(program("IF(I.EQ.2)MEAN(1)=5."))
    assert done.returncode == 1 and "DESIGN 2     NaN" in done.stdout and "DESIGN 3    5.00" in done.stdout


@pytest.mark.parametrize(
    ("options", "before_call", "words"),
    [
        ({}, "DISTYP(2)=I*2", "call 3: DISTYP(2) = 6"),
        ({"eps": ".0001"}, "CONTINUE", "does not fit EL2SRCH"),
        ({}, "READ *,FACT", "End of file"),
    ],
)
def test_what_cannot_be_served_is_refused_by_name(options, before_call, words):
    done = call(program(before_call, **options))
    assert done.returncode == 2 and words in done.stderr


@pytest.mark.parametrize("archive", ["old.out", "old.log"])
def test_expect_takes_what_it_printed_or_what_it_logged(archive):
    call(program(), "-o", "old.out")
    os.rename("STUDY.LOG", "old.log")
    assert call("study.for", "--expect", archive).returncode == 0
    assert call(program("MEAN(2)=21."), "--expect", archive).returncode == 1
