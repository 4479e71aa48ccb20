"""Makes a FORTRAN file into a limit state, which runs in a separate process for each case."""

from __future__ import annotations

import math
import os
import re
import sys
from array import array
from collections.abc import Callable, Iterator, Sequence

from ...cases.case import source_of
from ...cases.variables import names_of
from ...errors import LimitStateError, Notice, Place, printable
from ..base import Array, Backend, Context, Functions, Point
from ..traits import DOUBLE_PRECISION, Traits
from .build import Recipe, executable
from .loading import load_program
from .options import DEFAULTS, FortranOptions
from .process import GRADIENT, VALUE, Ended, Launch, Process
from .program import Program, unset_value

_SINGLE_PRECISION = 2.0**-23

# This many elements of X beyond the case's variables are given stray values, to see whether g reads them.
_SPARE = 20
_STRAY_VALUES = (1.234567, -98765.4321)


class FortranFile(Backend):
    """`files` holds the path of every source file and included file that was read."""

    def __init__(self, path: str, *more: str, options: FortranOptions = DEFAULTS) -> None:
        self.name = os.path.basename(path)
        self._program = load_program([path, *more], options, has_main=False)
        self.files: tuple[str, ...] = self._program.files
        self.warnings = self._program.warnings
        self.notes = self._program.notes
        self._executables: dict[Recipe, str] = {}
        self._source_folders = [os.path.dirname(os.path.abspath(name)) for name in (path, *more)]
        self._command_folder: str | None = None

    def __getstate__(self) -> dict[str, object]:
        """A worker may be on another machine, so it finds its own program. It still reads data from this folder."""
        return {**vars(self), "_executables": {}, "_command_folder": self._command_folder or os.getcwd()}

    def open(self, context: Context) -> Functions:
        return _OwnProcess(self._program, self._launch(self._program.recipe), context, self.name).functions()

    def _launch(self, recipe: Recipe) -> Launch:
        if not os.path.exists(self._executables.get(recipe, "")):
            self._executables[recipe] = executable(recipe)
        folders = dict.fromkeys([self._command_folder or os.getcwd(), *self._source_folders])
        return Launch(recipe, self._executables[recipe], self._program.file_use, list(folders))


class Routines:
    """Evaluates the user's routines for one case, by sending points to their process."""

    def __init__(self, program: Program, context: Context, name: str, process: Callable[[], Process]) -> None:
        self._program = program
        self._context = context
        self._name = name
        self._running = process
        self._last: tuple[list[float], list[float]] | None = None

    def functions(self) -> Functions:
        """Returns the functions that the evaluator calls.

        A legacy search calls the process itself, one point at a time, as the original did. An audit's context is muted
        from the start, and all its points go to a copy of the process, so they cannot change what the routines have
        saved.
        """
        has_gradient = self._program.routines != ("GX",)
        precision = _SINGLE_PRECISION if self._program.is_single_precision else DOUBLE_PRECISION
        return Functions(
            self.gx,
            Traits(takes_arrays=True, cost="cheap", precision=precision, gradient="users" if has_gradient else "none"),
            dg=self.dg if has_gradient else None,
            of_array=self.of_array,
            of_list=self.of_list if self._context.muted else None,
        )

    def pass_on_output(self, process: Process) -> None:
        """A subclass passes on what the routines wrote. This is called after each evaluation in the process itself."""

    def ended(self) -> None:
        """A subclass clears up here. This is called when the process has stopped or crashed."""

    def gx(self, x: list[float]) -> float:
        return self._ask(VALUE, x)[0]

    def dg(self, x: list[float]) -> list[float]:
        if "DG" in self._program.routines:
            return self._ask(GRADIENT, x)[1 : len(x) + 1]
        # FAIL returns g and B together. The original called it once in each pass, so the last reply is used again.
        reply = self._last[1] if self._last and self._last[0] == x else self._ask(VALUE, x)
        return reply[1 : len(x) + 1]

    def of_list(self, points: Sequence[Point]) -> list[float]:
        flat = array("d", [value for x in points for value in x])
        return array("d", self.apart(memoryview(flat), len(points[0]))).tolist()

    def of_array(self, points: Array) -> Array:
        import numpy as np

        flat = np.ascontiguousarray(points, float).reshape(-1).data
        return np.frombuffer(self.apart(flat, points.shape[1]))

    def apart(self, points: memoryview, width: int) -> bytes:
        try:
            return self._running().evaluate_apart(points, width, self._context.report_progress)
        except Ended as cause:
            self.ended()
            raise LimitStateError(f"{self._name} {cause}") from None

    def _ask(self, command: int, x: list[float]) -> list[float]:
        process = self._running()
        try:
            reply = process.evaluate(command, x)
        except Ended as cause:
            self.pass_on_output(process)
            self.ended()
            raise LimitStateError(f"{self._name} {cause}") from None
        self.pass_on_output(process)
        if reply[len(x) + 1 :] != x and all(warning.code != "changes-x" for warning in self._context.warnings):
            message = f"{self._name} changes its argument X; the original went on from the changed X, and this does not"
            self._context.warnings.append(Notice("changes-x", message))
        self._last = x, reply
        return reply


class _OwnProcess(Routines):
    """Routines that have a process to themselves. After a STOP or a crash, the next call starts a new one."""

    def __init__(self, program: Program, launch: Launch, context: Context, name: str) -> None:
        super().__init__(program, context, name, self._start)
        self._launch = launch
        self._process: Process | None = None

    def functions(self) -> Functions:
        return super().functions()._replace(review=self._x_beyond_the_case, close=self.ended)

    def _start(self) -> Process:
        if self._process is None:
            case = self._context.case
            head = source_of(case).head
            greeting: list[float] = [len(case.variables), len(head)]
            for variable, name in zip(case.variables, self._names()):
                first_b = (-1 if variable.load else 1) if "FAIL" in self._program.routines else 0
                greeting += [first_b, *name.ljust(4)[:4].encode("latin-1", "replace")]
            deck = "".join(line + "\n" for line in (*head, *case.data))
            try:
                self._process = Process(self._launch, deck, greeting)
                self._process.has_answered()
            except Ended as cause:
                self.ended()
                raise LimitStateError(f"{self._name} {cause}") from None
        return self._process

    def _names(self) -> Iterator[str]:
        """Yields each variable's name as it was typed, or in capitals if the source holds only that spelling."""
        case = self._context.case
        capitals = names_of(case.variables)
        for typed, name in zip(source_of(case).typed_names or capitals, capitals):
            yield name if typed != name and self._holds(name) and not self._holds(typed) else typed

    def _holds(self, name: str) -> bool:
        """Says whether a string or a Hollerith constant in the source starts with this name."""
        literal = re.compile(
            f"""['"H]{re.escape(name.rstrip())}(?![A-Za-z0-9])""" if len(name) < 4 else re.escape(name)
        )
        start = 0 if len(name) < 4 else 1
        return any(literal.match(text, start) for text in self._program.text_starts)

    def pass_on_output(self, process: Process) -> None:
        logged, printed = process.take("log"), process.take("printed")
        if logged:
            self._context.log(logged)
        if printed and not self._context.muted:
            sys.stderr.writelines(printable(line) + "\n" for line in printed.splitlines())

    def ended(self) -> None:
        if self._process:
            self._process.close()
        self._process = self._last = None

    def apart(self, points: memoryview, width: int) -> bytes:
        """Evaluates points in a copy of the process.

        The routines may read their data on the first call, so that call is made in the process itself before it is
        copied.
        """
        values = array("d")
        while self._last is None and len(points):
            try:
                values.append(self.gx(list(points[:width])))
            except LimitStateError:
                values.append(math.nan)
            points = points[width:]
        return values.tobytes() + (super().apart(points, width) if len(points) else b"")

    def _x_beyond_the_case(self, x: Sequence[float]) -> Iterator[Notice]:
        """Warns of elements of X beyond the case's variables, if the source names them or they prove to change g."""
        size = len(x)
        advice = f"the case has only {size} variable{'s' if size > 1 else ''}"
        named = [(index, place) for index, place in sorted(self._program.x_read.items()) if index > size]
        for index, place in named[:3]:
            yield unset_value(f"X({index})", place, advice)
        if named or self._last is None:
            return
        strays = [[0.0] * _SPARE] * 2
        strays += [[value * (i == j) for j in range(_SPARE)] for i in range(_SPARE) for value in _STRAY_VALUES]

        def g_with(extras: Sequence[Sequence[float]]) -> Sequence[float]:
            points = array("d", [value for extra in extras for value in (*x, *extra)])
            return array("d", self.apart(memoryview(points), size + _SPARE))

        plain, again, *all_set = g_with([*strays[:2], *([value] * _SPARE for value in _STRAY_VALUES)])
        if plain == again and any(g != plain for g in all_set):
            changed = [i // 2 for i, g in enumerate(g_with(strays[2:])) if g != plain] or [0]
            yield unset_value(f"X({size + 1 + changed[0]})", Place(self._program.recipe.path, 0), advice)
