"""What all the figures share."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure

FAILURE, SURFACE, LEGACY, AUDIT, BEST = "#f6d5d0", "#b2331f", "#d98a00", "#1f5fa8", "#1b7f4b"

# A title is text even if it has dollar signs, and the same case always gives the same bytes.
_STYLE: Any = {"text.parse_math": False, "svg.hashsalt": "fosm-legacy", "font.size": 9, "legend.fontsize": 8}
_UNDATED = {"svg": {"Date": None}}


@contextmanager
def own_style() -> Iterator[None]:
    """Whatever the user's settings are."""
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
