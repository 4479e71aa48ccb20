"""A FORTRAN limit state, run unchanged in a process of its own for each case."""

from __future__ import annotations

import os
import re
import signal
import subprocess
import sys
import tempfile
from array import array
from contextlib import ExitStack, suppress
from pathlib import Path

from ...cases.case import source_of
from ...cases.variables import names_of
from ...errors import InputError, LimitStateError, Notice, Place, printable
from ..base import Backend, Context, Functions
from .build import Built, build
from .source import read_source

_G, _GRADIENT = 1.0, 2.0


class FortranFile(Backend):
    def __init__(self, path: str) -> None:
        if os.name != "posix":
            raise InputError("FORTRAN limit states need Linux or macOS; on Windows, use WSL", Place(path, 0))
        self.name = os.path.basename(path)
        self._source = read_source(path)
        self.warnings = self._source.warnings
        build(self._source)

    def open(self, context: Context) -> Functions:
        program = build(self._source)  # from the cache, except on a worker's own machine
        session = _Session(program, context, self.name)
        return Functions(session.gx, None if program.routines == ("gx",) else session.dg, close=session.close)


class _Session:
    """The routines' process. After a STOP or a crash the next call starts another, which the audit relies on."""

    def __init__(self, program: Built, context: Context, name: str) -> None:
        self._program, self._context, self._name = program, context, name
        self._resources = ExitStack()
        self._process: subprocess.Popen[bytes] | None = None
        self._last: tuple[list[float], list[float]] | None = None
        self._busy = False

    def gx(self, x: list[float]) -> float:
        return float(self._ask(_G, x)[0])

    def dg(self, x: list[float]) -> list[float]:
        # FAIL gives g and B together, and the original called it once a pass.
        if self._program.routines == ("fail",) and self._last and self._last[0] == x:
            return self._last[1][1 : len(x) + 1]
        return self._ask(_GRADIENT, x)[1 : len(x) + 1]

    def close(self) -> None:
        self._resources.close()
        self._process = self._last = None

    def _start(self) -> subprocess.Popen[bytes]:
        keep = self._resources.enter_context
        self._folder = folder = Path(keep(tempfile.TemporaryDirectory(prefix="fosm-legacy-")))
        case = self._context.case
        deck = [*source_of(case).head, *case.data]
        names = [f"{-1 if v.load else 1:2}{name}" for v, name in zip(case.variables, names_of(case.variables))]
        for name, lines in (("deck", deck), ("names", names), ("log", []), ("printed", [])):
            (folder / name).write_text("".join(line + "\n" for line in lines), "latin-1", errors="replace")
        self._log, self._printed = (keep((folder / name).open("rb", 0)) for name in ("log", "printed"))
        (requests, ours_out), (ours_in, replies) = os.pipe(), os.pipe()
        self._requests, self._replies = keep(open(ours_out, "wb", 0)), keep(open(ours_in, "rb"))  # noqa: SIM115
        arguments = (requests, replies, len(names), len(source_of(case).head), folder)
        try:
            with (folder / "printed").open("wb") as printed, (folder / "errors").open("wb") as errors:
                process = subprocess.Popen(
                    [self._program.path, *map(str, arguments)],
                    stdin=subprocess.DEVNULL,
                    stdout=printed,
                    stderr=errors,
                    pass_fds=(requests, replies),
                )
        finally:
            os.close(requests)
            os.close(replies)
        self._resources.callback(process.wait)
        self._resources.callback(self._end, process)
        return process

    def _end(self, process: subprocess.Popen[bytes]) -> None:
        """Lets the process finish, so that files of its own are written out; kills one that is still computing."""
        self._requests.close()
        with suppress(subprocess.TimeoutExpired):
            if not self._busy:
                self._replies.read()
                process.wait(1)
        process.kill()

    def _ask(self, code: float, x: list[float]) -> list[float]:
        self._busy = True
        process = self._process = self._process or self._start()
        point, size = array("d", x).tobytes(), 8 * (2 * len(x) + 1)
        with suppress(BrokenPipeError):
            self._requests.write(array("d", [code]).tobytes() + point)
        reply = self._replies.read(size)
        if len(reply) < size:
            process.wait()
        self._busy = False
        self._pass_on_output()
        if len(reply) < size:
            cause = self._cause_of_end(process.returncode)
            self.close()
            raise LimitStateError(f"{self._name} {cause}")
        if not reply.endswith(point) and not self._context.warnings:
            message = f"{self._name} changes its argument X; the original went on from the changed X, and this does not"
            self._context.warnings.append(Notice("changes-x", message))
        self._last = x, array("d", reply).tolist()
        return self._last[1]

    def _pass_on_output(self) -> None:
        logged, printed = self._log.read(), self._printed.read()
        if logged:
            self._context.log(logged.decode("latin-1"))
        if printed and not self._context.muted:
            sys.stderr.writelines(printable(line) + "\n" for line in printed.decode("latin-1").splitlines())

    def _cause_of_end(self, status: int) -> str:
        said = (self._folder / "errors").read_text("latin-1")[-2000:]
        said = printable(" ".join(re.sub(f", file = '{re.escape(str(self._folder))}/\\w+'", "", said).split()))
        if status < 0:
            return f"crashed ({signal.strsignal(-status)}) {said}".rstrip()
        return f"stopped: {said or 'STOP'}"
