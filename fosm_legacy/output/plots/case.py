"""Draws an audited case: its limit state and design points, the legacy search, and each variable's importance."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, Patch
from matplotlib.ticker import MaxNLocator

from ...limit_states.base import Array
from ...reliability.estimate import Best
from .picture import Panel, Physical, Picture
from .style import AUDIT, BEST, FAILURE, LEGACY, SURFACE, add_legend, new_figure, own_style, say_why_empty

_MOST_BARS = 12
_FEWEST_BAR_PLACES = 4  # fewer bars than this are not made any thicker
_MOST_LABELS = 6  # of design points
_LABEL_OFFSET = 22  # in points, from a design point to the middle of its label
_LABEL_CLEARANCE = 0.09  # of the panel's side: two labels that are nearer than this would touch
_MOST_TICKS = 5  # physical values can have many digits, and more of them would run together
_DENSITY_LINES = 8
_DENSITY_LINES_TO_FAILURE = 5  # about this many lie between the peak and the design point
_LEAST_RANGE = 0.04  # of the index: on a finer scale, rounding would look like a gap

_CONVERGED: Any = {"color": AUDIT, "linestyle": "--"}
_BEST: Any = {"color": BEST, "linestyle": ":"}


def case_figure(picture: Picture) -> Figure:
    best = picture.best
    index = f"{best.beta:.3f} ({best.low:.3f} to {best.high:.3f})" if best else "none"
    subtitle = f"index to use: {index}; verdict: {picture.verdict}"
    with own_style():
        mosaic: Any
        if picture.physical:
            figure = new_figure(7.4, picture.title, subtitle)
            mosaic = [["physical", "section"], ["trace", "importance"]]
            axes = figure.subplot_mosaic(mosaic, height_ratios=[2.4, 1], gridspec_kw={"hspace": 0.05, "wspace": 0.05})
        else:
            figure = new_figure(5.8, picture.title, subtitle)
            mosaic = [["section", "trace"], ["section", "importance"]]
            axes = figure.subplot_mosaic(mosaic, width_ratios=[1.3, 1], gridspec_kw={"hspace": 0.06, "wspace": 0.05})
        keys = []
        if picture.section:
            keys += _section(axes["section"], picture.section, picture)
        else:
            say_why_empty(axes["section"], "the limit state could not be drawn")
        if picture.physical:
            keys += _physical(axes["physical"], picture.physical, picture)
        if picture.trace is None:
            keys += _modes(axes["trace"], picture)
        else:
            keys += _trace(axes["trace"], picture)
        _importance(axes["importance"], picture)
        add_legend(figure, keys)
        return figure


def _legacy_label(picture: Picture) -> str:
    return "legacy search, projected" if picture.is_projected else "legacy search"


def _converged_label(picture: Picture) -> str:
    return f"FORM β = {picture.indices[0]:.3f}"


def _best_label(best: Best) -> str:
    return f"β to use = {best.beta:.3f}"


def _panel(axes: Axes, panel: Panel, picture: Picture, centre: tuple[float, float]) -> list[Any]:
    """Draws what both panels share, and returns the legend's keys. `centre` is the middle of the distribution."""
    g = np.ma.masked_invalid(panel.g)
    label = "failure, by the surrogate" if panel.evaluated else "failure, g ≤ 0"
    keys: list[Any] = [Patch(facecolor=FAILURE, edgecolor=SURFACE, label=label)]
    if g.count() and g.min() <= 0:
        axes.contourf(panel.across, panel.up, g, [g.min() - 1 - abs(g.min()), 0], colors=[FAILURE])
        axes.contour(panel.across, panel.up, g, [0], colors=[SURFACE])
    if g.count() < g.size:
        axes.contourf(panel.across, panel.up, np.isnan(panel.g), [0.5, 1.5], colors=["0.85"])
        keys.append(Patch(facecolor="0.85", label="g undefined"))
    if panel.evaluated:
        keys += _evaluated_points(axes, *panel.evaluated, picture.is_projected)
    if len(panel.path):
        keys += axes.plot(*panel.path.T, "o-", color=LEGACY, markersize=4, linewidth=1, label=_legacy_label(picture))
        keys += axes.plot(*panel.path[0], "s", color=LEGACY, markersize=9, fillstyle="none", label="its start")
    nearest, others = panel.design_points[:1], panel.design_points[1:]
    if len(nearest):
        keys += axes.plot(*nearest.T, "*", color=AUDIT, markersize=12, label="design point")
    if len(others):
        keys += axes.plot(*others.T, "*", color=AUDIT, markersize=12, fillstyle="none", label="other design points")
        _label_design_points(axes, panel, picture.indices, centre)
    axes.set(xlim=panel.across[[0, -1]], ylim=panel.up[[0, -1]], xlabel=panel.labels[0], ylabel=panel.labels[1])
    return keys


def _evaluated_points(axes: Axes, places: Array, g: Array, is_projected: bool) -> list[Any]:
    keys: list[Any] = []
    kinds = (("safe", g > 0, ".", "0.35"), ("failed", g <= 0, "x", SURFACE), ("undefined", np.isnan(g), "d", "0.6"))
    for outcome, chosen, marker, colour in kinds:
        if chosen.any():
            label = f"evaluated, {outcome}" + (", projected" if is_projected else "")
            keys += axes.plot(*places[chosen].T, marker, color=colour, markersize=3, alpha=0.7, label=label)
    return keys


def _label_design_points(axes: Axes, panel: Panel, indices: Sequence[float], centre: tuple[float, float]) -> None:
    """Writes each point's index beyond it, clear of the circles, and to one side, clear of a path that leads to it."""
    sides = np.array([np.ptp(panel.across), np.ptp(panel.up)])
    labelled: list[Array] = []
    for point, beta in zip(panel.design_points[:_MOST_LABELS], indices):
        place = (point - centre) / sides
        if any(math.dist(place, other) < _LABEL_CLEARANCE for other in labelled):
            continue
        labelled.append(place)
        angle = math.atan2(place[1], place[0]) + math.pi / 4
        offset = (_LABEL_OFFSET * math.cos(angle), _LABEL_OFFSET * math.sin(angle))
        text = axes.annotate(f"{beta:.2f}", point, xytext=offset, textcoords="offset points", ha="center", va="center")
        text.set(color=AUDIT, bbox={"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 1})


def _section(axes: Axes, panel: Panel, picture: Picture) -> list[Any]:
    axes.axhline(0, color="0.7", linewidth=0.6)
    axes.axvline(0, color="0.7", linewidth=0.6)
    keys = _panel(axes, panel, picture, (0, 0))
    if picture.indices:
        axes.add_patch(Circle((0, 0), abs(picture.indices[0]), fill=False, **_CONVERGED))
        axes.plot(*np.array([(0, 0), panel.design_points[0]]).T, color=AUDIT, linewidth=0.8)
        keys.append(Line2D([], [], label=_converged_label(picture), **_CONVERGED))
    if picture.best:
        axes.add_patch(Circle((0, 0), abs(picture.best.beta), fill=False, **_BEST))
        keys.append(Line2D([], [], label=_best_label(picture.best), **_BEST))
    axes.set(aspect="equal", title="Standard normal space" + (", a section" if picture.is_projected else ""))
    return keys


def _physical(axes: Axes, physical: Physical, picture: Picture) -> list[Any]:
    panel = physical.panel
    _panel(axes, panel, picture, physical.means)
    beta = picture.indices[0] if picture.indices else 3.0
    decades_to_failure = beta**2 / 2 / math.log(10)
    decades = max(1, math.ceil(decades_to_failure / _DENSITY_LINES_TO_FAILURE))
    # The innermost line is at half of the density at the medians.
    levels = -math.log(10) * decades * np.arange(_DENSITY_LINES)[::-1] - math.log(2)
    axes.contour(panel.across, panel.up, physical.log_density, levels, colors="0.55", linewidths=0.6, linestyles="-")
    step = str(10**decades) if decades < 4 else f"1e{decades}"
    density = Line2D([], [], color="0.55", linewidth=0.6, label=f"density, a factor of {step} a line")
    means = axes.plot(*physical.means, "+", color="black", markersize=9, label="means")
    axes.xaxis.set_major_locator(MaxNLocator(_MOST_TICKS, steps=[1, 2, 2.5, 5, 10]))
    axes.set(title="The variables themselves")
    return [density, *means]


def _trace(axes: Axes, picture: Picture) -> list[Any]:
    if not picture.trace:
        say_why_empty(axes, "the legacy search made no pass")
        return []
    passes = range(1, len(picture.trace) + 1)
    keys: list[Any] = axes.plot(passes, picture.trace, "o-", color=LEGACY, markersize=4, label=_legacy_label(picture))
    axes.margins(y=0.1)
    if picture.indices and not picture.traces_means:
        keys.append(axes.axhline(picture.indices[0], label=_converged_label(picture), **_CONVERGED))
        if picture.best:
            keys.append(axes.axhline(picture.best.beta, label=_best_label(picture.best), **_BEST))
        _widen_range(axes, picture.indices[0])
    axes.xaxis.set_major_locator(MaxNLocator(_MOST_TICKS, integer=True, min_n_ticks=1))
    axes.set(xlabel="pass", title="Designed mean by pass" if picture.traces_means else "β by pass")
    return keys


def _widen_range(axes: Axes, beta: float) -> None:
    axes.autoscale(axis="y")
    low, high = axes.get_ylim()
    least = _LEAST_RANGE * max(1.0, abs(beta))
    margin = max(0.0, least - (high - low)) / 2
    axes.set_ylim(low - margin, high + margin)


def _modes(axes: Axes, picture: Picture) -> list[Any]:
    betas = [math.nan if beta is None else beta for beta in picture.modes]
    keys: list[Any] = axes.plot(range(1, len(betas) + 1), betas, "o", color=AUDIT, label="each mode, by FORM")
    axes.margins(y=0.1)
    if picture.best:
        keys.append(axes.axhline(picture.best.beta, label=_best_label(picture.best), **_BEST))
        _widen_range(axes, picture.best.beta)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.set(xlabel="mode", title="β by mode", xlim=(0.5, len(betas) + 0.5))
    return keys


def _importance(axes: Axes, picture: Picture) -> None:
    if picture.importance is None:
        return say_why_empty(axes, "no design point, so no importances")
    # Constants can bring a picture with two panels many names, and its panel has room for only a few.
    most = _FEWEST_BAR_PLACES if picture.physical else _MOST_BARS
    ranked = sorted(zip(picture.importance, picture.is_load, picture.names), key=lambda row: -row[0])[:most]
    shares, are_loads, names = zip(*ranked)
    bars = axes.barh(range(len(ranked)), shares, color=[SURFACE if is_load else AUDIT for is_load in are_loads])
    axes.bar_label(bars, [f"{share:.0%}" for share in shares], padding=2)
    axes.set_yticks(range(len(ranked)), names)
    spare = max(0, _FEWEST_BAR_PLACES - len(ranked)) / 2 + 0.6
    axes.set(xlim=(0, 1.18), ylim=(len(ranked) - 1 + spare, -spare), title="Importance (blue resists, red loads)")
    axes.set_xticks([0, 0.5, 1], ["0%", "50%", "100%"])
    if len(ranked) < len(picture.names):
        axes.set_xlabel(f"the largest {len(ranked)} of {len(picture.names)}")
