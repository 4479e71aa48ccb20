"""Runs that did not finish, numbers that are cut, collapses, and models as they are kept.

Unless a test says otherwise, R is N(40, 4) and the solver passes on a load that is N(20, 3), so the index is 4.
"""

import math
import os
import shutil
import signal
import subprocess
import time
from pathlib import Path

import pytest
from helpers import (
    DATA,
    DECKS,
    codes,
    command,
    fosm_case,
    fosm_run,
    gx_source,
    normal,
    records,
    run_source,
    study,
    write,
)
from scipy import stats
from solvers import needs_shell

from fosm_legacy import InputError, Solver, run, run_audit
from fosm_legacy.errors import LimitStateError
from fosm_legacy.limit_states import neighbours
from fosm_legacy.limit_states.solver.model import Model
from fosm_legacy.limit_states.solver.reads import parse_read

pytestmark = [needs_shell, pytest.mark.usefixtures("here")]

PAIR = fosm_case(normal(40, 4), normal(20, 3))
READ = r"out:S = (\S+)"
PASS_ON = """awk '{print "S =", $1}' in > out"""


def solver(script, *more, template="{{X2}}\n", reads=None, **options):
    files = [write("in", template), write("s.sh", f'echo >> "{Path.cwd()}/count"\n{script}\n'), *more]
    options = {"journal": "j.runs", **options}
    return Solver("X1-S", templates=files, command="sh s.sh", reads=reads or {"S": READ}, **options)


def count():
    return len(Path("count").read_text())


def steps(condition):
    """Applies the load in 20 steps, and gives up with the status 0 where the condition holds."""
    loop = f'for (i = 1; i <= 20; i++) {{ if ({condition}) {{ print "stopped"; exit }}; print "S =", $1*i/20 }}'
    return f"""awk '{{{loop}; print "done"}}' in > out"""


def test_an_old_result_among_the_templates_is_not_read():
    result = run(PAIR, solver("true", write("out", "S = 20\n")))
    assert result.beta is None and "only the copy of a template" in result.message


def test_of_a_result_that_was_added_to_only_the_new_part_is_read():
    assert "nothing in out matches" in run(PAIR, solver("echo no licence >> out", write("out", "S = 20\n"))).message
    assert run(PAIR, solver(PASS_ON, "out")).beta == pytest.approx(4, abs=0.001)


def test_a_value_that_never_changes_withholds_assurance():
    audit = run_audit(PAIR, solver("echo S = 20 > out"), max_calls=20)
    assert "constant-read" in codes(audit.result.warnings) and not audit.conditions[1].met


@pytest.mark.slow
@pytest.mark.parametrize("start", ["", "setsid"])
def test_a_job_that_goes_on_after_the_command_fails_the_run_and_is_ended(start):
    late = f"{PASS_ON}\n{start} sh -c 'sleep 1.5; touch {Path.cwd()}/alive' > /dev/null 2>&1 &"
    assert "still at work" in run(PAIR, solver(late)).message
    time.sleep(1.2)
    assert not Path("alive").exists()


@pytest.mark.slow
def test_a_solver_in_a_group_of_its_own_is_ended_by_the_timeout():
    result = run(PAIR, solver(f"timeout 60 sh -c 'sleep 1; touch {Path.cwd()}/alive'\ntrue", timeout=0.2))
    time.sleep(1.2)
    assert "timeout" in result.message and not Path("alive").exists()


def test_a_short_history_withholds_assurance_until_the_mark_settles_it():
    assert "unfinished-run" in codes(run(PAIR, solver(steps("i > 5 && $1 > 26"))).warnings)
    assert "lacks the mark" in run(PAIR, solver(steps("i > 5 && $1 > 26"), finished="out:done")).message


def test_a_complaint_withholds_assurance_even_with_a_longer_history():
    script = """awk '{print "S =", $1} $1 > 26 {print "S =", $1 - 1; print "*ERROR: too many cutbacks"}' in > out"""
    assert "unfinished-run" in codes(run(PAIR, solver(script)).warnings)


def test_a_mark_that_is_denied_does_not_count():
    script = """awk '{print "S =", $1; print ($1 > 26 ? "NOT CONVERGED" : "CONVERGED")}' in > out"""
    assert "lacks the mark" in run(PAIR, solver(script, finished="out:CONVERGED")).message


def test_a_varying_number_of_steps_is_accepted_with_the_mark():
    script = """awk '{for (i = 0; i < 40 - $1; i++) print "S =", $1; print "done"}' in > out"""
    result = run(PAIR, solver(script, finished="out:done"))
    assert result.beta == pytest.approx(4, abs=0.001) and result.warnings == ()


def test_a_history_that_is_cut_off_withholds_assurance():
    script = """awk '{for (i = 1; i <= 200; i++) printf "S = %.12f\\n", $1*i/200}' in | head -c 2048 > out"""
    assert any("cut off" in warning.message for warning in run(PAIR, solver(script)).warnings)


@pytest.mark.parametrize(
    ("pattern", "text"),
    [
        (r"S = ([-+0-9.E]+)", "S = 2,500000E+01"),
        (r"S = ([0-9.]+)", "S = 1,234.5"),
        (r"S = ([0-9.]+)", "S = 1.234,5"),
        (r"S = ([0-9.]+)", "S = 1'234.5"),
        (r"([0-9.]+)$", "S = 1,234.5"),
        (r"([0-9.]+)$", "S = 12,5"),
        (r"S.*(\d+\.\d+)", "S AT NODE 7 35.25"),
        (r"S.*(\d+)", "S = 35.25"),
        (r"(\d+)$", "S = 3.5E+01"),
        (r"S = (\d+)", "S = 35.25"),
        (r"^ -1  7(.{12})", " -1  7-3.00000E+0014.10000E-003"),
        (r"^ -1  7(.{12})", " -1  7-3.00000E+001"),
        (r"S = (\d\.\d\d)", "S = 3.50000E+01"),
        (r"S = ([0-9.]+)", "S = 0.1234-105"),
        (r"S = *([-0-9.]+)", "S = -1.#IND00"),
    ],
)
def test_a_part_of_a_number_is_not_taken_for_the_whole(pattern, text):
    with pytest.raises(LimitStateError):
        parse_read(f"S=out:{pattern}").value_in(text + "\n")


@pytest.mark.parametrize(
    ("pattern", "text", "value"),
    [
        (r"^ -1  7(.{11})", " -1  73.00000E+014.10000E-03", 30),
        (r"^ -1  7.{11}(.{11})", " -1  73.00000E+014.10000E-03", 0.0041),
        (r"^ -1  7(.{12})", " -1  7-3.00000E+01-4.10000E-03", -30),
        (r"(\d\.\d+E[-+]\d\d)$", " -1  73.00000E+014.10000E-03", 0.0041),
        (r"^.{3}(.{8})", "  71234.5671234.567", 1234.567),
        (r"(.{8})$", "  71234.5672234.567", 2234.567),
        (r"^7,([^,]+)", "7,150,2", 150),
        (r"^7,([0-9.]+)", "7,150.5,2", 150.5),
        (r"([0-9.]+)$", "0.5,152.25", 152.25),
        (r"S\.+([0-9]+)", "S.......15", 15),
        (r"S = (\S+)", "S = 15 400", 15),
    ],
)
def test_columns_that_touch_or_are_parted_by_commas_are_read(pattern, text, value):
    assert parse_read(f"S=out:{pattern}").value_in(text + "\n") == value


def test_a_field_in_the_command_is_refused_and_a_wide_one_is_warned_of():
    with pytest.raises(InputError, match="only in a template"):
        Solver("X1-S", templates=write("in", "{{X1}}"), command="solve --load {{X2}}", reads={"S": READ})
    assert codes(run(PAIR, solver(PASS_ON, template="{{X2:ES22.15}}\n")).warnings) == ["wide-field"]


@pytest.mark.slow
def test_a_collapse_is_a_failure_that_is_run_once_and_remembered():
    case = fosm_case(normal(40, 4), normal(20, 3), normal(35, 4))
    script = steps("$1*i/20 > $2") + "\n! grep -q stopped out"
    first, again = (run_audit(case, solver(script, template="{{X2}} {{X3}}\n", collapse="out:stopped")) for _ in "12")
    pf = stats.norm.sf(3) + stats.norm.sf(4) - stats.multivariate_normal.cdf([-3, -4], cov=[[1, 0.36], [0.36, 1]])
    assert first.best.low < stats.norm.isf(pf) < first.best.high and first.best == again.best
    assert all(condition.met for condition in first.conditions) and count() < 400


@pytest.mark.slow
@pytest.mark.parametrize("value", [-1, -1e30, -math.inf])
def test_a_flat_failing_value_is_only_a_sign(value):
    best = run_audit(
        fosm_case(*[normal()] * 4), lambda x: value if x[1:].sum() > 27**0.5 else 3.6 - x[0], max_calls=300
    ).best
    beta = stats.norm.isf(1 - stats.norm.cdf(3) * stats.norm.cdf(3.6))
    assert beta - 0.1 < best.low < beta + 0.01 and beta - 0.01 < best.high < beta + 0.1


@pytest.mark.parametrize("templates", [["model"], ["model/0/load", "model/system/load"]])
def test_templates_keep_their_folders(templates):
    write("model/0/load", "{{X2}}\n")
    write("model/system/load", "1\n")
    limit_state = Solver(
        "X1-S", templates=templates, command="ls system/load && echo S = $(cat 0/load)", reads={"S": r"-:S = (\S+)"}
    )
    assert run(PAIR, limit_state).beta == pytest.approx(4, abs=0.001)


def test_the_fields_on_one_line_share_its_text_and_keep_their_places():
    (template,) = Model([write("in", "é\n" + "é {{X1}} " * 2000)], "true", ["S=-:.+"], None).templates
    assert len({id(field.place.text) for field in template.fields}) == 1
    assert template.fields[-1].label == "{{X1}} in in:2"


def test_a_template_in_utf_16_and_output_in_latin_1():
    Path("in").write_text("σ {{X2}}\n", "utf-16")
    script = r"""printf 'N/mm\262 = %s\n' $(iconv -f utf-16 -t utf-8 in | cut -d' ' -f2)"""
    limit_state = Solver("X1-S", templates="in", command=script, reads={"S": r"-:N/mm² = (\S+)"})
    assert run(PAIR, limit_state).beta == pytest.approx(4, abs=0.001)


def test_a_script_with_windows_line_ends_is_named_as_the_cause():
    result = run(PAIR, solver(PASS_ON + "\r"))
    assert any("s.sh has Windows line ends" in warning.message for warning in result.warnings)


@pytest.mark.parametrize("name", ["s.sh", "mesh.txt"])
def test_no_output_replaces_a_file_that_the_solver_uses(name):
    write(name, "mine\n")
    arguments = [
        "--template",
        write("in", "{{X2}} /data/mesh.txt"),
        "--run",
        f"sh {Path.cwd()}/s.sh",
        "--read",
        f"S={READ}",
    ]
    done = fosm_run(*arguments, "-g", "X1-S", "-o", name, stdin=study([40]))
    assert done.returncode == 2 and Path(name).read_text() == "mine\n"


def test_the_journal_is_checked_where_it_matters():
    """The result is 0 for any load below 24, as at the last point that was tried."""
    script = f"""awk -v k=$(cat {Path.cwd()}/k) '{{print "S =", $1 + ($1 > 24 ? k*($1 - 24) : 0)}}' in > out"""
    write("k", "0")
    run(PAIR, solver(script))
    write("k", "1")
    assert "solver-changed" in codes(run(PAIR, solver(script)).notes)


def test_dropping_a_read_renaming_one_and_slight_noise_cost_no_runs():
    script = f"""awk -v n=$(wc -c < {Path.cwd()}/count) '{{printf "S = %.12f\\nT = 1\\n", $1 + 1e-9*n}}' in > out"""
    run(PAIR, solver(script, reads={"s": READ, "T": r"out:T = (\S+)"}))
    before = count()
    assert run(PAIR, solver(script)).beta == pytest.approx(4, abs=0.001) and count() == before + 1


def test_the_last_releases_runs_are_reused_under_another_name():
    shutil.copy(DATA / "release-ef04f65" / "pair.runs", ".")
    arguments = ["--template", write("in", "{{X1}} {{X2}}\n"), "--run", """awk '{print "D =", $1-$2}' in"""]
    done = fosm_run(DECKS / "pair.dat", *arguments, "--read", r"M=-:D = (\S+)", "-g", "M", "--journal", "pair.runs")
    assert "1 run done" in done.stderr


def test_only_the_first_few_failed_runs_keep_their_folders(monkeypatch):
    os.mkdir("runs")
    monkeypatch.setenv("TMPDIR", os.path.abspath("runs"))
    arguments = ["--template", write("in", "{{X2}}"), "--run", "false", "--read", f"S={READ}", "-g", "X1-S"]
    done = fosm_run(*arguments, "--set", "X2.mean=10:19:10", "--format", "json", stdin=study([40]))
    assert len(records(done)) == 10 and len(os.listdir("runs")) == 5


@pytest.mark.slow
def test_a_kill_leaves_no_empty_draft_and_lets_the_solver_clear_up():
    script = write("s.sh", f"cd {Path.cwd()}; trap 'touch asked; exit' TERM; touch started; sleep 20 & wait")
    arguments = ["--template", write("in", "{{X2}}"), "--template", script, "--run", "sh s.sh", "--read", f"S={READ}"]
    with subprocess.Popen(
        command("fosm-run", write("d.dat", study([40])), *arguments, "-g", "X1-S", "-o", "r.txt")
    ) as process:
        while not Path("started").exists():
            time.sleep(0.02)
        process.send_signal(signal.SIGKILL)
    time.sleep(0.7)
    assert Path("asked").exists() and not list(Path().glob("r.txt*"))


def test_a_folder_with_no_init_goes_to_workers_with_all_that_is_imported_after_it():
    for name, text in {
        "lib/steel.py": "from . import bolts",
        "lib/bolts.py": "",
        "loads.py": "",
        "spare.py": "",
    }.items():
        write(name, text)
    packed = neighbours.pack(os.path.abspath(write("g.py", "import lib.steel\nimport loads, math")))
    assert list(packed) == ["g.py", "lib/bolts.py", "lib/steel.py", "loads.py"]


@pytest.mark.fortran
def test_fortran_runs_with_over_a_thousand_files_open():
    resource = pytest.importorskip("resource")
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, 2_048), hard))
    files = [os.open(os.devnull, os.O_RDONLY) for _ in range(1_100)]
    try:
        assert run_source(gx_source("GX=X(1)-X(2)")).beta == pytest.approx(4)
    finally:
        for file in files:
            os.close(file)
