"""Doubts that are settled by running the source again. Each g is R - S if it is sound, so beta is 20/5 = 4."""

import pickle

import pytest
from helpers import cards, codes, fosm_case, normal, run_source, write
from helpers import gx_source as gx

from fosm_legacy import load_limit_state, run, run_audit, run_system

pytestmark = [pytest.mark.fortran, pytest.mark.usefixtures("here")]

CASE = fosm_case(normal(40, 4), normal(20, 3))
G = "GX=X(1)-X(2)"
WEIGHTED = cards(
    "FUNCTION DIFF(X,W,K,JOB)",
    "DIMENSION X(1),W(2),K(1)",
    "DIFF=X(1)-X(2)",
    "IF(JOB.EQ.1)DIFF=DIFF+W(1)-W(2)",
    "IF(JOB.EQ.2)DIFF=DIFF+K(1)",
    "END",
)

HARMLESS = {
    "arguments that this call does not use": gx("DIMENSION DUM(2),IDUM(1)", "GX=DIFF(X,DUM,IDUM,0)") + WEIGHTED,
    "beside a flag that starts at zero": gx("IF(INIT.EQ.0)F=1.", "INIT=1", "GX=X(1)-F*X(2)", "IF(F.GT.2.)GX=Q"),
    "beside a value that is kept from the last call": gx("S=S/2+1E-9", G + "+S", "IF(S.GT.2.)GX=Q"),
    "COMMON filled through its first variable": gx("COMMON R,S", "CALL COPY(X,R,2)", "GX=R-S")
    + cards("SUBROUTINE COPY(A,B,N)", "DIMENSION A(N),B(N)", "DO 1 I=1,N", "|    1 B(I)=A(I)", "END"),
    "a guarded X(3)": gx("N=2", G, "IF(N.GT.2)GX=GX-X(3)"),
    "a guarded constant subscript": gx("DIMENSION A(2)", "DATA A,N/2*0.,2/", G, "IF(N.GT.2)A(3)=A(4)"),
}
HARMFUL = {
    "weights that cancel": (gx("DIMENSION DUM(2),IDUM(1)", "GX=DIFF(X,DUM,IDUM,1)") + WEIGHTED, "DUM("),
    "an integer argument": (gx("DIMENSION DUM(2),IDUM(1)", "GX=DIFF(X,DUM,IDUM,2)") + WEIGHTED, "IDUM(1)"),
    "an upper limit": (gx(G, "IF(X(2)*1E12.LT.CAP)GX=0."), "CAP"),
    "a lower limit": (gx(G, "IF(-X(1).GT.FLOOR)GX=0."), "FLOOR"),
    "a switch": (gx("COMMON/P/MODE", "K=MODE", G, "IF(K.EQ.2)GX=GX/2"), "MODE"),
    "a switch in another routine": (
        gx("DIMENSION W(2),K(1)", "DATA W,K/1.,2.,3/", "GX=DIFF(X,W,K,JOB)") + WEIGHTED,
        "JOB",
    ),
    "a value used only on the first call": (gx("IF(INIT.EQ.0)C=D1", "INIT=1", G + "-C"), "D1"),
    "a branch for two extremes at once": (gx(G, "IF(X(1).GT.46..AND.X(2).LT.15.)GX=GX+D1"), "D1"),
    "an element past the end": (gx("DIMENSION A(2)", "DATA A/2*0./", G, "IF(X(2).GT.30.)GX=GX+0*A(3)"), "A(3)"),
}


@pytest.mark.slow
@pytest.mark.parametrize("source", HARMLESS.values(), ids=HARMLESS)
def test_an_unset_value_that_g_never_uses_lets_the_verdict_stand(source):
    audit = run_audit(run_source(source), methods=["form", "sampling"])
    assert (audit.result.beta, audit.result.warnings, audit.verdict) == (pytest.approx(4), (), "confirmed")


@pytest.mark.slow
@pytest.mark.parametrize(("source", "name"), HARMFUL.values(), ids=HARMFUL)
def test_an_unset_value_that_g_uses_is_named(source, name):
    messages = [warning.message for warning in run_source(source).warnings if warning.code == "unset-value"]
    assert messages and all(f": {name}" in message for message in messages)


def test_an_unset_value_that_only_the_audit_meets_voids_its_verdict():
    result = run_source(gx(G, "IF(ABS(X(1)-26.).LT..1.AND.ABS(X(2)-28.5).LT..1)GX=GX-D1"))
    audit = run_audit(result, methods=["form", "sampling"])
    assert (result.warnings, codes(result.notes)) == ((), ["trial-run"])
    assert audit.verdict == "unverified" and "D1" in audit.explanation


def test_a_trial_in_free_form_is_sent_to_a_worker_with_its_limit_state():
    source = "function gx(x)\nimplicit none\nreal gx, x(2), q\ngx = x(1) - x(2); if (x(1) > {}) gx = q\nend function\n"
    for limit, expected in ((999, []), (58, ["unset-value"])):
        limit_state = pickle.loads(pickle.dumps(load_limit_state(write("g.f90", source.format(limit)))))
        assert codes(run(CASE, limit_state).warnings) == expected


# In IEEE arithmetic, the integer 1056964608 has the bits of 0.5, and the words 0 and 1072693248 those of a double 1.0.
HALF = "EQUIVALENCE (C,K)", "DATA K/1056964608/"
DEPENDS_ON_WORD_SIZE = {
    "a constant given by its bits": gx(*HALF, "GX=X(1)-X(2)*(.5+C)"),
    "a double given as two words": gx(
        "DOUBLE PRECISION D", "INTEGER K(2)", "EQUIVALENCE (D,K)", "DATA K/0,1072693248/", "GX=X(1)-X(2)*(1+D)/2"
    ),
    "a real in hexadecimal": gx("DATA C/Z'3F000000'/", "GX=X(1)-X(2)*(.5+C)"),
    "a routine that recognises its machine": gx("EQUIVALENCE (C,K)", "C=.5", "IF(K.NE.1056964608)STOP 779", G),
    "a double over two words of COMMON": gx(
        "DOUBLE PRECISION D", "COMMON/P/D,A,B", "A=1.", "B=.5", "GX=X(1)-X(2)*F(0.)"
    )
    + cards("FUNCTION F(Z)", "COMMON/P/SKIP(2),A,B", "F=A", "END"),
}


@pytest.mark.slow
@pytest.mark.parametrize("source", DEPENDS_ON_WORD_SIZE.values(), ids=DEPENDS_ON_WORD_SIZE)
def test_a_source_for_32_bits_is_right_with_the_option_and_never_confirmed_without(source):
    right = run(CASE, load_limit_state(write("g.f", source), word_size=4))
    assert (right.beta, right.warnings) == (pytest.approx(4, abs=1e-3), ())
    audit = run_audit(CASE, load_limit_state("g.f"), methods=["form"])
    assert any(w.code == "word-size" and "--word-size 4" in w.message for w in audit.result.warnings)
    assert audit.verdict == "unverified" and "word-size" in audit.explanation


def test_such_a_source_voids_the_verdict_of_a_system_too():
    mode = load_limit_state(write("g.f", DEPENDS_ON_WORD_SIZE["a constant given by its bits"]))
    system = run_system(CASE, [mode, "35-X2"], methods=["form", "sampling"])
    assert system.verdict == "unverified" and "word-size" in system.explanation


def test_a_constant_that_does_not_change_g_is_warned_of_and_the_verdict_stands():
    audit = run_audit(run_source(gx(*HALF, G, "IF(C.GT.1.)STOP")), methods=["form", "sampling"])
    assert (codes(audit.result.warnings), audit.verdict) == (["word-size"], "confirmed")
    assert run(CASE, load_limit_state("g.f", word_size=8)).warnings == ()


def test_a_source_that_builds_only_with_short_words_gets_them():
    declarations = "DOUBLE PRECISION D(2)", "INTEGER K(2),L(2)", "EQUIVALENCE (D(1),K),(D(2),L)"
    result = run_source(gx(*declarations, "DATA K/0,1072693248/,L/0,0/", "GX=X(1)-X(2)*D(1)"))
    assert (result.beta, codes(result.warnings)) == (pytest.approx(4, abs=1e-3), ["word-size"])


def test_a_work_array_that_is_shared_by_equivalence_gets_no_warning():
    result = run_source(gx("DIMENSION W(2),K(2)", "EQUIVALENCE (W,K)", "K(1)=2", "W(2)=X(K(1))", "GX=X(1)-W(2)"))
    assert (result.warnings, run_audit(result, methods=["form", "sampling"]).verdict) == ((), "confirmed")
