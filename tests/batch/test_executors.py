"""Streaming, interruption, processes and a real Dask cluster on loopback."""

import fcntl
import os
import pickle
import pty
import shutil
import signal
import struct
import subprocess
import sys
import termios
from pathlib import Path

import pytest
from helpers import DECKS, DIFFERENCE, command, fosm_case, fosm_run, normal, records, relanal, study, write

from fosm_legacy import load_limit_state, run

pytestmark = [pytest.mark.usefixtures("here"), pytest.mark.slow]

PIPES = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}


@pytest.fixture(scope="module")
def scheduler():
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=2, **options) as cluster:
        yield cluster.scheduler_address


@pytest.fixture(params=["processes", "cluster"])
def parallel(request):
    return ("-j", "2") if request.param == "processes" else ("--scheduler", request.getfixturevalue("scheduler"))


def same(call, parallel, *arguments):
    def said(done):
        """A note of progress comes when an audit has taken a while, which depends on the machine's load."""
        return [line for line in done.stderr.splitlines() if "note: auditing:" not in line]

    serial, spread = call(*arguments), call(*arguments, *parallel)
    assert serial.stdout
    assert (spread.returncode, spread.stdout, said(spread)) == (serial.returncode, serial.stdout, said(serial))


@pytest.mark.parametrize("limit_state", [("-l", "g.py"), ("--mode", "g.py", "--mode", "X1-X2-1")])
def test_an_audit_on_a_worker_does_not_repeat_the_legacy_search(limit_state):
    write("g.py", "def gx(x):\n    open('calls', 'a').write('.')\n    return x[0] - x[1]\n")
    calls = []
    for workers in "12":
        fosm_run(write("d.dat", study([40])), *limit_state, "--max-calls", "40", "--methods", "form", "-j", workers)
        calls.append(Path("calls").stat().st_size)
        Path("calls").unlink()
    assert calls[0] == calls[1] > 40


def test_a_users_distribution_goes_to_a_worker_and_back(parallel):
    added = "from scipy import stats\ndistributions = {'logistic': lambda m, s, _: stats.logistic(m, s / 1.8138)}\n"
    write("g.py", f"{added}def gx(x):\n    return x[0] - x[1]\n")
    options = ("-l", "g.py", "--set", "X2.dist=logistic,normal", "--methods", "form", "--max-calls", "300")
    same(fosm_run, parallel, write("d.dat", study([40])), *options)


def test_workers_print_the_same_bytes(parallel):
    write("factors.py", "LOAD = 1.1\n")
    write("a.py", "from factors import LOAD\ndef gx(x):\n    return x[0] - LOAD * x[1]\n")
    write("a.dat", study([10 + i / 7 for i in range(300)]).replace("    1    20.000", "    9    20.000"))
    same(fosm_run, parallel, "a.dat", "missing.dat", DECKS / "table5-2.dat")
    same(fosm_run, parallel, DECKS / "appendix3.dat", "--audit", "--format", "json")
    same(
        relanal,
        parallel,
        *(DECKS / name for name in ("tie", "ylinen2", "design", "weibull-tail")),
        "--no-log",
        "--audit",
    )


def test_an_audit_does_not_depend_on_the_number_of_blas_threads():
    """Dask starts its workers with one, and a serial run has one for each core."""
    call = (DECKS / "table5-2.dat", "--methods", "form", "--format", "json")
    one, two = (fosm_run(*call, env=os.environ | {"OPENBLAS_NUM_THREADS": count}) for count in "12")
    assert len(records(one)) == 60
    assert records(one) == records(two)


@pytest.mark.fortran
def test_workers_run_fortran(parallel):
    same(fosm_run, parallel, DECKS / "appendix3.dat", "-l", DECKS / "fortran" / "appendix3.f")


def test_a_worker_that_dies_fails_only_its_case(parallel):
    write("d.py", "import os\ndef gx(x):\n    if x[0] == 99:\n        os._exit(9)\n    return x[0] - x[1]\n")
    means = [40] * 20 + [99] + [45] * 20
    done = fosm_run(write("d.dat", study(means)), "--format", "json", *parallel)
    assert done.returncode == 1
    assert [case["beta"] for case in records(done)] == [None if m == 99 else pytest.approx((m - 20) / 5) for m in means]
    assert "worker died" in records(done)[20]["message"]


def test_a_limit_state_is_shipped_with_its_neighbours():
    write("gone/loads/__init__.py", "")
    write("gone/loads/wind.py", "FACTOR = 1.0\n")
    write("gone/g.py", "def gx(x):\n    from loads.wind import FACTOR\n    return x[0] - FACTOR * x[1]\n")
    parcel = pickle.dumps(load_limit_state("gone/g.py"))
    shutil.rmtree("gone")
    assert run(fosm_case(normal(40, 4), normal(20, 3)), pickle.loads(parcel)).beta == pytest.approx(4)


def test_a_case_is_printed_before_the_deck_has_ended():
    with subprocess.Popen(
        command("fosm-run", "-g", DIFFERENCE, "--format", "json"), stdin=subprocess.PIPE, **PIPES
    ) as process:
        process.stdin.write(study([40] * 9).partition("CASE 4")[0])
        process.stdin.flush()
        assert '"case": 1' in process.stdout.readline()
        process.communicate()


def start_until_it_hangs(*options):
    hang = "    if x[0] == 99:\n        print('hanging', flush=True)\n"
    # A signal that comes just before one long sleep would not be handled until after it.
    hang += "        for _ in range(600): time.sleep(0.1)\n"
    source = f"import time\ndef gx(x):\n{hang}    return x[0] - x[1]\n"
    call = command(
        "fosm-run", write("d.dat", study([40, 41, 99, 42])), "-l", write("g.py", source), "--format", "json", *options
    )
    process = subprocess.Popen(
        call, start_new_session=True, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL), **PIPES
    )
    assert process.stderr.readline().startswith("hanging")
    return process


@pytest.mark.parametrize("options", [(), ("-j", "2")])
def test_ctrl_c_keeps_what_was_printed(options):
    process = start_until_it_hangs(*options)
    assert ['"case"' in process.stdout.readline() for _ in range(2)] == [True, True]
    os.killpg(process.pid, signal.SIGINT)
    assert process.communicate(timeout=30)[1].strip() == "fosm-run: interrupted"
    assert process.returncode == 130


def test_ctrl_c_ends_the_run_even_if_it_leaves_a_lock_of_the_pool_held():
    script = (
        "import time\n"
        "from contextlib import closing, suppress\n"
        "from fosm_legacy.executors import local\n"
        "local._SECONDS_TO_CLOSE = 0.2\n"
        "with suppress(KeyboardInterrupt), closing(local.Processes(2)) as pool:\n"
        "    pool.submit(time.sleep, 60)._condition.acquire()\n"
        "    raise KeyboardInterrupt\n"
    )
    assert subprocess.run([sys.executable, "-c", script], timeout=30, check=False).returncode == 130


def test_ctrl_c_keeps_both_the_old_output_and_the_new():
    process = start_until_it_hangs("-o", write("out.json", "old"))
    process.send_signal(signal.SIGINT)
    process.communicate(timeout=30)
    assert (Path("out.json").read_text(), Path("out.json.partial").read_text().count("\n")) == ("old", 2)


def test_a_closed_pipe_ends_quietly():
    with subprocess.Popen(command("fosm-run", write("d.dat", study([40] * 900)), "-g", DIFFERENCE), **PIPES) as process:
        process.stdout.readline()
        process.stdout.close()
        assert process.stderr.read() == ""


@pytest.mark.parametrize("quiet", [False, True])
def test_a_long_run_shows_progress_on_a_terminal(quiet):
    write("d.py", "import time\ndef setup(run):\n    time.sleep(0.4)\ndef gx(x):\n    return x[0] - x[1]\n")
    ours, theirs = pty.openpty()
    fcntl.ioctl(theirs, termios.TIOCSWINSZ, struct.pack("4H", 24, 80, 0, 0))
    subprocess.run(
        command("fosm-run", write("d.dat", study([40] * 4)), "-o", "d.out", *["-q"] * quiet), stderr=theirs, check=True
    )
    os.write(theirs, b"end")
    shown = b""
    while not shown.endswith(b"end"):
        shown += os.read(ours, 65536)
    assert (b"/4 [" in shown) != quiet


def test_an_audit_holds_every_blas_to_one_thread():
    """SciPy's linear algebra loads only when it is needed, but its BLAS must be known from the start."""
    script = (
        "from fosm_legacy.reliability.run import steady_arithmetic\n"
        "import scipy.linalg, threadpoolctl\n"
        "with steady_arithmetic():\n"
        "    print({each['num_threads'] for each in threadpoolctl.threadpool_info() if each['user_api'] == 'blas'})\n"
    )
    done = subprocess.run([sys.executable, "-c", script], env=os.environ | {"OPENBLAS_NUM_THREADS": "2"}, **PIPES)
    assert done.stdout == "{1}\n"
