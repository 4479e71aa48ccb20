"""A solver from the command line. The index is that of a closed form, as `solvers.py` says."""

import os
import re
import shlex
import shutil
import signal
import subprocess
import time
from pathlib import Path

import pytest
from helpers import ROOT, command, fosm_run, records, relanal, study, write
from solvers import ARGUMENTS, COUPLING, FIELDS, FIRST_ORDER, needs_shell, repeats, runs, set_up, solve

from fosm_legacy.cli.solver import duration

pytestmark = [needs_shell, pytest.mark.slow]

HANG = '(trap "" TERM; exec sleep 60) &\necho $! >> "$HERE/pids"; wait'
OVERLAP = 'if mkdir "$HERE/lock" 2> /dev/null; then sleep 0.01; rmdir "$HERE/lock"; else touch "$HERE/both"; fi'


def warned(record):
    return [warning["code"] for warning in record["warnings"]]


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def hung():
    return Path("pids").read_text().split() if Path("pids").exists() else []


def all_have_ended():
    """A zombie has ended too. It only waits for a parent that may never come."""
    if Path("/proc/self").exists():
        states = [Path(f"/proc/{pid}/stat") for pid in hung()]
        try:
            return all(not state.exists() or ") Z" in state.read_text() for state in states)
        except OSError:
            return False
    return subprocess.run(["ps", "-p", ",".join(hung())], capture_output=True).returncode != 0


@pytest.fixture(params=["threads", "cluster"])
def parallel(request):
    if request.param == "threads":
        yield "-j", "2"
        return
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster:
        yield "--scheduler", cluster.scheduler_address


@pytest.mark.parametrize("digits", [4, 7])
def test_the_index_takes_few_runs_and_leaves_no_folder(digits, run_folders):
    set_up(digits=digits)
    done, record = solve()
    assert record["beta"] == pytest.approx(FIRST_ORDER, abs=0.005) and warned(record) == []
    assert len(runs()) <= 220 and repeats() == 0
    assert f"solver: {len(runs())} runs done, 0 reused" in done.stderr
    assert list(run_folders.iterdir()) == []


@pytest.mark.parametrize(
    ("setting", "code"),
    [({"digits": 2}, "coarse-values"), ({"fields": FIELDS.replace("{{H}}", "{{H:F5.0}}")}, "coarse-field")],
)
def test_too_few_digits_are_warned_of_and_not_confirmed(setting, code):
    set_up(**setting)
    _, record = solve("--max-calls", "100")
    assert code in warned(record)
    assert record["audit"]["verdict"] == "unverified" and code in record["audit"]["explanation"]


@pytest.mark.parametrize(("more", "cap"), [(["--audit"], 300), (["--max-calls", "120"], 120)])
def test_an_audit_is_capped(more, cap):
    set_up()
    solve()
    searched = len(runs())
    _, record = solve(*more)
    calls = sum(part["calls"] for part in record["audit"].values() if isinstance(part, dict) and "calls" in part)
    assert cap / 3 < calls <= cap and len(runs()) <= searched + 1 + cap
    assert record["audit"]["form"]["beta"] == pytest.approx(FIRST_ORDER, abs=0.002)


def test_modes_share_their_runs_and_need_not_all_use_the_solver():
    set_up()
    done = relanal(*ARGUMENTS, "--mode", "27-D", "--mode", "54-2*d", "--mode", "9000-P", "--max-calls", "40")
    first, second, _, system = records(done)
    assert first["beta"] == pytest.approx(second["beta"]) and system["mode"] == "system"
    assert repeats() == 0


def test_a_deck_of_cases_and_a_study_with_standard_output():
    write("d.dat", study([40, 45]))
    write("in", "{{X1}} {{X2}}")
    solver = ("--template", "in", "--run", "awk '{print \"M\", $1-$2}' in", "--read", r"M=-:M (\S+)")
    done = fosm_run("d.dat", *solver, "-g", "M", "--set", "X2.mean=20,25", "--format", "json")
    assert [record["beta"] for record in records(done)] == pytest.approx([4, 3, 5, 4], abs=0.002)


def test_a_run_that_fails_twice_does_no_harm(run_folders):
    set_up('[ $(( $(wc -l < "$HERE/count") % 20 )) -gt 17 ] && exit 1')
    done, record = solve()
    assert record["beta"] == pytest.approx(FIRST_ORDER, abs=0.002) and warned(record) == []
    assert repeats() > 4 and done.returncode == 0 and list(run_folders.iterdir()) == []


@pytest.mark.parametrize(
    ("before", "said"),
    [
        ("echo no such mesh; exit 0", ["it wrote no file model.out", "| no such mesh"]),
        ("echo 'TIP = 1.' > model.out; echo no licence >&2; exit 3", ["exit status 3", "| no licence"]),
        ("kill -s KILL $$", ["SIGKILL"]),
        ("echo 'TIP = ******' > model.out; exit 0", ["'******'"]),
        ("printf '\\033[2J\\377\\n'; read answer; exit 1", ["| ?[2J"]),
    ],
)
def test_a_failure_shows_its_cause_and_keeps_its_folder(before, said):
    set_up(before)
    done, record = solve()
    assert (done.returncode, record["status"], record["beta"]) == (1, "error", None)
    assert [text for text in said if text not in done.stderr] == []
    folder = Path(re.search("kept as (.*)", done.stderr)[1])
    assert runs().count((folder / "model.inp").read_text().strip()) == 3


def test_a_file_that_was_not_copied_is_named():
    set_up()
    done = relanal("beam.dat", "--no-log", *COUPLING[:2], *COUPLING[4:], "-g", "27-D")
    assert "solver.sh is not in that folder" in done.stderr


def test_a_solver_that_fails_where_the_structure_does_is_not_confirmed():
    set_up("awk '$4 > 7700 {exit 1}' model.inp || exit 1")
    done, record = solve("--max-calls", "100")
    assert record["audit"]["verdict"] == "unverified"
    assert "where g gave no value" in record["audit"]["explanation"]
    assert "points in all" in done.stderr and done.stderr.count("kept as") == 5


def test_a_search_that_does_not_settle_stops_sooner_with_a_solver():
    write("d.dat", "'RE' 'NO' 0 1 0 'A'\n'ST'\n")
    write("in", "{{A}}\n")
    never_zero = ("d.dat", "--template", "in", "--run", "cat in", "--read", r"M=-:\S+", "-g", "2+sin(M)", "--no-log")
    assert "in 50 passes" in relanal(*never_zero).stderr
    assert "in 60 passes" in relanal(*never_zero, "--max-passes", "60").stderr


def test_a_value_that_does_not_fit_ends_the_case():
    set_up(fields=FIELDS.replace("{{E}}", "{{E:F6.1}}"))
    done, record = solve()
    assert done.returncode == 1 and "{{E:F6.1}} in model.inp:1" in record["message"] and runs() == []


def test_a_timeout_ends_the_whole_group():
    set_up(HANG)
    write("d.dat", study([40]))
    write("model.inp", "{{X1}}\n")
    done = fosm_run("d.dat", *COUPLING, "-g", "D", "--timeout", "0.5")
    assert done.returncode == 1 and "the timeout of 0.5 s" in done.stderr and hung()
    wait_until(all_have_ended)


def interrupted(number, started, *more):
    with subprocess.Popen(command("relanal", *ARGUMENTS, "-g", "27-D", *more), stdout=subprocess.DEVNULL) as process:
        wait_until(lambda: len(hung()) == started)
        process.send_signal(number)
    wait_until(all_have_ended)
    return process.returncode


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_a_signal_ends_the_whole_group(name, run_folders):
    set_up(HANG)
    number = getattr(signal, name)
    assert interrupted(number, 1) == (-number if name == "SIGKILL" else 128 + number)
    assert len(runs()) == 1
    assert name == "SIGKILL" or list(run_folders.iterdir()) == []


def test_points_run_side_by_side_with_the_serial_answer_and_can_be_stopped(parallel):
    set_up(OVERLAP)
    _, serial = solve("--journal", "one.runs", "--max-calls", "25")
    assert not Path("both").exists()
    _, together = solve("--journal", "two.runs", "--max-calls", "25", *parallel)
    assert together == serial and Path("both").exists()
    os.remove("count")
    set_up(f'if [ $(wc -l < "$HERE/count") -gt 1 ]; then {HANG}; fi')
    assert interrupted(signal.SIGTERM, 2, *parallel) == 128 + signal.SIGTERM


def test_a_terminal_shows_the_progress():
    import pty

    set_up('[ $(wc -l < "$HERE/count") = 5 ] && sleep 1.5')  # progress appears only after a second
    reader, writer = pty.openpty()
    subprocess.run(command("relanal", *ARGUMENTS, "-g", "27-D"), stdout=subprocess.DEVNULL, stderr=writer)
    shown = os.read(reader, 10_000).decode()
    os.close(reader)
    os.close(writer)
    assert re.search(r"\rsolver: \d+ runs? done, 0 reused, about \d+ (s|min) left", shown)
    assert list(map(duration, (12, 600, 9000))) == ["12 s", "10 min", "2.5 h"]


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (("beam.dat", *COUPLING[:6], "-g", "27-D"), "give --read too"),
        (("beam.dat", "-g", "E", "--timeout", "1"), "are for a solver"),
        (ARGUMENTS, "as in -g 27-D"),
        ((*ARGUMENTS, "-l", "g.py"), "give no -l"),
        ((*ARGUMENTS, "-g", "27-P"), "uses a value which is read"),
        ((*ARGUMENTS, "--mode", "27-P"), "no mode uses"),
        ((*ARGUMENTS, "-g", "27-D-X6"), "nothing is named X6"),
        ((*ARGUMENTS, "-g", "27-D", "--read", "d=-:x"), "a name of its own"),
        ((*ARGUMENTS, "-g", "27-D", "--read", "e=-:x"), "names both"),
        ((*ARGUMENTS, "-g", "27-D", "--template", "none.inp"), "none.inp: cannot read it"),
        ((*ARGUMENTS, "-g", "27-D", "-o", "model.inp"), "also an input"),
        ((*ARGUMENTS, "-g", "27-D", "-o", "beam.runs"), "would replace a journal"),
        ((*ARGUMENTS, "-g", "27-D", "--journal", "model.inp"), "cannot be the journal"),
        ((*ARGUMENTS, "-g", "27-D", "--journal", "no/such.runs"), "cannot use it as the journal"),
        (("beam.dat", *COUPLING, "-g", "27-D", "--journal", "beam.log"), "cannot be the journal"),
    ],
)
def test_bad_usage_is_refused_before_any_run(arguments, said):
    set_up()
    done = relanal(*arguments)
    assert done.returncode == 2 and said in done.stderr
    assert runs() == [] and Path("model.inp").read_text() == FIELDS


def test_the_manual_takes_calculix_to_its_index():
    if not shutil.which("ccx"):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("CalculiX is not installed")
    page = (ROOT / "docs" / "start" / "solver.md").read_text()
    _, audited = (relanal(*shlex.split(line)) for line in re.findall("^relanal (.*)", page, re.MULTILINE))
    assert float(re.findall(r"Beta= *(\S+)", audited.stdout)[-1]) == pytest.approx(FIRST_ORDER, abs=0.002)
    low, high = map(float, re.search(r"INTERVAL: (\S+) TO (\S+)", audited.stdout).groups())
    assert low < 3.1567 < high  # the closed form's index, by quadrature
    assert "VERDICT: CONFIRMED" in audited.stdout


def test_a_solver_that_never_works_is_not_advised_more_calls():
    write("v.csv", "name,distribution,mean,std\nR,normal,40,4\n")
    solver = ("--template", write("in.txt", "{{R}}"), "--run", "exit 1", "--read", "D=-:(.+)")
    page = relanal("--variables", "v.csv", *solver, "-g", "D-20", "--max-calls", 20).stdout
    assert "Mend the cause" in page and "Allow more calls" not in page
