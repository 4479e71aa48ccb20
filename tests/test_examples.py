"""The files in expected_output/ are this program's own output: they guard against change, and prove nothing more."""

import subprocess
import sys

import pytest
from helpers import DECKS, ROOT, command, fosm_run, relanal, write


@pytest.mark.parametrize("deck", sorted(DECKS.glob("*.dat")), ids=lambda path: path.stem)
def test_each_deck_prints_its_expected_output(deck):
    done, suffix = (relanal(deck, "--no-log"), "log") if "'ST'" in deck.read_text() else (fosm_run(deck), "out")
    assert done.returncode == 0
    assert done.stdout == (ROOT / "expected_output" / f"{deck.stem}.{suffix}").read_text()


def imported(*call):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", *command(*call)], capture_output=True, text=True, check=True
    )
    return {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}


@pytest.mark.parametrize(
    "call",
    [
        ("fosm-run", DECKS / "appendix3.dat", "-g", "X(1)*X(2)-X(3)", "--format", "json"),
        ("relanal", DECKS / "sample.dat", DECKS / "ylinen2.dat", DECKS / "design.dat", "--no-log"),
        ("relanal", DECKS / "sample.dat", "--no-log", "--format", "table"),
        pytest.param(
            ("fosm-run", DECKS / "appendix3.dat", "-l", DECKS / "fortran/appendix3.f"), marks=pytest.mark.fortran
        ),
    ],
)
def test_a_run_with_no_python_limit_state_starts_without_numpy(call):
    assert not imported(*call) & {"numpy", "scipy", "tqdm", "matplotlib", "sqlite3", "jinja2"}


def test_a_full_correlation_matrix_needs_no_numpy(here):
    deck = write("d.dat", "3,1\n.01,.01,30,30\nT\n2,40\n7,50\n5,9\n4,1,1\n1,4,1\n1,1,4\n")
    assert "numpy" not in imported("fosm-run", deck, "-g", "X1+X2-X3-65")


def test_a_python_limit_state_gets_an_array_without_scipy(here):
    source = write("g.py", "def gx(x):\n    return x[:2].prod() - x[2]\n")
    assert imported("fosm-run", DECKS / "appendix3.dat", "-l", source) & {"numpy", "scipy"} == {"numpy"}
