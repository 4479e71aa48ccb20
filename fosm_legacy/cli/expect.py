"""`--expect`: one archive for the whole run, or a folder with one for each deck."""

from __future__ import annotations

from collections import Counter

from ..archives.strict import Printout, differences
from ..errors import InputError
from .console import Console
from .plan import DeckFiles


class Archives:
    def __init__(self, path: str, is_folder: bool, rtol: float, console: Console) -> None:
        self._path, self._is_folder, self._rtol, self._console = path, is_folder, rtol, console
        self._archive = None if is_folder else Printout.read(path)
        self._report = Printout()
        self.tally: Counter[str] = Counter()

    def start_deck(self, deck: DeckFiles) -> None:
        if not self._is_folder:
            return
        self._archive, self._report = None, Printout()
        if deck.archive is None:
            self._console.say(f"{deck.name}: no archived output in {self._path} has its stem")
            self.tally["missing"] += 1
            return
        try:
            self._archive = Printout.read(deck.archive)
        except InputError:
            self.tally["unreadable"] += 1
            raise

    def add(self, report: str, audit_page: str) -> None:
        """An old printout has no audit pages, so they count only if the archive has them."""
        if self._archive:
            self._report.add(report + audit_page if self._archive.has_audit else report)

    def end_deck(self, deck: DeckFiles) -> None:
        if deck.archive:
            self._compare(deck.name, deck.archive)

    def end_run(self, name: str) -> None:
        if not self._is_folder:
            self._compare(name, self._path)

    def _compare(self, name: str, path: str) -> None:
        if self._archive is None:
            return
        found = differences(self._archive, self._report, path, self._rtol)
        self.tally["different" if found else "matching"] += 1
        if found:
            self._console.say("\n  ".join([f"{name} differs from {path}:", *found]))
        else:
            self._console.note(f"{name} matches {path}")
