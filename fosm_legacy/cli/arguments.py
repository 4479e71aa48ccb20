"""The options of the two commands."""

from __future__ import annotations

import argparse
import math
from collections.abc import Callable, Sequence

from .. import __version__
from ..audit.outcome import METHODS, chosen_methods
from ..errors import InputError
from ..relanal.search import FACTOR, MAX_PASSES

FOSM, RELANAL = "fosm-run", "relanal"

_ABOUT = {
    FOSM: "Runs decks of Kitagawa and Der Kiureghian's FOSM (1980), and prints its report.",
    RELANAL: "Runs keyword files of Zahn's RELANAL (1992), prints its log, and writes the log beside the file.",
}
_EXAMPLES = {
    FOSM: """examples:
  fosm-run beam.dat                     with beam.py, .f, .for or .f90 beside it
  fosm-run beam.dat -g 'X(1)*X(2)-X(3)'
  fosm-run -l job.dat job.dat           a whole job, its FORTRAN ahead of the data
  fosm-run beam.dat --expect beam.out   does it match the old printout?
  fosm-run beam.dat --audit             was the old answer right?
  fosm-run *.dat -j 4 --format csv -o study.csv""",
    RELANAL: """examples:
  relanal sample.dat                    RESI and LOAD variables need no limit-state file
  relanal tie.dat -l tie.for            with your own SUBROUTINE FAIL
  relanal tie.dat -g 'FY*AREA-P'
  relanal sample --expect SAMPLE.LOG    does it match the old log?
  relanal sample.dat --audit            was the old answer right?""",
}
_EXIT = """exit status: 0 if every case converged; 1 if one did not, or --expect found a
difference; 2 for bad input or usage; 130 on Ctrl-C"""


def parse(program: str, argv: Sequence[str]) -> argparse.Namespace:
    parser = _parser(program)
    options = parser.parse_intermixed_args(_with_expression_attached(argv))
    if options.limit_state is not None and options.expression is not None:
        parser.error("give the limit state by -l or by -g, not both")
    if options.jobs > 1 and options.scheduler:
        parser.error("give -j or --scheduler, not both")
    if options.log and options.no_log:
        parser.error("give --log or --no-log, not both")
    if options.log and len(options.decks) > 1:
        parser.error("--log names one file, so it goes with one input; use -o for several")
    options.program = program
    if options.methods is None and (options.audit or options.plot):
        options.methods = METHODS
    if options.plot and "form" not in options.methods:
        parser.error("--plot draws the design point, so --methods must include form")
    return options


def _parser(program: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        program,
        usage=f"%(prog)s [options] [{'DECK' if program == FOSM else 'FILE'} ...]",
        description=_ABOUT[program],
        epilog=f"{_EXAMPLES[program]}\n\n{_EXIT}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.set_defaults(
        carriage_control=False,
        blanks=None,
        log=None,
        no_log=False,
        checkprint=False,
        factor=FACTOR,
        max_passes=MAX_PASSES,
    )
    add = parser.add_argument
    if program == FOSM:
        add("decks", nargs="*", metavar="DECK", help="a deck of cards; none, or -, reads standard input")
    else:
        add(
            "decks", nargs="*", metavar="FILE", help="a keyword file; with none, the original's two questions are asked"
        )
    built_in = ", or linfail or ylinen" if program == RELANAL else ""
    add("-l", "--limit-state", metavar="FILE", type=_name, help=f"a Python or FORTRAN file (it is run){built_in}")
    add("-g", "--expression", metavar="G", help="the limit state in place; failure is G <= 0")
    add("--format", choices=("report", "json", "csv"), default="report", help="default: report")
    add("-o", "--output", metavar="FILE", type=_name, help="write the results there")
    add("--expect", metavar="PATH", type=_name, help="compare the report with an archived one, or a folder of them")
    add("--rtol", metavar="R", type=_number(float, 0), default=2e-5, help="relative tolerance of --expect (2e-5)")
    add("-j", "--jobs", metavar="N", type=_number(int, 1, 1024), default=1, help="run cases on N processes")
    add("--scheduler", metavar="ADDRESS", type=_name, help="run cases on a Dask cluster")
    add("-q", "--quiet", action="store_true", help="no notes or progress; warnings and errors stay")
    add("--version", action="version", version=f"{program} (fosm-legacy) {__version__}")
    add = parser.add_argument_group("checking the answer").add_argument
    add("--audit", action="store_true", help="add a page that checks each case by modern methods")
    add("--methods", metavar="A,B", type=_methods, help=f"audit by some of: {', '.join(METHODS)}")
    add("--seed", metavar="N", type=_number(int, 0), default=0, help="seed of the audit's sampling (0)")
    add("--plot", metavar="FILE", type=_name, help="audit, and draw each case as PNG, SVG or PDF")
    add = parser.add_argument_group("as in the original").add_argument
    if program == FOSM:
        add("--carriage-control", action="store_true", help="keep column 1, as the printer received it")
        add("--blanks", choices=("zero", "null"), help="read strictly: blanks as zeros (a CDC), or ignored")
    else:
        add("--log", metavar="FILE", type=_name, help="write the log there")
        add("--no-log", action="store_true", help="write no log file")
        add("--checkprint", action="store_true", help="log the working of each pass")
        add("--factor", metavar="F", type=parse_factor, help="how far above its limit a variable is reset (0.01)")
        add("--max-passes", metavar="N", type=_number(int, 1), help=f"give up after N passes ({MAX_PASSES})")
    return parser


def _with_expression_attached(argv: Sequence[str]) -> list[str]:
    """argparse would take the expression in `-g -X(1)+3` for an option."""
    words, joined = iter(argv), []
    for word in words:
        following = next(words, None) if word in ("-g", "--expression") else None
        joined.append(word if following is None else f"--expression={following}")
    return joined


def _number(kind: Callable[[str], float], low: float, high: float = math.inf) -> Callable[[str], float]:
    def convert(text: str) -> float:
        try:
            if low <= (value := kind(text)) <= high and value != math.inf:
                return value
        except ValueError:
            pass
        bounds = f"from {low} to {high}" if high < math.inf else "above 0" if 0 < low < 1 else f"of {low} or more"
        raise argparse.ArgumentTypeError(f"{text!r} is not a {'whole ' * (kind is int)}number {bounds}")

    return convert


parse_factor = _number(float, math.ulp(0))


def _name(text: str) -> str:
    if not text:
        raise argparse.ArgumentTypeError("it is empty")
    return text


def _methods(text: str) -> tuple[str, ...]:
    try:
        return chosen_methods(text)
    except InputError as error:
        raise argparse.ArgumentTypeError(error.cause) from None
