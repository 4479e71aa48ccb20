"""The `relanal` command, and the questions that the original asked."""

from __future__ import annotations

import io
import re
import sys
from typing import NoReturn, cast

from ..errors import InputError
from ..fortran_io import numbers
from ..program import PrintOptions
from ..relanal.program import RELANAL
from .main import run_command
from .options import Options
from .parser import Add, Command, file_name, number, positive

_SMALLEST_FACTOR, _LARGEST_FACTOR = 1e-38, 1e38  # The original held FACTOR in single precision, which has this range.
_LONGEST_ANSWER = 4096  # This many bytes hold any path.


def _own_options(add: Add) -> None:
    add("--program", metavar="FILE", type=file_name, help="run your own main program, which calls EL2SRCH")
    add("--log", metavar="FILE", type=file_name, help="write the log to FILE")
    add("--no-log", action="store_true", help="write no log file")
    add("--checkprint", action="store_true", help="log the intermediate values of each pass")
    add("--factor", metavar="F", type=positive, help="reset a variable to min + F * (mean - min) (0.01)")
    add("--max-passes", metavar="N", type=number(int, 1), help="give up after N passes (500)")


def _ask_what_is_missing(options: Options) -> Options:
    """Asks for a file if none was named, and allows the FACTOR question if someone is there to answer it."""
    if options.main_program or options.recover:
        return options
    if was_asked := not options.decks:
        checkprint, name = _ask_for_file()
        printing = PrintOptions(checkprint=checkprint or options.printing.checkprint)
        options = options._replace(decks=(name,), printing=printing, jobs=1)
    is_serial = options.jobs == 1 and not options.scheduler
    if is_serial and sys.stdin and (was_asked or (sys.stdin.isatty() and sys.stderr.isatty())):
        options = options._replace(search=options.search._replace(ask_factor=_ask_for_factor))
    return options


def _ask_for_file() -> tuple[bool, str]:
    """Asks the original's two questions, and returns whether to checkprint and the file's name."""
    checkprint = (_ask("CHECKPRINT?(Y/N)") or "").upper().startswith("Y")
    name = _ask("dat filename=?")
    if not name:
        raise InputError("no file name was given", mend="Name the file on the command line: relanal sample.dat")
    return checkprint, name


def _ask_for_factor(factor: float) -> float:
    """Asks for a new reset factor until a valid one is given. An empty answer keeps the present one."""
    question = f"X has been reset 10 times with reset factor of {factor:.6g}. It should be small, but not too small."
    while _may_be_answered() and (answer := _ask(f"{question}\nNew FACTOR (Enter keeps it, Ctrl-C quits)?")):
        word = re.split(r"[\s,/]", answer)[0]
        if numbers.REAL.fullmatch(word) and _SMALLEST_FACTOR < numbers.real(word) < _LARGEST_FACTOR:
            return numbers.single(numbers.real(word))
        question = f"{answer[:40]!r} is not a number above 0."
    return factor


def _may_be_answered() -> bool:
    """Returns False once piped answers have run out."""
    import select

    try:
        has_more_or_ended = not sys.stdin.isatty() and select.select([sys.stdin], [], [], 0)[0]
    except (OSError, ValueError):  # On Windows, select does not work on a pipe.
        return True
    return not has_more_or_ended or bool(cast(io.BufferedReader, sys.stdin.buffer).peek(1))


def _ask(question: str) -> str | None:
    """Returns the answer without its quotes, byte-order mark or Ctrl-Z, or None at the end of the input."""
    print(question, file=sys.stderr, flush=True)
    line = sys.stdin.buffer.readline(_LONGEST_ANSWER).decode(errors="surrogateescape") if sys.stdin else ""
    return line.strip().strip("\ufeff\x1a'\"") if line else None


COMMAND = Command(
    name="relanal",
    program=RELANAL,
    about="Runs keyword files of Zahn's RELANAL (1992), and prints and saves its log.",
    examples="""\
an old file: does it match its log, and was it right?
  relanal tie.dat -l tie.for --expect tie.pdf
  relanal tie.dat -g "FY*AREA-P" --audit""",
    deck_word="FILE",
    deck_help="a keyword file; with none, the original's two questions are asked",
    limit_state_help="a Python or FORTRAN file (it is run), or linfail or ylinen",
    add_own_options=_own_options,
    ask=_ask_what_is_missing,
)


def main() -> NoReturn:
    sys.exit(run_command(COMMAND))
