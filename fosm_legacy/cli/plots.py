"""Carries out `--plot`, which writes one file, the pages of a PDF, or numbered files."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from contextlib import ExitStack, chdir
from functools import cache
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from ..batch.task import Audited, Task
from ..errors import InputError, Place, missing_extra
from ..studies.grid import point_count
from .files import replacing, unwritable
from .options import Options
from .plan import Plan

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ..audit.outcome import Figures
    from ..audit.picture import Picture


class Plots:
    """`resources` is closed when the run ends, which finishes a PDF."""

    def __init__(self, path: str, options: Options, plan: Plan, resources: ExitStack) -> None:
        self._path, self._plan, self._resources = path, plan, resources
        self._stem, self._suffix = os.path.splitext(path)
        self._kind = self._suffix[1:].lower()
        self._pages: Any = None
        self._count = 0
        self._options = options
        self._study: list[tuple[Task, Figures]] = []
        if self._kind not in ("png", "svg", "pdf"):
            raise InputError("a plot's name must end in .png, .svg or .pdf", Place(path, 0))
        if not os.path.isdir(os.path.dirname(path) or "."):
            raise InputError("cannot write it: there is no such folder", Place(path, 0))
        if find_spec("matplotlib") is None:
            raise missing_extra("--plot", "matplotlib", "plot")

    def take(self, task: Task, outcome: Audited) -> None:
        if outcome.picture:
            picture = outcome.picture
            is_alone = len(self._plan.decks) == 1 and task.case_count == 1 and task.mode is None
            self._add(lambda: case_figure(picture), is_alone)
        elif outcome.audit:
            from ..audit.outcome import figures_of

            if self._study and self._study[0][0].number != task.number:
                self.end_study()
            self._study.append((task, figures_of(outcome.audit)))

    def end_study(self) -> None:
        """Draws the points of one case of a deck."""
        study, self._study = self._study, []
        if study:
            per_case = point_count(self._options.axes) * max(1, len(self._options.modes))
            is_alone = len(self._plan.decks) == 1 and study[0][0].case_count == per_case
            self._add(lambda: study_figure(study, self._options), is_alone)

    def _add(self, draw: Callable[[], Figure], is_alone: bool) -> None:
        self._count += 1
        path = self._path if is_alone or self._kind == "pdf" else f"{self._stem}-{self._count}{self._suffix}"
        self._plan.check_output(path)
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
        from ..plots import style

        if self._kind == "pdf":
            if self._pages is None:
                stream = self._resources.enter_context(replacing(path, lambda kept: None))
                self._pages = self._resources.enter_context(style.pdf(stream))
            style.save(draw(), self._pages, "pdf")
        else:
            with replacing(path) as stream:
                style.save(draw(), stream, self._kind)


def case_figure(picture: Picture) -> Figure:
    from ..plots import case

    return case.case_figure(picture)


def study_figure(study: Sequence[tuple[Task, Figures]], options: Options) -> Figure:
    from ..plots import study as drawing

    first = study[0][0]
    where = f"{first.deck}, case {first.number}" if options.program.has_many_cases else first.deck
    target = options.audit.target if options.audit else None
    marks = [drawing.Mark(tuple(value for _, value in task.point), task.mode, figures) for task, figures in study]
    title = f"{where}: {first.case.title}" if first.case.title else where
    return drawing.study_figure(title, options.axes, marks, options.program.name, target, options.require)


@cache
def load_matplotlib() -> None:
    """Imports matplotlib from its own folder, so that it finds its own `matplotlibrc`. A user's may not even load."""
    os.environ.pop("MPLBACKEND", None)
    spec = find_spec("matplotlib")
    assert spec and spec.origin
    with chdir(os.path.join(os.path.dirname(spec.origin), "mpl-data")):
        import matplotlib  # noqa: F401
