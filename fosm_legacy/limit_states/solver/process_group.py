"""Runs a shell command so that it, and all that it starts, can be ended together."""

from __future__ import annotations

import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import IO

_GRACE_SECONDS = 1.0  # for a solver to give back its licence after SIGTERM, before it is killed
_LINGERING_SECONDS = 0.5  # a helper, such as `tee` or one of MPI's, may take this long to follow its command
_POLL_SECONDS = 0.01

# The command runs beside a watcher, which holds a pipe from this process. If this process is killed outright, the
# pipe closes and the watcher ends the session. The user's command is the argument $1, and is no part of this text.
_WATCHED = """
exec 3<&0 </dev/null
(read line <&3; trap "" TERM; kill -s TERM 0; pkill -TERM -s 0; sleep 1; pkill -KILL -s 0; kill -s KILL 0) 2>/dev/null &
watcher=$!
/bin/sh -c "$1" 3<&-
status=$?
kill -s KILL $watcher; wait $watcher 2>/dev/null
exit $status
"""

_TAG = "FOSM_LEGACY_RUN"  # each process that a run starts inherits this variable, even if it leaves the session


class ProcessGroup:
    def __init__(self, command: str, folder: str, output: IO[bytes], errors: IO[bytes]) -> None:
        self.has_timed_out = False
        self.has_left_work = False
        self._tag = os.urandom(8).hex()
        self._others = _process_numbers()
        self._is_ending = threading.Lock()
        is_windows = sys.platform == "win32"
        self._process = subprocess.Popen(
            command if is_windows else ["/bin/sh", "-c", _WATCHED, "sh", command],
            shell=is_windows,
            cwd=folder,
            env={**os.environ, _TAG: self._tag},
            stdin=subprocess.DEVNULL if is_windows else subprocess.PIPE,
            stdout=output,
            stderr=errors,
            start_new_session=True,
        )

    def wait(self, timeout: float | None) -> int:
        """Returns the exit status. Whatever the command has left running is ended, and `has_left_work` says so."""
        timer = None
        if timeout is not None:
            # Popen's own timeout polls, which would add up to 50 ms to every run.
            timer = threading.Timer(min(timeout, threading.TIMEOUT_MAX), self._time_out)
            timer.daemon = True
            timer.start()
        status = self._process.wait()
        if timer:
            timer.cancel()
        self.has_left_work = not self._ends_within(_LINGERING_SECONDS)
        if self.has_left_work:
            self.end()
        if self._process.stdin:
            self._process.stdin.close()
        return status

    def _time_out(self) -> None:
        self.has_timed_out = True
        self.end()

    def end(self) -> None:
        """Asks every process of the group to stop, and kills those that do not."""
        with self._is_ending:
            if sys.platform == "win32":
                if self._process.poll() is None:
                    subprocess.run(["taskkill", "/T", "/F", "/PID", str(self._process.pid)], capture_output=True)
                return
            self._signal(signal.SIGTERM)
            if not self._ends_within(_GRACE_SECONDS):
                self._signal(signal.SIGKILL)

    def _ends_within(self, seconds: float) -> bool:
        deadline = time.monotonic() + seconds
        while self._is_at_work():
            if time.monotonic() > deadline:
                return False
            time.sleep(_POLL_SECONDS)
        return True

    def _is_at_work(self) -> bool:
        if self._others:
            return any(self._members())
        return sys.platform != "win32" and self._signal(0)

    def _signal(self, number: int) -> bool:
        """Says whether the process group still had anyone in it."""
        for member in self._members():
            with suppress(ProcessLookupError, PermissionError):
                if os.getpgid(member) != self._process.pid:  # it has a group of its own, as `timeout` makes
                    os.kill(member, number)
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self._process.pid, number)
            return True
        return False

    def _members(self) -> Iterator[int]:
        """Yields each living process that the command has started. Only Linux can tell."""
        for number in _process_numbers() - self._others:
            with suppress(OSError):
                state, _, _, session = Path(f"/proc/{number}/stat").read_text("latin-1").rpartition(")")[2].split()[:4]
                is_ours = (
                    int(session) == self._process.pid
                    or self._tag.encode() in Path(f"/proc/{number}/environ").read_bytes()
                )
                if is_ours and state != "Z":
                    yield number


def _process_numbers() -> set[int]:
    if sys.platform != "linux" or not os.path.isdir("/proc/self"):
        return set()
    return {int(name) for name in os.listdir("/proc") if name.isdigit()}
