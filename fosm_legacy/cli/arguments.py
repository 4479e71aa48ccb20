"""Turns a command line into `Options`, makes up for what cmd.exe leaves undone, and refuses options that clash."""

from __future__ import annotations

import argparse
import os
import sys
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

from ..audit.options import AuditOptions, Target
from ..errors import InputError, Notice, printable
from ..limit_states.kinds import is_fortran, only_defines_distributions
from ..output.formats import FORMATS
from ..program import AnyProgram, PrintOptions, ReadOptions, SearchOptions
from ..reliability.catalogue import chosen_methods
from .options import Options, SolverOptions
from .parser import Command, in_one_line, parser_for

if TYPE_CHECKING:
    from ..limit_states.cut_sets import CutSets

_FLAGS = ("audit", "carriage_control", "checkprint")  # options with no value, which --recover has no use for
_PASSES_OF_SOLVER = 50  # a search that settles takes about ten, and the usual 500 could take thousands of runs
_TAKE_TEXT = {
    "-g": "--expression",
    "--expression": "--expression",
    "--mode": "--mode",
    "--set": "--set",
    "--given": "--given",
    "--cut-sets": "--cut-sets",
    "--solve": "--solve",
    "--fflags": "--fflags",
    "--read": "--read",
    "--finished": "--finished",
    "--collapse": "--collapse",
}


def parse(command: Command, argv: Sequence[str]) -> Options:
    parser = parser_for(command)
    given = parser.parse_intermixed_args(_with_texts_attached(argv))
    given.decks = list(_expanded(given.decks))
    if given.recover and given.transcribe:
        parser.error("give --transcribe first, and then --recover with the text that it prints")
    given.recover = given.recover or given.transcribe  # both only read a printout
    given.definitions = _definitions(given)
    given.is_table_alone = bool(given.variables) and not (given.decks or given.program or given.recover)
    if clash := _clash(given) or _solver_clash(given):
        parser.error(clash)
    try:
        cut_sets = _checked_study(given)
    except InputError as error:
        parser.error(in_one_line(error))
    for warning in _ignored(given):
        print(f"{command.name}: warning: {printable(warning.message)} [{warning.code}]", file=sys.stderr)
    has_limit_state = bool(given.limit_state) or given.expression is not None or bool(given.mode)
    return Options(
        program=_table_program() if given.is_table_alone else command.program,
        decks=(given.variables,) if given.is_table_alone else tuple(given.decks),
        main_program=given.program,
        limit_states=_limit_states(given),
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
        transcribes=bool(given.transcribe),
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
        variables=given.variables,
        definitions=given.definitions,
        situations_file=given.situations,
        calibrate=given.calibrate,
        calibration_target=given.target if given.calibrate else None,
    )


def _table_program() -> AnyProgram:
    from ..tables.program import TABLE

    return TABLE


def _definitions(given: argparse.Namespace) -> str | None:
    """Takes a Python file that only defines distributions out of `-l`, if something else gives the limit state."""
    for path in given.limit_state:
        has_other = given.expression is not None or given.mode
        if has_other and only_defines_distributions(path):
            given.limit_state = [other for other in given.limit_state if other != path]
            return str(path)
    return None


def _limit_states(given: argparse.Namespace) -> tuple[str, ...]:
    """Only FORTRAN files are linked together. Of several others, the last counts."""
    is_linked = given.program or any(map(is_fortran, given.limit_state))
    return tuple(given.limit_state if is_linked else given.limit_state[-1:])


def _max_passes(given: argparse.Namespace) -> int:
    is_given = any(name == "max_passes" for name, _, _ in given.uses)
    return _PASSES_OF_SOLVER if given.run and not is_given else int(given.max_passes)


def _solver(given: argparse.Namespace) -> SolverOptions | None:
    if given.run is None or given.recover:
        return None
    return SolverOptions(
        tuple(given.template),
        given.run,
        tuple(given.read),
        given.timeout,
        given.journal,
        given.finished,
        given.collapse,
    )


def _ignored(given: argparse.Namespace) -> Iterator[Notice]:
    """Yields a warning for each option that is given but will have no effect."""
    overruled = {name: option for name, option, value in given.uses if value != getattr(given, name)}
    overruled.pop("limit_state", None)
    if len(_limit_states(given)) < len(given.limit_state):
        overruled["limit_state"] = "-l"
    for option in overruled.values():
        yield Notice("ignored-option", f"{option} is given more than once, and only the last counts")
    options = {name: option for name, option, _ in given.uses}
    options |= {name: "--" + name.replace("_", "-") for name in _FLAGS if getattr(given, name)}
    for name, option in options.items():
        if given.recover and name not in ("recover", "transcribe", "output", "encoding"):
            yield Notice(
                "ignored-option", f"{option} has no effect with --{'transcribe' if given.transcribe else 'recover'}"
            )
        elif name == "rtol" and not given.expect:
            yield Notice("ignored-option", "--rtol has no effect without --expect")
        elif name in ("factor", "max_passes") and given.is_table_alone:
            yield Notice("ignored-option", f"{option} has no effect on a table alone")
        elif name == "seed" and not _audit(given):
            yield Notice("ignored-option", "--seed has no effect without --audit")


def _audit(given: argparse.Namespace) -> AuditOptions | None:
    target = None if given.solve is None else Target(given.target, given.solve)
    is_implied = given.require is not None or FORMATS[given.format].needs_audit or given.given
    if not given.calibrate:  # a calibration is first order unless more is asked for
        is_implied = is_implied or given.is_table_alone or given.plot
    if given.audit or is_implied or given.methods or given.max_calls or target or given.mode:
        return AuditOptions(chosen_methods(given.methods), given.seed, given.max_calls, target, tuple(given.given))
    return AuditOptions(("form",), given.seed) if FORMATS[given.format].needs_design_point else None


def _checked_study(given: argparse.Namespace) -> CutSets:
    """Checks a study, and returns its cut sets. Few runs need these modules, so they load here."""
    for name in given.calibrate:
        if not name.isidentifier():
            raise InputError(f"--calibrate takes the names of constants, and {name[:40]!r} is none")
    if given.set:
        from ..studies.grid import point_count

        point_count(given.set)
    if not given.mode:
        return ()
    from ..limit_states.cut_sets import checked_cut_sets

    return checked_cut_sets(given.cut_sets, len(given.mode))


def _solver_clash(given: argparse.Namespace) -> str | None:
    parts = {"--template": bool(given.template), "--run": given.run is not None, "--read": bool(given.read)}
    if not any(parts.values()):
        if given.timeout or given.journal or given.finished or given.collapse:
            options = "--finished, --collapse, --timeout and --journal"
            return f"{options} are for a solver, so they go with --template, --run and --read"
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
    expressions = {value for name, _, value in given.uses if name == "expression"}
    if given.require is not None and (len(expressions) > 1 or len(_limit_states(given)) < len(set(given.limit_state))):
        return "only the last limit state would be held to --require; give each way to fail with --mode"
    for table in ("variables", "situations"):
        if len({value for name, _, value in given.uses if name == table}) > 1:
            return f"--{table} takes one table: put all the rows in one file"
    if given.jobs > 1 and given.scheduler:
        return "give -j or --scheduler, not both"
    if given.log and given.no_log:
        return "give --log or --no-log, not both"
    if given.log and len(given.decks) > 1:
        return "--log names one file, so it goes with one input; use -o for several"
    if given.scan and not (given.expect or given.recover):
        return "--scan goes with --expect"
    if given.transcribe and (given.decks or given.expect or given.program):
        return "--transcribe only prints a text: give that to --expect or --recover in a second command"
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
    if given.log and (given.set or given.mode or given.variables):
        return "no log is written with --set or --mode, or with --variables; use -o"
    if given.situations and (given.program or given.recover or given.log):
        return "--situations makes a study: give no --program, --recover or --log with it"
    if given.calibrate and (given.target is None or given.solve is not None):
        return "--calibrate goes with --target, and takes the place of --solve"
    if given.calibrate and (given.mode or given.given or given.run or given.program or given.expect or given.log):
        return "--calibrate is by FORM alone: give no --mode, --given, --run, --program, --expect or --log with it"
    if not given.calibrate and (given.target is None) != (given.solve is None):
        return "--target and --solve go together: the index to reach, and the variable whose mean is to give it"
    if given.program and given.variables:
        return "a main program gives its own variables: give no --variables with --program"
    if given.is_table_alone and (given.names or given.log or given.blanks or given.checkprint or given.scan):
        return "--names, --log, --blanks, --checkprint and --scan are for a deck, and a table alone has none"
    if given.program and given.names:
        return "--names is for a FOSM deck, and a main program names its own variables"
    if (given.plot or FORMATS[given.format].needs_design_point) and given.methods and "form" not in given.methods:
        option = "--plot" if given.plot else f"--format {given.format}"
        return f"{option} shows the design point, so --methods must include form"
    return None


def _with_texts_attached(argv: Sequence[str]) -> list[str]:
    """Joins each option to its text, since argparse would take the expression in `-g -X(1)+3` for an option.

    cmd.exe passes single quotes on, and splits the words between them. They are put together again. Elsewhere
    than on Windows, the quotes in a solver's command are meant for its own shell, and stay.
    """
    words, joined = iter(argv), []
    for word in words:
        option, equals, attached = word.partition("=")
        takes_text = option in _TAKE_TEXT or (option == "--run" and sys.platform == "win32")
        text = (attached if equals else next(words, None)) if takes_text else None
        if text is None:
            joined.append(word)
            continue
        while text.startswith("'") and not text[1:].endswith("'") and (more := next(words, None)) is not None:
            text += " " + more
        if len(text) > 1 and text[0] == text[-1] == "'":
            text = text[1:-1]
        joined.append(f"{_TAKE_TEXT.get(option, option)}={text}")
    return joined


def _expanded(names: Iterable[str]) -> Iterator[str]:
    """A name with a wildcard stands for the files that match, if any do and none has that very name."""
    for name in names:
        if ("*" in name or "?" in name) and not os.path.lexists(name):
            from glob import glob

            yield from sorted(filter(os.path.isfile, glob(name.replace("[", "[[]")))) or [name]
        else:
            yield name
