"""Runs a shell command so that it, and all that it starts, can be ended together."""

from __future__ import annotations

import os
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress
from typing import IO

_GRACE_SECONDS = 1.0  # for a solver to give back its licence after SIGTERM, before it is killed
_POLL_SECONDS = 0.01

# The command runs beside a watcher, which holds a pipe from this process. If this process is killed outright, the
# pipe closes and the watcher ends the group. The user's command is the argument $1, and is no part of this text.
_WATCHED = """
exec 3<&0 </dev/null
(read line <&3; kill -s KILL 0) & watcher=$!
/bin/sh -c "$1" 3<&-
status=$?
kill -s KILL $watcher; wait $watcher 2>/dev/null
exit $status
"""


class ProcessGroup:
    def __init__(self, command: str, folder: str, output: IO[bytes], errors: IO[bytes]) -> None:
        self.has_timed_out = False
        self._is_ending = threading.Lock()
        is_windows = sys.platform == "win32"
        self._process = subprocess.Popen(
            command if is_windows else ["/bin/sh", "-c", _WATCHED, "sh", command],
            shell=is_windows,
            cwd=folder,
            stdin=subprocess.DEVNULL if is_windows else subprocess.PIPE,
            stdout=output,
            stderr=errors,
            start_new_session=True,
        )

    def wait(self, timeout: float | None) -> int:
        """Returns the exit status. Whatever the command has left running is ended."""
        timer = None
        if timeout is not None:
            # Popen's own timeout polls, which would add up to 50 ms to every run.
            timer = threading.Timer(min(timeout, threading.TIMEOUT_MAX), self._time_out)
            timer.daemon = True
            timer.start()
        status = self._process.wait()
        if timer:
            timer.cancel()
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
            with suppress(ProcessLookupError, PermissionError):  # the group is empty
                os.killpg(self._process.pid, signal.SIGTERM)
                deadline = time.monotonic() + _GRACE_SECONDS
                while time.monotonic() < deadline:
                    time.sleep(_POLL_SECONDS)
                    os.killpg(self._process.pid, 0)
                os.killpg(self._process.pid, signal.SIGKILL)
