"""The options of the two commands, grouped by task as `--help` shows them, and how each one's text is read."""

from __future__ import annotations

import argparse
import math
import re
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

from .. import __version__
from ..audit.options import target_index
from ..errors import InputError
from ..fortran_io.text import checked_code_page
from ..output.formats import FORMATS
from ..program import AnyProgram, PrintOptions, SearchOptions
from ..reliability.catalogue import METHODS, chosen_methods
from .options import Options

if TYPE_CHECKING:
    from ..limit_states.solver.reads import Read
    from ..studies.grid import Axis

Add = Callable[..., object]
"""The type of argparse's `add_argument`."""

_EXIT = """exit status: 0 if every case converged; 1 if one did not, or --expect found a
difference; 2 for bad input or usage; 3 if --require is not met; 130 on Ctrl-C"""
_EVERYDAY = """\
  --example NAME          copy an example here; --example list names them
  -g, --expression G      the limit state as a formula; failure is G <= 0
  -l, --limit-state FILE  the limit state in Python or FORTRAN (it is run)
  --variables FILE        a CSV table of variables, alone or to change a deck
  --audit                 check the legacy index, and give the index to use
  --require BETA          audit, and exit 3 unless that index is assured
  --expect PATH           compare with an old printout: text, PDF or picture
  --recover FILE          print the input that a printout echoes
  --set NAME=VALUES       change the input, as in X1.mean=30,40
  --format NAME           report, table, html, json, csv or variables
  -o, --output FILE       write the results there
  --plot FILE             audit, and draw it as PNG, SVG or PDF
  --help-all              describe every option"""
_JOBS = """\
a new problem, and the mean that would be enough:
  {name} --variables vars.csv -g "R-S" --target 3.8 --solve R
a structure that has changed, and has survived a load:
  {name} old.dat --variables today.csv -g "R-S" --given "R>450"
a design code's factor:
  {name} --variables vars.csv --situations cases.csv -g "R/PHI-S" \\
      --target 3 --calibrate PHI
a finite-element model:
  {name} --variables vars.csv --template job.inp --run "ccx job" \\
      --read "D=job.dat:^ +9 +(\\S+)" -g 27-D"""
_SET = "change the input: X1.mean=30,40, X1.dist=gumbel, 'rho(1,2)=0:0.5:6'; repeat it for a grid"

_GIVEN = "audit, given what was observed, such as 'R>450'; repeat it"
_TEMPLATE = "an input file or folder, with fields such as {{X1}} or {{2*E:F10.3}}; repeat it"
_READ = "name the last match in FILE, where - is standard output; repeat it"


class Command(NamedTuple):
    """A program's command line. `ask` completes the options by the questions that the original put."""

    name: str
    program: AnyProgram
    about: str
    examples: str
    deck_word: str
    deck_help: str
    limit_state_help: str
    add_own_options: Callable[[Add], None]
    ask: Callable[[Options], Options] | None = None


class _Store(argparse.Action):
    """Stores an option's value as argparse does, and also records each time that the option is given."""

    def __call__(self, parser: object, given: argparse.Namespace, value: Any, option: str | None = None) -> None:
        setattr(given, self.dest, value)
        if option:
            given.uses = (*given.uses, (self.dest, option, value))


class _ShortHelp(argparse.Action):
    """Prints the everyday options and an example of each job. The other options are only named."""

    def __call__(self, parser: argparse.ArgumentParser, *_: object) -> None:
        from textwrap import fill

        command: Command = self.const
        jobs = _JOBS.format(name=command.name)
        listed = re.findall(r"^  (?:(-\w).*?, )?(--[a-z-]+)", parser.format_help(), re.MULTILINE)
        others = [f"{short} {name}".strip() for short, name in listed if f"{name} " not in _EVERYDAY]
        more = fill(f"other options: {', '.join(others)}", 79, break_on_hyphens=False)
        print(f"{parser.format_usage()}{command.about}\n\n{_EVERYDAY}\n\n{command.examples}\n{jobs}")
        print(f"\n{more}\n\n{_EXIT}")
        parser.exit()


def parser_for(command: Command) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        command.name,
        usage=f"%(prog)s [options] [{command.deck_word} ...]",
        description=command.about,
        epilog=_EXIT,
        formatter_class=partial(argparse.RawDescriptionHelpFormatter, width=79),  # finding the width would load shutil
        allow_abbrev=False,
        add_help=False,
    )
    parser.register("action", None, _Store)
    parser.set_defaults(uses=())
    # For the options that only one command has.
    parser.set_defaults(
        blanks=None, program=None, log=None, no_log=False, **SearchOptions()._asdict(), **PrintOptions()._asdict()
    )
    parser.add_argument("decks", nargs="*", metavar=command.deck_word, help=command.deck_help)
    parser.add_argument("-h", "--help", action=_ShortHelp, nargs=0, const=command, help="show the everyday options")
    parser.add_argument("--help-all", action="help", help="show this list")
    parser.add_argument("--version", action="version", version=f"{command.name} (fosm-legacy) {__version__}")
    parser.add_argument("--example", metavar="NAME", help="copy an example into this folder")
    _input_options(parser.add_argument_group("the input and its limit state").add_argument, command)
    _audit_options(parser.add_argument_group("checking the answer").add_argument)
    _output_options(parser.add_argument_group("the output").add_argument)
    _study_options(parser.add_argument_group("what if").add_argument)
    _printout_options(parser.add_argument_group("old printouts").add_argument)
    _fortran_options(
        parser.add_argument_group("a large FORTRAN program (repeat -l for each of its files)").add_argument
    )
    _solver_options(parser.add_argument_group("a limit state that is another program (with -g or --mode)").add_argument)
    _parallel_options(parser.add_argument_group("running side by side").add_argument)
    command.add_own_options(parser.add_argument_group("as in the original").add_argument)
    return parser


def _input_options(add: Add, command: Command) -> None:
    add(
        "-l",
        "--limit-state",
        metavar="FILE",
        type=file_name,
        action="append",
        default=[],
        help=command.limit_state_help,
    )
    add("-g", "--expression", metavar="G", help="the limit state in place; failure is G <= 0")
    add("--variables", metavar="FILE", type=file_name, help="a CSV table of variables, alone or to change a deck")
    add("--names", metavar="A,B", type=_names, default=(), help="name a FOSM deck's variables")
    add("--encoding", metavar="NAME", type=checked(checked_code_page), help="the titles' code page, such as cp932")


def _audit_options(add: Add) -> None:
    add("--audit", action="store_true", help="add a page that checks each case by modern methods")
    add("--require", metavar="BETA", type=checked(target_index), help="audit, and exit 3 unless BETA is assured")
    add("--given", metavar="CONDITION", type=checked(_observed), action="append", default=[], help=_GIVEN)
    add("--max-calls", metavar="N", type=number(int, 1), help="audit with at most N calls of g (a solver: 300 up)")
    add("--methods", metavar="A,B", type=checked(chosen_methods), help=f"audit by some of: {', '.join(METHODS)}")
    add("--seed", metavar="N", type=number(int, 0), default=0, help="seed of the audit's sampling (0)")


def _output_options(add: Add) -> None:
    add("--format", choices=FORMATS, metavar="NAME", default="report", help=f"one of: {', '.join(FORMATS)} (report)")
    add("-o", "--output", metavar="FILE", type=file_name, help="write the results there")
    add("--plot", metavar="FILE", type=file_name, help="audit, and draw each case or study as PNG, SVG or PDF")
    add("-q", "--quiet", action="store_true", help="no notes or progress; warnings and errors stay")


def _study_options(add: Add) -> None:
    add("--set", metavar="NAME=VALUES", type=checked(_axis), action="append", default=[], help=_SET)
    add("--situations", metavar="FILE", type=file_name, help="a CSV table with a row of such changes for each case")
    add("--target", metavar="BETA", type=checked(target_index), help="audit, and design for this index, or pf=1e-4")
    add("--solve", metavar="VARIABLE", help="whose mean is to give the target")
    add("--calibrate", metavar="A,B", type=_names, default=(), help="find the constants that best give the target")
    add("--mode", metavar="G", action="append", default=[], help="a failure mode, as for -g or -l; repeat it")
    add("--cut-sets", metavar="SETS", help="modes that must fail together, as '1,2 3' or 2-of-4")


def _printout_options(add: Add) -> None:
    add("--expect", metavar="PATH", type=file_name, help="compare with an archived report, or a folder of them")
    add("--scan", action="store_true", help="it is scanned, retyped or partial: go by its indices")
    add("--rtol", metavar="R", type=number(float, 0), default=2e-5, help="relative tolerance of --expect (2e-5)")
    add("--recover", metavar="FILE", type=file_name, help="print the input that a printout echoes")
    add("--transcribe", metavar="FILE", type=file_name, help="print the text of a PDF or picture, to be mended")


def _fortran_options(add: Add) -> None:
    add("--word-size", type=int, choices=(4, 8), help="bytes in a REAL; 4 suits a source for a 32-bit machine")
    add("--fflags", metavar="FLAGS", default="", help="more flags for gfortran, such as '-fdec -O0'")


def _solver_options(add: Add) -> None:
    add("--template", metavar="FILE", type=file_name, action="append", default=[], help=_TEMPLATE)
    add("--run", metavar="COMMAND", help="run this in a fresh folder for each point")
    add("--read", metavar="NAME=FILE:REGEX", type=checked(_read), action="append", default=[], help=_READ)
    add("--finished", metavar="FILE:REGEX", type=checked(_mark), help="a run counts only if it prints this")
    add("--collapse", metavar="FILE:REGEX", type=checked(_mark), help="a run that prints this is a failed structure")
    add("--timeout", metavar="SECONDS", type=positive, help="end a run that takes longer")
    add("--journal", metavar="FILE", type=file_name, help="keep the finished runs there (DECK.runs)")


def _parallel_options(add: Add) -> None:
    add("-j", "--jobs", metavar="N", type=number(int, 1, 1024), default=1, help="run N cases, or solver runs, at once")
    add("--scheduler", metavar="ADDRESS", type=file_name, help="run them on a Dask cluster")


def number(kind: Callable[[str], float], low: float, high: float = math.inf) -> Callable[[str], float]:
    def convert(text: str) -> float:
        try:
            if low <= (value := kind(text)) <= high and value != math.inf:
                return value
        except ValueError:
            pass
        what = "a whole number" if kind is int else "a number"
        if high < math.inf:
            raise argparse.ArgumentTypeError(f"{text!r} is not {what} from {low} to {high}")
        raise argparse.ArgumentTypeError(
            f"{text!r} is not {what} " + ("above 0" if 0 < low < 1 else f"of {low} or more")
        )

    return convert


positive = number(float, math.ulp(0))


def file_name(text: str) -> str:
    if not text:
        raise argparse.ArgumentTypeError("it is empty")
    return text


def checked(convert: Callable[[str], object]) -> Callable[[str], object]:
    """Wraps a conversion, so that its InputError becomes a usage error."""

    def converted(text: str) -> object:
        try:
            return convert(text)
        except InputError as error:
            raise argparse.ArgumentTypeError(in_one_line(error)) from None

    return converted


def in_one_line(error: InputError) -> str:
    return f"{error.cause}. {error.mend}".rstrip(". ")


def _names(text: str) -> tuple[str, ...]:
    return tuple(name.strip() for name in text.split(","))


def _axis(text: str) -> Axis:
    from ..studies.grid import read_axis

    return read_axis(text)


def _observed(text: str) -> str:
    from ..limit_states.observation import margins_of

    margins_of([text])
    return text


def _read(text: str) -> Read:
    from ..limit_states.solver.reads import parse_read

    return parse_read(text)


def _mark(text: str) -> str:
    from ..limit_states.solver.reads import parse_mark

    return str(parse_mark(text))
