"""A case as JSON or CSV."""

from __future__ import annotations

import csv
import io
import json
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from typing import Any

from ..audit.outcome import Audit
from ..cases.result import Result
from ..errors import printable
from ..reliability.catalogue import METHODS

Record = dict[str, Any]

_COLUMNS = ("deck", "case", "title", "status", "beta", "pf", "design_point", "direction", "design_mean", "message")


def record(deck: str, number: int, result: Result, audit: Audit | None) -> Record:
    return {
        "deck": deck,
        "case": number,
        "title": result.case.title,
        "status": result.status,
        "beta": result.beta,
        "pf": result.pf,
        "design_point": result.design_point,
        "direction": result.direction,
        "trace": result.trace,
        "design_mean": result.design_mean,
        "message": result.message,
        "warnings": [{"code": warning.code, "message": warning.message} for warning in result.warnings],
        "audit": audit and _audit_record(audit),
    }


def _audit_record(audit: Audit) -> Record:
    fields: Record = {"verdict": audit.verdict, "explanation": audit.explanation}
    for name, estimate in audit.methods.items():
        keys = ("status", "reason", "beta", "pf", "calls", *METHODS[name])
        fields[name] = {key: getattr(estimate, key) for key in keys}
    fields["best"] = audit.best and asdict(audit.best)
    return fields


def json_line(fields: Record) -> str:
    try:
        return json.dumps(fields, allow_nan=False) + "\n"
    except ValueError:
        return json.dumps(json.loads(json.dumps(fields), parse_constant=lambda _: None)) + "\n"


def csv_header(methods: Sequence[str] | None) -> str:
    audit = ["verdict", *(f"{name}_{key}" for name in (*methods, "best") for key in ("beta", "pf"))] if methods else []
    return _csv_line([*_COLUMNS, "warnings", *audit])


def csv_row(fields: Record, methods: Sequence[str] | None) -> str:
    cells = [*(fields[column] for column in _COLUMNS), " ".join(warning["code"] for warning in fields["warnings"])]
    if methods:
        audit = fields["audit"] or {}
        cells += [
            audit.get("verdict"),
            *((audit.get(name) or {}).get(key) for name in (*methods, "best") for key in ("beta", "pf")),
        ]
    return _csv_line(map(_cell, cells))


def _cell(value: object) -> object:
    if isinstance(value, tuple):
        return json.dumps(value)
    if isinstance(value, str):
        text = printable(value)
        return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text  # or a spreadsheet would run it
    return value


def _csv_line(cells: Iterable[object]) -> str:
    line = io.StringIO()
    csv.writer(line, lineterminator="\n").writerow(cells)
    return line.getvalue()
