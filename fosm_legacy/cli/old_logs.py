"""Keeps the logs and printouts that a user's own main program writes over.

Such a program opens its files itself, so they are read before it starts, and kept afterwards if it has changed them.
"""

from __future__ import annotations

import itertools
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NamedTuple

from ..disk_list import DiskList
from ..fortran_io.file_kinds import holds_results
from .console import Console
from .files import identity, is_ours, keep_copy, mark_as_ours, unwritable
from .named_files import files_used
from .plan import Plan

_LARGEST = 1 << 26  # bytes; no log of 1992 comes near this, and a folder may hold large files of other kinds


class _Before(NamedTuple):
    path: str
    content: bytes
    stat: os.stat_result


@contextmanager
def keeping_old_logs(plan: Plan, console: Console) -> Iterator[None]:
    times = {}
    records: DiskList[_Before] = DiskList()
    for path in _within_reach(plan):
        with suppress(OSError):
            stat = os.stat(path)
            times[path] = stat.st_mtime_ns
            if stat.st_size <= _LARGEST and holds_results(path) and not is_ours(path):
                with open(path, "rb") as stream:
                    records.append(_Before(path, stream.read(), stat))
    try:
        yield
    finally:
        still_old = {record.path for record in records if not _keep_if_lost(record, console)}
        # What the program wrote is marked, so that the next run does not keep a copy of that too.
        for path in _within_reach(plan):
            with suppress(OSError):
                if path not in still_old and os.stat(path).st_mtime_ns != times.get(path) and holds_results(path):
                    mark_as_ours(path)


def _within_reach(plan: Plan) -> list[str]:
    """Returns the files in the working folder and beside the program, and those that its source names."""
    paths = [used for _, used in files_used(plan.sources)]
    for folder in dict.fromkeys(itertools.chain([""], map(os.path.dirname, plan.sources))):
        with suppress(OSError):
            paths += [os.path.join(folder, name) for name in sorted(os.listdir(folder or "."))]
    files = {identity(path): path for path in paths if os.path.isfile(path) and not path.endswith(".orig")}
    return [path for path in files.values() if not (plan.is_input(path) or plan.is_handled(path))]


def _keep_if_lost(before: _Before, console: Console) -> bool:
    """Returns False if the file still starts with what it held, since the program left it alone or added to it."""
    with suppress(OSError), open(before.path, "rb") as stream:
        if stream.read(len(before.content)) == before.content:
            return False
    try:
        kept = keep_copy(before.path, before.content, before.stat)
        console.say(f"the program has changed {before.path}; what was there is in {kept}")
    except OSError as error:
        console.say(f"error: the program has changed {before.path}, and {unwritable(before.path + '.orig', error)}")
    return True
