"""Carries out `--expect`, with one archive for the whole run or a folder that has one for each deck."""

from __future__ import annotations

import itertools
import os
from collections import Counter
from contextlib import suppress

from ..batch.task import Task
from ..errors import InputError, Place
from ..fortran_io.file_kinds import kind_of, mistaken
from ..printouts.compare import compare_scan, compare_strictly
from ..printouts.printout import Printout
from ..printouts.programs import reader_for
from ..printouts.replays import Replays
from .console import Console
from .deck_files import DeckFiles
from .files import keep_copy
from .options import Options
from .recover import how_to_mend, read_printout


class Archives:
    def __init__(self, path: str, is_folder: bool, options: Options, console: Console) -> None:
        self._path, self._is_folder, self._options, self._console = path, is_folder, options, console
        self._archive: Printout | None = None
        self._report = Printout()
        self._replays = Replays(options.program, options.printing)
        self._program_log = ""
        self._before_the_program: tuple[str, bytes, os.stat_result] | None = None
        self.tally: Counter[str] = Counter()
        if not is_folder:
            self._read(path)

    def _read(self, path: str) -> None:
        self._archive = read_printout(path, self._options, self._console)
        if self._options.main_program and os.path.isfile(path):
            with open(path, "rb") as stream:
                self._before_the_program = path, stream.read(), os.stat(path)

    def start_deck(self, deck: DeckFiles) -> None:
        if not self._is_folder:
            return
        self._archive, self._report = None, Printout()
        self._replays = Replays(self._options.program, self._options.printing)
        if deck.archive is None:
            self._console.say(f"{deck.name}: no archived output in {self._path} has its stem")
            self.tally["missing"] += 1
            return
        try:
            self._read(deck.archive)
        except InputError:
            self.tally["unreadable"] += 1
            raise

    def add(self, text: str, program_log: str = "") -> None:
        self._program_log = program_log or self._program_log
        if self._archive and text:
            self._report.add(text)
            self._replays.add(text)

    def add_case(self, task: Task, report: str) -> None:
        """Adds a case's report, and remembers the case, so that its search can be replayed."""
        if self._archive and report:
            self._report.add(report)
            self._replays.add_case(report, task.case, task.limit_state)

    def end_deck(self, deck: DeckFiles) -> None:
        if deck.archive:
            self._compare(deck.name, deck.archive)

    def end_run(self, name: str) -> None:
        if not self._is_folder:
            self._compare(name, self._path)

    def keep_archive(self) -> None:
        """The user's own program may have written its log over the very archive."""
        if self._before_the_program:
            path, content, stat = self._before_the_program
            with suppress(OSError), open(path, "rb") as stream:
                if stream.read() != content:
                    self._console.say(
                        f"the program has changed {path}; what was there is in {keep_copy(path, content, stat)}"
                    )

    def _compare(self, name: str, path: str) -> None:
        if self._archive is None:
            return
        options = self._options
        is_scan = options.scan or self._archive.is_picture
        compare = compare_scan if is_scan else compare_strictly
        read = reader_for(options.program, of_calls=options.main_program is not None)
        found = compare(self._archive, self._report, read, options.rtol)
        if not found.matches and os.path.isfile(self._program_log):  # the archive may be of its unit 11
            logged = compare(self._archive, Printout.read(self._program_log), read, options.rtol)
            found = logged if logged.matches else found
        lines = found.lines
        if not found.matches and (rounded := self._replays.explain(found.other_indices)):
            found = compare(self._archive, rounded.report, read, options.rtol)
            lines = itertools.chain(found.lines, rounded.notes)
        self.tally["matching" if found.matches else "different"] += 1
        if found.matches:
            self._console.listing(
                f"{name} matches {path}" + (", by its indices:" if is_scan else ":"), lines, is_note=True
            )
        elif (kind := kind_of(self._archive.opening())) and kind != options.program.output_kind:
            self._console.say(str(mistaken(kind, options.program.output_kind, Place(path, 0))))
        else:
            if self._archive.is_picture:
                lines = itertools.chain(lines, [how_to_mend(path)])
            self._console.listing(f"{name} differs from {path}:", lines, is_note=False)
