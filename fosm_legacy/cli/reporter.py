"""Takes the outcomes in order, sends each part where it belongs, and counts how the cases have ended."""

from __future__ import annotations

from collections import Counter
from contextlib import ExitStack
from typing import TYPE_CHECKING, NamedTuple

from ..batch.finished import finished, legacy_report
from ..batch.pipeline import Done
from ..batch.task import SYSTEM, Audited, Searched, Settings, Task
from ..cases.case import source_of
from ..cases.provenance import Provenance, listed_values
from ..cases.result import Result
from ..errors import InputError, Notice, Place
from ..output.formats import FORMATS, writer_for
from ..output.report import audit_page
from ..output.view import View
from .console import Console
from .deck_files import DeckFiles, RunFiles, holds_input
from .feed import End, Event, Note, Output, Start
from .files import results, unwritable, write_log
from .options import Options

if TYPE_CHECKING:
    from ..studies.calibration import Calibration

_ADVICE = "a search has failed or has warned; use --audit for a second opinion by modern methods"


class _Waiting(NamedTuple):
    """A case whose audit is still to come."""

    task: Task
    searched: Searched
    report: str


class Reporter:
    def __init__(
        self, options: Options, settings: Settings, files: RunFiles, console: Console, resources: ExitStack
    ) -> None:
        self._options, self._files, self._console = options, files, console
        self._settings = settings
        run = options.for_writer([deck.name for deck in files.decks])
        self._archives = self._plots = self._limit_states = None
        if options.expect:
            from .expect import Archives

            self._archives = Archives(options.expect, files.expects_folder, options, console)
            resources.callback(self._archives.keep_archive)
        if options.plot:
            from .plots import Plots

            self._plots = Plots(options.plot, options, run, files, resources)
        if options.audit or FORMATS[options.format].names_limit_state:
            from ..output.provenance import LimitStateRecords

            self._limit_states = LimitStateRecords([*files.sources, *files.templates])  # hashed before any case runs
        self._listed_options = options.listed()
        self._score = Score(len(files.decks), options.require)
        self._decks_done = 0
        self._deck = files.decks[0]
        self._deck_has_output = False
        self._said: set[Notice] = set()
        self._said_of_deck: set[Notice] = set()
        self._waiting: _Waiting | None = None
        self._advises_audit = False
        write = resources.enter_context(results(options.output, console))
        self._writer = writer_for(options.format, run, write, lambda text: console.say(f"warning: {text}"))
        resources.callback(self._write_what_is_held)

    def take(self, item: Done | Event) -> None:
        try:
            if isinstance(item, Done):
                if isinstance(item.outcome, InputError):
                    self._refused(item.task.where, item.outcome)
                elif isinstance(item.outcome, Searched):
                    self._searched(item.task, item.outcome)
                else:
                    self._audited(item.task, item.outcome)
            elif isinstance(item, Start):
                self._start(item.deck)
            elif isinstance(item, End):
                self._end(item.deck)
            elif isinstance(item, Note):
                self._console.note(item.text)
            elif isinstance(item, Output):
                self._output(item)
            else:
                self._refused(self._deck.name, item)
        except InputError as error:  # A log, a plot or an archive is at fault, and the case itself stands.
            self._error(error)

    def _write_what_is_held(self) -> None:
        """Writes whatever has been held back. It is called as the run ends, however it ends.

        When a run is cut short in an audit, this keeps that case's legacy answer.
        """
        self._finish_waiting_case()
        self._writer.finish(self._score.summary(), is_cut_short=self._decks_done < len(self._files.decks))

    def end_run(self, found: Calibration | None) -> None:
        """Writes what is about all the cases together."""
        self._finish_waiting_case()
        if found:
            self._writer.calibration(found)
            for warning in found.warnings:
                if warning not in self._said:
                    self._console.warn(warning)
        if self._plots:
            try:
                self._plots.end_run(found)
            except InputError as error:
                self._error(error)

    def finish(self) -> int:
        """Prints the summary, and returns the exit status."""
        decks = self._files.decks
        self._console.close()
        if self._archives:
            self._archives.end_run(decks[0].name if len(decks) == 1 else "the report")
            self._score.archives = self._archives.tally
        if self._advises_audit:
            self._console.note(_ADVICE)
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

    def _output(self, output: Output) -> None:
        self._writer.program_output(output.text)
        if self._archives:
            self._archives.add(output.text, output.log)

    def _refused(self, where: str, error: InputError) -> None:
        self._finish_waiting_case()
        self._error(error)
        self._writer.refusal(where, error)

    def _error(self, error: InputError) -> None:
        self._score.refusals += 1
        self._console.say(f"error: {error}")

    def _searched(self, task: Task, searched: Searched) -> None:
        options = self._options
        result = searched.result
        is_first = not self._score.statuses
        self._limit_state(task)  # Its files are hashed now, since the audit may take a long time.
        report = legacy_report(task, searched, self._settings)
        if report and not self._deck_has_output:
            report = options.program.header(task.case, task.case_count, options.printing, is_first) + report
        self._deck_has_output = True
        self._score.statuses[result.status] += 1
        if result.warnings:
            self._score.warned += 1
        self._finish_waiting_case()
        self._writer.legacy_report(report)
        self._waiting = _Waiting(task, searched, report)
        if not options.audit:
            self._finish_waiting_case()
        self._tell(task, result)
        if self._archives:
            self._archives.add_case(task, report)
        if self._deck.log:
            self._write_log(self._deck.log, report)
        if options.audit:
            self._console.audit_starts()
        else:
            self._progress(task)

    def _audited(self, task: Task, audited: Audited) -> None:
        if audited.view is None:
            self._score.lost_audits += 1
            self._console.say(f"error: {task.where}: the worker died while it audited this case")
        if task.mode == SYSTEM:
            self._finish_waiting_case()  # That is a mode which had no audit.
        waiting, self._waiting = self._waiting, None
        if waiting and audited.view and audited.view.result:  # A table's status is known only after its audit.
            self._score.statuses -= Counter([waiting.searched.result.status])
            self._score.statuses[audited.view.result.status] += 1
        if waiting:
            view = self._finish_case(task, waiting.searched, waiting.report, audited.view)
        else:
            view = self._finish_case(task, None, "", audited.view)
        if self._plots:
            self._plots.take(task, view)
        self._progress(task)

    def _finish_waiting_case(self) -> None:
        """Finishes a case for which no audit has come."""
        waiting, self._waiting = self._waiting, None
        if waiting:
            self._finish_case(waiting.task, waiting.searched, waiting.report, None)

    def _finish_case(self, task: Task, searched: Searched | None, report: str, audited: View | None) -> View:
        """Every case, mode and system comes here once, with or without its audit."""
        options = self._options
        view = finished(task, searched, audited, report, self._provenance(task), options.require)
        self._writer.case(view)
        if self._archives and view.verdict:
            self._archives.add(audit_page(view, options.program, options.printing))
        if options.audit:
            self._score_audit(view)
        return view

    def _provenance(self, task: Task) -> Provenance:
        numbers_cases = self._options.program.has_many_cases or self._options.main_program is not None
        name = f"{task.deck}, case {task.number}" if numbers_cases else task.deck
        values = listed_values([(name.text, value) for name, value in task.point])
        provenance = Provenance(name, self._limit_state(task), self._listed_options | values)
        if self._limit_states and FORMATS[self._options.format].shows_sources:
            return provenance._replace(sources=self._limit_states.sources_of(task.system or task.limit_state))
        return provenance

    def _limit_state(self, task: Task) -> tuple[str, ...]:
        """Describes the task's limit state. Any file that has not been hashed yet is hashed now."""
        if self._limit_states is None:
            return ()
        if task.system and task.mode == SYSTEM:
            return self._limit_states.of_system(task.system.modes)
        return self._limit_states.of(task.limit_state)

    def _score_audit(self, view: View) -> None:
        where, requirement = view.where, view.requirement
        if view.verdict:
            self._score.verdicts[view.verdict] += 1
        for note in view.notes:
            if not (view.result and note in view.result.notes):  # Those have been told already.
                self._console.note(f"{where}: {note.message}")
        if requirement and requirement.is_met:
            self._score.requirements_met += 1
        elif requirement:
            self._score.requirements_missed += 1
            self._console.say(f"{where}: the required index {requirement.beta:g} is not met: {requirement.shortfall}")

    def _progress(self, task: Task) -> None:
        if len(self._files.decks) > 1:
            self._console.progress(self._decks_done, len(self._files.decks), "deck")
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
        if result.message or not placed.issuperset(result.warnings):
            self._advises_audit = not self._options.audit

    def _write_log(self, path: str, text: str) -> None:
        if self._files.is_input(path) or holds_input(path):
            raise InputError("the log would replace this input", Place(path, 0), "Use --log FILE or --no-log.")
        try:
            if kept := write_log(path, text):
                self._console.note(f"the log that was there is kept as {kept}")
        except OSError as error:
            if self._options.log:
                raise unwritable(path, error) from None
            self._console.say(f"warning: {unwritable(path, error)} [log-not-written]")


class Score:
    def __init__(self, deck_count: int, require: float | None) -> None:
        self._deck_count = deck_count
        self._require = require
        self.statuses: Counter[str] = Counter()
        self.verdicts: Counter[str] = Counter()
        self.archives: Counter[str] = Counter()
        self.warned = 0
        self.refusals = 0
        self.lost_audits = 0
        self.requirements_met = 0
        self.requirements_missed = 0

    def exit_status(self) -> int:
        """Bad input comes first, since the rest is then unknown. A missed requirement outranks a failed search."""
        if self.refusals:
            return 2
        if self.requirements_missed:
            return 3
        all_converged = set(self.statuses) <= {"converged"} and not self.lost_audits
        all_match = set(self.archives) <= {"matching"}
        return 0 if all_converged and all_match else 1

    def summary(self) -> str:
        counts = _counts(self.statuses)
        if self.warned:
            counts.append(f"{self.warned} with warnings")
        text = f"{_counted(self._deck_count, 'deck')}, {_counted(self.statuses.total(), 'case')}"
        if counts:
            text += ": " + ", ".join(counts)
        if self.refusals:
            text += f"; {self.refusals} refused as bad input"
        if self.verdicts:
            text += "; verdicts: " + ", ".join(_counts(self.verdicts))
        if self._require is not None:
            text += (
                f"; required index {self._require:g}: {self.requirements_met} met, {self.requirements_missed} not met"
            )
        if self.archives:
            text += "; archives: " + ", ".join(_counts(self.archives))
        return text


def _counts(counter: Counter[str]) -> list[str]:
    return [f"{count} {word}" for word, count in sorted(counter.items())]


def _counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count} {noun}s"
