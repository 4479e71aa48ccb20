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
an old deck: does it match its printout, and was it right?
  fosm-run beam.dat -l beam.for --expect beam.pdf
  fosm-run beam.dat -g "X1*X2-X3" --audit""",
    deck_word="DECK",
    deck_help="a deck of cards; none, or -, reads standard input",
    limit_state_help="a Python or FORTRAN file (it is run)",
    add_own_options=_own_options,
)


def main() -> NoReturn:
    sys.exit(run_command(COMMAND))
