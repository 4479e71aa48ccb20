"""The two commands, run as a user runs them."""

import csv
import os
import pty
import resource
import subprocess
from pathlib import Path

import pytest
from helpers import DECKS, DIFFERENCE, PUBLISHED, command, copy, fosm_run, records, relanal, study, write

pytestmark = pytest.mark.usefixtures("here")

SAMPLE_LOG = (PUBLISHED / "sample.log").read_text()
G = ("-g", DIFFERENCE)


def test_json_has_its_keys_and_no_beta_without_convergence():
    done = fosm_run(*G, "--format", "json", stdin=study([40, 10]))
    good, bad = records(done)
    keys = "deck case title status beta pf design_point direction trace design_mean message warnings audit mode set"
    keys += " notes version limit_state options requirement_met"
    assert list(good) == list(bad) == keys.split()
    assert (good["title"], good["beta"], good["design_point"]) == (
        "CASE 1",
        pytest.approx(4),
        pytest.approx([27.2, 27.2]),
    )
    assert (done.returncode, bad["status"], bad["beta"], bad["pf"], bad["design_point"]) == (
        1,
        "unstable",
        None,
        None,
        None,
    )


def test_users_text_stays_text():
    deck = write("d.dat", study([40, 41]).replace("CASE 1", '=HYPERLINK("x"), é').replace("CASE 2", "A\x1b[2J\fB"))
    rows = list(csv.DictReader(fosm_run(deck, *G, "--format", "csv").stdout.splitlines()))
    assert [row["title"] for row in rows] == ['\'=HYPERLINK("x"), é', "A?[2J?B"]
    assert "\x1b" not in fosm_run(deck, *G).stdout
    assert "é" in fosm_run(deck, *G, env={**os.environ, "PYTHONIOENCODING": "ascii"}).stdout


def test_carriage_control():
    kept, applied = (fosm_run(*G, *flag, stdin=study([40])).stdout for flag in (["--carriage-control"], []))
    assert kept.startswith("1DATA INPUT\n0NX") and applied.startswith("DATA INPUT\n\nNX") and "\n\fCASE 1\n" in applied


def test_bad_input_outranks_failure_and_stops_no_other_deck():
    done = fosm_run(write("a.dat", study([10])), "missing.dat", write("b.dat", study([40])), *G, "--format", "json")
    assert (done.returncode, [case["deck"] for case in records(done)]) == (2, ["a.dat", "b.dat"])
    assert "missing.dat: cannot read it" in done.stderr
    assert done.stderr.endswith("summary: 3 decks, 2 cases: 1 converged, 1 unstable; 1 refused as bad input\n")


@pytest.mark.parametrize(
    "options", [["-j", "0"], ["--rtol", "nan"], ["--methods", "best"], ["-l", "a.py", *G], ["--plot", "a.gif"]]
)
def test_bad_usage(options):
    done = fosm_run(DECKS / "appendix3.dat", *options)
    assert (done.returncode, done.stdout) == (2, "")


def test_an_expression_may_start_with_a_minus():
    assert fosm_run("-g", "-X(2)+X(1)", stdin=study([40])).returncode == 0


def test_the_limit_state_is_found_beside_the_deck():
    write("BEAM.DAT", study([40]))
    assert "def gx(x):" in fosm_run("BEAM.DAT").stderr
    write("beam.PY", "print('loading')\ndef gx(x):\n    return x[0] - x[1]\n")
    done = fosm_run("BEAM.DAT", "--format", "json")
    assert len(records(done)) == 1 and done.stderr == "fosm-run: note: BEAM.DAT: the limit state is beam.PY\nloading\n"
    assert fosm_run("BEAM.DAT", "-q").stderr == "loading\n"
    write("beam.f", "")
    assert "more than one file" in fosm_run("BEAM.DAT").stderr


def test_a_warning_of_the_deck_is_said_once_but_is_in_every_record():
    done = fosm_run(*G, "--format", "json", "-q", stdin=study([40, 41]).replace("      0.01", "      1000", 1))
    assert [case["warnings"][0]["code"] for case in records(done)] == ["implied-decimals"] * 2
    assert done.stderr.count("[implied-decimals]") == 1


def test_output_file():
    deck = write("d.dat", study([40]))
    assert fosm_run(deck, *G, "-o", "d.out").stdout == ""
    assert Path("d.out").read_text() == fosm_run(deck, *G).stdout
    assert fosm_run("missing.dat", *G, "-o", "d.out").returncode == 2
    assert Path("d.out").read_text() and sorted(os.listdir()) == ["d.dat", "d.out"]
    assert "no/d.out: cannot write it" in fosm_run(deck, *G, "-o", "no/d.out").stderr


@pytest.mark.parametrize(
    "options", [["-o", "tie.dat"], ["-o", "link"], ["-o", "tie.py"], ["--log", "tie.dat"], ["-o", "tie.log"]]
)
def test_an_output_never_replaces_an_input(options):
    copy("tie.dat", "tie.py")
    write("tie.log", "1992")
    os.symlink("tie.dat", "link")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert relanal("tie.dat", *options).returncode == 2
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_relanal_finds_its_file_and_writes_the_log_beside_it():
    write("old/SAMPLE.DAT", (DECKS / "sample.dat").read_text())
    assert relanal("old/sample").stdout == Path("old/SAMPLE.LOG").read_text() == SAMPLE_LOG


@pytest.mark.parametrize("archive", ["sample.log", "."])
def test_no_log_is_written_over_the_archive(archive):
    copy("sample.dat")
    write("sample.log", "1992")
    assert relanal("sample.dat", "--expect", archive).returncode == 1
    assert Path("sample.log").read_text() == "1992" and not Path("sample.log.orig").exists()


def test_a_log_that_cannot_be_written_is_still_printed():
    copy("sample.dat")
    os.mkdir("sample.log")
    done = relanal("sample.dat")
    assert (done.returncode, done.stdout) == (0, SAMPLE_LOG) and "[log-not-written]" in done.stderr


@pytest.mark.parametrize("answer", ["N", "y"])
def test_the_two_questions(answer):
    copy("sample.dat")
    done = relanal("-q", stdin=f"{answer}\r\nsample\r\n")
    assert done.stderr == "CHECKPRINT?(Y/N)\ndat filename=?\n"
    assert done.stdout == relanal("sample", *["--checkprint"] * (answer == "y")).stdout
    assert ("CC=" in done.stdout) == (answer == "y")


def test_factor_is_asked_for_only_at_a_terminal():
    call = (write("g.dat", "'RE' 'NO' -5 1 0 'RESI'\n'LO' 'GU' -20 3 0 'LOAD'\n'ST'\n"), "--max-passes", "12")
    assert "FACTOR" not in relanal(*call).stderr
    ours, theirs = pty.openpty()
    os.write(ours, b"many\n0.5\n")
    done = subprocess.run(
        command("relanal", *call), stdin=theirs, stderr=theirs, stdout=subprocess.PIPE, text=True, timeout=60
    )
    assert done.stdout.count("reset to  -10.00000") == 2


@pytest.mark.parametrize("program", ["fosm-run", "relanal"])
@pytest.mark.parametrize(("chunk", "words"), [(b"\0", "binary"), (b"9", "4,096"), (b"\n", "100,000")])
def test_endless_input_is_refused_without_being_read(program, chunk, words):
    def cap():
        resource.setrlimit(resource.RLIMIT_DATA, (500 << 20, 500 << 20))

    pipes = {"stdin": subprocess.PIPE, "stderr": subprocess.PIPE, "env": {**os.environ, "OPENBLAS_NUM_THREADS": "1"}}
    with subprocess.Popen(command(program, "-", *G), bufsize=0, preexec_fn=cap, **pipes) as process:
        with pytest.raises(BrokenPipeError):
            for _ in range(100):
                process.stdin.write(chunk * 65536)
        assert words in process.stderr.read().decode()
    assert process.returncode == 2
