"""Draws a study: β against its first range, with a curve for each other value and each mode."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ...errors import printable
from ...studies.grid import Axis, described
from ..formats import Run
from .picture import Figures, Mark
from .style import add_legend, new_figure, own_style

_MOST_NAMED = 24  # curves in the legend
_DISTINCT_COLOURS = 10  # matplotlib's own cycle has this many
_LEAST_RANGE = 0.5  # in β: on a finer scale, sampling noise would look like a trend
_LEVEL: Any = {"color": "0.3", "linewidth": 0.9}
_BEST: Any = {"marker": "o", "markersize": 3.5, "linewidth": 1.4}
_LEGACY: Any = {"marker": "x", "markersize": 6, "linewidth": 0.9, "linestyle": "--"}


def study_figure(title: str, marks: Sequence[Mark], run: Run) -> Figure:
    grid, target, require = run.axes, run.target, run.require
    across = _across(grid)
    curves = _curves(grid, across, marks)
    has_design = any(np.isfinite([mark.figures.designed, mark.figures.legacy_designed]).any() for mark in marks)
    fixed = described(tuple((axis.name, axis.values[0]) for axis in grid if len(axis.values) == 1))
    with own_style():
        figure = new_figure(7.2 if has_design else 5.2, printable(title), printable(fixed))
        panels = figure.subplots(2 if has_design else 1, sharex=True, squeeze=False)[:, 0].tolist()
        keys = []
        named_step = math.ceil(len(curves) / _MOST_NAMED)
        for i, (name, curve) in enumerate(curves.items()):
            colour = f"C{i}" if len(curves) <= _DISTINCT_COLOURS else colormaps["viridis"](i / len(curves))
            _draw(panels, grid[across], across, curve, colour)
            if name and i % named_step == 0:
                keys.append(Line2D([], [], color=colour, linewidth=3, label=name))
        shade = "C0" if len(curves) == 1 else "0.3"
        best = "to use (95% shaded); exact design" if has_design else "to use (95% shaded)"
        keys.append(Line2D([], [], color=shade, label=best, **_BEST))
        keys.append(Line2D([], [], color=shade, label=run.program.name if run.program.is_legacy else "FORM", **_LEGACY))
        if target:
            beta, _ = target
            keys.append(panels[0].axhline(beta, linestyle=":", label=f"target β = {beta:g}", **_LEVEL))
        if require is not None:
            keys.append(panels[0].axhline(require, linestyle="-.", label=f"required β = {require:g}", **_LEVEL))
        add_legend(figure, keys)
        _label_axes(panels, grid[across].name.text, target)
        return figure


def situations_figure(
    values: Sequence[Mapping[str, float | str]], indices: Mapping[str, Sequence[float]], target: float | None
) -> Figure:
    """Draws each set of indices against the column that has the most different numbers.

    The points are joined only if no two share a value there, since other columns may vary as well.
    """
    names = dict.fromkeys(name for row in values for name, value in row.items() if not isinstance(value, str))
    across = max(names, key=lambda name: len({row.get(name) for row in values}), default="")
    x = np.array([row.get(across, math.nan) if across else i for i, row in enumerate(values, 1)], float)
    order = np.argsort(x)
    is_curve = len(set(x.tolist())) == len(x)
    with own_style():
        figure = new_figure(5.2, f"{len(values):,} situations", "")
        panel = figure.subplots()
        keys: list[Any] = []
        for (name, betas), marker in zip(indices.items(), "xo+"):
            style: Any = {
                "marker": marker,
                "markersize": 5 if is_curve else 3,
                "linestyle": "-" if is_curve else "none",
            }
            keys += panel.plot(x[order], np.array(betas)[order], label=name, **style)
        if target is not None:
            keys.append(panel.axhline(target, linestyle=":", label=f"target β = {target:g}", **_LEVEL))
        add_legend(figure, keys)
        _label_axes([panel], across or "situation", None)
        return figure


def _label_axes(panels: Sequence[Axes], across: str, target: tuple[float, str] | None) -> None:
    panels[0].set_ylabel("safety index β")
    low, high = panels[0].get_ylim()
    margin = max(0.0, _LEAST_RANGE - (high - low)) / 2
    panels[0].set_ylim(low - margin, high + margin)
    designed = "designed mean"
    if target:
        beta, variable = target
        designed = printable(f"mean of {variable} for β = {beta:g}")
    for panel in panels[1:]:
        panel.set_ylabel(designed)
    panels[-1].set_xlabel(printable(across))
    for panel in panels:
        panel.grid(color="0.9")
        panel.set_axisbelow(True)


def _across(grid: Sequence[Axis]) -> int:
    """Chooses the axis that runs across: the first range, or else the first list of numbers, or else the first list."""
    varied = [i for i, axis in enumerate(grid) if len(axis.values) > 1]
    return min(varied, key=lambda i: (not grid[i].is_range, grid[i].name.part == "dist"))


def _curves(grid: Sequence[Axis], across: int, marks: Sequence[Mark]) -> dict[str, list[Mark]]:
    others = [i for i, axis in enumerate(grid) if len(axis.values) > 1 and i != across]
    curves = defaultdict(list)
    for mark in marks:
        name = described(tuple((grid[i].name, mark.values[i]) for i in others))
        mode = f"mode {mark.mode}" if isinstance(mark.mode, int) else mark.mode
        curves[printable(f"{name} {mode or ''}".strip())].append(mark)
    return curves


def _draw(panels: Sequence[Axes], axis: Axis, across: int, curve: Sequence[Mark], colour: Any) -> None:
    """Draws one curve in each panel. An impossible point leaves a gap in it."""
    by_value = {mark.values[across]: mark.figures for mark in curve}
    is_named = axis.name.part == "dist"
    values: Any = list(dict.fromkeys(axis.values)) if is_named else sorted(set(axis.values))
    missing = [np.nan] * len(Figures._fields)
    legacy, best, low, high, designed, legacy_designed = np.array([by_value.get(v, missing) for v in values]).T
    apart = {"linestyle": "none"} if is_named else {}
    if is_named:
        panels[0].vlines(values, low, high, color=colour, alpha=0.3, linewidth=6)
    else:
        panels[0].fill_between(values, low, high, color=colour, alpha=0.2, linewidth=0)
    for panel, exact, old in zip(panels, (best, designed), (legacy, legacy_designed)):
        panel.plot(values, exact, color=colour, **_BEST | apart)
        panel.plot(values, old, color=colour, **_LEGACY | apart)
