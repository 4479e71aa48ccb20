"""The journal: an SQLite file with what was found in the output of every finished run.

A model is a set of templates and a command. A series holds the runs of one model by one solver. When the solver comes
to answer differently, its series is set aside and a new one begins. Nothing is ever deleted.

SQLite's rollback journal is used, and not its write-ahead log, which does not work on a network drive.
"""

from __future__ import annotations

import json
import math
import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from typing import TYPE_CHECKING, NamedTuple

from ...errors import InputError, Place
from .journal_file import APPLICATION_ID, IN_USE, is_journal

if TYPE_CHECKING:
    import sqlite3

VERSION = 1
"""Of the stored format. A release may add tables and new kinds of series to it, which earlier ones pass over."""

_WAIT_SECONDS = 60  # for another command, which holds the file only while it adds one row

# Any stored run outlives a crash of this program. To outlive a power cut it must reach the disk, which can take 20 ms.
_WORTH_WAITING_SECONDS = 0.5

_TABLES = (
    """CREATE TABLE series (
        id INTEGER PRIMARY KEY,
        model TEXT NOT NULL,
        description TEXT NOT NULL,
        is_set_aside INTEGER NOT NULL DEFAULT 0)""",
    """CREATE TABLE runs (
        series INTEGER NOT NULL REFERENCES series,
        key TEXT NOT NULL,
        fields TEXT NOT NULL,
        reads TEXT NOT NULL,
        UNIQUE (series, key))""",
)


_CHECKPOINTS = (
    "CREATE TABLE IF NOT EXISTS checkpoints (series INTEGER PRIMARY KEY REFERENCES series, key TEXT NOT NULL)"
)

Facts = dict[str, float]
"""What was found in a run's output, by what was looked for."""


class StoredRun(NamedTuple):
    texts: tuple[str, ...]  # of the templates' fields
    facts: Facts


class Journal:
    """Creates the file, or checks that it is a journal. Each method opens it anew, so that commands can share it."""

    def __init__(self, path: str) -> None:
        self.path = path
        self._whole_path = os.path.abspath(path)
        is_new = not os.path.exists(path) or (os.path.isfile(path) and not os.path.getsize(path))
        if not (is_new or is_journal(path)):
            raise self._refusal("this is not a journal of runs, so it is left as it is")
        with self._transaction() as database:
            (version,) = database.execute("PRAGMA user_version").fetchone()
            if version > VERSION:
                raise self._refusal(f"this journal has format {version}, and this release knows only up to {VERSION}")
            if not version:
                database.execute(f"PRAGMA application_id = {APPLICATION_ID}")
                database.execute(f"PRAGMA user_version = {VERSION}")
                for table in _TABLES:
                    database.execute(table)
            database.execute(_CHECKPOINTS)

    def series(self, model: str, description: str) -> int:
        """Returns the number of the model's series, which is begun if there is none."""
        with self._transaction() as database:
            row = database.execute("SELECT id FROM series WHERE model = ? AND NOT is_set_aside", [model]).fetchone()
            if row:
                return int(row[0])
            added = database.execute("INSERT INTO series (model, description) VALUES (?, ?)", [model, description])
            return int(added.lastrowid or 0)

    def set_aside(self, series: int) -> int:
        """Returns the number of runs that will no longer be used."""
        with self._transaction() as database:
            database.execute("UPDATE series SET is_set_aside = 1 WHERE id = ?", [series])
            return int(database.execute("SELECT count(*) FROM runs WHERE series = ?", [series]).fetchone()[0])

    def all_series(self) -> list[tuple[int, str, str, bool]]:
        """Returns each one's number, model and description, and whether it has been set aside."""
        with self._connection() as database:
            return database.execute("SELECT id, model, description, is_set_aside FROM series").fetchall()

    def all_runs(self, series: int) -> list[StoredRun]:
        """Returns them from the last to the first, but with the checkpoint ahead of them all."""
        query = """SELECT fields, reads FROM runs LEFT JOIN checkpoints USING (series, key) WHERE series = ?
            ORDER BY checkpoints.key IS NULL, runs.rowid DESC"""
        with self._connection() as database:
            rows = database.execute(query, [series])
            return [StoredRun(tuple(json.loads(fields)), json.loads(reads)) for fields, reads in rows]

    def set_checkpoint(self, series: int, key: str) -> None:
        """Chooses the run that the next command is to repeat."""
        with self._transaction(waits_for_disk=False) as database:
            database.execute("INSERT OR REPLACE INTO checkpoints VALUES (?, ?)", [series, key])

    def find(self, series: int, keys: Sequence[str]) -> dict[str, Facts]:
        found = {}
        with self._connection() as database:
            for key in keys:
                for (reads,) in database.execute("SELECT reads FROM runs WHERE series = ? AND key = ?", [series, key]):
                    found[key] = json.loads(reads)
        return found

    def add(self, series: int, runs: Iterable[tuple[str, StoredRun]], seconds: float = math.inf) -> None:
        """Stores runs that took this long, by their keys. Any fact that is stored for one of them already stays."""
        with self._transaction(waits_for_disk=seconds >= _WORTH_WAITING_SECONDS) as database:
            for key, run in runs:
                facts = run.facts
                for (reads,) in database.execute("SELECT reads FROM runs WHERE series = ? AND key = ?", [series, key]):
                    facts = facts | json.loads(reads)
                row = [series, key, json.dumps(run.texts), json.dumps(facts)]
                database.execute("INSERT OR REPLACE INTO runs VALUES (?, ?, ?, ?)", row)

    @contextmanager
    def _transaction(self, waits_for_disk: bool = True) -> Iterator[sqlite3.Connection]:
        """Takes the right to write at once. Two commands that both read first could each wait for the other."""
        with self._connection() as database:
            # Only EXTRA waits for the rollback journal's removal, without which a power cut would undo the commit.
            database.execute(f"PRAGMA synchronous = {'EXTRA' if waits_for_disk else 'OFF'}")
            database.execute("BEGIN IMMEDIATE")
            yield database
            database.execute("COMMIT")

    @contextmanager
    def _connection(self) -> Iterator[sqlite3.Connection]:
        import sqlite3  # It loads here, so that importing the API does not load it.

        try:
            with (
                IN_USE,
                closing(sqlite3.connect(self._whole_path, timeout=_WAIT_SECONDS, isolation_level=None)) as database,
            ):
                yield database
        except (sqlite3.Error, json.JSONDecodeError) as error:
            raise self._refusal(f"cannot use it as the journal of runs: {error}") from None

    def _refusal(self, cause: str) -> InputError:
        return InputError(cause, Place(self.path, 0), "Name another file with --journal.")
