"""Evaluates the user's routines for one case, by sending points to their process."""

from __future__ import annotations

from array import array
from collections.abc import Callable, Sequence

from ...cases.variables import Variable
from ...errors import LimitStateError, Notice
from ...limit_states.base import Array, Context, Functions, Point
from ...limit_states.traits import DOUBLE_PRECISION, Traits
from ..program import Program
from .own_dist import request, type_codes
from .process import GRADIENT, VALUE, Ended, Process

_SINGLE_PRECISION = 2.0**-23


class Routines:
    """The routines of one case. `process` returns the running process, and may start it."""

    def __init__(self, program: Program, context: Context, name: str, process: Callable[[], Process]) -> None:
        self._program = program
        self._context = context
        self._name = name
        self._running = process
        self.type_codes = type_codes(context.case.variables)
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
            dist=self._dist if self._program.has_dist else None,
        )

    def _dist(self, x: float, i: int, variables: Sequence[Variable]) -> tuple[float, float]:
        try:
            return self._running().distribution(request(x, i, self.type_codes[i], variables))
        except Ended as cause:
            self.ended()
            raise LimitStateError(f"DIST {cause}") from None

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
        """Evaluates points in a copy of the process, and returns g at each as doubles."""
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
