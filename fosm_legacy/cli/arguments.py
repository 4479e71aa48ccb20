"""The options of the two commands."""

from __future__ import annotations

import argparse
import math
import sys
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

from .. import __version__
from ..audit.options import AuditOptions, Target, target_index
from ..errors import InputError, Notice, printable
from ..fortran_io.text import checked_code_page
from ..program import AnyProgram, PrintOptions, ReadOptions, SearchOptions
from ..reliability.catalogue import METHODS, chosen_methods
from .options import Options, SolverOptions
from .shell import expanded, with_texts_attached

if TYPE_CHECKING:
    from ..limit_states.cut_sets import CutSets
    from ..limit_states.solver.reads import Read
    from ..studies.grid import Axis

Add = Callable[..., object]
"""The type of argparse's `add_argument`."""

FORMATS = ("report", "json", "csv", "variables", "table", "html")
_FLAGS = ("audit", "carriage_control", "checkprint")  # options with no value, which --recover has no use for
_EXIT = """exit status: 0 if every case converged; 1 if one did not, or --expect found a
difference; 2 for bad input or usage; 3 if --require is not met; 130 on Ctrl-C"""
_SET = "change the input: X1.mean=30,40, X1.dist=gumbel, 'rho(1,2)=0:0.5:6'; repeat it for a grid"

_PASSES_OF_SOLVER = 50  # a search that settles takes about ten, and the usual 500 could take thousands of runs
_TEMPLATE = "an input file, with fields such as {{X1}} or {{2*E:F10.3}}; repeat it"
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


def parse(command: Command, argv: Sequence[str]) -> Options:
    parser = _parser(command)
    given = parser.parse_intermixed_args(with_texts_attached(argv))
    given.decks = list(expanded(given.decks))
    if clash := _clash(given) or _solver_clash(given):
        parser.error(clash)
    try:
        cut_sets = _checked_study(given)
    except InputError as error:
        parser.error(_in_one_line(error))
    for warning in _ignored(given):
        print(f"{command.name}: warning: {printable(warning.message)} [{warning.code}]", file=sys.stderr)
    has_limit_state = bool(given.limit_state) or given.expression is not None or bool(given.mode)
    return Options(
        program=command.program,
        decks=tuple(given.decks),
        main_program=given.program,
        limit_states=tuple(given.limit_state),
        word_size=given.word_size,
        fflags=given.fflags,
        expression=given.expression,
        format=given.format,
        output=given.output,
        log=given.log,
        no_log=given.no_log,
        expect=given.expect,
        scan=given.scan,
        recover=given.recover,
        rtol=given.rtol,
        plot=given.plot,
        jobs=given.jobs,
        scheduler=given.scheduler,
        quiet=given.quiet,
        reading=ReadOptions(blanks=given.blanks, skip_program=has_limit_state, encoding=given.encoding),
        search=SearchOptions(factor=given.factor, max_passes=_max_passes(given)),
        printing=PrintOptions(carriage_control=given.carriage_control, checkprint=given.checkprint),
        audit=_audit(given),
        axes=tuple(given.set),
        modes=tuple(given.mode),
        cut_sets=cut_sets,
        solver=_solver(given),
        names=given.names,
        require=given.require,
        example=given.example,
    )


def _max_passes(given: argparse.Namespace) -> int:
    is_given = any(name == "max_passes" for name, _, _ in given.uses)
    return _PASSES_OF_SOLVER if given.run and not is_given else int(given.max_passes)


def _solver(given: argparse.Namespace) -> SolverOptions | None:
    if given.run is None or given.recover:
        return None
    return SolverOptions(tuple(given.template), given.run, tuple(given.read), given.timeout, given.journal)


def _ignored(given: argparse.Namespace) -> Iterator[Notice]:
    """Yields a warning for each option that is given but will have no effect."""
    overruled = {name: option for name, option, value in given.uses if value != getattr(given, name)}
    overruled.pop("limit_state", None)
    for option in overruled.values():
        yield Notice("ignored-option", f"{option} is given more than once, and only the last counts")
    options = {name: option for name, option, _ in given.uses}
    options |= {name: "--" + name.replace("_", "-") for name in _FLAGS if getattr(given, name)}
    for name, option in options.items():
        if given.recover and name not in ("recover", "output", "encoding"):
            yield Notice("ignored-option", f"{option} has no effect with --recover")
        elif name == "rtol" and not given.expect:
            yield Notice("ignored-option", "--rtol has no effect without --expect")
        elif name == "seed" and not _audit(given):
            yield Notice("ignored-option", "--seed has no effect without --audit")


def _audit(given: argparse.Namespace) -> AuditOptions | None:
    target = None if given.target is None else Target(given.target, given.solve)
    is_implied = given.require is not None or given.format == "html"
    if given.audit or is_implied or given.plot or given.methods or given.max_calls or target or given.mode:
        return AuditOptions(chosen_methods(given.methods), given.seed, given.max_calls, target)
    return AuditOptions(("form",), given.seed) if given.format == "variables" else None


def _checked_study(given: argparse.Namespace) -> CutSets:
    """Checks a study, and returns its cut sets. Few runs need these modules, so they load here."""
    if given.set:
        from ..studies.grid import point_count

        point_count(given.set)
    if not given.mode:
        return ()
    from ..limit_states.cut_sets import checked_cut_sets

    return checked_cut_sets(given.cut_sets, len(given.mode))


def _names(text: str) -> tuple[str, ...]:
    return tuple(name.strip() for name in text.split(","))


def _axis(text: str) -> Axis:
    from ..studies.grid import read_axis

    return read_axis(text)


def _read(text: str) -> Read:
    from ..limit_states.solver.reads import parse_read

    return parse_read(text)


def _solver_clash(given: argparse.Namespace) -> str | None:
    parts = {"--template": bool(given.template), "--run": given.run is not None, "--read": bool(given.read)}
    if not any(parts.values()):
        if given.timeout or given.journal:
            return "--timeout and --journal are for a solver, so they go with --template, --run and --read"
        return None
    if missing := [option for option, is_given in parts.items() if not is_given]:
        return f"a solver needs --template, --run and --read: give {' and '.join(missing)} too"
    if given.program or given.limit_state:
        return "a solver's limit state is given by -g or --mode: give no -l or --program with --run"
    names = [read.name for read in given.read]
    if given.expression is None and not given.mode:
        return f"give the limit state in terms of what is read, as in -g 27-{names[0]}"
    if len(set(map(str.upper, names))) < len(names):
        return "each --read needs a name of its own"
    return None


def _clash(given: argparse.Namespace) -> str | None:
    if given.limit_state and given.expression is not None:
        return "give the limit state by -l or by -g, not both"
    if given.jobs > 1 and given.scheduler:
        return "give -j or --scheduler, not both"
    if given.log and given.no_log:
        return "give --log or --no-log, not both"
    if given.log and len(given.decks) > 1:
        return "--log names one file, so it goes with one input; use -o for several"
    if given.scan and not given.expect:
        return "--scan goes with --expect"
    if given.recover and (given.decks or given.expect or given.program or given.set or given.mode):
        return "--recover only prints a deck: run that with a second command"
    if given.program and (given.decks or given.expression is not None or given.log):
        return "a main program gives its own data, limit state and log: give no FILE, -g or --log with --program"
    if given.program and (given.jobs > 1 or given.scheduler):
        return "a main program makes one call at a time: give no -j or --scheduler with --program"
    if given.program and (given.set or given.mode):
        return "a main program gives its own data and limit state: give no --set or --mode with --program"
    if given.mode and (given.limit_state or given.expression is not None):
        return "each --mode is a limit state: give no -l or -g with them"
    if given.cut_sets is not None and not given.mode:
        return "--cut-sets goes with --mode"
    if given.log and (given.set or given.mode):
        return "no log is written with --set or --mode; use -o"
    if (given.target is None) != (given.solve is None):
        return "--target and --solve go together: the index to reach, and the variable whose mean is to give it"
    if (given.plot or given.format == "variables") and given.methods and "form" not in given.methods:
        return (
            f"{'--plot' if given.plot else '--format variables'} shows the design point, so --methods must include form"
        )
    return None


def _parser(command: Command) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        command.name,
        usage=f"%(prog)s [options] [{command.deck_word} ...]",
        description=command.about,
        epilog=f"examples:\n{command.examples}\n\n{_EXIT}",
        formatter_class=partial(argparse.RawDescriptionHelpFormatter, width=79),  # finding the width would load shutil
        allow_abbrev=False,
    )
    parser.register("action", None, _Store)
    parser.set_defaults(uses=())
    # For the options that only one command has.
    parser.set_defaults(
        blanks=None, program=None, log=None, no_log=False, **SearchOptions()._asdict(), **PrintOptions()._asdict()
    )
    add: Add = parser.add_argument
    add("decks", nargs="*", metavar=command.deck_word, help=command.deck_help)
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
    add("--format", choices=FORMATS, default="report", help="default: report")
    add("-o", "--output", metavar="FILE", type=file_name, help="write the results there")
    add(
        "--encoding", metavar="NAME", type=checked(checked_code_page), help="the code page of the titles, such as cp932"
    )
    add(
        "-j",
        "--jobs",
        metavar="N",
        type=number(int, 1, 1024),
        default=1,
        help="run N cases, or N runs of a solver, at once",
    )
    add("--scheduler", metavar="ADDRESS", type=file_name, help="run them on a Dask cluster")
    add("-q", "--quiet", action="store_true", help="no notes or progress; warnings and errors stay")
    add("--example", metavar="NAME", help="copy a published example into this folder")
    add("--names", metavar="A,B", type=_names, default=(), help="name a FOSM deck's variables")
    add("--version", action="version", version=f"{command.name} (fosm-legacy) {__version__}")
    add = parser.add_argument_group("a large FORTRAN program (repeat -l for each of its files)").add_argument
    add("--word-size", type=int, choices=(4, 8), help="bytes in a REAL; 4 suits a source for a 32-bit machine")
    add("--fflags", metavar="FLAGS", default="", help="more flags for gfortran, such as '-fdec -O0'")
    add = parser.add_argument_group("a limit state that is another program (with -g or --mode)").add_argument
    add("--template", metavar="FILE", type=file_name, action="append", default=[], help=_TEMPLATE)
    add("--run", metavar="COMMAND", help="run this in a fresh folder for each point")
    add("--read", metavar="NAME=FILE:REGEX", type=checked(_read), action="append", default=[], help=_READ)
    add("--timeout", metavar="SECONDS", type=positive, help="end a run that takes longer")
    add("--journal", metavar="FILE", type=file_name, help="keep the finished runs there (DECK.runs)")
    add = parser.add_argument_group("old printouts").add_argument
    add("--expect", metavar="PATH", type=file_name, help="compare with an archived report, or a folder of them")
    add("--scan", action="store_true", help="it is scanned, retyped or partial: go by its indices")
    add("--rtol", metavar="R", type=number(float, 0), default=2e-5, help="relative tolerance of --expect (2e-5)")
    add("--recover", metavar="FILE", type=file_name, help="print the input that a printout echoes")
    add = parser.add_argument_group("checking the answer").add_argument
    add("--audit", action="store_true", help="add a page that checks each case by modern methods")
    add("--methods", metavar="A,B", type=checked(chosen_methods), help=f"audit by some of: {', '.join(METHODS)}")
    add("--max-calls", metavar="N", type=number(int, 1), help="audit with at most N evaluations of g a case")
    add("--require", metavar="BETA", type=checked(target_index), help="audit, and exit 3 unless BETA is assured")
    add("--seed", metavar="N", type=number(int, 0), default=0, help="seed of the audit's sampling (0)")
    add("--plot", metavar="FILE", type=file_name, help="audit, and draw each case or study as PNG, SVG or PDF")
    add = parser.add_argument_group("what if").add_argument
    add("--set", metavar="NAME=VALUES", type=checked(_axis), action="append", default=[], help=_SET)
    add("--target", metavar="BETA", type=checked(target_index), help="audit, and design for this index, or pf=1e-4")
    add("--solve", metavar="VARIABLE", help="whose mean is to give the target")
    add("--mode", metavar="G", action="append", default=[], help="a failure mode, as for -g or -l; repeat it")
    add("--cut-sets", metavar="SETS", help="modes that must fail together, as '1,2 3' or 2-of-4")
    command.add_own_options(parser.add_argument_group("as in the original").add_argument)
    return parser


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
            raise argparse.ArgumentTypeError(_in_one_line(error)) from None

    return converted


def _in_one_line(error: InputError) -> str:
    return f"{error.cause}. {error.mend}".rstrip(". ")
