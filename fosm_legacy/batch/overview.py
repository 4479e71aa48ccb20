"""The overview of a run, with one line for each case, mode or value. `--format table` prints it as text."""

from __future__ import annotations

import math
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from ..errors import InputError, printable
from .finished import Finished
from .task import Settings

_GAP = "  "


class Line(NamedTuple):
    """The cells of one line, as text. A cell that does not apply is empty."""

    case: str
    legacy: str = ""
    best: str = ""
    interval: str = ""
    verdict: str = ""
    required: str = ""
    designed: str = ""
    warnings: str = ""
    title: str = ""


def line_of(finished: Finished) -> Line:
    task, audit, requirement = finished.task, finished.audit, finished.requirement
    # Of the notes, only this one casts doubt on the index, and "confirmed" must not stand alone beside it.
    notices = [*finished.warnings, *(note for note in finished.notes if note.code == "far-tail")]
    line = Line(
        case=printable(task.where),
        legacy=_legacy(finished),
        verdict=audit.verdict if audit else "not audited",
        designed=_designed(finished),
        warnings=" ".join(dict.fromkeys(notice.code for notice in notices)),
        title=printable(task.case.title or ""),
    )
    if audit and audit.best:
        high = f"{audit.best.high:z.4f}" if math.isfinite(audit.best.high) else "no limit"
        line = line._replace(best=f"{audit.best.beta:z.4f}", interval=f"{audit.best.low:z.4f} to {high}")
    if requirement:
        line = line._replace(required="met" if requirement.is_met else "NOT MET")
    return line


def line_of_refusal(deck: str, error: InputError) -> Line:
    """Input that was refused has a line too, so that nobody takes the overview for complete without it."""
    has_line_number = error.place and error.place.path == deck and error.place.line
    where = f"{deck}, line {error.place.line}" if error.place and has_line_number else deck
    return Line(printable(where), legacy="refused", verdict="not audited")


def _legacy(finished: Finished) -> str:
    searched = finished.searched
    if searched is None:
        return ""
    if not searched.was_run:
        return "not run"
    if searched.result.beta is None:
        return searched.result.status
    return f"{searched.result.beta:z.4f}"


def _designed(finished: Finished) -> str:
    """Returns the mean whose best index is the target. Any other is marked, since it may fall short."""
    if finished.audit and finished.audit.design:
        design = finished.audit.design
        if design.best_mean is not None:
            return f"{design.best_mean:.5g}"
        return "none found" if design.mean is None else f"{design.mean:.5g} (first order only)"
    if finished.result and finished.result.design_mean is not None:
        return f"{finished.result.design_mean:.5g} (legacy)"
    return ""


def headings(lines: Sequence[Line], settings: Settings) -> dict[str, str]:
    """Returns the heading of each column that this run needs, by the name of its field."""
    columns = {"case": "Case", "legacy": "Legacy index"}
    if settings.audit:
        columns |= {"best": "Index to use", "interval": "95% interval"}
    columns["verdict"] = "Verdict"
    if settings.require is not None:
        columns["required"] = f"Required {settings.require:g}"
    if any(line.designed for line in lines):
        columns["designed"] = "Designed mean"
    columns["warnings"] = "Warnings"
    if any(line.title for line in lines):
        columns["title"] = "Title"
    return columns


def table(lines: Sequence[Line], settings: Settings) -> str:
    """Returns the lines in columns, under their headings. An empty cell is shown as a dash."""
    columns = headings(lines, settings)
    rows = [[heading.upper() for heading in columns.values()]]
    for line in lines:
        rows.append([getattr(line, name) or "-" for name in columns])
    widths = [max(map(_width, column)) for column in zip(*rows)]
    text = []
    for row in rows:
        cells = [cell + " " * (width - _width(cell)) for cell, width in zip(row, widths)]
        text.append(_GAP.join(cells).rstrip() + "\n")
    return "".join(text)


def _width(text: str) -> int:
    """Returns the columns that the text takes at a terminal, where a Japanese or Chinese character takes two."""
    if text.isascii():
        return len(text)
    letters = [letter for letter in text if not unicodedata.combining(letter)]
    return sum(2 if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in letters)
