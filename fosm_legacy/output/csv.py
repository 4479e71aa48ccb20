"""`--format csv`, which has a row for each case. A column that has been released never moves."""

from __future__ import annotations

import csv
import io
import json
import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from ..errors import printable
from ..reliability.catalogue import METHODS
from .formats import BaseWriter, Run
from .json import case_record
from .view import View

if TYPE_CHECKING:
    from ..reliability.estimate import Best, Estimate
    from ..studies.calibration import Calibration

Row = list[tuple[str, object]]

_COLUMNS = ("deck", "case", "title", "status", "beta", "pf", "design_point", "direction", "design_mean", "message")
_METHODS_AHEAD_OF_BEST = 9  # the columns of any later method in the catalogue go at the end of the row
_FORMULA_STARTS = ("=", "+", "-", "@")  # a spreadsheet would run text that starts with one of these


class RowWriter(BaseWriter):
    """Writes CSV. Each row is a list of names and cells, and the first row's names make the header."""

    def start(self) -> None:
        self._has_header = False

    def write_rows(self, rows: Sequence[Row]) -> None:
        if not self._has_header:
            self._has_header = True
            self.write(_line(name for name, _ in rows[0]))
        self.write("".join(_line(cell for _, cell in row) for row in rows))


class Writer(RowWriter):
    def case(self, view: View) -> None:
        record = case_record(view)
        row: Row = [(name, record[name]) for name in _COLUMNS]
        row.append(("warnings", " ".join(warning.code for warning in view.warnings)))
        row += _audit_cells(view, self.run) if self.run.methods else study_cells(view, self.run)
        self.write_rows([row + situation_cells(view, self.run)])

    def calibration(self, found: Calibration) -> None:
        """With an audit, the rows are its cases, which have the new factors among their columns."""
        if self.run.methods:
            return super().calibration(found)
        names = [axis.name.text for axis in self.run.axes]
        for situation in found.situations:
            values = situation.values | found.factors
            row: Row = [("label", situation.label), ("weight", situation.weight)]
            row += [("form_beta_before", situation.before), ("form_beta", situation.after)]
            self.write_rows([row + [(name, values.get(name)) for name in names]])
        return None


def _audit_cells(view: View, run: Run) -> Row:
    """The order is that in which the columns were released."""
    design = view.design
    has_design = run.target or run.program.has_design_mode
    early_methods = list(METHODS)[:_METHODS_AHEAD_OF_BEST]
    row: Row = [("verdict", view.verdict)]
    for name in run.methods:
        if name in early_methods:
            row += _index_cells(name, view.methods.get(name))
    row += _index_cells("best", view.best)
    if has_design:
        row.append(("exact_mean", design and design.mean))
        row.append(("exact_best_beta", design and design.best and design.best.beta))
    if run.has_modes:
        bounds = view.planes and view.planes.bounds
        row += zip(("bounds_low", "bounds_high"), bounds or (None, None))
    row += study_cells(view, run)
    if has_design:
        row.append(("best_mean", design and design.best_mean))
    if run.has_modes:
        row.append(("first_order", view.planes and view.planes.first_order))
    for name, method in METHODS.items():
        may_run_unasked = run.is_capped and not method.by_default
        if name not in early_methods and (name in run.methods or may_run_unasked):
            row += _index_cells(name, view.methods.get(name))
    if run.has_evidence:
        row += _index_cells("prior", view.prior)
    return row


def _index_cells(name: str, found: Estimate | Best | None) -> Row:
    return [(f"{name}_beta", found and found.beta), (f"{name}_pf", found and found.pf)]


def study_cells(view: View, run: Run) -> Row:
    """Returns the mode and each value that is set."""
    values = dict(view.point)
    row: Row = [("mode", view.mode)] if run.has_modes else []
    return row + [(axis.name.text, values.get(axis.name)) for axis in run.axes]


def situation_cells(view: View, run: Run) -> Row:
    return [("label", view.label), ("weight", view.weight)] if run.has_situations else []


def _line(cells: Iterable[object]) -> str:
    line = io.StringIO()
    csv.writer(line, lineterminator="\n").writerow(map(_cell, cells))
    return line.getvalue()


def _cell(value: object) -> object:
    if isinstance(value, tuple):
        return json.dumps(value)
    if isinstance(value, str):
        text = printable(value)
        return "'" + text if text.lstrip().startswith(_FORMULA_STARTS) else text
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value
