"""The two commands: their streams, signals and exit statuses."""

from __future__ import annotations

import gc
import os
import signal
import sys
from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from typing import NoReturn

from ..errors import InputError
from ..relanal.search import Options
from . import arguments
from .console import Console, ask_for_factor, ask_for_file
from .executors import Executor, in_parallel, in_series
from .feed import feed
from .files import replacing, unwritable
from .plan import Plan
from .reporter import Reporter
from .work import Settings


def fosm_run() -> NoReturn:
    sys.exit(_main(arguments.FOSM))


def relanal() -> NoReturn:
    sys.exit(_main(arguments.RELANAL))


def _main(program: str) -> int:
    gc.freeze()  # the modules are here to stay: the collector need not walk them, now or at exit
    options = arguments.parse(program, sys.argv[1:])
    console = Console(program, options.quiet)
    signal.signal(signal.SIGTERM, _interrupt)
    try:
        with closing(console):
            return _run(options, console)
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


def _run(options: Namespace, console: Console) -> int:
    if options.program == arguments.RELANAL and not options.decks:
        checkprint, name = ask_for_file()
        options.decks, options.checkprint = [name], options.checkprint or checkprint
    plan = Plan(options)
    with ExitStack() as resources:
        reporter = Reporter(options, plan, console, resources)
        write = resources.enter_context(_results(options.output, console))
        executor = _executor(options)
        if executor:
            resources.callback(executor.close)
        stream = resources.enter_context(closing(feed(plan.decks, options)))
        settings = _settings(options, plan, may_ask=executor is None)
        for item in in_parallel(stream, settings, executor) if executor else in_series(stream, settings):
            reporter.take(item, write)
    return reporter.finish()


def _settings(options: Namespace, plan: Plan, may_ask: bool) -> Settings:
    at_terminal = may_ask and sys.stdin and sys.stdin.isatty() and sys.stderr.isatty()
    return Settings(
        options.format,
        options.format == "report" or bool(options.expect) or any(deck.log for deck in plan.decks),
        options.carriage_control,
        options.checkprint,
        Options(options.factor, options.max_passes, ask_for_factor if at_terminal else None),
        options.methods,
        options.seed,
        bool(options.plot),
    )


def _executor(options: Namespace) -> Executor | None:
    if options.scheduler:
        from .cluster import Cluster

        return Cluster(options.scheduler)
    if options.jobs > 1:
        from .processes import Processes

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
