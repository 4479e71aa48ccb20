"""Settles which files belong to each deck. This is done before anything runs, so that no output lands on an input."""

from __future__ import annotations

import os
import re
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from ..errors import InputError, Place
from ..limit_states.kinds import SUFFIXES
from ..limit_states.solver.journal_file import SUFFIX, is_journal, journal_beside
from .files import Identity, identity, is_ours
from .options import Options

STANDARD_INPUT = "-"

_NOT_ARCHIVES = (
    *SUFFIXES,
    ".dat",
    ".json",
    ".jsonl",
    ".csv",
    ".png",
    ".svg",
    ".pdf",
    ".html",
    ".inc",
    ".partial",
    SUFFIX,
)


class DeckFiles(NamedTuple):
    path: str
    limit_states: tuple[str, ...]  # beside it, with its stem
    archive: str | None  # in the folder that --expect names
    log: str | None

    @property
    def name(self) -> str:
        return "<stdin>" if self.path == STANDARD_INPUT else self.path


def holds_input(path: str) -> bool:
    """Tells whether a file is a deck, a keyword file or a limit state, though this run may not read it."""
    if not os.path.isfile(path):
        return False
    from ..fortran_io.file_kinds import kind_of_file

    return kind_of_file(path) in ("FOSM deck", "RELANAL file") or (
        path.lower().endswith(SUFFIXES) and os.path.getsize(path) > 0
    )


def _refuse_shared_logs(decks: Sequence[DeckFiles]) -> None:
    owners: dict[Identity, str] = {}
    for deck in decks:
        if deck.log:
            owner = owners.setdefault(identity(deck.log), deck.path)
            if owner != deck.path and identity(owner) != identity(deck.path):
                cause = f"this would be the log of both {owner} and {deck.path}"
                raise InputError(cause, Place(deck.log, 0), "Rename one of them, or give --no-log.")


class RunFiles:
    def __init__(self, options: Options) -> None:
        self._options = options
        self._listings: dict[str, dict[str, list[str]]] = {}
        self.expects_folder = options.expect is not None and os.path.isdir(options.expect)
        decks = [self._files_of(name) for name in options.decks or [options.main_program or STANDARD_INPUT]]
        archives = {identity(path) for path in (options.expect, *(deck.archive for deck in decks)) if path}
        self.templates: list[str] = []
        if options.solver:
            from ..limit_states.solver.layout import files_among

            self.templates = files_among(options.solver.templates)
        read = [
            *options.limit_states,
            *self.templates,
            options.recover,
            options.variables,
            options.definitions,
            options.situations_file,
            *filter(os.path.isfile, options.modes),
            *(path for deck in decks for path in (deck.path, *deck.limit_states)),
        ]
        self.sources = [path for path in (*options.limit_states, options.main_program, *options.modes) if path]
        if not self.sources and options.expression is None:
            self.sources = [path for deck in decks for path in deck.limit_states]
        self._inputs = archives | {identity(path) for path in read if path and path != STANDARD_INPUT}
        with suppress(OSError):
            if (stat := os.fstat(0)).st_ino:
                self._inputs.add((stat.st_dev, stat.st_ino))
        self._logs = {identity(deck.log) for deck in decks if deck.log}
        self._journals = self._checked_journals(decks)
        if not options.no_log:
            _refuse_shared_logs(decks)
        if options.log and identity(options.log) not in archives:
            self._refuse_input(options.log)
        for path in filter(None, (options.output, options.plot)):
            self.check_output(path)
        if options.output and options.plot and identity(options.output) == identity(options.plot):
            raise InputError("-o and --plot name the same file", Place(options.plot, 0))
        self.decks = [
            deck._replace(log=None) if options.no_log or (deck.log and identity(deck.log) in archives) else deck
            for deck in decks
        ]

    def _checked_journals(self, decks: Sequence[DeckFiles]) -> set[Identity]:
        """Returns the journals that a solver's runs will go into. They need not exist yet."""
        solver = self._options.solver
        if solver is None:
            return set()
        paths = [solver.journal or journal_beside(deck.path) for deck in decks]
        for path in paths:
            if identity(path) in self._inputs or (identity(path) in self._logs and not self._options.no_log):
                cause = "this cannot be the journal of runs, since it is an input or a log"
                raise InputError(cause, Place(path, 0), "Name another file with --journal.")
        return set(map(identity, paths))

    def is_input(self, path: str) -> bool:
        return (os.path.isfile(path) and identity(path) in self._inputs) or is_journal(path)

    def is_handled(self, path: str) -> bool:
        """Tells whether the run itself reads this file, writes it, or compares with it."""
        named = (self._options.output, self._options.plot, self._options.expect, *(deck.archive for deck in self.decks))
        return self.is_input(path) or identity(path) in {identity(name) for name in named if name}

    def check_output(self, path: str) -> None:
        self._refuse_input(path)
        if identity(path) in self._logs and (
            os.path.isfile(path) or not (os.path.exists(path) or self._options.no_log)
        ):
            raise InputError("this output is the log of an input", Place(path, 0), "Choose another name.")

    def _refuse_input(self, path: str) -> None:
        if identity(path) in self._journals or is_journal(path):
            cause = "this output would replace a journal of a solver's runs"
            raise InputError(cause, Place(path, 0), "Choose another name.")
        if self.is_input(path):
            raise InputError(
                "this output is also an input, and would replace it", Place(path, 0), "Choose another name."
            )
        if holds_input(path):
            mend = "If its name was meant as an input, give -o a name first. If it is to go, delete it."
            raise InputError("this output would replace a deck, a keyword file or a limit state", Place(path, 0), mend)
        if self.sources and os.path.isfile(path):
            from .program_files import source_naming

            if source := source_naming(path, self.sources):
                cause = f"this output is a file that {source} uses, and would replace it"
                raise InputError(cause, Place(path, 0), "Choose another name.")
        if self._options.solver and os.path.isfile(path) and not is_ours(path):
            from .program_files import solver_naming

            if user := solver_naming(path, self._options.solver.command, self.templates):
                cause = f"this output is a file that {user} names, and would replace it"
                raise InputError(cause, Place(path, 0), "Choose another name.")
        if re.search(r"[*?]", path) and not os.path.exists(path):
            raise InputError("an output's name cannot hold a wildcard", Place(path, 0), "Give -o a name first.")
        if path.endswith(".orig") and os.path.lexists(path):
            raise InputError("a .orig file is never replaced", Place(path, 0), "Choose another name.")

    def _files_of(self, path: str) -> DeckFiles:
        options = self._options
        if path == STANDARD_INPUT:
            return DeckFiles(path, (), None, options.log)
        folder, name = os.path.split(path)
        if (usual := options.program.deck_suffix) and not (options.main_program or os.path.isfile(path)):
            stem = name[: -len(usual)] if name.lower().endswith(usual) else name
            path = next(iter(self._with_stem(folder, stem, path, (usual,))), path)
        stem, suffix = os.path.splitext(os.path.basename(path))
        log = None
        if options.program.writes_log and not (options.main_program or options.changes_cases or options.variables):
            named_after = os.path.basename(path) if self._shares_stem(path) else stem
            beside = os.path.join(folder, named_after + (".LOG" if suffix.isupper() else ".log"))
            log = options.log or (beside if os.path.isfile(path) else None)
        archive = None
        if options.expect and self.expects_folder:
            likely = self._with_stem(options.expect, stem, path, (options.program.output_suffix,))
            archive = next(iter(likely or self._with_stem(options.expect, stem, path, None)), None)
        return DeckFiles(path, self._with_stem(folder, stem, path, SUFFIXES), archive, log)

    def _shares_stem(self, path: str) -> bool:
        """Files such as COL.001 and COL.002 would have one log, COL.LOG. Only a `.dat` file keeps that name."""
        stem, suffix = os.path.splitext(os.path.basename(path))
        if suffix.lower() == self._options.program.deck_suffix:
            return False
        from ..fortran_io.file_kinds import kind_of_file

        others = self._with_stem(os.path.dirname(path), stem, path, None)
        others += self._with_stem(os.path.dirname(path), stem, path, (".dat",))
        return any(kind_of_file(other) == "RELANAL file" for other in others)

    def _with_stem(self, folder: str, stem: str, deck: str, suffixes: tuple[str, ...] | None) -> tuple[str, ...]:
        """Returns the other files with the deck's stem. Letter case counts only if some file has the very same stem."""
        if folder not in self._listings:
            listing = self._listings[folder] = defaultdict(list)
            with suppress(OSError):
                for name in sorted(os.listdir(folder or ".")):
                    listing[os.path.splitext(name)[0].casefold()].append(name)
        found = []
        for name in self._listings[folder].get(stem.casefold(), ()):
            path, suffix = os.path.join(folder, name), os.path.splitext(name)[1].lower()
            wanted = suffix in suffixes if suffixes else suffix not in _NOT_ARCHIVES
            if wanted and os.path.isfile(path) and identity(path) != identity(deck):
                found.append(path)
        return tuple([path for path in found if os.path.basename(path).startswith(stem)] or found)
