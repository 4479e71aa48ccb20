"""No file is lost, and no ending loses a finished case or leaves anything behind."""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import pytest
from helpers import (
    DECKS,
    DIFFERENCE,
    PUBLISHED,
    cards,
    command,
    copy,
    fail_source,
    fosm_run,
    gx_source,
    relanal,
    study,
    write,
)

from fosm_legacy.cli import files

pytestmark = pytest.mark.usefixtures("here")

G = ("-g", DIFFERENCE)
PIPES = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}


@pytest.mark.parametrize("victim", ["appendix3.dat", "sample.dat", "fortran/job1980.dat", "tie.py"])
def test_no_output_replaces_a_deck_that_the_run_does_not_read(victim):
    copy(victim)
    name = Path(victim).name
    assert fosm_run(*G, "-o", name, write("b.dat", study([40]))).returncode == 2
    assert relanal(DECKS / "sample.dat", "--log", name).returncode == 2
    assert Path(name).read_bytes() == (DECKS / victim).read_bytes()


def test_no_output_replaces_the_standard_input():
    with open(write("in.txt", "NOT YET A DECK\n")) as stream:
        done = subprocess.run(command("fosm-run", *G, "-o", "in.txt"), stdin=stream, **PIPES)
    assert "also an input" in done.stderr


@pytest.mark.parametrize("form", ["report", "json", "csv"])
def test_an_output_may_be_written_again_whatever_its_name(form):
    assert [fosm_run(*G, "--format", form, "-o", "r.dat", stdin=study([40] * 5)).returncode for _ in "12"] == [0, 0]


def test_every_log_that_is_not_ours_is_kept_and_none_twice():
    copy("sample.dat")
    for old in ("1992\n", "1993\n", "1992\n"):
        write("sample.log", old)
        relanal("sample.dat")
    assert sorted(path.read_text() for path in Path().glob("*.orig")) == ["1992\n", "1993\n"]


def test_a_1992_log_that_is_the_same_as_ours_is_kept_when_the_file_is_edited():
    copy("sample.dat")
    write("sample.log", published := (PUBLISHED / "sample.log").read_text())
    for mean in ("1102.5", "1200.", "9999.", "1400."):
        write("sample.dat", (DECKS / "sample.dat").read_text().replace("1102.5", mean))
        relanal("sample.dat")
    assert sorted(os.listdir()) == ["sample.dat", "sample.log", "sample.log.orig"]
    assert Path("sample.log.orig").read_text() == published


def test_our_own_log_of_a_case_that_made_no_pass_is_replaced():
    write("a.dat", "'RE' 'NO' 40 0 0 'RESI'\n'ST'\n")
    relanal("a.dat")
    assert relanal(write("a.dat", "'RE' 'NO' 40 9 0 'RESI'\n'ST'\n")).returncode == 0 and len(os.listdir()) == 2


def test_a_log_that_o_names_is_kept_too():
    write("old.txt", (PUBLISHED / "ylinen1.log").read_text())
    for deck in ("sample", "design"):
        relanal(DECKS / deck, "--no-log", "-o", "old.txt")
    assert sorted(os.listdir()) == ["old.txt", "old.txt.orig"] and "Ylinen" in Path("old.txt.orig").read_text()


def test_a_refused_rename_keeps_both_outputs(monkeypatch):
    def refuse(*names):
        raise PermissionError("it is open in another program")

    monkeypatch.setattr(os, "replace", refuse)
    kept = []
    with pytest.raises(PermissionError), files.replacing(write("r.csv", "old"), kept.append) as stream:
        stream.write(b"new")
    assert [Path(name).read_text() for name in ("r.csv", *kept)] == ["old", "new"] and len(os.listdir()) == 2


def test_a_failed_plot_costs_no_case():
    pytest.importorskip("matplotlib")
    os.mkdir("p-1.png")
    done = fosm_run(*G, "--methods", "form", "--plot", "p.png", "--format", "json", "-o", "r", stdin=study([40, 41]))
    assert (done.returncode, Path("r").read_text().count("\n"), sorted(os.listdir())) == (
        2,
        2,
        ["p-1.png", "p-2.png", "r"],
    )


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def has_lines(name, count):
    def is_so():
        with suppress(FileNotFoundError):  # the command first makes the file and removes it, to see that it can
            return Path(name).read_text().count("\n") >= count

    return is_so


@pytest.mark.slow
@pytest.mark.fortran
@pytest.mark.skipif(sys.platform != "linux", reason="it looks in /proc")
@pytest.mark.parametrize(
    ("ending", "options"), [("SIGHUP", []), ("SIGHUP", ["-j", "2"]), ("SIGTERM", []), ("SIGKILL", ["-j", "2"])]
)
def test_no_ending_leaves_a_process_or_a_hidden_file(ending, options, here):
    def fortran_processes():
        found = []
        for link in Path("/proc").glob("[0-9]*/cwd"):
            with suppress(OSError):
                found += [link] if link.resolve() == here.resolve() and int(link.parent.name) != os.getpid() else []
        return found

    write("d.f", gx_source("|    1 IF(X(1).GT.90.)GO TO 1", "GX=X(1)-X(2)"))
    os.mkdir("tmp")
    call = command("fosm-run", write("d.dat", study([40, 41, 99])), "--format", "json", "-o", "r.json", *options)
    process = subprocess.Popen(call, env=os.environ | {"TMPDIR": str(here / "tmp")}, **PIPES)
    wait_for(has_lines("r.json.partial", 2))
    process.send_signal(getattr(signal, ending))
    assert "Traceback" not in process.communicate(timeout=30)[1]
    wait_for(lambda: not fortran_processes())
    kept = "r.json.partial" if ending == "SIGKILL" else "r.json"
    assert (sorted(os.listdir()), os.listdir("tmp")) == (["d.dat", "d.f", kept, "tmp"], [])


def test_a_lost_scheduler_keeps_the_finished_cases():
    pytest.importorskip("distributed")
    start = (
        "import distributed, sys\n"
        "cluster = distributed.LocalCluster(n_workers=1, processes=False, protocol='tcp', "
        "host='127.0.0.1', dashboard_address='127.0.0.1:0')\n"
        "print(cluster.scheduler_address, flush=True)\n"
        "sys.stdin.read()\n"
    )
    # The last case holds its worker until the cluster is killed, so the kill never lands amid a message.
    hold = "    if x[0] > 90:\n        open(HELD, 'w').close()\n        threading.Event().wait()\n"
    write("d.py", f"import threading\nHELD = {os.path.abspath('held')!r}\ndef gx(x):\n{hold}    return x[0] - x[1]\n")
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL, "text": True}
    with subprocess.Popen([sys.executable, "-c", start], **pipes) as cluster:
        try:
            options = ("--scheduler", cluster.stdout.readline().strip(), "--format", "json", "-o", "r.json")
            process = subprocess.Popen(command("fosm-run", write("d.dat", study([40] * 30 + [99])), *options), **PIPES)
            wait_for(has_lines("r.json.partial", 1))
            wait_for(Path("held").exists)
        finally:
            cluster.kill()
    said = process.communicate(timeout=100)[1]
    assert process.returncode == 2 and "was lost" in said and "Traceback" not in said and "Python" not in said
    assert Path("r.json").read_text().startswith("{")


def test_dask_logs_no_traceback_whenever_its_client_gives_up():
    pytest.importorskip("distributed")
    script = (
        "import distributed, logging, unittest.mock\n"
        "from fosm_legacy.executors.cluster import Cluster\n"
        "distributed.Client = unittest.mock.MagicMock()\n"
        "Cluster('mock')\n"
        "for name in 'distributed.client', 'distributed.new', 'tornado.application', 'asyncio', 'users':\n"
        "    logging.getLogger(name).error('from ' + name)\n"
    )
    assert subprocess.run([sys.executable, "-c", script], **PIPES).stderr == "from users\n"


@pytest.mark.parametrize("options", [[], ["-j", "2"], ["--format", "json"]])
def test_the_legacy_answer_survives_ctrl_c_in_its_audit(options):
    slow = "    if 'scipy' in sys.modules:\n        open('auditing', 'w').close()\n        time.sleep(60)\n"
    write("d.py", f"import sys, time\ndef gx(x):\n{slow}    return x[0] - x[1]\n")
    process = subprocess.Popen(
        command("fosm-run", write("d.dat", study([40])), "--audit", *options),
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        **PIPES,
    )
    wait_for(lambda: os.path.exists("auditing"))
    process.send_signal(signal.SIGINT)
    printed = process.communicate(timeout=30)[0]
    assert process.returncode == 130 and (
        "(BT)=     4.000" in printed or json.loads(printed)["beta"] == pytest.approx(4)
    )


@pytest.mark.parametrize("name", ["BEAM.OUT", "scan.txt"])
def test_a_printout_that_o_names_is_kept_but_our_own_is_not(name):
    write(name, printout := "BANNER\n" * 500 + (PUBLISHED / "appendix3.out").read_text())
    for mean in (40, 41, 42):
        assert fosm_run(*G, "-o", name, stdin=study([mean])).returncode == 0
    assert sorted(os.listdir()) == [name, name + ".orig"] and Path(name + ".orig").read_text() == printout


@pytest.mark.parametrize("victim", ["lib/k.inc", "lib/inner", "table.txt", "helper.py"])
def test_no_output_replaces_a_file_that_the_limit_state_uses(victim):
    write("lib/g.f", gx_source("INCLUDE 'C:\\OLD\\K.INC'", "GX=X(1)-X(2)"))
    write("lib/k.inc", "      INCLUDE 'INNER'\n")
    write("lib/inner", "      PARAMETER (C=1.)\n")
    write("g.py", "import helper\ndef gx(x):\n    return x[0] - x[1] * float(open('table.txt').read())\n")
    write("table.txt", "1\n")
    write("helper.py", "")
    done = fosm_run("-l", "lib/g.f" if "lib" in victim else "g.py", "-o", victim, stdin=study([40]))
    assert done.returncode == 2 and "uses, and would replace it" in done.stderr


@pytest.mark.skipif(sys.platform != "linux", reason="it uses /dev/fd")
@pytest.mark.parametrize("name", ["/dev/fd/2", "/dev/stderr", "all.txt"])
def test_a_descriptor_that_appends_is_not_truncated(name):
    with open(write("all.txt", "EARLIER\n"), "a") as stream:
        subprocess.run(command("fosm-run", write("d.dat", study([40])), *G, "-o", name), stderr=stream, check=True)
    assert Path("all.txt").read_text().startswith("EARLIER\nDATA INPUT") and len(os.listdir()) == 2


def test_two_inputs_never_share_a_log():
    for name, deck in (("col.001", "sample"), ("col.002", "ylinen1"), ("col.dat", "design")):
        write(name, (DECKS / f"{deck}.dat").read_text())
    for name in ("col.001", "col.002", "col.dat"):
        relanal(name)
    assert sorted(path.name for path in Path().glob("*.log")) == ["col.001.log", "col.002.log", "col.log"]
    done = relanal("col.001", write("col.001.dat", (DECKS / "sample.dat").read_text()))
    assert done.returncode == 2 and "the log of both" in done.stderr


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="it sets a limit on the size of files")
@pytest.mark.parametrize("options", [["-o", "r.out"], ["--plot", "p.pdf"], ["--plot", "p.png"]])
def test_a_full_disk_leaves_no_half_written_file(options):
    import resource

    if "--plot" in options:
        pytest.importorskip("matplotlib.pyplot")  # which also builds its cache of fonts
    done = fosm_run(
        write("d.dat", study([40] * (1 if "--plot" in options else 9))),
        *(*G, "--methods", "form", *options),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096)),
    )
    assert done.returncode == 2 and f"{options[1]}: cannot write it" in done.stderr and os.listdir() == ["d.dat"]


@pytest.mark.fortran
def test_a_log_that_a_main_program_writes_over_is_kept_once():
    write("m.for", cards("CHARACTER*5 STEM", "STEM='STUDY'", "OPEN(11,FILE=STEM//'.LOG')", "WRITE(11,*) 'NEW'", "END"))
    with open("m.for", "a") as source:
        source.write(cards("SUBROUTINE UNUSED", "CALL EL2SRCH", "END") + fail_source("G=X(1)-X(2)"))
    write("STUDY.LOG", "FROM 1992\n")
    for text in ("'NEW'", "'NEWER'"):
        write("m.for", Path("m.for").read_text().replace("'NEW'", text))
        relanal("--program", "m.for")
    assert sorted(os.listdir()) == ["STUDY.LOG", "STUDY.LOG.orig", "m.for"]
    assert Path("STUDY.LOG.orig").read_text() == "FROM 1992\n" and "NEWER" in Path("STUDY.LOG").read_text()
