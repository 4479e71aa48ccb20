"""A run of either command: its streams, signals and exit statuses."""

from __future__ import annotations

import gc
import os
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from typing import NoReturn

from ..batch.executors import Executor, in_parallel, in_series
from ..batch.work import Settings
from ..errors import InputError
from . import arguments
from .arguments import Command
from .console import Console
from .feed import feed
from .files import replacing, unwritable
from .options import Options
from .plan import Plan
from .reporter import Reporter


def run_command(command: Command) -> int:
    gc.freeze()  # the modules are here to stay: the collector need not walk them, now or at exit
    gc.set_threshold(20_000)  # nor walk the heap again and again while SciPy loads
    options = arguments.parse(command, sys.argv[1:])
    console = Console(command.name, options.quiet)
    signal.signal(signal.SIGTERM, _interrupt)
    try:
        with closing(console):
            return _run(command.ask(options) if command.ask else options, console)
    except InputError as error:
        console.say(f"error: {error}")
        return 2
    except KeyboardInterrupt as interrupt:
        console.say("interrupted")
        return 128 + int(interrupt.args[0] if interrupt.args else signal.SIGINT)
    except BrokenPipeError:
        return 128 + 13  # as if killed by SIGPIPE: quietly, but not claiming that every case converged
    except OSError as error:
        console.say(f"error: {unwritable(options.output or 'standard output', error)}")
        return 2


def _interrupt(number: int, _: object) -> NoReturn:
    raise KeyboardInterrupt(number)


def _run(options: Options, console: Console) -> int:
    plan = Plan(options)
    with ExitStack() as resources:
        reporter = Reporter(options, plan, console, resources)
        write = resources.enter_context(_results(options.output, console))
        resources.callback(reporter.write_waiting_row, write)
        executor = _executor(options)
        if executor:
            resources.callback(executor.close)
        stream = resources.enter_context(closing(feed(plan.decks, options)))
        settings = _settings(options, plan)
        for item in (
            in_parallel(stream, settings, executor) if executor else in_series(stream, settings, console.audit_progress)
        ):
            reporter.take(item, write)
    return reporter.finish()


def _settings(options: Options, plan: Plan) -> Settings:
    writes_logs = any(deck.log for deck in plan.decks)
    return Settings(
        program=options.program,
        format=options.format,
        needs_report=options.format == "report" or options.expect is not None or writes_logs,
        printing=options.printing,
        search=options.search,
        audit=options.audit,
        plot=options.plot is not None,
    )


def _executor(options: Options) -> Executor | None:
    if options.scheduler:
        from ..batch.cluster import Cluster

        return Cluster(options.scheduler)
    if options.jobs > 1:
        from ..batch.processes import Processes

        return Processes(options.jobs)
    return None


@contextmanager
def _results(path: str | None, console: Console) -> Iterator[Callable[[str], None]]:
    """Gives the only way to the results. Whatever else is printed, by a limit state say, goes to standard error."""
    with ExitStack() as stack:
        to_file = path not in (None, "-", "/dev/stdout")
        stream = stack.enter_context(
            replacing(path, keep_partial=True) if path and to_file else os.fdopen(os.dup(1), "wb")
        )
        encoding = "utf-8" if to_file or sys.stdout.encoding == "ascii" else sys.stdout.encoding
        shares_screen = stream.isatty()
        with suppress(OSError):
            os.dup2(2, 1)
        sys.stdout = sys.stderr

        def write(text: str) -> None:
            if shares_screen:
                console.clear()
            stream.write(text.encode(encoding, "backslashreplace"))
            stream.flush()

        yield write
