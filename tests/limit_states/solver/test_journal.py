"""The journal of runs. A restart is compared with this program's own run that was never interrupted."""

import os
import random
import shutil
import sqlite3
import subprocess
import time
from contextlib import closing
from pathlib import Path

import pytest
from helpers import DATA, command, fosm_case, normal, records, relanal, write
from solvers import ARGUMENTS, FIELDS, FIRST_ORDER, needs_shell, repeats, runs, set_up, solve

from fosm_legacy import run
from fosm_legacy.limit_states.evaluator import Evaluator
from fosm_legacy.limit_states.solver.backend import Solver

pytestmark = [needs_shell, pytest.mark.slow]


def sql(path, statement):
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        return database.execute(statement).fetchall()


def test_a_second_command_repeats_only_the_run_that_checks_the_solver():
    set_up()
    _, first = solve()
    count = len(runs())
    done, second = solve()
    assert second == first and len(runs()) == count + 1
    assert f"1 run done, {count - 1} reused" in done.stderr
    relanal(*ARGUMENTS, "-g", "28-D", "--max-calls", "50")
    assert repeats() == 2


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_kill_at_any_moment_loses_only_the_runs_in_flight(jobs):
    set_up()
    more = ("--max-calls", "100", "-j", str(jobs))
    _, whole = solve(*more, "--journal", "whole.runs")
    needed = len(runs())
    os.remove("count")
    moments = random.Random(jobs)
    kills = 0
    for target in sorted(moments.sample(range(needed - 20), 6)):
        with subprocess.Popen(
            command("relanal", *ARGUMENTS, "-g", "27-D", *more), stdout=subprocess.DEVNULL
        ) as process:
            while len(runs()) < target and process.poll() is None:
                time.sleep(0.001)
            time.sleep(moments.uniform(0, 0.01))
            process.kill()
        kills += process.returncode != 0
    _, resumed = solve(*more)
    assert resumed == whole and kills >= 3
    assert len(set(runs())) == needed
    assert repeats() <= kills * jobs + 6  # each restart also runs one stored point again


def test_a_solver_that_answers_differently_sets_the_old_runs_aside():
    set_up()
    _, shorter = solve(env={**os.environ, "SPAN": "1900"})
    count = len(runs())
    done, record = solve()
    assert shorter["beta"] > 3.5 and record["beta"] == pytest.approx(FIRST_ORDER, abs=0.002)
    assert f"the {count} runs in beam.runs are set aside" in done.stderr
    assert sql("beam.runs", "SELECT count(*) FROM runs") == [(len(runs()),)]


def test_a_solver_that_has_stopped_working_gives_no_index_and_loses_no_run():
    set_up('[ -e "$HERE/expired" ] && exit 9')
    _, first = solve()
    write("expired", "")
    done, record = solve()
    assert done.returncode == 1 and record["beta"] is None and "could not be repeated" in record["message"]
    os.remove("expired")
    done, again = solve()
    assert again == first and "1 run done" in done.stderr


@pytest.mark.parametrize("change", ["template", "command", "read"])
def test_the_key_covers_the_templates_the_command_and_the_reads(change):
    set_up()
    solve()
    more = {"template": (), "command": ("--run", "sh ./solver.sh"), "read": ("--read", r"Z=model.out:(0\.)")}[change]
    write("model.inp", FIELDS.replace(" ", "  " if change == "template" else " "))
    done, _ = solve(*more)
    assert " 0 reused" in done.stderr and "set aside" not in done.stderr


@pytest.mark.parametrize("kind", ["text", "database", "later format", "cut short"])
def test_a_file_that_is_no_journal_is_refused_untouched(kind):
    set_up()
    if kind == "text":
        write("beam.runs", "my own notes\n")
    elif kind == "database":
        sql("beam.runs", "CREATE TABLE runs (mine)")
    else:
        shutil.copy(DATA / "journal-1.runs", "beam.runs")
        if kind == "later format":
            sql("beam.runs", "PRAGMA user_version = 2")
        else:
            os.truncate("beam.runs", 200)
    before = Path("beam.runs").read_bytes()
    done, _ = solve()
    assert done.returncode == 2 and "beam.runs: " in done.stderr
    assert Path("beam.runs").read_bytes() == before and runs() == []


def test_no_output_replaces_a_journal_even_in_a_run_with_no_solver():
    set_up()
    shutil.copy(DATA / "journal-1.runs", "old")
    assert relanal("beam.dat", "-g", "9000-P", "--no-log", "-o", "old").returncode == 2
    assert Path("old").read_bytes() == (DATA / "journal-1.runs").read_bytes()


def test_two_commands_share_one_journal():
    set_up()
    arguments = command("relanal", *ARGUMENTS, "-g", "27-D")
    both = [subprocess.Popen(arguments, stdout=subprocess.PIPE, text=True) for _ in range(2)]
    first, second = (process.communicate()[0] for process in both)
    done, _ = solve()
    assert first == second == done.stdout and records(done)
    assert "1 run done" in done.stderr


def subtractor(journal):
    write("in", "{{X1}} {{X2}}\n")
    script = 'echo run >> "$COUNT"; awk -v K="${K:-1}" \'{print $1 - K * $2}\' in'
    return Solver("M", templates="in", command=script, reads={"M": r"-:\S+"}, journal=journal)


def test_runs_that_another_solver_adds_meanwhile_are_not_taken_on_trust(monkeypatch, here):
    monkeypatch.setenv("COUNT", str(here / "count"))
    case = fosm_case(normal(40, 4), normal(20, 3))
    with Evaluator(subtractor("j"), case) as ours:
        assert ours.values([[1.0, 1.0]]) == [0]
        sql("j", "DELETE FROM runs")  # as if both commands had started before either finished a run
        with monkeypatch.context() as other:
            other.setenv("K", "0.5")
            assert run(case, subtractor("j")).beta > 7
        assert ours.values([[40.0, 20.0]]) == [20]


def test_a_journal_of_format_1_is_still_read(monkeypatch, here):
    """The stored journal has the runs at these three points. It must never be made again."""
    monkeypatch.setenv("COUNT", str(here / "count"))
    shutil.copy(DATA / "journal-1.runs", "j")
    with Evaluator(subtractor("j"), fosm_case(normal(40, 4), normal(20, 3))) as evaluator:
        assert evaluator.values([[40.0, 20.0], [1 / 3, 1e-7], [-5.0, 2.5]]) == [20, 0.333333, -7.5]
    assert len(runs()) == 1
