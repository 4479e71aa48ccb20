"""Sound idioms of old libraries get no warning, and the faults that look like them do. Each sound g gives beta = 4."""

import pytest
from helpers import cards, codes, run_source
from helpers import fail_source as fail
from helpers import gx_source as gx

pytestmark = [pytest.mark.fortran, pytest.mark.usefixtures("here")]

G = "GX=X(1)-X(2)"
PIVOTS = cards("SUBROUTINE PIVOT(IP)", "DIMENSION IP(1)", "IP(1)=1", "IP(2)=2", "END")
PICK = cards("FUNCTION PICK(X,IP)", "DIMENSION X(1),IP(1)", "PICK=X(IP(1))-X(IP(2))", "END")
DIFF = cards("FUNCTION DIFF(P)", "DIMENSION P(2)", "DIFF=P(1)-P(2)", "END")
DOUBLE = cards("SUBROUTINE TWICE(A)", "DIMENSION A(1)", "A(1)=2*A(1)", "END")
SOLVE = cards(
    "FUNCTION SOLVE(X,JAC,K)", "DIMENSION X(2)", "EXTERNAL JAC", "IF(K.EQ.1)CALL JAC(X)", "SOLVE=DIFF(X)", "END"
)

SOUND = {
    "pivots in a part of a real array": gx("DIMENSION W(9)", "W(1)=1.", "CALL PIVOT(W(3))", "GX=W(1)*PICK(X,W(3))"),
    "one array for each type in turn": gx("DIMENSION W(2)", "CALL PIVOT(W)", "W(1)=PICK(X,W)", "W(2)=0.", "GX=DIFF(W)"),
    "a work array that other routines divide": gx("DIMENSION W(9)", "CALL FACTOR(W,2)", "GX=SOLVE(X,W,2)")
    + cards("SUBROUTINE FACTOR(W,N)", "DIMENSION W(1)", "W(1)=1.", "CALL PIVOT(W(N+1))", "END")
    + cards("FUNCTION SOLVE(X,W,N)", "DIMENSION X(1),W(1)", "K=N+1", "SOLVE=W(1)*PICK(X,W(K))", "END"),
    "a work array in COMMON": gx("COMMON W(9)", "CALL FACTOR", "GX=PICK(X,W(3))")
    + cards("SUBROUTINE FACTOR", "COMMON V(9)", "CALL PIVOT(V(3))", "END"),
    "pivots in a double array": fail("DIMENSION W(2)", "CALL PIVOT(W)", "G=X(1)-X(2)*LAST(W)/2")
    + cards("FUNCTION LAST(IP)", "DIMENSION IP(2)", "LAST=IP(2)", "END"),
    "COMPLEX as reals": gx("COMPLEX Z(1)", "Z(1)=CMPLX(X(1),X(2))", "GX=DIFF(Z)"),
    "reals as COMPLEX": gx("GX=PARTS(X)") + cards("FUNCTION PARTS(Z)", "COMPLEX Z", "PARTS=REAL(Z)-AIMAG(Z)", "END"),
    "an argument that is not used": gx("GX=X(1)-F(X(2),0,DUM)") + cards("FUNCTION F(A,B,K)", "F=A", "END"),
    "a placeholder for a subroutine": gx("GX=SOLVE(X,JAC,0)") + SOLVE,
    "a dummy routine with the name of another": gx("EXTERNAL PIVOT", "GX=F(X,PIVOT)+0*DIFF(X)")
    + cards("FUNCTION F(X,DIFF)", "DIMENSION X(2),K(2)", "CALL DIFF(K)", "F=X(1)", "IF(K(2).EQ.2)F=F-X(2)", "END"),
    "a variable with the name of a routine": gx("CALL COPY(X(2),DIFF)", "GX=X(1)-DIFF")
    + cards("SUBROUTINE COPY(A,B)", "DIMENSION P(2)", "DATA P/2*1./", "B=A+DIFF(P)", "END"),
    "text for a message": gx("CALL SAY(4HFAIL)", G)
    + cards("SUBROUTINE SAY(M)", "DIMENSION M(1)", "IF(M(1).EQ.0)STOP", "END"),
    "X(1) passed on": gx("GX=DIFF(X)"),
    "A(N,1) passed on": gx("GX=F(X)") + cards("FUNCTION F(A)", "DIMENSION A(1,1)", "F=DIFF(A)+A(1,2)-A(1,2)", "END"),
    "COMMON V(1)": gx("COMMON R,S", "CALL PUT(X)", "GX=R-S")
    + cards("SUBROUTINE PUT(X)", "DIMENSION X(1)", "COMMON V(1)", "DO 1 I=1,2", "|    1 V(I)=X(I)", "END"),
    "a guarded I+1": gx("DIMENSION S(2)", "DO 1 I=1,2", "S(I)=X(I)", "|    1 IF(I.LT.2)S(I+1)=0.", "GX=DIFF(S)"),
    **{f"the mark {mark}": gx(G.ljust(66) + mark) for mark in ("***", "*", "<--", "+++", "#12", "*NEW*", "--JS--")},
}
FAULTY = {
    "an integer constant": (gx(G + "+F(5)") + cards("FUNCTION F(A)", "F=A", "END"), "type-mismatch"),
    "a real for a dimension": (
        gx("GX=F(X,1.)") + cards("FUNCTION F(A,N)", "DIMENSION A(N,1)", "F=A(1,1)-20.", "END"),
        "type-mismatch",
    ),
    "integers read as reals": (gx("DIMENSION K(2)", "DATA K/5,0/", G + "+DIFF(K)"), "type-mismatch"),
    "integers that come back as reals": (
        gx("DIMENSION W(2)", "W(1)=0.", "CALL PIVOT(W)", G + "+W(1)"),
        "type-mismatch",
    ),
    "integers that come back through two calls": (
        gx("DIMENSION W(2)", "CALL MIDDLE(W)", G + "+W(1)")
        + cards("SUBROUTINE MIDDLE(V)", "DIMENSION V(2)", "CALL PIVOT(V)", "END"),
        "type-mismatch",
    ),
    "integers that come back through COMMON": (
        gx("COMMON W(2)", "CALL MIDDLE", G + "+W(1)")
        + cards("SUBROUTINE MIDDLE", "COMMON V(2)", "CALL PIVOT(V)", "END"),
        "type-mismatch",
    ),
    "double changed in single precision": (fail("CALL TWICE(X(3))", "G=X(1)-X(2)"), "type-mismatch"),
    "a column changed in single precision": (
        fail("DIMENSION A(2,2)", "DATA A/4*1D0/", "J=2", "CALL TWICE(A(1,J))", "G=X(1)-X(2)"),
        "type-mismatch",
    ),
    "an array that is too short": (gx("DIMENSION S(1)", "S(1)=1.", G + "+0*DIFF(S)"), "compiler-warning"),
    "an I+1 that is not guarded": (gx("COMMON S(2),T", "DO 1 I=1,2", "|    1 S(I+1)=0.", G), "compiler-warning"),
    "an operator before a continuation": (
        gx("A=1.", "AX=2.", "GX=X(1)-X(2)*A".ljust(66) + "*", "|     1X"),
        "past-column-72",
    ),
}
LIBRARY = PIVOTS + PICK + DIFF + DOUBLE


@pytest.mark.parametrize("source", SOUND.values(), ids=SOUND)
def test_a_sound_idiom_gets_no_warning(source):
    result = run_source(source + LIBRARY)
    assert (result.beta, result.warnings) == (pytest.approx(4), ())


@pytest.mark.parametrize(("source", "code"), FAULTY.values(), ids=FAULTY)
def test_a_fault_that_looks_like_one_is_warned_of(source, code):
    assert code in codes(run_source(source + LIBRARY).warnings)
