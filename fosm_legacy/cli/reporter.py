"""Takes the outcomes in order, and sends each part where it belongs."""

from __future__ import annotations

import sys
from contextlib import ExitStack
from typing import TYPE_CHECKING, NamedTuple

from ..batch import printing
from ..batch.executors import Done
from ..batch.task import SYSTEM, Audited, Searched, Settings, Task
from ..cases.case import source_of
from ..cases.notices import with_audit_on
from ..cases.result import Result
from ..errors import InputError, Notice, Place
from .console import Console
from .feed import End, Event, Note, Output, Start
from .files import unwritable, write_log
from .options import Options
from .plan import DeckFiles, Plan, holds_input
from .recorder import Recorder
from .results import Write
from .score import Score

if TYPE_CHECKING:
    from ..batch.finished import Finished

_NOT_AUDITED = Audited(None)


class _Waiting(NamedTuple):
    """A case whose audit is still to come."""

    task: Task
    searched: Searched
    report: str


class Reporter:
    def __init__(
        self, options: Options, settings: Settings, plan: Plan, console: Console, resources: ExitStack
    ) -> None:
        self._options, self._plan, self._console = options, plan, console
        self._settings = settings
        self._archives = self._plots = self._gathered = None
        if options.expect:
            from .expect import Archives

            self._archives = Archives(options.expect, plan.expects_folder, options, console)
            resources.callback(self._archives.keep_archive)
        if options.plot:
            from .plots import Plots

            self._plots = Plots(options.plot, options, plan, resources)
        if options.format in ("table", "html"):
            from .gathered import Gathered

            self._gathered = Gathered(options, settings, plan, console)
        self._recorder = Recorder(options, plan)
        self._score = Score(len(plan.decks), options.require)
        self._decks_done = 0
        self._deck = plan.decks[0]
        self._deck_has_output = False
        self._said: set[Notice] = set()
        self._said_of_deck: set[Notice] = set()
        self._waiting: _Waiting | None = None

    def take(self, item: Done | Event, write: Write) -> None:
        try:
            if isinstance(item, Done):
                if isinstance(item.outcome, InputError):
                    self._refused(item.task.where, item.outcome, write)
                elif isinstance(item.outcome, Searched):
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
                self._refused(self._deck.name, item, write)
        except InputError as error:  # A log, a plot or an archive is at fault, and the case itself stands.
            self._error(error)

    def write_what_is_held(self, write: Write) -> None:
        """Writes whatever has been held back. It is called as the run ends, however it ends.

        When a run is cut short in an audit, this keeps that case's legacy answer.
        """
        self._finish_waiting_case(write)
        if self._gathered:
            self._gathered.write(write, self._score.summary(), is_cut_short=self._decks_done < len(self._plan.decks))

    def finish(self) -> int:
        """Prints the summary, and returns the exit status."""
        decks = self._plan.decks
        self._console.close()
        if self._archives:
            self._archives.end_run(decks[0].name if len(decks) == 1 else "the report")
            self._score.archives = self._archives.tally
        has_much_to_count = len(decks) > 1 or self._score.verdicts.total() > 1 or self._options.require is not None
        if has_much_to_count and not self._options.quiet:
            self._console.say("summary: " + self._score.summary())
        return self._score.exit_status()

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
        if self._gathered:
            self._gathered.add_program_output(output.text)

    def _refused(self, where: str, error: InputError, write: Write) -> None:
        self._finish_waiting_case(write)
        self._error(error)
        if self._gathered:
            self._gathered.add_refusal(where, error)

    def _error(self, error: InputError) -> None:
        self._score.refusals += 1
        self._console.say(f"error: {error}")

    def _searched(self, task: Task, searched: Searched, write: Write) -> None:
        options = self._options
        result = searched.result
        is_first = not self._score.statuses
        self._recorder.limit_state(task)  # Its files are hashed now, since the audit may take a long time.
        report = printing.report(task, self._settings, searched)
        if report and not self._deck_has_output:
            report = options.program.header(task.case, task.case_count, options.printing, is_first) + report
        self._deck_has_output = True
        self._score.statuses[result.status] += 1
        if result.warnings:
            self._score.warned += 1
        self._finish_waiting_case(write)
        if options.format == "report":
            write(report)
        elif is_first:
            write(printing.header_row(self._settings))
        self._waiting = _Waiting(task, searched, report)
        if not options.audit:
            self._finish_waiting_case(write)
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
            self._score.lost_audits += 1
            self._console.say(f"error: {task.where}: the worker died while it audited this case")
        if task.mode == SYSTEM:
            self._finish_waiting_case(write)  # That is a mode which had no audit.
        waiting, self._waiting = self._waiting, None
        if waiting:
            self._finish_case(task, waiting.searched, waiting.report, audited, write)
        else:
            self._finish_case(task, None, "", audited, write)
        if self._plots:
            self._plots.take(task, audited)
        self._progress(task)

    def _finish_waiting_case(self, write: Write) -> None:
        """Finishes a case for which no audit has come."""
        waiting, self._waiting = self._waiting, None
        if waiting:
            self._finish_case(waiting.task, waiting.searched, waiting.report, _NOT_AUDITED, write)

    def _finish_case(self, task: Task, searched: Searched | None, report: str, audited: Audited, write: Write) -> None:
        """Every case, mode and system comes here once, with or without its audit."""
        finished = self._recorder.finished(task, searched, audited.audit)
        page = printing.audit_page(finished, self._settings)
        if text := page if self._options.format == "report" else printing.row(finished, self._settings):
            write(text)
        if self._archives:
            self._archives.add(page)
        if self._options.audit:
            self._score_audit(finished)
        if self._gathered:
            self._gathered.add_case(finished, report, audited)

    def _score_audit(self, finished: Finished) -> None:
        where, requirement = finished.task.where, finished.requirement
        if finished.audit:
            self._score.verdicts[finished.audit.verdict] += 1
        for note in finished.notes:
            if not (finished.result and note in finished.result.notes):  # Those have been told already.
                self._console.note(f"{where}: {note.message}")
        if requirement and requirement.is_met:
            self._score.requirements_met += 1
        elif requirement:
            self._score.requirements_missed += 1
            self._console.say(f"{where}: the required index {requirement.beta:g} is not met: {requirement.shortfall}")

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
                worded = Notice(warning.code, self._worded(warning.message))
                self._console.warn(worded, "" if warning in placed else f"{where}: ")
        if result.message:
            self._console.say(f"{result.status}: {where}: {self._worded(result.message)}")

    def _worded(self, message: str) -> str:
        return with_audit_on(message) if self._options.audit else message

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
