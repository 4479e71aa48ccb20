"""The files in expected_output/ are this program's own output: they guard against change, and prove nothing more."""

import subprocess
import sys

import pytest
from helpers import DECKS, ROOT, command, fosm_run, relanal


@pytest.mark.parametrize("deck", sorted(DECKS.glob("*.dat")), ids=lambda path: path.stem)
def test_each_deck_prints_its_expected_output(deck):
    done, suffix = (relanal(deck, "--no-log"), "log") if "'ST'" in deck.read_text() else (fosm_run(deck), "out")
    assert done.returncode == 0
    assert done.stdout == (ROOT / "expected_output" / f"{deck.stem}.{suffix}").read_text()


@pytest.mark.parametrize(
    "call", [("fosm-run", DECKS / "appendix3.dat"), ("relanal", DECKS / "ylinen2.dat", "--no-log")]
)
def test_the_examples_start_without_scipy(call):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", *command(*call)], capture_output=True, text=True, check=True
    )
    assert "numpy" in done.stderr
    assert not any(name in done.stderr for name in ("scipy", "tqdm", "matplotlib"))
