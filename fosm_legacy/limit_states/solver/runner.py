"""One run of the solver in a fresh folder, here or on a worker. A job and its outcome are both plain data."""

from __future__ import annotations

import os
import shutil
import signal
import tempfile
import threading
from contextlib import suppress
from pathlib import Path
from typing import IO, NamedTuple

from ...errors import LimitStateError, printable
from .output import Output, decoded
from .process_group import ProcessGroup
from .reads import Mark, Read

ATTEMPTS = 3
"""A licence that was busy, or a node that was lost, seldom fails a run three times over."""

_TAIL_BYTES = 4_000
_TAIL_LINES = 8  # of each stream: enough for a solver's last words, and few enough to read
_SHOWN = 200  # characters of each line
_BACKDATED_NANOSECONDS = 10 * 10**9  # more than the coarsest tick of any drive's clock
_SIGNALLED = 128  # the shell adds this to the number of the signal that ended a command


class InputFile(NamedTuple):
    name: str
    content: bytes
    is_executable: bool


class Signs(NamedTuple):
    """What is looked for in the output of a run."""

    reads: tuple[Read, ...]
    finished: Mark | None = None
    collapse: Mark | None = None


class Job(NamedTuple):
    files: tuple[InputFile, ...]
    folders: tuple[str, ...]
    command: str
    signs: Signs
    timeout: float | None
    keeps_failure: bool = True


class Failure(NamedTuple):
    """Why a point has no values. `details` are further lines: the kept folder, and the end of the output."""

    cause: str
    details: tuple[str, ...] = ()

    def __str__(self) -> str:
        return "\n  ".join([self.cause, *self.details])


class Finished(NamedTuple):
    """A run that counts. `values` and `histories` go by each read's source, and a collapse has none of either."""

    values: dict[str, float]
    histories: dict[str, int]
    has_collapsed: bool = False
    complaints: frozenset[str] = frozenset()  # words of its output that tell of trouble


Outcome = Finished | Failure


class _Stopped(Exception):
    """The run is no longer wanted."""


class _Running:
    """The process groups that this process has started, by the owner that asked for each."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.groups: dict[ProcessGroup, str] = {}
        self.stopped_owners: set[str] = set()


_RUNNING = _Running()


def stop(owner: str) -> None:
    """Ends the owner's runs in this process, and lets it start no more."""
    with _RUNNING.lock:
        _RUNNING.stopped_owners.add(owner)
        groups = [group for group, its_owner in _RUNNING.groups.items() if its_owner == owner]
    for group in groups:
        group.end()


def run(job: Job, owner: str) -> Outcome:
    """Tries the job until it gives its values. Only the folder of the last failed attempt is kept."""
    try:
        for attempts_left in reversed(range(ATTEMPTS)):
            outcome = _attempt(job, owner, keeps_failure=job.keeps_failure and not attempts_left)
            if not isinstance(outcome, Failure):
                break
    except _Stopped:
        return Failure("the run was stopped")
    except OSError as error:
        return Failure(f"the solver could not be run in {tempfile.gettempdir()}: {error.strerror or error}")
    return outcome


def _attempt(job: Job, owner: str, keeps_failure: bool) -> Outcome:
    folder = Path(tempfile.mkdtemp(prefix="fosm-legacy-run-"))
    is_kept = False
    try:
        copied_at = _write_inputs(job, folder)
        given = {file.name: file.content for file in job.files}
        with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
            try:
                group, status = _execute(job, owner, folder, output, errors)
                return _judged(job, Output(given, copied_at, folder, output, errors), group, status)
            except LimitStateError as error:
                is_kept = keeps_failure
                details = _kept_details(folder, output, errors) if is_kept else ()
                return Failure(f"the solver failed {ATTEMPTS} times: {error}", details)
    finally:
        if not is_kept:
            shutil.rmtree(folder, ignore_errors=True)


def _write_inputs(job: Job, folder: Path) -> int:
    """The files are dated a little back, so that any which the run writes can be told from them.

    It returns a time between their date and the start of the run.
    """
    made = folder.stat().st_mtime_ns - _BACKDATED_NANOSECONDS
    for name in job.folders:
        (folder / name).mkdir(parents=True, exist_ok=True)
    for file in job.files:
        path = folder / file.name
        if "/" in file.name:
            path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(file.content)
        if file.is_executable:
            path.chmod(0o700)
        os.utime(path, ns=(made, made))
    return made + _BACKDATED_NANOSECONDS // 2


def _execute(job: Job, owner: str, folder: Path, output: IO[bytes], errors: IO[bytes]) -> tuple[ProcessGroup, int]:
    with _RUNNING.lock:
        if owner in _RUNNING.stopped_owners:
            raise _Stopped
        group = ProcessGroup(job.command, str(folder), output, errors)
        _RUNNING.groups[group] = owner
    status = group.wait(job.timeout)
    with _RUNNING.lock:
        del _RUNNING.groups[group]
        if owner in _RUNNING.stopped_owners:
            raise _Stopped
    return group, status


def _judged(job: Job, output: Output, group: ProcessGroup, status: int) -> Finished:
    """Raises LimitStateError unless the run has shown that it finished, or that the structure collapsed."""
    reads, finished, collapse = job.signs
    if collapse and output.has(collapse):
        return Finished({}, {}, has_collapsed=True)
    if group.has_timed_out:
        raise LimitStateError(f"it passed the timeout of {job.timeout:g} s")
    if status:
        raise LimitStateError(_ending(status))
    if finished and not output.has(finished.unless_denied()):
        raise LimitStateError(f"it lacks the mark of a finished run, {finished}")
    if group.has_left_work and not finished:
        mend = "make it wait for the job, or give the mark of a finished run with --finished"
        raise LimitStateError(f"the command returned while processes that it had started were still at work; {mend}")
    values = {read.source: read.value_in(output.text(read.file)) for read in reads}
    histories = {read.source: read.history_in(output.text(read.file)) for read in reads}
    return Finished(values, histories, complaints=output.complaints())


def _ending(status: int) -> str:
    number = -status if status < 0 else status - _SIGNALLED
    with suppress(ValueError):
        return f"it ended with exit status {status}, which stands for {signal.Signals(number).name}"
    return f"it ended with exit status {status}"


def _kept_details(folder: Path, output: IO[bytes], errors: IO[bytes]) -> tuple[str, ...]:
    """Saves both streams in the folder, and returns the lines that show where it is and how they end."""
    details = [f"Its folder is kept as {folder}"]
    for stream, name, title in ((output, "stdout", "standard output"), (errors, "stderr", "standard error")):
        stream.seek(0)
        with suppress(OSError), open(folder / f"fosm-legacy.{name}", "wb") as copy:
            shutil.copyfileobj(stream, copy)
        stream.seek(max(0, stream.seek(0, os.SEEK_END) - _TAIL_BYTES))
        lines = [line for line in decoded(stream.read()).split("\n") if line.strip()][-_TAIL_LINES:]
        if lines:
            details += [f"Its {title} ends:", *(f"| {printable(line[:_SHOWN])}" for line in lines)]
    return tuple(details)
