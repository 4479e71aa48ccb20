"""The way from a finished case or study to its figure. This module loads without matplotlib."""

from __future__ import annotations

import math
import os
from contextlib import chdir
from functools import cache
from importlib.util import find_spec
from typing import TYPE_CHECKING

from ..formats import Run
from ..view import View
from .picture import Figures, Mark, Picture

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ...studies.calibration import Calibration


def case_figure(picture: Picture) -> Figure:
    from . import case

    return case.case_figure(picture)


class Study:
    """Gathers the points of one case of a deck."""

    def __init__(self, first: View, run: Run) -> None:
        self.deck = first.deck
        self._number = first.number
        self._run = run
        where = f"{first.deck}, case {first.number}" if run.program.has_many_cases else first.deck
        self._title = f"{where}: {first.case.title}" if first.case.title else where
        self._marks: list[Mark] = []

    def is_of(self, view: View) -> bool:
        return (view.deck, view.number) == (self.deck, self._number)

    def add(self, view: View) -> None:
        result, best = view.result, view.best
        legacy, legacy_designed = (result.beta, result.design_mean) if result else (None, None)
        beta, low, high = (best.beta, best.low, best.high) if best else (None, None, None)
        known = (legacy, beta, low, high, view.designed_mean, legacy_designed)
        figures = Figures(*(math.nan if value is None else value for value in known))
        self._marks.append(Mark(tuple(value for _, value in view.point), view.mode, figures))

    def figure(self) -> Figure:
        from .study import study_figure

        return study_figure(self._title, self._marks, self._run)


class SituationMarks:
    """Gathers each situation's values and indices, which are drawn against one column."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self._values: list[dict[str, float | str]] = []
        self._indices: dict[str, list[float]] = {"FORM": [], "to use": []}

    @property
    def count(self) -> int:
        return len(self._values)

    def add(self, view: View) -> None:
        if view.mode in (None, "system"):
            form = view.methods.get("form")
            self._values.append({name.text: value for name, value in view.point})
            self._indices["FORM"].append(math.nan if form is None or form.beta is None else form.beta)
            self._indices["to use"].append(view.best.beta if view.best else math.nan)

    def figure(self, found: Calibration | None = None) -> Figure:
        from .study import situations_figure

        if found is None:
            return situations_figure(self._values, self._indices, self._run.target and self._run.target[0])
        indices = {"FORM, before": [each.before for each in found.situations]}
        indices["FORM, after"] = [each.after for each in found.situations]
        if len(self._values) == len(found.situations):
            indices["to use, after"] = self._indices["to use"]
        return situations_figure([each.values for each in found.situations], indices, found.target)


@cache
def load_matplotlib() -> None:
    """Imports matplotlib from its own folder, so that it finds its own `matplotlibrc`. A user's may not even load."""
    os.environ.pop("MPLBACKEND", None)
    spec = find_spec("matplotlib")
    assert spec and spec.origin
    with chdir(os.path.join(os.path.dirname(spec.origin), "mpl-data")):
        import matplotlib  # noqa: F401
