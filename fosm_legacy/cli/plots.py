"""Carries out `--plot`, which writes one file, the pages of a PDF, or numbered files."""

from __future__ import annotations

import os
from collections.abc import Callable
from contextlib import ExitStack
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from ..batch.task import Task
from ..errors import InputError, Place, missing_extra
from ..output.formats import Run
from ..output.plots.drawing import SituationMarks, Study, case_figure, load_matplotlib
from ..output.view import View
from ..studies.grid import point_count
from .deck_files import RunFiles
from .files import replacing, unwritable
from .options import Options

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ..studies.calibration import Calibration


class Plots:
    """`resources` is closed when the run ends, which finishes a PDF."""

    def __init__(self, path: str, options: Options, run: Run, files: RunFiles, resources: ExitStack) -> None:
        self._path, self._files, self._resources = path, files, resources
        self._stem, self._suffix = os.path.splitext(path)
        self._kind = self._suffix[1:].lower()
        self._pages: Any = None
        self._count = 0
        self._run = run
        self._study: Study | None = None
        self._is_only_study = False
        self._situations = SituationMarks(run)
        self._tasks_of_case = point_count(options.axes) * max(1, len(options.modes))
        if self._kind not in ("png", "svg", "pdf"):
            raise InputError("a plot's name must end in .png, .svg or .pdf", Place(path, 0))
        if not os.path.isdir(os.path.dirname(path) or "."):
            raise InputError("cannot write it: there is no such folder", Place(path, 0))
        if find_spec("matplotlib") is None:
            raise missing_extra("--plot", "matplotlib", "plot")

    def take(self, task: Task, view: View) -> None:
        has_one_deck = len(self._files.decks) == 1
        if picture := view.picture:
            self._add(lambda: case_figure(picture), has_one_deck and task.case_count == 1 and task.mode is None)
        elif self._run.plot == "situations":
            self._situations.add(view)
        elif view.verdict:
            if self._study is None or not self._study.is_of(view):
                self.end_study()
                self._study = Study(view, self._run)
                self._is_only_study = has_one_deck and task.case_count == self._tasks_of_case
            self._study.add(view)

    def end_study(self) -> None:
        study, self._study = self._study, None
        if study:
            self._add(study.figure, self._is_only_study)

    def end_run(self, found: Calibration | None) -> None:
        if self._run.plot == "situations" and (found or self._situations.count):
            self._add(lambda: self._situations.figure(found), is_alone=True)

    def _add(self, draw: Callable[[], Figure], is_alone: bool) -> None:
        self._count += 1
        path = self._path if is_alone or self._kind == "pdf" else f"{self._stem}-{self._count}{self._suffix}"
        self._files.check_output(path)
        try:
            load_matplotlib()
            self._save(draw, path)
        except InputError:
            raise
        except OSError as error:
            raise unwritable(path, error) from None
        except Exception as error:  # a plot must not cost the cases
            raise InputError(f"it could not be drawn: {type(error).__name__}: {error}", Place(self._path, 0)) from None

    def _save(self, draw: Callable[[], Figure], path: str) -> None:
        from ..output.plots import style

        if self._kind == "pdf":
            if self._pages is None:
                stream = self._resources.enter_context(replacing(path, lambda kept: None))
                self._pages = self._resources.enter_context(style.pdf(stream))
            style.save(draw(), self._pages, "pdf")
        else:
            with replacing(path) as stream:
                style.save(draw(), stream, self._kind)
