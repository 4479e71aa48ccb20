"""Draws a picture with matplotlib: the limit state, the legacy search by pass, and each variable's importance."""

from __future__ import annotations

import warnings
from textwrap import shorten
from typing import IO, Any

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Patch
from matplotlib.ticker import MaxNLocator

from .picture import Picture, Section

_FAILURE, _SURFACE, _LEGACY, _AUDIT = "#f6d5d0", "#b2331f", "#d98a00", "#1f5fa8"
_MOST_BARS = 12
# A title is text even if it has dollar signs, and the same case always gives the same bytes.
_STYLE: Any = {"text.parse_math": False, "svg.hashsalt": "fosm-legacy", "font.size": 9}
_UNDATED = {"svg": {"Date": None}}


def pdf(stream: IO[bytes]) -> PdfPages:
    return PdfPages(stream, metadata={"CreationDate": None})


def save(picture: Picture, target: IO[bytes] | PdfPages, kind: str) -> None:
    with rc_context(_STYLE), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of letters that the font lacks
        figure = Figure(figsize=(10, 5.6), dpi=110, layout="constrained")
        axes = figure.subplot_mosaic([["section", "trace"], ["section", "importance"]], width_ratios=[1.25, 1])
        figure.suptitle(f"{shorten(picture.title, 130)}\nverdict: {picture.verdict}")
        if picture.section:
            _section(axes["section"], picture.section, picture.beta)
        else:
            _empty(axes["section"], "the limit state could not be drawn")
        _trace(axes["trace"], picture)
        _importance(axes["importance"], picture)
        if isinstance(target, PdfPages):
            target.savefig(figure)
        else:
            figure.savefig(target, format=kind, metadata=_UNDATED.get(kind))


def _section(axes: Axes, section: Section, beta: float | None) -> None:
    ticks, g = section.ticks, np.ma.masked_invalid(section.g)
    keys: list[Any] = [Patch(facecolor=_FAILURE, edgecolor=_SURFACE, label="failure, g ≤ 0")]
    if g.count() and g.min() <= 0:
        axes.contourf(ticks, ticks, g, [g.min() - 1 - abs(g.min()), 0], colors=[_FAILURE])
        axes.contour(ticks, ticks, g, [0], colors=[_SURFACE])
    if g.count() < g.size:
        axes.contourf(ticks, ticks, np.isnan(section.g), [0.5, 1.5], colors=["0.85"])
        keys.append(Patch(facecolor="0.85", label="g undefined"))
    axes.axhline(0, color="0.7", linewidth=0.6)
    axes.axvline(0, color="0.7", linewidth=0.6)
    if len(section.path):
        keys += axes.plot(
            *section.path.T, "o-", color=_LEGACY, markersize=4, linewidth=1, label="legacy search, projected"
        )
        axes.annotate("start", section.path[0], xytext=(5, 5), textcoords="offset points", color=_LEGACY)
    if beta is not None and section.design_point is not None:
        keys.append(
            axes.add_patch(Circle((0, 0), abs(beta), fill=False, color=_AUDIT, linestyle="--", label=f"β = {beta:.4f}"))
        )
        axes.plot([0, section.design_point[0]], [0, section.design_point[1]], color=_AUDIT, linewidth=0.8)
        keys += axes.plot(*section.design_point, "*", color=_AUDIT, markersize=11, label="design point")
    limits = (ticks[0], ticks[-1])
    axes.set(xlim=limits, ylim=limits, aspect="equal", xlabel=section.labels[0], ylabel=section.labels[1])
    axes.set_title("The limit state in standard normal space")
    axes.legend(handles=keys, loc="best", fontsize=8)


def _trace(axes: Axes, picture: Picture) -> None:
    if not picture.trace:
        return _empty(axes, "the legacy search made no pass")
    axes.plot(range(1, len(picture.trace) + 1), picture.trace, "o-", color=_LEGACY, markersize=4, label="legacy search")
    if picture.beta is not None and not picture.traces_means:
        axes.axhline(picture.beta, color=_AUDIT, linestyle="--", label="converged")
        low, high = axes.get_ylim()
        margin = max(0.0, 0.04 * max(1.0, abs(picture.beta)) - (high - low)) / 2  # or rounding would look like a gap
        axes.set_ylim(low - margin, high + margin)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.set(xlabel="pass", title="Designed mean by pass" if picture.traces_means else "β by pass")
    axes.legend(fontsize=8)


def _importance(axes: Axes, picture: Picture) -> None:
    if picture.gamma is None:
        return _empty(axes, "no design point, so no importances")
    ranked = sorted(zip(picture.gamma, picture.names), key=lambda pair: -abs(pair[0]))[:_MOST_BARS]
    bars = axes.barh(
        range(len(ranked)), [g * g for g, _ in ranked], color=[_SURFACE if g > 0 else _AUDIT for g, _ in ranked]
    )
    axes.bar_label(bars, [f"{g * g:.0%}" for g, _ in ranked], padding=2)
    axes.set_yticks(range(len(ranked)), [name for _, name in ranked])
    axes.invert_yaxis()
    axes.set(xlim=(0, 1.1), title="Importance γ² (blue resists, red loads)")


def _empty(axes: Axes, text: str) -> None:
    axes.text(0.5, 0.5, text, ha="center", va="center", transform=axes.transAxes)
    axes.set_axis_off()
