"""Each process has its own work files. Each g is R - S if they are kept apart, so beta is (mean of R - 20)/5."""

import os
from pathlib import Path

import pytest
from helpers import codes, fail_source, fosm_case, fosm_run, normal, records, run_source, study, write
from helpers import gx_source as gx

from fosm_legacy import load_limit_state, run_audit

pytestmark = [pytest.mark.fortran, pytest.mark.usefixtures("here"), pytest.mark.slow]

CASE = fosm_case(normal(40, 4), normal(20, 3))
OPENINGS = {
    "no OPEN": "CONTINUE",
    "a name": "OPEN(NT,FILE='WORK.TMP',FORM='UNFORMATTED')",
    "a name in another folder": "OPEN(NT,FILE='../'//'WORK.TMP',FORM='UNFORMATTED')",
    "a new file, in DEC's words": "OPEN(UNIT=NT,NAME='WORK.TMP',TYPE='NEW',FORM='UNFORMATTED')",
    "a scratch file": "OPEN(NT,STATUS='SCRATCH',FORM='UNFORMATTED')",
}


def tape_source(opening, unit):
    """The tape counts the calls, and g is wrong if that count ever differs from the one in memory."""
    first_call = "IF(N.EQ.0)THEN", f"NT={unit}", opening, "WRITE(NT)N", "ENDIF"
    count = "REWIND NT", "READ(NT)M", "GX=X(1)-X(2)+(M-N)", "N=N+1", "REWIND NT", "WRITE(NT)N"
    return gx(*first_call, *count)


@pytest.mark.parametrize(
    ("opening", "unit"), [*zip(OPENINGS.values(), (1, 2, 3, 4, 7)), ("CONTINUE", 10), ("CONTINUE", 11)]
)
def test_a_tape_serves_the_search_and_the_audit_and_touches_no_file(opening, unit, monkeypatch):
    write("WORK.TMP", "the user's")
    write("run/WORK.TMP", "the user's")
    monkeypatch.chdir("run")
    audit = run_audit(CASE, load_limit_state(write("g.f", tape_source(opening, unit))), methods=["form", "sorm"])
    assert (audit.result.beta, audit.result.warnings) == (pytest.approx(4), ())
    assert audit.methods["form"].beta == pytest.approx(4)
    assert sorted(os.listdir()) == ["WORK.TMP", "g.f"]
    assert Path("WORK.TMP").read_text() == Path("../WORK.TMP").read_text() == "the user's"


def test_workers_give_the_serial_answer_and_leave_nothing_behind(here):
    os.mkdir("temporary")
    source = write("g.f", tape_source(OPENINGS["a name"], 1))
    arguments = write("d.dat", study(range(30, 60, 5))), "-l", source, "-j", 2, "--format", "json"
    done = fosm_run(*arguments, env={**os.environ, "TMPDIR": str(here / "temporary")})
    assert [row["beta"] for row in records(done)] == pytest.approx([2, 3, 4, 5, 6, 7])
    assert os.listdir("temporary") == []


def test_the_helper_that_follows_a_stop_finds_the_tape_as_it_was():
    source = tape_source("CONTINUE", 1).replace("      RETURN", "      IF(X(2).GT.30.)STOP\n      RETURN")
    audit = run_audit(CASE, load_limit_state(write("g.f", source)), methods=["form"])
    assert audit.methods["form"].beta == pytest.approx(4)


@pytest.mark.parametrize("folder", [".", "source"])
@pytest.mark.parametrize(("name", "opening"), [("F.DAT", "OPEN(3,FILE='F.DAT',STATUS='OLD')"), ("fort.3", "CONTINUE")])
def test_a_data_file_is_read_from_this_folder_or_from_beside_the_source(folder, name, opening):
    write(f"{folder}/{name}", "1.\n")
    result = run_source(gx(opening, "READ(3,*)F", "CLOSE(3)", "GX=X(1)-F*X(2)"), "source/g.f")
    assert run_audit(result, methods=["form"]).methods["form"].beta == pytest.approx(4)


def test_a_file_that_the_source_deletes_is_gone_only_for_the_source():
    write("F.DAT", "1.\n")
    body = "open(3, file='F.DAT'); close(3, status='delete')\ninquire(file='F.DAT', exist=there)\n"
    source = f"function gx(x)\nreal x(2); logical there\n{body}gx = x(1) - x(2)\nif (there) gx = 1\nend function gx\n"
    assert run_source(source, "g.f90").beta == pytest.approx(4)
    assert Path("F.DAT").read_text() == "1.\n"


def test_the_data_after_st_can_be_read_again_in_an_audit():
    result = run_source(fail_source("READ(10,*)F", "BACKSPACE 10", "G=X(1)-X(2)*F/7"))
    assert run_audit(result, methods=["form"]).methods["form"].beta == pytest.approx(4)


def test_a_source_that_runs_a_command_keeps_the_current_folder_and_is_warned_of():
    result = run_source(gx("CALL SYSTEM('echo 1. >F')", "OPEN(3,FILE='F')", "READ(3,*)F", "CLOSE(3)", "GX=X(1)-F*X(2)"))
    assert (result.beta, codes(result.warnings)) == (pytest.approx(4), ["shared-files"])
