"""Gathers the cases for `--format table` and `--format html`, which can be laid out only when all are known."""

from __future__ import annotations

from ..batch import overview
from ..batch.finished import Finished
from ..batch.task import Audited, Settings
from ..errors import InputError
from .console import Console
from .options import Options
from .plan import Plan
from .results import Write


class Gathered:
    def __init__(self, options: Options, settings: Settings, plan: Plan, console: Console) -> None:
        self._settings = settings
        self._lines: list[overview.Line] = []
        self._has_a_case = False
        self._record = None
        if options.format == "html":
            from .html_record import HtmlRecord  # This loads Jinja2.

            self._record = HtmlRecord(options, settings, [deck.name for deck in plan.decks], console)

    def add_case(self, finished: Finished, printout: str, audited: Audited) -> None:
        if self._record:
            self._record.add_case(finished, printout, audited.picture)
        self._lines.append(overview.line_of(finished))
        self._has_a_case = True

    def add_refusal(self, where: str, error: InputError) -> None:
        line = overview.line_of_refusal(where, error)
        if self._record:
            self._record.add_refusal(line.case, error)
        self._lines.append(line)

    def add_program_output(self, text: str) -> None:
        if self._record:
            self._record.add_program_output(text)

    def write(self, write: Write, summary: str, is_cut_short: bool) -> None:
        """Writes the table or the record. With no case it writes nothing, so a mistyped name costs no earlier file."""
        if not self._has_a_case:
            return
        if self._record:
            for part in self._record.parts(self._lines, summary, is_cut_short):
                write(part)
            return
        write(overview.table(self._lines, self._settings))
        if is_cut_short:
            write("The run was cut short, so this table is not complete.\n")
