"""The table of formats. Each has a module of its own name, with a class `Writer`, which is loaded when it is used."""

from __future__ import annotations

import sys
from collections.abc import Callable
from importlib import import_module
from typing import TYPE_CHECKING, NamedTuple

from ..errors import InputError
from ..program import AnyProgram, PrintOptions
from .view import View

if TYPE_CHECKING:
    from ..studies.calibration import Calibration
    from ..studies.grid import Axis

Write = Callable[[str], None]


class Format(NamedTuple):
    shows_report: bool = False
    """It holds the legacy report, which takes time to print."""
    names_limit_state: bool = False
    """It says which limit state was run even with no audit, so the files must be hashed."""
    needs_audit: bool = False
    needs_design_point: bool = False
    """With no other audit, it has one by FORM alone."""
    has_plots: bool = False
    shows_sources: bool = False


FORMATS = {
    "report": Format(shows_report=True),
    "json": Format(names_limit_state=True),
    "csv": Format(),
    "variables": Format(needs_design_point=True),
    "table": Format(),
    "html": Format(shows_report=True, needs_audit=True, has_plots=True, shows_sources=True),
}


class Run(NamedTuple):
    """What a writer may know before the first case, such as which columns are needed.

    `methods` is empty if there is no audit. `target` is an index, and the variable whose mean is to give it.
    """

    program: AnyProgram
    printing: PrintOptions = PrintOptions()
    decks: tuple[str, ...] = ()
    methods: tuple[str, ...] = ()
    is_capped: bool = False
    target: tuple[float, str] | None = None
    require: float | None = None
    axes: tuple[Axis, ...] = ()
    has_modes: bool = False
    has_evidence: bool = False
    has_situations: bool = False
    calibrates: bool = False
    plot: str | None = None
    """This is "cases", "study" or "situations", or None if nothing is drawn."""


class BaseWriter:
    """A writer is told of everything in the order of the input. It overrides only what it has a use for."""

    def __init__(self, run: Run, write: Write, warn: Callable[[str], None]) -> None:
        self.run = run
        self.write = write
        self.warn = warn
        self.start()

    def start(self) -> None:
        """Sets up whatever the writer keeps. It writes nothing, since a run with no case must leave no file."""

    def legacy_report(self, text: str) -> None:
        """The search is over, and the audit, which may be long, is about to start."""

    def case(self, view: View) -> None:
        """Every case, mode and system comes here once, with or without its audit."""

    def refusal(self, where: str, error: InputError) -> None:
        """Some input was refused. The console has said so already."""

    def program_output(self, text: str) -> None:
        """The user's own main program has printed this."""
        sys.stderr.write(text)

    def calibration(self, found: Calibration) -> None:
        """The factors have been found. This comes after any cases that were audited with them."""
        from .calibration import summary

        sys.stderr.write("\n".join(summary(found)) + "\n")

    def finish(self, summary: str, is_cut_short: bool) -> None:
        """This is called as the run ends, however it ends."""


def writer_for(name: str, run: Run, write: Write, warn: Callable[[str], None]) -> BaseWriter:
    writer: BaseWriter = import_module(f"{__package__}.{name}").Writer(run, write, warn)
    return writer
