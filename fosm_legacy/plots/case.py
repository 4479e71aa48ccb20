"""One audited case: its limit state and design points, the legacy search by pass, and each variable's importance."""

from __future__ import annotations

import math
from textwrap import shorten
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, Patch
from matplotlib.ticker import MaxNLocator

from ..audit.picture import Physical, Picture, View
from .style import AUDIT, BEST, FAILURE, LEGACY, SURFACE, own_style, say_why_empty

_MOST_BARS, _MOST_LABELS = 12, 6


def case_figure(picture: Picture) -> Figure:
    with own_style():
        views = ["physical", "section"] if picture.physical else ["section"]
        figure = Figure(figsize=(4.6 + 5.2 * len(views), 6.2), dpi=110, layout="constrained")
        mosaic: Any = [[*views, "trace"], [*views, "importance"]]
        axes = figure.subplot_mosaic(mosaic, width_ratios=[1.25] * len(views) + [1])
        best = picture.best
        index = f"{best.beta:.3f} ({best.low:.3f} to {best.high:.3f})" if best else "none"
        figure.suptitle(f"{shorten(picture.title, 120)}\nindex to use: {index}; verdict: {picture.verdict}".lstrip())
        keys = []
        if picture.section:
            keys = _section(axes["section"], picture.section, picture)
        else:
            say_why_empty(axes["section"], "the limit state could not be drawn")
        if picture.physical:
            keys += _physical(axes["physical"], picture.physical, picture)
        if keys:
            figure.legend(handles=keys, loc="outside lower center", ncols=8, frameon=False, columnspacing=1.2)
        (_modes if picture.trace is None else _trace)(axes["trace"], picture)
        _importance(axes["importance"], picture)
        return figure


def _view(axes: Axes, view: View, picture: Picture) -> list[Any]:
    """Gives the legend's entries."""
    g, projected = np.ma.masked_invalid(view.g), ", projected" if picture.is_projected else ""
    keys: list[Any] = [Patch(facecolor=FAILURE, edgecolor=SURFACE, label="failure, g ≤ 0")]
    if g.count() and g.min() <= 0:
        axes.contourf(view.across, view.up, g, [g.min() - 1 - abs(g.min()), 0], colors=[FAILURE])
        axes.contour(view.across, view.up, g, [0], colors=[SURFACE])
    if g.count() < g.size:
        axes.contourf(view.across, view.up, np.isnan(view.g), [0.5, 1.5], colors=["0.85"])
        keys.append(Patch(facecolor="0.85", label="g undefined"))
    if len(view.path):
        keys += axes.plot(
            *view.path.T, "o-", color=LEGACY, markersize=4, linewidth=1, label=f"legacy search{projected}"
        )
        axes.annotate("start", view.path[0], xytext=(5, 5), textcoords="offset points", color=LEGACY)
    nearest, others = view.design_points[:1], view.design_points[1:]
    if len(nearest):
        keys += axes.plot(*nearest.T, "*", color=AUDIT, markersize=12, label="design point")
    if len(others):
        keys += axes.plot(*others.T, "*", color=AUDIT, markersize=12, fillstyle="none", label="other design points")
        for point, beta in zip(view.design_points[:_MOST_LABELS], picture.indices):
            axes.annotate(f"{beta:.2f}", point, xytext=(7, -11), textcoords="offset points", color=AUDIT)
    axes.set(xlim=view.across[[0, -1]], ylim=view.up[[0, -1]], xlabel=view.labels[0], ylabel=view.labels[1])
    return keys


def _section(axes: Axes, view: View, picture: Picture) -> list[Any]:
    axes.axhline(0, color="0.7", linewidth=0.6)
    axes.axvline(0, color="0.7", linewidth=0.6)
    keys = _view(axes, view, picture)
    if picture.indices:
        beta = picture.indices[0]
        circle = Circle((0, 0), abs(beta), fill=False, color=AUDIT, linestyle="--", label=f"converged β = {beta:.3f}")
        keys.append(axes.add_patch(circle))
        axes.plot(*np.array([(0, 0), view.design_points[0]]).T, color=AUDIT, linewidth=0.8)
    if best := picture.best:
        circle = Circle(
            (0, 0), abs(best.beta), fill=False, color=BEST, linestyle=":", label=f"best β = {best.beta:.3f}"
        )
        keys.append(axes.add_patch(circle))
    axes.set(aspect="equal", title="Standard normal space" + (", a section" if picture.is_projected else ""))
    return keys


def _physical(axes: Axes, physical: Physical, picture: Picture) -> list[Any]:
    view = physical.view
    _view(axes, view, picture)
    decades = max(1, math.ceil(max(map(abs, picture.indices[:1] or [3.0])) ** 2 / 2 / math.log(10) / 5))
    levels = -math.log(10) * decades * np.arange(7, -1, -1) - math.log(2)
    axes.contour(view.across, view.up, physical.log_density, levels, colors="0.55", linewidths=0.6, linestyles="-")
    step = str(10**decades) if decades < 4 else f"1e{decades}"
    density = Line2D([], [], color="0.55", linewidth=0.6, label=f"density, a factor of {step} a line")
    means = axes.plot(*physical.means, "+", color="black", markersize=9, label="means")
    axes.set(title="The variables themselves", box_aspect=1)
    return [density, *means]


def _trace(axes: Axes, picture: Picture) -> None:
    if not picture.trace:
        return say_why_empty(axes, "the legacy search made no pass")
    axes.plot(range(1, len(picture.trace) + 1), picture.trace, "o-", color=LEGACY, markersize=4, label="legacy search")
    if picture.indices and not picture.traces_means:
        axes.axhline(picture.indices[0], color=AUDIT, linestyle="--", label="converged")
        if picture.best:
            axes.axhline(picture.best.beta, color=BEST, linestyle=":", label="best")
        low, high = axes.get_ylim()
        least = 0.04 * max(1.0, abs(picture.indices[0]))  # or rounding would look like a gap
        margin = max(0.0, least - (high - low)) / 2
        axes.set_ylim(low - margin, high + margin)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.set(xlabel="pass", title="Designed mean by pass" if picture.traces_means else "β by pass")
    axes.legend()


def _modes(axes: Axes, picture: Picture) -> None:
    betas = [math.nan if beta is None else beta for beta in picture.modes]
    axes.plot(range(1, len(betas) + 1), betas, "o", color=AUDIT, label="each mode, converged")
    if picture.best:
        axes.axhline(picture.best.beta, color=BEST, linestyle=":", label="the system, best")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.set(xlabel="mode", title="β by mode", xlim=(0.5, len(betas) + 0.5))
    axes.legend()


def _importance(axes: Axes, picture: Picture) -> None:
    if picture.gamma is None:
        return say_why_empty(axes, "no design point, so no importances")
    ranked = sorted(zip(picture.gamma, picture.names), key=lambda pair: -abs(pair[0]))[:_MOST_BARS]
    bars = axes.barh(
        range(len(ranked)), [g * g for g, _ in ranked], color=[SURFACE if g > 0 else AUDIT for g, _ in ranked]
    )
    axes.bar_label(bars, [f"{g * g:.0%}" for g, _ in ranked], padding=2)
    axes.set_yticks(range(len(ranked)), [name for _, name in ranked])
    axes.invert_yaxis()
    axes.set(xlim=(0, 1.15), title="Importance γ² (blue resists, red loads)")
