"""`--format table`: the overview of a run, with one line for each case, mode or value. An HTML record opens with it."""

from __future__ import annotations

import math
import unicodedata
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from ..errors import InputError, printable
from .formats import BaseWriter, Run
from .view import View

if TYPE_CHECKING:
    from ..studies.calibration import Calibration

_GAP = "  "
_REFUSED = "refused"
_UNSURE = 0.2  # in β: a design whose interval reaches farther down than this is marked


class Line(NamedTuple):
    """The cells of one line, as text. A cell that does not apply is empty."""

    case: str
    legacy: str = ""
    prior: str = ""
    form: str = ""
    best: str = ""
    interval: str = ""
    verdict: str = ""
    required: str = ""
    designed: str = ""
    warnings: str = ""
    title: str = ""


class Writer(BaseWriter):
    """The columns' widths are known only at the end, so the lines are held until then."""

    def start(self) -> None:
        self.lines: list[Line] = []
        self.calibrated: Calibration | None = None

    @property
    def has_a_case(self) -> bool:
        """With no case nothing is written, so that a mistyped name does not cost an earlier file."""
        return any(line.legacy != _REFUSED for line in self.lines)

    def case(self, view: View) -> None:
        self.lines.append(_line_of(view))

    def refusal(self, where: str, error: InputError) -> None:
        """Input that was refused has a line too, so that nobody takes the overview for complete without it."""
        if error.place and error.place.path == where and error.place.line:
            where = f"{where}, line {error.place.line}"
        self.lines.append(Line(printable(where), legacy=_REFUSED, verdict="not audited"))

    def calibration(self, found: Calibration) -> None:
        self.calibrated = found

    def finish(self, summary: str, is_cut_short: bool) -> None:
        if self.has_a_case:
            self.write(_table(self.lines, self.run))
            if is_cut_short:
                self.write("The run was cut short, so this table is not complete.\n")
        if self.calibrated:
            from .calibration import page

            self.write("\n" * self.has_a_case + "\n".join(page(self.calibrated, lists_all=not self.has_a_case)) + "\n")


def _line_of(view: View) -> Line:
    # Of the notes, only these cast doubt on the index, and "confirmed" must not stand alone beside them.
    doubtful = ("far-tail",) if view.mode else ("far-tail", "unused-variable")  # few modes use every variable
    notices = [*view.warnings, *(note for note in view.notes if note.code in doubtful)]
    line = Line(
        case=printable(view.where),
        legacy=_legacy(view),
        verdict=view.verdict or "not audited",
        designed=_designed(view),
        warnings=" ".join(dict.fromkeys(notice.code for notice in notices)),
        title=printable(view.case.title or ""),
    )
    if view.best:
        high = f"{view.best.high:z.4f}" if math.isfinite(view.best.high) else "no limit"
        line = line._replace(best=f"{view.best.beta:z.4f}", interval=f"{view.best.low:z.4f} to {high}")
    if (form := view.methods.get("form")) and form.beta is not None:
        line = line._replace(form=f"{form.beta:z.4f}")
    if view.prior:
        line = line._replace(prior=f"{view.prior.beta:z.4f}")
    if view.requirement:
        line = line._replace(required="met" if view.requirement.is_met else "NOT MET")
    return line


def _legacy(view: View) -> str:
    if view.result is None:
        return ""
    if not view.was_run:
        return "not run"
    if view.result.beta is None:
        return view.result.status
    return f"{view.result.beta:z.4f}"


def _designed(view: View) -> str:
    """Returns the mean whose index to use is the target. Any other is marked, since it may fall short."""
    design = view.design
    if design and design.best_mean is not None and design.best and design.best.low < design.best.beta - _UNSURE:
        return f"{design.best_mean:.5g} (unverified)"
    if design and design.best_mean is not None:
        return f"{design.best_mean:.5g}"
    if design:
        return "none found" if design.mean is None else f"{design.mean:.5g} (first order only)"
    if view.result and view.result.design_mean is not None:
        return f"{view.result.design_mean:.5g} (legacy)"
    return ""


def headings(lines: Sequence[Line], run: Run) -> dict[str, str]:
    """Returns the heading of each column that this run needs, by the name of its field."""
    columns = {"case": "Case"}
    if run.program.is_legacy:
        columns["legacy"] = "Legacy index"
    if run.has_evidence:
        columns["prior"] = "Before the evidence"
    if run.methods:
        columns |= {"best": "Index to use", "interval": "95% interval"}
    if not run.program.is_legacy:
        columns["legacy"] = "FORM index"
    elif run.calibrates or run.methods == ("form",):
        columns["form"] = "FORM index"
    columns["verdict"] = "Verdict"
    if run.require is not None:
        columns["required"] = f"Required {run.require:g}"
    if any(line.designed for line in lines):
        columns["designed"] = "Designed mean"
    columns["warnings"] = "Warnings"
    if any(line.title for line in lines):
        columns["title"] = "Title"
    return columns


def _table(lines: Sequence[Line], run: Run) -> str:
    """Returns the lines in columns, under their headings. An empty cell is shown as a dash."""
    columns = headings(lines, run)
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
