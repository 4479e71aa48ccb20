"""Makes a FORTRAN file into a limit state, which runs in a separate process for each case."""

from __future__ import annotations

import os
from contextlib import AbstractContextManager, closing
from functools import partial

from ..cases.case import Case
from ..cases.variables import Joint
from ..limit_states.base import Backend, Context, Functions
from ..limit_states.kinds import DEFAULTS, FortranOptions
from ..relanal.case import RelanalCase
from .build.linking import Recipe, executable
from .loading import load_program
from .runtime.own_dist import type_codes, with_own_distributions
from .runtime.own_process import OwnProcess
from .runtime.process import Launch, Process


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
        return OwnProcess(self._program, self._launch, context, self.name).functions()

    def with_own_distributions(self, case: Case, joint: Joint) -> Joint:
        if not (self._program.has_dist and isinstance(case, RelanalCase)):
            return joint
        return with_own_distributions(joint, type_codes(joint.variables), partial(self._running, case))

    def _running(self, case: Case) -> AbstractContextManager[Process]:
        return closing(OwnProcess(self._program, self._launch, Context(case, muted=True), self.name).new_process())

    def _launch(self, recipe: Recipe) -> Launch:
        if not os.path.exists(self._executables.get(recipe, "")):
            self._executables[recipe] = executable(recipe)
        folders = dict.fromkeys([self._command_folder or os.getcwd(), *self._source_folders])
        return Launch(recipe, self._executables[recipe], self._program.file_use, list(folders))
