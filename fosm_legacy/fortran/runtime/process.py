"""Starts a compiled FORTRAN program, and sends it the commands that `server.f90` obeys."""

from __future__ import annotations

import mmap
import os
import re
import select
import signal
import subprocess
import tempfile
import time
from array import array
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from typing import Any, NamedTuple

from ...errors import printable
from ..build.linking import Recipe
from ..program import FileUse

# These positions in the shared memory, and the numbers of the commands, must agree with server.f90.
_COMMAND, _COUNT, _WIDTH, _DONE, _HELPER, _SUBJECT, _DATA = 0, 1, 2, 3, 5, 6, 8
_CAPACITY = 262_144
_NOT_CONNECTED = -1
VALUE, GRADIENT, _BATCH, _WRITE_LINE, _GO_BACK, DISTRIBUTION = 1, 2, 3, 4, 5, 6

# When the cause of a STOP or a crash matches one of these patterns, the advice beside it is added to the message.
_CURES = {
    r"unit = 5\b": "It reads the terminal, which a limit state cannot do here. Put those values in the routine, or put "
    "them after 'ST' in a RELANAL file and read them from unit 10.",
    r"unit = 10\b.*End of file": "It reads more lines than there are after 'ST'.",
    r"Cannot open file|unit = (?!10\b).*End of file": "Files are looked for in the folder where the command is run, "
    "and then beside the source. Put the file in one of those, or give its whole path.",
    r"past end of record|exceeds length of DIRECT ACCESS": "If the record was meant for a machine with 32-bit words, "
    "give --word-size 4.",
    r"Segmentation|Bus error": "Look for a subscript out of range, a missing EXTERNAL statement, or a routine that "
    "stores into a constant. If SUB changes its argument, pass it a variable instead of writing CALL SUB(1.).",
}


class Ended(Exception):
    """The process has stopped or crashed. The message says how."""


class TooSlow(Ended):
    """The process has not answered in the time that it was given."""


class Launch(NamedTuple):
    """What is needed to start a program. `data_folders` are searched in turn for the files that it reads."""

    recipe: Recipe
    path: str
    file_use: FileUse
    data_folders: Sequence[str]
    poison: str = ""  # the setting that poison.f90 reads


class Process:
    """A running program. Its temporary files have no names, and its folder of work files is removed when it ends.

    If the user wrote the main program, it keeps the standard input. Otherwise the program gets `deck` as unit 10, and
    `greeting` as its first message.
    """

    def __init__(self, launch: Launch, deck: str = "", greeting: Sequence[float] = ()) -> None:
        self.patience: float | None = None  # the seconds that it may take to answer a command
        self._deadline: float | None = None
        self._recipe = launch.recipe
        self._busy = True
        self._resources = ExitStack()
        keep = self._resources.enter_context
        files = [keep(tempfile.TemporaryFile(buffering=0)) for _ in range(5)]  # noqa: SIM115
        memory, unit_10, unit_11, printed, errors = (file.fileno() for file in files)
        self._outputs = {"log": unit_11, "printed": printed, "errors": errors}
        self._taken = dict.fromkeys(self._outputs, 0)
        os.ftruncate(memory, 8 * (_DATA + _CAPACITY))
        os.pwrite(unit_10, deck.encode("latin-1", "replace"), 0)
        self._shared: Any = memoryview(mmap.mmap(memory, 0)).cast("d")
        self._put(greeting)
        settings = {
            "GFORTRAN_UNBUFFERED_PRECONNECTED": "y",
            "FOSM_LEGACY_POISON": launch.poison,
            **self._folder_settings(launch),
        }
        (requests, self._requests), (self._replies, replies) = os.pipe(), os.pipe()
        self._resources.callback(os.close, self._replies)
        deck_unit = unit_10 if deck and not launch.file_use.writes_unit_10 else _NOT_CONNECTED
        log_unit = unit_11 if launch.file_use.unit_11_is_log else _NOT_CONNECTED
        settings["FOSM_LEGACY_FILES"] = f"{requests} {replies} {memory} {deck_unit} {log_unit}"
        try:
            self._process = subprocess.Popen(
                [launch.path],
                stdin=None if launch.recipe.has_main else subprocess.DEVNULL,
                stdout=printed,
                stderr=errors,
                pass_fds=(requests, replies, memory, unit_10, unit_11),
                env={**os.environ, **settings},
            )
        except OSError as error:
            os.close(self._requests)
            self._resources.close()
            raise Ended(f"could not be started: {error}") from None
        finally:
            os.close(requests)
            os.close(replies)
        self._resources.callback(self._end)

    def _folder_settings(self, launch: Launch) -> dict[str, str]:
        """Makes a folder for the work files if the source needs one, and returns the settings that files.f90 reads."""
        if not launch.file_use.has_own_folder:
            return {"FOSM_LEGACY_WORK": ""}
        work = tempfile.TemporaryDirectory(prefix="fosm-legacy-", ignore_cleanup_errors=True)
        folder = self._resources.enter_context(work)
        os.mkdir(os.path.join(folder, "%%helper"))
        return {"FOSM_LEGACY_WORK": folder, "FOSM_LEGACY_FOLDERS": "".join(f"{name}\n" for name in launch.data_folders)}

    def close(self) -> None:
        self._resources.close()

    def _end(self) -> None:
        """Lets an idle process finish, so that its files are written out. A process that is computing is killed."""
        os.close(self._requests)
        try:
            if not self._busy:
                self._is_readable_within(1)
        finally:
            if (helper := int(self._shared[_HELPER])) and self._process.poll() is None:
                with suppress(OSError):
                    os.kill(helper, signal.SIGKILL)
            self._process.kill()
            self._process.wait()

    def _is_readable_within(self, seconds: float) -> bool:
        """This polls, since `select.select` fails once the process has more than 1,024 files open."""
        poller = select.poll()
        poller.register(self._replies, select.POLLIN)
        return bool(poller.poll(1000 * seconds))

    def has_answered(self, seconds: float | None = None) -> bool:
        """Waits for an answer, for at most `seconds` if that is given. Raises Ended if the process has gone."""
        if self._deadline is not None:
            seconds = max(0.0, self._deadline - time.monotonic())
        if seconds is not None and not self._is_readable_within(seconds):
            if self._deadline is not None:
                raise TooSlow
            return False
        if not os.read(self._replies, 1):
            self._process.wait()
            raise Ended(self._cause_of_end())
        self._busy = False
        return True

    @property
    def status(self) -> int | None:
        return self._process.returncode

    def message(self) -> list[float]:
        """Returns the arguments that the user's main program has passed to EL2SRCH."""
        return self._get(int(self._shared[_COUNT]))

    def evaluate(self, command: int, x: Sequence[float]) -> list[float]:
        """Returns one list that holds g, then the gradient, and then X as the routine left it."""
        self._put(x)
        self._send(command)
        self.has_answered()
        return self._get(2 * len(x) + 1)

    def distribution(self, request: Sequence[float]) -> tuple[float, float]:
        """Returns the CDF and the PDF that the user's DIST gives."""
        self._put(request)
        self._shared[_WIDTH] = len(request)
        self._send(DISTRIBUTION)
        self.has_answered()
        cdf, pdf = self._get(2)
        return cdf, pdf

    def evaluate_apart(
        self, points: memoryview, width: int, tick: Callable[[int], None], subject: int = VALUE
    ) -> bytes:
        """Evaluates g in a copy of the process, at points that each have `width` numbers.

        The result holds one double for each point, which is NaN where the routine stopped. During a long batch, `tick`
        is told how many points are done. With the subject DISTRIBUTION, the points are requests for DIST's CDF.
        """
        shared, values = self._shared, []
        shared[_SUBJECT] = subject
        size = _CAPACITY // (width + 1) * width
        for start in range(0, len(points), size):
            part = points[start : start + size]
            count = len(part) // width
            shared[_COUNT], shared[_WIDTH], shared[_DONE] = count, width, 0
            shared[_DATA + count : _DATA + count + len(part)] = part
            self._send(_BATCH)
            while not self.has_answered(0.5 if count > 2 else None):
                tick(start // width + int(shared[_DONE]))
            values.append(shared[_DATA : _DATA + count].tobytes())
        return b"".join(values)

    def write_line(self, text: str) -> None:
        """Makes the program write a line to unit 11 and to its standard output."""
        self._put(letters := text.encode("latin-1", "replace"))
        self._shared[_COUNT] = len(letters)
        self._send(_WRITE_LINE)
        self.has_answered()

    def go_back(self, results: Sequence[float]) -> None:
        self._put(results)
        self._send(_GO_BACK)

    def take(self, output: str) -> str:
        """Returns the text that has been added to `log`, `printed` or `errors` since the last call."""
        start, descriptor = self._taken[output], self._outputs[output]
        added = os.pread(descriptor, max(0, os.fstat(descriptor).st_size - start), start)
        self._taken[output] += len(added)
        return added.decode("latin-1")

    def _put(self, values: Sequence[float]) -> None:
        self._shared[_DATA : _DATA + len(values)] = array("d", list(values))

    def _get(self, count: int) -> list[float]:
        values: list[float] = self._shared[_DATA : _DATA + count].tolist()
        return values

    def _send(self, command: int) -> None:
        self._busy, self._shared[_COMMAND] = True, command
        if self.patience is not None:
            self._deadline = time.monotonic() + self.patience
        try:  # noqa: SIM105  (`suppress` is slower, and this runs for every evaluation)
            os.write(self._requests, b".")
        except BrokenPipeError:
            pass

    def _cause_of_end(self) -> str:
        def own_line(found: re.Match[str]) -> str:
            lines = self._recipe.lines
            place = lines[min(int(found[1]), len(lines)) - 1]
            return f"At line {place.line} of file {os.path.basename(place.path)}"

        said = re.sub(r"At line ([0-9]+) of file routines\.f(?:90)?", own_line, self.take("errors")[-2000:])
        said = printable(" ".join(re.sub(r", file = '/dev/fd/[0-9]+'", "", said).split()))
        status = self._process.returncode
        cause = f"crashed ({signal.strsignal(-status)}) {said}".rstrip() if status < 0 else f"stopped: {said or 'STOP'}"
        cure = next((cure for sign, cure in _CURES.items() if re.search(sign, cause)), None)
        return f"{cause} [{cure}]" if cure else cause
