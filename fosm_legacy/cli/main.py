"""A run of either command: its streams, signals and exit statuses."""

from __future__ import annotations

import gc
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import ExitStack, closing
from typing import NoReturn

from ..batch.pipeline import Done, in_parallel, in_series
from ..batch.task import Settings, Task
from ..errors import InputError
from ..executors.base import Executor
from . import arguments
from .console import Console
from .deck_files import RunFiles
from .feed import Event, feed
from .files import WriteFailed, unwritable
from .options import Options
from .parser import Command
from .reporter import Reporter

_ENDINGS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)]


def run_command(command: Command) -> int:
    gc.freeze()  # the modules are here to stay: the collector need not walk them, now or at exit
    gc.set_threshold(20_000)  # nor walk the heap again and again while SciPy loads
    options = arguments.parse(command, sys.argv[1:])
    console = Console(command.name, options.quiet)
    for number in _ENDINGS:
        if signal.getsignal(number) != signal.SIG_IGN:  # as it is under nohup
            signal.signal(number, _interrupt)
    try:
        with closing(console):
            if options.example is not None:
                from .examples import copy_example

                return copy_example(options, console)
            return _run(command.ask(options) if command.ask else options, console)
    except InputError as error:
        console.say(f"error: {error}")
        return 2
    except KeyboardInterrupt as interrupt:
        console.say("interrupted")
        return 128 + int(interrupt.args[0] if interrupt.args else signal.SIGINT)
    except BrokenPipeError:
        return 128 + 13  # as if killed by SIGPIPE: quietly, but not claiming that every case converged
    except WriteFailed as error:
        console.say(f"error: {unwritable(error.filename, error)}")
        return 2
    except OSError as error:
        console.say(f"error: {unwritable(options.output or 'standard output', error)}")
        return 2
    except Exception as error:
        if os.environ.get("FOSM_LEGACY_DEBUG"):
            raise
        console.say(
            f"error: {type(error).__name__}: {error}\n  This is a fault of ours; FOSM_LEGACY_DEBUG=1 shows where."
        )
        return 2
    finally:
        gc.freeze()  # nor need it walk SciPy's at exit


def _interrupt(number: int, _: object) -> NoReturn:
    for other in _ENDINGS:
        signal.signal(other, signal.SIG_IGN)  # a hang-up often comes twice, and must not stop the clearing up
    raise KeyboardInterrupt(number)


def _run(options: Options, console: Console) -> int:
    files = RunFiles(options)
    if options.recover:
        from .recover import recover_input, transcribe

        (transcribe if options.transcribes else recover_input)(options.recover, options, console)
        return 0
    if options.situations_file:
        from ..studies.situations import Situations

        options = options._replace(situations=Situations(options.situations_file, options.reading.encoding))
    with ExitStack() as resources:
        if options.main_program:
            from .program_files import keeping_old_logs

            resources.enter_context(keeping_old_logs(files.sources, files.is_handled, console))
        settings = options.for_workers(writes_logs=any(deck.log for deck in files.decks))
        reporter = Reporter(options, settings, files, console, resources)
        found = None
        stream = None
        if options.calibrate:
            from .calibrate import calibrate, with_factors

            items = list(feed(files.decks, options, {}))
            found = calibrate(items, options, settings)
            stream = with_factors(items, found, runs_cases=options.audit is not None)
        for item in _outcomes(options, files, settings, console, resources, stream):
            reporter.take(item)
        reporter.end_run(found)
    return reporter.finish()


def _outcomes(
    options: Options,
    files: RunFiles,
    settings: Settings,
    console: Console,
    resources: ExitStack,
    stream: Iterator[Task | Event] | None,
) -> Iterator[Done | Event]:
    """With no `stream`, the decks are read."""
    if options.solver:
        from .solver import SolverProgress, open_solver

        # The workers get a solver's points, and not whole cases. Its own progress line takes the audit's place.
        progress = SolverProgress(console, options.audit)
        solvers = open_solver(options, options.solver, progress, resources)
        stream = resources.enter_context(closing(feed(files.decks, options, solvers)))
        return in_series(progress.following(stream), settings, None)
    executor = _executor(options)
    stream = stream or resources.enter_context(closing(feed(files.decks, options, {})))
    if executor:
        resources.callback(executor.close)
        return in_parallel(stream, settings, executor)
    return in_series(stream, settings, console.audit_progress)


def _executor(options: Options) -> Executor | None:
    if options.scheduler:
        from ..executors.cluster import Cluster

        return Cluster(options.scheduler)
    if options.jobs > 1:
        from ..executors.local import Processes

        return Processes(options.jobs)
    return None
