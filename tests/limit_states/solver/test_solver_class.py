"""A solver from Python. The indices are closed forms."""

import pickle
from dataclasses import replace
from pathlib import Path

import pytest
from helpers import codes
from solvers import FIRST_ORDER, READ, needs_shell, repeats, runs, set_up

from fosm_legacy import InputError, read_relanal, run, run_audit, run_system
from fosm_legacy.limit_states.solver.backend import Solver

pytestmark = [needs_shell, pytest.mark.slow]


def cantilever(g="27-D", **changes):
    options = {"templates": ["model.inp", Path("solver.sh")], "command": "sh solver.sh", "reads": {"D": READ}}
    return Solver(g, **options | changes)


@pytest.fixture
def case():
    set_up()
    return read_relanal("beam.dat")


def test_it_runs_and_is_audited_under_the_cap_even_after_pickling(case):
    solver = cantilever(jobs=2)
    result = run(case, solver)
    searched = len(runs())
    audit = run_audit(pickle.loads(pickle.dumps(result)))
    assert result.beta == pytest.approx(FIRST_ORDER, abs=0.002)
    assert audit.best.low < FIRST_ORDER + 0.1 and len(runs()) <= searched + 301
    assert Path("beam.runs").exists()
    assert (solver.name, solver.files) == (f"27-D, from sh solver.sh, reading D={READ}", ("model.inp", "solver.sh"))


def test_a_system_is_capped_and_its_modes_share_their_runs(case):
    solver = cantilever()
    modes = [solver, solver.with_g("54-2*D"), "12000-P"]
    audit = run_system(replace(case), modes)  # a copy knows no file, and so has no journal beside it
    assert audit.indices[:2] == pytest.approx([FIRST_ORDER] * 2, abs=0.002)
    assert len(runs()) <= 220 + 300 and repeats() == 1
    assert not Path("beam.runs").exists()


def test_a_change_of_solver_between_two_calls_is_noticed(case, monkeypatch):
    solver = cantilever()
    run(case, solver)
    monkeypatch.setenv("SPAN", "1900")
    result = run(case, solver)
    assert result.beta > 3.5 and "solver-changed" in codes(result.notes)


def test_a_failure_is_in_the_result(case):
    result = run(case, cantilever(command="echo singular matrix; exit 2"))
    assert result.status == "error" and "exit status 2" in result.message
    (warning,) = result.warnings
    assert warning.code == "solver-failed" and "singular matrix" in warning.message


@pytest.mark.parametrize(
    "changes",
    [
        {"timeout": 0},
        {"jobs": 0},
        {"reads": ["D=o:x"]},
        {"reads": {}},
        {"templates": []},
        {"command": ["ccx"]},
        {"g": 3},
    ],
    ids=str,
)
def test_bad_arguments_are_refused(case, changes):
    with pytest.raises(InputError):
        cantilever(**changes)
