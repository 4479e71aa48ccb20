"""`--format csv`, which has a row for each case. A column that has been released never moves."""

from __future__ import annotations

import csv
import io
import json
import math
from collections.abc import Iterable

from ..errors import printable
from ..reliability.catalogue import METHODS
from .records import Record
from .task import Settings

_COLUMNS = ("deck", "case", "title", "status", "beta", "pf", "design_point", "direction", "design_mean", "message")
_METHODS_AHEAD_OF_BEST = 9  # the columns of any later method in the catalogue go at the end of the row
_FORMULA_STARTS = ("=", "+", "-", "@")  # a spreadsheet would run text that starts with one of these


def csv_header(settings: Settings) -> str:
    return csv_line([*_COLUMNS, "warnings", *_optional_cells({}, settings)])


def csv_row(record: Record, settings: Settings) -> str:
    codes = " ".join(warning["code"] for warning in record["warnings"])
    return csv_line([*(record[column] for column in _COLUMNS), codes, *_optional_cells(record, settings).values()])


def _optional_cells(record: Record, settings: Settings) -> Record:
    """Returns the cells that the options add, by the name of their column."""
    if not settings.audit:
        return study_cells(record, settings)
    audit = record.get("audit") or {}
    early_methods = list(METHODS)[:_METHODS_AHEAD_OF_BEST]
    cells = {"verdict": audit.get("verdict")}
    cells |= _index_cells(audit, [name for name in settings.audit.methods if name in early_methods])
    cells |= _index_cells(audit, ["best"])
    has_design = settings.audit.target or settings.program.has_design_mode
    design = audit.get("design") or {}
    if has_design:
        cells["exact_mean"] = design.get("mean")
        cells["exact_best_beta"] = (design.get("best") or {}).get("beta")
    if settings.has_modes:
        cells["bounds_low"], cells["bounds_high"] = audit.get("bounds") or (None, None)
    cells |= study_cells(record, settings)
    if has_design:
        cells["best_mean"] = design.get("best_mean")
    if settings.has_modes:
        cells["first_order"] = audit.get("first_order")
    late_methods = [name for name in settings.audit.methods if name not in early_methods]
    if settings.audit.max_calls or settings.has_solver:  # under a cap, the plan may choose a method unasked
        late_methods = [*(name for name, method in METHODS.items() if not method.by_default), *late_methods]
    cells |= _index_cells(audit, late_methods)
    return cells


def _index_cells(audit: Record, names: Iterable[str]) -> Record:
    return {f"{name}_{key}": (audit.get(name) or {}).get(key) for name in names for key in ("beta", "pf")}


def study_cells(record: Record, settings: Settings) -> Record:
    """Returns the mode and each value that is set, by the name of their column."""
    cells = {"mode": record.get("mode")} if settings.has_modes else {}
    values = record.get("set") or {}
    return cells | {name: values.get(name) for name in settings.set_names}


def csv_line(cells: Iterable[object]) -> str:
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
