"""Several files, flags, includes and the cache. Each g is R - S if it is built rightly, so beta is 20/5 = 4."""

import os
import subprocess
import sys

import pytest
from helpers import cards, codes, fosm_case, fosm_run, normal, records, study, write
from helpers import gx_source as gx

from fosm_legacy import InputError, load_limit_state, run, run_audit

pytestmark = [pytest.mark.fortran, pytest.mark.usefixtures("here")]

CASE = fosm_case(normal(40, 4), normal(20, 3))
G = "GX=X(1)-X(2)"
CALLS_FAC = gx("GX=X(1)-FAC(0.)*X(2)")


def factor(value):
    return cards("FUNCTION FAC(Z)", f"FAC={value}", "END")


def run_files(files, **options):
    return run(CASE, load_limit_state(*(write(name, text) for name, text in files.items()), **options))


def test_the_command_takes_several_files():
    files = "-l", write("g.f", CALLS_FAC), "-l", write("lib/lib.f", factor("1.")), "-l", "./g.f"
    done = fosm_run(write("d.dat", study([40])), *files, "--format", "json")
    assert (records(done)[0]["beta"], done.stderr) == (pytest.approx(4), "")


def test_the_forms_may_be_mixed_and_a_module_may_come_last():
    long_text = "a" * 70 + " ! b"
    free = f"function fac(z)\nuse m\nfac = one * &\n len('{long_text}') / 74. ! a remark\nend function\n"
    module = "module m\nreal :: one = 1; integer :: unused\nend module\n"
    result = run_files({"g.f": CALLS_FAC, "fac.f90": free, "m.f90": module})
    assert (result.beta, result.warnings) == (pytest.approx(4), ())


def test_a_call_between_files_of_two_forms_is_checked():
    result = run_files({"g.f": gx(G + "+FAC(5)"), "fac.f90": "function fac(z)\nfac = z\nend\n"})
    assert codes(result.warnings) == ["type-mismatch"]


def test_the_first_of_two_routines_wins_and_the_verdict_stands():
    result = run_files({"g.f": CALLS_FAC + factor("1."), "lib.f": factor(".5") + gx("GX=1.")})
    (warning,) = result.warnings
    assert (result.beta, warning.code) == (pytest.approx(4), "duplicate-routine")
    assert "lib.f:1: FAC" in warning.message and "g.f:6" in warning.message and "GX" in warning.message
    assert run_audit(result).verdict == "confirmed"


def test_each_file_may_have_a_block_data_with_no_name():
    def block(name):
        return cards("BLOCK DATA", f"COMMON/{name}/V", "DATA V/1./", "END")

    result = run_files({"g.f": gx("COMMON/P/A/Q/B", "GX=A*X(1)-B*X(2)") + block("P"), "lib.f": block("Q")})
    assert (result.beta, result.warnings) == (pytest.approx(4), ())


@pytest.mark.parametrize(
    ("statements", "fflags"),
    [
        (["GX=X(1)".ljust(80) + "-X(2) ! A REMARK"], "-ffixed-line-length-132"),
        (["GX=X(1)", "|D     GX=GX-X(2)"], "-fd-lines-as-code"),
        (["GX=X(1)-SHARE*X(2)"], "-DSHARE=1. -O2"),
        (["INCLUDE 'one.inc'", "GX=X(1)-ONE*X(2)"], "-I headers"),
        (["GX=X(1)-X(2)*LEN('\\n')"], "-fbackslash"),
    ],
)
def test_flags_are_obeyed(statements, fflags):
    write("headers/one.inc", cards("PARAMETER (ONE=1.)"))
    result = run_files({"g.f": gx(*statements)}, fflags=fflags)
    assert (result.beta, result.warnings) == (pytest.approx(4), ())


@pytest.mark.parametrize(
    ("statements", "flag"),
    [
        (["OPEN(3,STATUS='SCRATCH',CARRIAGECONTROL='LIST')", G], "-fdec"),
        (["STRUCTURE /P/", "REAL R", "END STRUCTURE", "RECORD /P/ Q", "Q.R=X(1)", "GX=Q.R-X(2)"], "-fdec-structure"),
        (["DOUBLE PRECISION C", "DATA C/Z'3FF0000000000000'/", "GX=X(1)-C*X(2)"], "-fallow-invalid-boz"),
        (["DATA K/'DEAD'/,L/'DEAD'/", "GX=X(1)", "IF(K.EQ.L)GX=GX-X(2)"], "-fdec-char-conversions"),
        (["DATA K/4HDEAD/", "GX=X(1)", "IF(K.EQ.4HDEAD)GX=GX-X(2)"], "-fdec"),
    ],
)
def test_a_flag_that_gfortran_calls_for_is_added_and_noted(statements, flag):
    result = run_files({"g.f": gx(*statements)})
    assert (result.beta, result.warnings, codes(result.notes)) == (pytest.approx(4), (), ["added-flag"])
    assert result.notes[0].message.endswith(flag)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["-l", "g.f", "--fflags", "-fno-such-flag"], "-fno-such-flag"),
        (["-l", "g.f", "--fflags", "-w"], "cannot be used"),
        (["-l", "g.f", "--fflags", "lib.f"], "with -l"),
        (["-l", "g.f", "-l", "g.py"], "g.py: only a FORTRAN limit state"),
        (["-l", "g.f", "-l", "lost.f"], "lost.f: cannot read it"),
        (["-l", "g.py", "--word-size", "4"], "apply only to a FORTRAN"),
        (["-g", "X1-X2", "--fflags=-O2"], "apply only to a FORTRAN"),
    ],
)
def test_an_option_that_cannot_be_obeyed_is_refused(arguments, words):
    write("g.f", gx(G))
    done = fosm_run(write("d.dat", study([40])), *arguments)
    assert done.returncode == 2 and words in done.stderr


@pytest.mark.parametrize("function_type", ["REAL", "DOUBLE PRECISION"])
@pytest.mark.parametrize("x_type", ["REAL", "DOUBLE PRECISION"])
def test_with_4_byte_words_gx_and_dg_keep_their_declared_types(function_type, x_type):
    source = cards(f"{function_type} FUNCTION GX(X)", f"{x_type} X(2)", "GX=X(1)-X(2)*KIND(1)/4", "END")
    source += cards("SUBROUTINE DG(X,D)", f"{x_type} X(2)", f"{function_type} D(2)", "D(1)=1", "D(2)=-1", "END")
    result = run_files({"g.f": source}, word_size=4)
    assert (result.beta, result.warnings) == (pytest.approx(4, abs=1e-5), ())


def test_any_number_of_includes_is_read_and_each_file_is_listed():
    write("a.inc", cards("INCLUDE 'b.inc'"))
    write("b.inc", cards("GX=GX-X(2)/400."))
    write("c.h", "")
    limit_state = load_limit_state(write("g.f", gx('|#include "c.h"', "GX=X(1)", *["INCLUDE 'a.inc'"] * 400)))
    assert run(CASE, limit_state).beta == pytest.approx(4)
    assert sorted(limit_state.files) == ["a.inc", "b.inc", "c.h", "g.f"]


@pytest.mark.parametrize("line", ["      INCLUDE 'c.inc'\n", '#include "c.inc"\n'])
def test_a_header_that_includes_itself_is_refused(line):
    write("c.inc", line * 2)
    with pytest.raises(InputError, match=r"(?s)c\.inc.*includes itself"):
        load_limit_state(write("g.f", line + gx(G)))


def test_headers_that_multiply_each_other_are_refused():
    for level in range(40):
        write(f"{level}.inc", cards(f"INCLUDE '{level + 1}.inc'") * 2)
    write("40.inc", cards("CONTINUE"))
    with pytest.raises(InputError, match="limit of 1,000,000 lines"):
        load_limit_state(write("g.f", gx("INCLUDE '0.inc'", G)))


def test_a_second_run_does_not_analyse_the_source_again():
    load_limit_state(write("g.f", gx(G)))
    script = "import sys, fosm_legacy; fosm_legacy.load_limit_state('g.f'); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert "fosm_legacy.fortran.program" in loaded
    assert "fosm_legacy.fortran.source.reading" not in loaded


def test_the_cache_follows_a_change_in_an_included_file():
    def beta():
        return run(CASE, load_limit_state("g.f")).beta

    write("g.f", gx("INCLUDE 'c.inc'", G + "-C"))
    write("C.INC", cards("PARAMETER (C=0.)"))
    assert beta() == pytest.approx(4)
    write("C.INC", cards("PARAMETER (C=5.)"))
    assert beta() == pytest.approx(3)
    write("c.inc", cards("PARAMETER (C=10.)"))  # this name is now the better match
    assert beta() == pytest.approx(2)
    os.remove("c.inc")
    assert beta() == pytest.approx(3)


def test_the_notes_on_a_large_source_are_short():
    unused = "".join(cards(f"SUBROUTINE S{i}", "END") for i in range(500))
    (note,) = run_files({"g.f": gx(G) + unused}).notes
    assert note.message.endswith("S5 and 494 more")
