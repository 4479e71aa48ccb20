"""The `fosm-run` command."""

from __future__ import annotations

import sys
from typing import NoReturn

from ..fosm.program import FOSM
from .main import run_command
from .parser import Add, Command


def _own_options(add: Add) -> None:
    add("--carriage-control", action="store_true", help="keep the printer's control codes in column 1")
    add(
        "--blanks", choices=("zero", "null"), help="read by columns only; blanks are zeros, as on a CDC, or are ignored"
    )


COMMAND = Command(
    name="fosm-run",
    program=FOSM,
    about="Runs decks of Kitagawa and Der Kiureghian's FOSM (1980), and prints its report.",
    examples="""\
  fosm-run beam.dat                     with beam.py, .f, .for or .f90 beside it
  fosm-run beam.dat -g 'X(1)*X(2)-X(3)'
  fosm-run -l job.dat job.dat           a whole job, its FORTRAN ahead of the data
  fosm-run beam.dat --expect beam.out   does it match the old printout?
  fosm-run beam.dat --audit             was the old answer right?
  fosm-run beam.dat --set X1.mean=30:60:7 --plot study.png
  fosm-run *.dat -j 4 --format csv -o all.csv""",
    deck_word="DECK",
    deck_help="a deck of cards; none, or -, reads standard input",
    limit_state_help="a Python or FORTRAN file (it is run)",
    add_own_options=_own_options,
)


def main() -> NoReturn:
    sys.exit(run_command(COMMAND))
