"""Takes outcomes in order, sends each part where it belongs, and keeps the score for the exit status."""

from __future__ import annotations

import sys
from collections import Counter
from contextlib import ExitStack

from ..batch import printing
from ..batch.executors import Done
from ..batch.task import SYSTEM, Audited, Searched, Settings, Task
from ..cases.case import source_of
from ..cases.result import Result
from ..errors import InputError, Notice, Place
from .console import Console
from .feed import End, Event, Note, Output, Start
from .files import unwritable, write_log
from .options import Options
from .plan import DeckFiles, Plan, holds_input
from .results import Write


class Reporter:
    def __init__(
        self, options: Options, settings: Settings, plan: Plan, console: Console, resources: ExitStack
    ) -> None:
        self._options, self._plan, self._console = options, plan, console
        self._settings = settings
        self._archives = self._plots = None
        if options.expect:
            from .expect import Archives

            self._archives = Archives(options.expect, plan.expects_folder, options, console)
            resources.callback(self._archives.keep_archive)
        if options.plot:
            from .plots import Plots

            self._plots = Plots(options.plot, options, plan, resources)
        self._statuses: Counter[str] = Counter()
        self._refusals = self._warned = self._lost_audits = self._decks_done = 0
        self._deck = plan.decks[0]
        self._deck_has_output = False
        self._said: set[Notice] = set()
        self._said_of_deck: set[Notice] = set()
        self._waiting: tuple[Task, Searched] | None = None  # a case whose audit is still to come

    def take(self, item: Done | Event, write: Write) -> None:
        try:
            if isinstance(item, Done):
                if isinstance(item.outcome, InputError):
                    raise item.outcome
                if isinstance(item.outcome, Searched):
                    self._searched(item.task, item.outcome, write)
                else:
                    self._audited(item.task, item.outcome, write)
            elif isinstance(item, Start):
                self._start(item.deck)
            elif isinstance(item, End):
                self._end(item.deck)
            elif isinstance(item, Note):
                self._console.note(item.text)
            elif isinstance(item, Output):
                self._output(item, write)
            else:
                raise item
        except InputError as error:
            self._refusals += 1
            self._console.say(f"error: {error}")

    def finish(self) -> int:
        """The exit status."""
        decks = self._plan.decks
        self._console.close()
        if self._archives:
            self._archives.end_run(decks[0].name if len(decks) == 1 else "the report")
        compared = self._archives.tally if self._archives else Counter()
        if len(decks) > 1 and not self._options.quiet:
            self._console.say("summary: " + self._summary(compared))
        if self._refusals:
            return 2
        all_converged = set(self._statuses) <= {"converged"} and not self._lost_audits
        all_match = set(compared) <= {"matching"}
        return 0 if all_converged and all_match else 1

    def _summary(self, compared: Counter[str]) -> str:
        counts = [f"{count} {status}" for status, count in sorted(self._statuses.items())]
        if self._warned:
            counts.append(f"{self._warned} with warnings")
        text = f"{len(self._plan.decks)} decks, {self._statuses.total()} cases"
        if counts:
            text += ": " + ", ".join(counts)
        if self._refusals:
            text += f"; {self._refusals} refused as bad input"
        if compared:
            text += "; archives: " + ", ".join(f"{count} {word}" for word, count in sorted(compared.items()))
        return text

    def _start(self, deck: DeckFiles) -> None:
        self._deck, self._deck_has_output, self._said, self._said_of_deck = deck, False, set(), set()
        if self._archives:
            self._archives.start_deck(deck)

    def _end(self, deck: DeckFiles) -> None:
        self._decks_done += 1
        if self._archives:
            self._archives.end_deck(deck)
        if self._plots:
            self._plots.end_study()

    def _output(self, output: Output, write: Write) -> None:
        (write if self._options.format == "report" else sys.stderr.write)(output.text)
        if self._archives:
            self._archives.add(output.text, output.log)

    def _searched(self, task: Task, searched: Searched, write: Write) -> None:
        options = self._options
        result = searched.result
        is_first = not self._statuses
        report = printing.report(task, self._settings, searched)
        if report and not self._deck_has_output:
            report = options.program.header(task.case, task.case_count, options.printing, is_first) + report
        self._deck_has_output = True
        self._statuses[result.status] += 1
        if result.warnings:
            self._warned += 1
        self.write_waiting_row(write)
        if options.format == "report":
            write(report)
        elif is_first:
            write(printing.header_row(self._settings))
        self._waiting = (task, searched)
        if not options.audit:
            self.write_waiting_row(write)
        self._tell(task, result)
        if self._archives:
            self._archives.add_case(task, report)
        if self._deck.log:
            self._write_log(self._deck.log, report)
        if options.audit:
            self._console.audit_starts()
        else:
            self._progress(task)

    def _audited(self, task: Task, audited: Audited, write: Write) -> None:
        if audited.audit is None:
            self._lost_audits += 1
            self._console.say(f"error: {task.where}: the worker died while it audited this case")
            self.write_waiting_row(write)
            return
        if task.mode == SYSTEM:
            self.write_waiting_row(write)  # that of a mode which had no audit
        searched = self._waiting[1] if self._waiting else None
        page = printing.audit_page(self._settings, audited.audit)
        row = printing.row(task, self._settings, searched, audited.audit)
        self._waiting = None
        write(page if self._options.format == "report" else row)
        if self._archives:
            self._archives.add(page)
        if self._plots:
            self._plots.take(task, audited)
        self._progress(task)

    def write_waiting_row(self, write: Write) -> None:
        """When a run is cut short in an audit, this keeps that case's legacy answer."""
        if self._waiting:
            task, searched = self._waiting
            self._waiting = None
            write(printing.row(task, self._settings, searched, None))

    def _progress(self, task: Task) -> None:
        if len(self._plan.decks) > 1:
            self._console.progress(self._decks_done, len(self._plan.decks), "deck")
        else:
            self._console.progress(task.place or task.number, task.case_count, "case")

    def _tell(self, task: Task, result: Result) -> None:
        where, source = task.where, source_of(task.case)
        # These name their own file and line. Those of the control cards and the limit state come with every case.
        placed = {*source.warnings, *task.limit_state.warnings, *source.notes, *task.limit_state.notes}
        said, self._said = self._said, placed
        said |= self._said_of_deck
        self._said_of_deck |= {*task.limit_state.warnings, *task.limit_state.notes}
        self._said_of_deck |= {note for note in result.notes if note.code == "added-distribution"}
        for note in result.notes:
            if note not in said and not (task.mode and note.code == "unused-variable"):  # few modes use them all
                self._console.note(note.message if note in placed else f"{where}: {note.message}")
        for warning in result.warnings:
            if warning not in said:
                self._console.warn(warning, "" if warning in placed else f"{where}: ")
        if result.message:
            self._console.say(f"{result.status}: {where}: {result.message}")

    def _write_log(self, path: str, text: str) -> None:
        if self._plan.is_input(path) or holds_input(path):
            raise InputError("the log would replace this input", Place(path, 0), "Use --log FILE or --no-log.")
        try:
            if kept := write_log(path, text):
                self._console.note(f"the log that was there is kept as {kept}")
        except OSError as error:
            if self._options.log:
                raise unwritable(path, error) from None
            self._console.say(f"warning: {unwritable(path, error)} [log-not-written]")
