"""The colours, the style, the title and the legend that all the figures share."""

from __future__ import annotations

import io
import math
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from textwrap import wrap
from typing import IO, Any

from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

FAILURE, SURFACE, LEGACY, AUDIT, BEST = "#f6d5d0", "#b2331f", "#d98a00", "#1f5fa8", "#1b7f4b"

# A title is text even if it has dollar signs, and the same case always gives the same bytes.
_STYLE: Any = {"text.parse_math": False, "svg.hashsalt": "fosm-legacy", "font.size": 9, "legend.fontsize": 8}
_UNDATED = {"svg": {"Date": None}}

_WIDTH = 9.6  # in inches: the lettering is still about 7 points when a figure is fitted to an A4 page
_DOTS_AN_INCH = 110
_PADDING = 0.07  # in inches, round each panel and its labels
_TITLE_LETTERS = 84  # this many capitals fit across the figure
_MOST_TITLE_LINES = 3
_LEGEND_LETTERS = 150  # this many letters of a legend fit across the figure
_KEY_LETTERS = 8  # the symbol of a key, and the gap after it, are as wide as this many letters
_LEGEND_ROW = 0.19  # in inches


class NotebookFigure(Figure):
    """A figure that Jupyter shows, even if pyplot has never been imported."""

    def _repr_png_(self) -> bytes:
        stream = io.BytesIO()
        save(self, stream, "png")
        return stream.getvalue()


def new_figure(height: float, title: str, subtitle: str) -> Figure:
    """Returns an empty figure, whose height is in inches. A long title is wrapped, so that it stays on the page."""
    figure = NotebookFigure(
        figsize=(_WIDTH, height), dpi=_DOTS_AN_INCH, layout=ConstrainedLayoutEngine(h_pad=_PADDING, w_pad=_PADDING)
    )
    lines = []
    for text in (title, subtitle):
        lines += wrap(text, _TITLE_LETTERS, max_lines=_MOST_TITLE_LINES, break_on_hyphens=False)
    figure.suptitle("\n".join(lines), fontsize=10)
    return figure


def add_legend(figure: Figure, keys: Sequence[Any]) -> None:
    """Puts the legend under the panels, where it can hide nothing, and makes the figure taller by as much.

    Of several keys with one label, only the first is shown.
    """
    by_label: dict[str, Any] = {}
    for key in keys:
        by_label.setdefault(key.get_label(), key)
    if not by_label:
        return
    labels = ["\n".join(wrap(label, _TITLE_LETTERS)) for label in by_label]
    widest = min(max(map(len, labels)), _TITLE_LETTERS) + _KEY_LETTERS
    rows = math.ceil(len(labels) / (_LEGEND_LETTERS // widest))
    columns = math.ceil(len(labels) / rows)
    figure.legend(list(by_label.values()), labels, loc="outside lower center", ncols=columns, frameon=False)
    line_count = rows + sum(label.count("\n") for label in labels)
    figure.set_figheight(figure.get_figheight() + _LEGEND_ROW * line_count)


@contextmanager
def own_style() -> Iterator[None]:
    """Draws in this package's style, whatever the user's own settings are."""
    with style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of letters that the font lacks
        yield


def pdf(stream: IO[bytes]) -> PdfPages:
    return PdfPages(stream, metadata={"CreationDate": None})


def save(figure: Figure, target: IO[bytes] | PdfPages, kind: str) -> None:
    with own_style():
        if isinstance(target, PdfPages):
            target.savefig(figure)
        else:
            figure.savefig(target, format=kind, metadata=_UNDATED.get(kind))


def say_why_empty(axes: Axes, text: str) -> None:
    axes.text(0.5, 0.5, text, ha="center", va="center", transform=axes.transAxes)
    axes.set_axis_off()
