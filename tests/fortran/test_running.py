"""FORTRAN limit states, built by the real compiler."""

import os
from pathlib import Path

import pytest
from helpers import DECKS, audit_of, codes, fosm_case, fosm_run, keywords, normal, records, relanal, study, write

from fosm_legacy import InputError, load_limit_state, render, run

JOB = DECKS / "fortran" / "job1980.dat"
CASE = fosm_case(normal(40, 4), normal(20, 3))
PAIR = "'RE' 'NO' 40 4 0 'R'\n'LO' 'NO' 20 3 0 'S'\n'ST'\n"
FAIL = "SUBROUTINE FAIL(X,B,G,PARAMS,XNAME)", "REAL*8 X(10),B(10),G,PARAMS(10)", "CHARACTER*4 XNAME(10)"

fortran = pytest.mark.fortran


def source(*statements, name="g.f"):
    return write(name, "".join((s if s[0].isdigit() else "      " + s) + "\n" for s in statements))


def gx(*statements):
    return source("FUNCTION GX(X)", "DIMENSION X(1)", *statements, "END")


@fortran
@pytest.mark.parametrize("call", [(DECKS / "appendix3.dat", "-l", DECKS / "fortran" / "appendix3.f"), (JOB, "-l", JOB)])
def test_gx_prints_the_same_report_as_python(call):
    done = fosm_run(*call)
    assert (done.returncode, done.stderr, done.stdout) == (0, "", fosm_run(DECKS / "appendix3.dat").stdout)


@fortran
def test_fail_prints_the_same_log_as_python():
    done = relanal(DECKS / "tie.dat", "--no-log", "-l", DECKS / "fortran" / "tie.for")
    assert (done.returncode, done.stderr, done.stdout) == (0, "", relanal(DECKS / "tie.dat", "--no-log").stdout)


def test_opening_a_job_never_compiles_it():
    done = fosm_run(JOB)
    assert done.returncode == 2 and f"fosm-run -l {JOB} {JOB}" in done.stderr


def test_without_gfortran_the_error_says_how_to_install_it(here, monkeypatch):
    monkeypatch.setenv("PATH", str(here))
    with pytest.raises(InputError, match="apt install gfortran"):
        load_limit_state(gx("GX=X(1)-X(2)"))


@fortran
def test_period_features_and_widened_reals(here):
    write("C.INC", "      COMMON /K/ A\n")
    file = source(
        *(
            "FUNCTION GX(X)",
            "DIMENSION X(1)",
            "INCLUDE 'C.INC'",
            "REAL*4 T",
            "DATA N/0/",
            "IF(N)10,10,20",
            "10    A=0.1",
        ),
        *("KEPT=2", "N=1", "20    T=AMAX1(X(1),FLOAT(KEPT))", "GX=EXP(ALOG(T))-PART(X(2))*FLOAT(KEPT)*5.", "END"),
        *("FUNCTION PART(Y)", "INCLUDE 'C.INC'", "PART=A*Y", "END"),
        name="OLD.FOR",
    )
    assert run(CASE, load_limit_state(file)).beta == pytest.approx(4, rel=1e-9)


@fortran
def test_free_form(here):
    file = write("g.f90", "function gx(x)\nreal, intent(in) :: x(2)\ngx = x(1) - &\n x(2)\nend function\n")
    assert run(CASE, load_limit_state(file)).beta == pytest.approx(4)


@fortran
def test_fail_is_called_once_a_pass_and_its_state_persists(here):
    body = "PARAMS(2)=PARAMS(2)+1", "WRITE(11,'(2F4.0,1X,A4,F12.9)')PARAMS(1),PARAMS(2),XNAME(2),.1", "G=X(1)-X(2)"
    log = render(run(keywords(PAIR), load_limit_state(source(*FAIL, *body, "END"))))
    assert (
        " ST\n  2.  1. S    0.100000001\n Beta=   4.00000\n  2.  2. S    0.100000001\n Beta=   4.00000\n Design" in log
    )


@fortran
@pytest.mark.parametrize(
    ("statement", "words"),
    [("STOP 'TOO WEAK'", "STOP TOO WEAK"), ("CALL ABORT", "crashed"), ("READ(5,*)Y", "End of file")],
)
def test_a_stop_or_a_crash_fails_only_its_case(statement, words, here):
    done = fosm_run(
        write("d.dat", study([40, 99, 45])), "-l", gx(f"IF(X(1).GT.90.){statement}", "GX=X(1)-X(2)"), "--format", "json"
    )
    assert done.returncode == 1
    assert [case["beta"] for case in records(done)] == [pytest.approx(4), None, pytest.approx(5)]
    assert words in records(done)[1]["message"]


@fortran
def test_the_audit_goes_on_after_a_stop(here):
    limit_state = load_limit_state(gx("IF(X(1).LT.-1.)STOP 'NEGATIVE'", "GX=X(1)-1."))
    assert audit_of(fosm_case(normal(10, 3)), limit_state, "form").methods["form"].beta == pytest.approx(3)


@fortran
@pytest.mark.parametrize(
    ("statements", "words"),
    [
        (["FUNCTION GX(X)", "GX=(X", "END"], r"(?s)could not compile.*g\.f:2:.*Error"),
        (["FUNCTION GX(X)", "GX=ELSEWH(X)", "END"], "(?i)elsewh"),
        (["FUNCTION G(X)", "G=X", "END"], "neither FUNCTION GX"),
        (["FUNCTION GX(X,N)", "GX=X", "END"], r"must be FUNCTION GX\(X\)"),
        ([FAIL[0], "DIMENSION X(9),B(9),PARAMS(9)", FAIL[2], "G=1.", "END"], r"REAL\*8"),
    ],
)
def test_what_cannot_be_called_is_refused(statements, words, here):
    with pytest.raises(InputError, match=words):
        load_limit_state(source(*statements))


@fortran
@pytest.mark.parametrize(
    ("statements", "code"),
    [(["GX=X(1)-X(2)".ljust(66) + "-5."], "past-column-72"), (["GX=X(1)-X(2)", "X(1)=0."], "changes-x")],
)
def test_warnings(statements, code, here):
    assert codes(run(CASE, load_limit_state(gx(*statements))).warnings) == [code]


@fortran
def test_builds_are_cached_by_source(here, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(here))

    def programs(statement):
        load_limit_state(gx(statement))
        return {(path.name, os.stat(path).st_mtime_ns) for path in Path("fosm-legacy").iterdir()}

    first = programs("GX=X(1)")
    assert programs("GX=X(1)") == first < programs("GX=X(2)")
