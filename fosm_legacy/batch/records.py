"""A case as JSON or CSV."""

from __future__ import annotations

import csv
import io
import json
import math
from collections.abc import Iterable
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from ..cases.result import Result
from ..errors import printable
from ..reliability.catalogue import METHODS
from .task import Settings, Task

if TYPE_CHECKING:
    from ..audit.outcome import Audit, SystemAudit

Record = dict[str, Any]

_OF_RESULT = ("status", "beta", "pf", "design_point", "direction", "trace", "design_mean", "message")
_COLUMNS = ("deck", "case", "title", "status", "beta", "pf", "design_point", "direction", "design_mean", "message")


def record(task: Task, result: Result | None, audit: Audit | SystemAudit | None) -> Record:
    """A system has no legacy `result`."""
    fields: Record = {"deck": task.deck, "case": task.number, "title": task.case.title}
    if result:
        fields |= {key: getattr(result, key) for key in _OF_RESULT}
        fields["warnings"] = [{"code": warning.code, "message": warning.message} for warning in result.warnings]
    else:
        fields |= dict.fromkeys(_OF_RESULT)
        fields |= {"status": "converged" if audit and audit.best else "not-converged", "trace": (), "warnings": []}
    fields["audit"] = audit and _audit_record(audit)
    fields["mode"] = task.mode
    fields["set"] = {name.text: value for name, value in task.point} or None
    return fields


def _audit_record(audit: Audit | SystemAudit) -> Record:
    from ..audit.outcome import SystemAudit  # it would add a tenth to the time of a run with no audit

    fields: Record = {"verdict": audit.verdict, "explanation": audit.explanation}
    for name, estimate in audit.methods.items():
        keys = ("status", "reason", "beta", "pf", "calls", *METHODS[name].fields)
        fields[name] = {key: getattr(estimate, key) for key in keys}
        if estimate.sensitivities:
            fields[name]["sensitivities"] = vars(estimate.sensitivities)
    fields["best"] = audit.best and asdict(audit.best)
    fields["design"] = audit.design and asdict(audit.design)
    if isinstance(audit, SystemAudit):
        fields |= {key: getattr(audit, key) for key in ("cut_sets", "indices", "correlation", "bounds")}
    return fields


def json_line(fields: Record) -> str:
    try:
        return json.dumps(fields, allow_nan=False) + "\n"
    except ValueError:
        return json.dumps(json.loads(json.dumps(fields), parse_constant=lambda _: None)) + "\n"


def csv_header(settings: Settings) -> str:
    return csv_line([*_COLUMNS, "warnings", *_audit_cells({}, settings), *study_cells({}, settings)])


def csv_row(fields: Record, settings: Settings) -> str:
    codes = " ".join(warning["code"] for warning in fields["warnings"])
    added = _audit_cells(fields["audit"] or {}, settings) | study_cells(fields, settings)
    return csv_line([*(fields[column] for column in _COLUMNS), codes, *added.values()])


def _audit_cells(audit: Record, settings: Settings) -> Record:
    """By column."""
    if not settings.audit:
        return {}
    cells = {"verdict": audit.get("verdict")}
    for name in (*settings.audit.methods, "best"):
        cells |= {f"{name}_{key}": (audit.get(name) or {}).get(key) for key in ("beta", "pf")}
    if settings.audit.target or settings.program.has_design_mode:
        design = audit.get("design") or {}
        cells |= {"exact_mean": design.get("mean"), "exact_best_beta": (design.get("best") or {}).get("beta")}
    if settings.has_modes:
        cells["bounds_low"], cells["bounds_high"] = audit.get("bounds") or (None, None)
    return cells


def study_cells(fields: Record, settings: Settings) -> Record:
    """By column: the mode, and each name that is set."""
    cells = {"mode": fields.get("mode")} if settings.has_modes else {}
    return cells | {name: (fields.get("set") or {}).get(name) for name in settings.set_names}


def _cell(value: object) -> object:
    if isinstance(value, tuple):
        return json.dumps(value)
    if isinstance(value, str):
        text = printable(value)
        return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text  # or a spreadsheet would run it
    return None if isinstance(value, float) and not math.isfinite(value) else value


def csv_line(cells: Iterable[object]) -> str:
    line = io.StringIO()
    csv.writer(line, lineterminator="\n").writerow(map(_cell, cells))
    return line.getvalue()
