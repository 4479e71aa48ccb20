"""Runs a limit state in a process of its own for one case, with any trials that its source calls for."""

from __future__ import annotations

import math
import re
import sys
import time
from array import array
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING

from ...cases.case import source_of
from ...cases.variables import names_of
from ...errors import LimitStateError, Notice, Place, printable
from ...limit_states.base import Context, Functions
from ..build.linking import Recipe
from ..program import Program, unset_value
from .process import Ended, Launch, Process
from .routines import Routines

if TYPE_CHECKING:
    from .trials import Trial

# This many elements of X beyond the case's variables are given stray values, to see whether g reads them.
_SPARE = 20
_STRAY_VALUES = (1.234567, -98765.4321)
_MOST_NAMED = 3  # elements of X in the warnings of one case


class OwnProcess(Routines):
    """Routines that have a process to themselves. After a STOP or a crash, the next call starts a new one."""

    def __init__(self, program: Program, launch: Callable[[Recipe], Launch], context: Context, name: str) -> None:
        super().__init__(program, context, name, self._own_process)
        self._launch = launch(program.recipe)
        self._process: Process | None = None
        self._is_probing = False
        self._trials = list(self._new_trials(launch))

    def functions(self) -> Functions:
        return super().functions()._replace(review=self._review, close=self._close)

    def _new_trials(self, launch: Callable[[Recipe], Launch]) -> Iterator[Trial]:
        """A source with nothing doubtful in it has no trials, and loses no time to them."""
        poison = self._program.poison_doubts
        word_size = self._program.word_size_doubt
        suspects = dict(enumerate(poison.warnings if poison else (), 1))
        if x_warnings := self._x_named_beyond_the_case(on_trial=True):
            suspects[0] = x_warnings[0]
        if not suspects and not word_size:
            return
        from .trials import PoisonTrial, WordSizeTrial

        if suspects:
            yield PoisonTrial(launch(poison.recipe) if poison else self._launch, suspects, self._start, self._context)
        if word_size:
            yield WordSizeTrial(self._launch, launch(word_size.recipe), word_size, self._start, self._context)

    def new_process(self) -> Process:
        """Returns a process that the caller must close."""
        return self._start(self._launch)

    def _own_process(self) -> Process:
        if self._process is None:
            try:
                self._process = self._start(self._launch)
            except Ended as cause:
                raise LimitStateError(f"{self._name} {cause}") from None
        return self._process

    def _start(self, launch: Launch) -> Process:
        """Starts a process, and tells it about the case."""
        case = self._context.case
        head = source_of(case).head
        greeting: list[float] = [len(case.variables), len(head)]
        for variable, name in zip(case.variables, self._names()):
            first_b = (-1 if variable.load else 1) if "FAIL" in self._program.routines else 0
            greeting += [first_b, *name.ljust(4)[:4].encode("latin-1", "replace")]
        deck = "".join(line + "\n" for line in (*head, *case.data))
        process = Process(launch, deck, greeting)
        try:
            process.has_answered()
        except BaseException:
            process.close()
            raise
        return process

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

    def _close(self) -> None:
        self.ended()
        for trial in self._trials:
            trial.close()

    def _ask(self, command: int, x: list[float]) -> list[float]:
        if not self._trials:
            return super()._ask(command, x)
        started = time.monotonic()
        try:
            reply = super()._ask(command, x)
        except LimitStateError:
            self._compare_reply(command, x, None, time.monotonic() - started)
            raise
        self._compare_reply(command, x, reply[: len(x) + 1], time.monotonic() - started)
        return reply

    def _compare_reply(self, command: int, x: list[float], reply: list[float] | None, seconds: float) -> None:
        for trial in self._trials:
            trial.compare_reply(command, x, reply, seconds)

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
        if not len(points):
            return values.tobytes()
        started = time.monotonic()
        rest = super().apart(points, width)
        seconds = time.monotonic() - started
        for trial in self._trials:
            trial.compare_batch(points, width, rest, seconds, self._is_probing)
        return values.tobytes() + rest

    def _review(self, x: Sequence[float]) -> Iterator[Notice]:
        """Looks for faults that the legacy search, which ended at x, may not have met."""
        known = len(self._context.warnings)
        found = self._x_named_beyond_the_case(on_trial=False)
        self._is_probing = True
        with suppress(LimitStateError):
            if self._trials and self._last is not None:
                self._probe_for_trials(x)
            if not found and not self._x_named_beyond_the_case(on_trial=True):
                found += self._x_used_beyond_the_case(x)
        self._is_probing = False
        yield from self._context.warnings[known:]
        yield from found

    def _probe_for_trials(self, x: Sequence[float]) -> None:
        from .trials import far_points

        for trial in self._trials:
            trial.look_closely(x)
        if points := far_points(self._context.case.variables, x):
            self.of_list(points)

    def _x_named_beyond_the_case(self, on_trial: bool) -> list[Notice]:
        """Returns the warnings for the elements of X that the source names and the case lacks.

        With `on_trial`, they are those that a trial can settle. Without it, they are the others.
        """
        size = len(self._context.case.variables)
        warnings = [
            self._unset_x(index, place)
            for index, place in sorted(self._program.x_read.items())
            if index > size and (index <= self._program.x_poisoned) == on_trial
        ]
        return warnings[:_MOST_NAMED]

    def _unset_x(self, index: int, place: Place) -> Notice:
        size = len(self._context.case.variables)
        return unset_value(f"X({index})", place, f"the case has only {size} variable{'s' if size > 1 else ''}")

    def _x_used_beyond_the_case(self, x: Sequence[float]) -> Iterator[Notice]:
        """Warns if stray values in X, beyond the case's variables, prove to change g."""
        size = len(x)
        if self._last is None:
            return
        strays = [[0.0] * _SPARE] * 2
        strays += [[value * (i == j) for j in range(_SPARE)] for i in range(_SPARE) for value in _STRAY_VALUES]

        def g_with(extras: Sequence[Sequence[float]]) -> Sequence[float]:
            points = array("d", [value for extra in extras for value in (*x, *extra)])
            return array("d", self.apart(memoryview(points), size + _SPARE))

        plain, again, *all_set = g_with([*strays[:2], *([value] * _SPARE for value in _STRAY_VALUES)])
        if plain == again and any(g != plain for g in all_set):
            changed = [i // 2 for i, g in enumerate(g_with(strays[2:])) if g != plain] or [0]
            yield self._unset_x(size + 1 + changed[0], Place(self._program.recipe.path, 0))
