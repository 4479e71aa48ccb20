"""Old FORTRAN means what it meant, or the user is told. Each g is R - S if it is read rightly, so beta is 4."""

import pytest
from helpers import cards, codes, run_source, write
from helpers import fail_source as fail
from helpers import gx_source as gx

from fosm_legacy import InputError, load_limit_state, render, run_audit
from fosm_legacy.relanal import approximations

pytestmark = [pytest.mark.fortran, pytest.mark.usefixtures("here")]

G = "GX=X(1)-X(2)"
SETTER = cards("SUBROUTINE SET(A)", "A=1.", "END")


def numbered(source, tail):
    return "".join(f"{line:72}{tail.format(10 * i)}\n" for i, line in enumerate(source.splitlines(), 1))


SOUND = {
    "own GAMMA": gx("GX=X(1)-X(2)*GAMMA(3.)/18.") + cards("FUNCTION GAMMA(Z)", "GAMMA=15.+Z", "END"),
    "own SQRT of two arguments": gx("GX=X(1)-SQRT(X(2),0.)") + cards("FUNCTION SQRT(A,B)", "SQRT=A+B", "END"),
    "own ERF, by ENTRY": fail("G=X(1)-ERF(0.D0)*X(2)")
    + cards("REAL*8 FUNCTION F(Z)", "REAL*8 Z,ERF", "ENTRY ERF(Z)", "F=1+Z", "END"),
    "own subroutine SECOND": gx("CALL SECOND(T)", "GX=X(1)-T*X(2)") + SETTER.replace("SET", "SECOND"),
    "the clock as a subroutine": gx("DOUBLE PRECISION U", "CALL SECOND(T)", "IF(T.GE.0.)CALL SECOND(U)", G),
    "the clock as a function": gx("EXTERNAL SECOND", "T=SECOND(0)-SECOND(DUM)", G),
    "own name, an array elsewhere": gx("DIMENSION SUM(2)", "SUM(1)=F(1.)", "GX=X(1)-SUM(1)*X(2)")
    + cards("FUNCTION F(Z)", "IMPLICIT REAL(A-H)", "F=SUM(Z)", "END", "FUNCTION SUM(Z)", "SUM=Z", "END"),
    "one word for all types": gx("LOGICAL*4 L", "COMMON/P/I1,L,A,B", "A=1.", "GX=X(1)-FAC(0.)*X(2)")
    + cards("FUNCTION FAC(Z)", "COMMON/P/SKIP(2),C,D", "FAC=C", "END"),
    "no gaps in COMMON": fail("COMMON/P/I,A", "A=1", "G=X(1)-FAC()*X(2)")
    + cards("REAL*8 FUNCTION FAC()", "INTEGER*2 J(2)", "REAL*8 C", "COMMON/P/J,C", "FAC=C", "END"),
    "large integers": gx("INTEGER*4 L", "L=2000", "GX=X(1)-X(2)*FLOAT(L**3)/8.E9"),
    "preprocessor lines": gx("|#define ONE 1.", "GX=X(1)-ONE*X(2)", "|#if 0", "GX=0.", "|#endif"),
    "sequence numbers": numbered(gx("GX=X(1)-X(2)".ljust(63) + "*1."), "{:08}"),
    "sequence names": numbered(gx("GX=X(1)-", "|     1X(2)"), "GX-{}."),
    "$": gx("R=X(1) $ S=X(2) $ IF(R.GT.1E9)R=0. $ GX=R-S"),
    "$ in a name": gx("R$1=X(1)", "S=X(2)", "GX=R$1-S"),
    "A=B=1.": gx("C=1.5", "A=I=C", "IF(A.GT.9.)A=B=7.", "GX=A*X(1)-X(2)+B"),
    "A=B=1. ending a loop": gx("DIMENSION A(2),B(2)", "DO 5 I=1,2", "|    5 A(I)=B(I)=1.", "GX=A(1)*X(1)-B(2)*X(2)"),
    "*TEXT*": gx("IF(X(1).LT.-99.)PRINT 5", "|    5 FORMAT(* R'S $ A=B=*,5X*TWO*,4H*$=')", G),
    "PROGRAM card": cards("PROGRAM FOSM(INPUT,OUTPUT,TAPE5=INPUT)", "CALL NOWHERE", "END") + gx(G),
    "D lines, TYPE and tabs": gx("|\tGX=X(1)", "|\t1-X(2)", "|D     GX=0.", "|D\tGX=0.", "IF(GX.GT.1E9)TYPE *,GX"),
    "metacommands": "$DEBUG\n$STORAGE:2\n$NOFLOATCALLS\n" + fail("G=X(1)-X(2)"),
    "flush left": "C THE BEAM\nFUNCTION GX(X)\nDIMENSION X(1)\nCOMMON C1\nCHECKED TWICE\nCAP=X(1)\nC1 = 1.\nD=0.\n"
    "DO 10 I=1,\n1 2\n10 D=D+X(2)/2.\nGX=CAP\n2 -C1*D\n* A REMARK\nRETURN\nEND\n",
    "one column short": "".join(line[1:] + "\n" for line in gx(G).splitlines()),
    "alternate return": gx(G, "CALL CHK(GX,*9)", "|    9 CONTINUE") + cards("SUBROUTINE CHK(A,*)", "RETURN 1", "END"),
    "a procedure as an argument": gx("EXTERNAL SET", "CALL APPLY(SET,T)", "GX=X(1)-T*X(2)")
    + cards("SUBROUTINE APPLY(F,G)", "CALL F(G)", "END")
    + SETTER,
    "ENTRY GX": cards("FUNCTION F(X)", "DIMENSION X(2)", "F=0.", "RETURN", "ENTRY GX(X)", G, "END"),
    "a flag and a sum": gx("IF(INIT.EQ.0)S=S+1.", "INIT=1", "GX=X(1)-S*X(2)"),
    "BLOCK DATA": gx("COMMON/P/A(2),B", "GX=B*X(1)-A(2)*X(2)")
    + cards("BLOCK DATA", "COMMON/P/C(3)", "DATA C/3*1./", "END"),
    "set through an argument": gx("CALL SET(T)", "GX=X(1)-T*X(2)") + SETTER,
    "set through EQUIVALENCE": gx("DIMENSION W(2)", "EQUIVALENCE (W(2),T)", "W(2)=1.", "GX=X(1)-T*X(2)"),
    "statement function, PARAMETER, DATA": gx("PARAMETER (P=1.)", "DATA Q/1./", "F(Y)=P*Q*Y", "GX=X(1)-F(X(2))"),
    "only printed": gx("COMMON/IO/IPR,U", "IF(IPR.GT.0)PRINT *,U", "IF(IPR.GT.1)THEN", "PRINT *,V", "ENDIF", "W=U", G),
    "read from the file": fail("IF(PARAMS(2).EQ.0)READ(10,*)PARAMS(2)", "G=X(1)-X(2)*PARAMS(2)/7"),
    "X(3) only if there is one": fail("G=X(1)-X(2)", "IF(PARAMS(1).GT.2)G=G-X(3)"),
    "INVNORM": fail("REAL*8 INVNORM", "G=X(1)-X(2)+INVNORM(.5D0)"),
    "GAMMA in single precision": fail("REAL GAMMA", "G=X(1)-X(2)*GAMMA(2.)"),
}
FREE = {
    "past column 132": "function gx(x)\nreal x(2)\ngx = x(1)" + " " * 130 + "- x(2)\nend\n",
    "preprocessor lines": "function gx(x)\nreal x(2)\ngx = x(1)-x(2)\n#if 0\ngx = gx+5.\n#endif\nend\n",
    "own gamma": "function gx(x)\nimplicit none\nreal :: gx, x(2), gamma\ngx = x(1)-x(2)*gamma(3.)\nend\n"
    "function gamma(z)\ngamma = z/3\nend\nprogram p\nprint *, 1\nend program\n",
    "modules and inner procedures": """module m
  use iso_fortran_env, only: dp => real64
  type pair
    real :: a = 1, b
  end type
  real(dp), parameter :: one = 1.0_dp
  real :: c
contains
  subroutine fill(v)
    real, intent(out) :: v(:)
    v = [(real(i), i = 1, size(v))]; c = 1
  end subroutine
end module
function gx(x) result(r)
  use m
  real, dimension(2) :: x, w
  real, allocatable :: z(:)
  type(pair) :: p
  if (.not. allocated(z)) allocate(z(2), source=0.)
  call fill(v=w)
  p%b = c * one  ! it's a remark
  r = h(x(1)) - p%a * p%b * x(2) * w(1) &
    & + sum(z, dim=1)
contains
  function h(y)
    h = y
  end function
end function
""",
}
DOUBTFUL = {
    "digits cut": (gx(G.ljust(63) + "*1.25"), "past-column-72", "'25'"),
    "a name cut": (gx("A=1.", "A12=2.", G.ljust(64) + "*A12"), "past-column-72", "'12'"),
    "cut among sequence numbers": (
        numbered(gx("@"), "GX{:06}").replace("@".ljust(66) + "GX000030", G.ljust(63) + "*1.25"),
        "past-column-72",
        "'25'",
    ),
    "a misread name": (gx("DL=5.", G + "-D1"), "unset-value", "g.f:4: D1"),
    "in a branch that the search does not take": (gx(G, "IF(X(1).GT.58.)GX=SQRT(Q)"), "unset-value", "Q"),
    "in a helper's argument": (gx("GX=X(1)-F(X(2),Q)") + cards("FUNCTION F(A,B)", "F=A+B", "END"), "unset-value", "Q"),
    "a helper's value": (gx(G + "+F(1.)") + cards("FUNCTION F(A)", "E=A", "END"), "unset-value", "FUNCTION F"),
    "one element": (gx("DIMENSION A(2)", "A(1)=1.", G + "+A(2)"), "unset-value", "A(2)"),
    "X(3)": (gx(G + "-X(3)"), "unset-value", "X(3)"),
    "X(4), by a loop": (gx(G, "DO 1 I=4,4", "|    1 GX=GX-X(I)"), "unset-value", "X(4)"),
    "COMMON": (gx("COMMON/PAR/A,DEAD", "A=1.", G + "*A-DEAD"), "unset-value", "DEAD in COMMON /PAR/"),
    "COMMON that the main program set": (
        cards("COMMON D", "D=5.", "END") + gx("COMMON D", G + "-D"),
        "unset-value",
        "blank COMMON",
    ),
    "PARAMS": (fail("G=X(1)-X(2)-PARAMS(2)"), "unset-value", "PARAMS(2)"),
    "an argument's type": (
        fail("G=X(1)-X(2)+0*F(1.)") + cards("REAL*8 FUNCTION F(A)", "REAL*8 A", "F=A", "END"),
        "type-mismatch",
        "REAL(4) to REAL(8)",
    ),
    "a type in COMMON": (
        gx("COMMON/P/L", "L=1", G + "+F(0.)") + cards("FUNCTION F(A)", "COMMON/P/Q", "F=Q", "END"),
        "type-mismatch",
        "Q",
    ),
    "integer division": (gx(G + "+1/2"), "compiler-warning", "Integer division"),
    "a loop of no trips": (gx(G, "DO 1 I=2,1", "|    1 GX=0."), "compiler-warning", "zero times"),
}


@pytest.mark.parametrize("source", SOUND.values(), ids=SOUND)
def test_fixed_form_is_read_as_it_was_meant(source):
    result = run_source(source)
    assert (result.beta, result.warnings) == (pytest.approx(4, abs=1e-5), ())


@pytest.mark.parametrize("source", FREE.values(), ids=FREE)
def test_free_form_is_read_as_it_was_meant(source):
    result = run_source(source, "g.F90")
    assert (result.beta, result.warnings) == (pytest.approx(4), ())


@pytest.mark.parametrize(("source", "code", "words"), DOUBTFUL.values(), ids=DOUBTFUL)
def test_what_may_not_be_meant_is_named(source, code, words):
    (warning,) = run_source(source).warnings
    assert warning.code == code and words in warning.message


@pytest.mark.parametrize("kind", ["digits cut", "X(4), by a loop", "an argument's type"])
def test_such_a_limit_state_is_never_confirmed(kind):
    result = run_source(DOUBTFUL[kind][0])
    assert run_audit(result, load_limit_state("g.f"), methods=["form"]).verdict == "unverified"


@pytest.mark.parametrize(("typed", "in_source"), [("Dead", "Dead"), ("dead", "DEAD"), ("d", "D"), ("d", "d")])
def test_fail_gets_a_name_in_the_form_that_it_knows(typed, in_source):
    source = fail("G=X(1)", f"IF(XNAME(2).EQ.'{in_source}')G=G-X(2)")
    assert run_source(source, load=typed).beta == pytest.approx(4)


@pytest.mark.parametrize("line", ["      INCLUDE 'const.inc'", r"$INCLUDE:'C:\OLD\Const.Inc'"])
def test_an_included_file_is_found_in_any_letter_case(line):
    write("CONST.INC", cards("PARAMETER (C=1.)"))
    assert run_source(fail("|" + line, "G=X(1)-C*X(2)")).beta == pytest.approx(4)


def test_a_note_says_what_of_a_whole_source_is_left_out():
    result = run_source(cards("CALL INPT", "END", "SUBROUTINE INPT", "THIS LINE IS GARBLED", "END") + gx(G))
    assert codes(result.notes) == ["left-out"] and "the main program, INPT" in result.notes[0].message


def test_fail_gets_the_1992_invnorm_and_gamma():
    points = [(0.01, 0.3), (0.7, 1.5), (0.9999, 7.3)]
    writes = [f"WRITE(11,*)INVNORM({p}D0),GAMMA({x}D0)" for p, x in points]
    log = render(run_source(fail("REAL*8 INVNORM", *writes, "G=X(1)-X(2)"))).splitlines()[3:6]
    ours = [[approximations.inverse_normal(p), approximations.gamma(x)] for p, x in points]
    assert [list(map(float, line.split())) for line in log] == ours


@pytest.mark.parametrize(
    ("source", "cure"),
    [
        (gx("READ *,A", G), "reads the terminal"),
        (gx("CALL SET(2.)", G) + SETTER, "stores into a constant"),
        (gx("OPEN(3,FILE='T.DAT',STATUS='OLD')", G), "folder where the command is run"),
    ],
)
def test_what_cannot_be_honoured_has_its_cure(source, cure):
    assert cure in run_source(source).message


def test_an_error_has_the_users_own_line_number():
    with pytest.raises(InputError, match=r"g\.f:5: Error"):
        run_source(gx("A=B=C=1. $ D=2.", "|C     A REMARK", "GX=(X"))


def test_a_conditional_metacommand_is_refused():
    with pytest.raises(InputError, match=r"\$IF is not supported"):
        run_source("$IF A\n" + gx(G))
