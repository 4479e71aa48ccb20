"""A case as plain data, which is what `--format json` prints. The tables are made from it too."""

from __future__ import annotations

import json
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from ..cases.result import Result
from ..reliability.catalogue import METHODS
from .task import Task

if TYPE_CHECKING:
    from ..audit.outcome import Audit, SystemAudit

Record = dict[str, Any]

_KEYS_OF_RESULT = ("status", "beta", "pf", "design_point", "direction", "trace", "design_mean", "message")
_KEYS_OF_METHOD = ("status", "reason", "beta", "pf", "calls")
_KEYS_OF_SYSTEM = ("cut_sets", "indices", "correlation", "bounds", "first_order")


def case_record(task: Task, result: Result | None, audit: Audit | SystemAudit | None) -> Record:
    """A system has no legacy `result`."""
    record: Record = {"deck": task.deck, "case": task.number, "title": task.case.title}
    if result:
        record |= {key: getattr(result, key) for key in _KEYS_OF_RESULT}
        record["warnings"] = [{"code": warning.code, "message": warning.message} for warning in result.warnings]
    else:
        record |= dict.fromkeys(_KEYS_OF_RESULT)
        record["status"] = "converged" if audit and audit.best else "not-converged"
        record["trace"] = ()
        record["warnings"] = []
    record["audit"] = _audit_record(audit) if audit else None
    record["mode"] = task.mode
    record["set"] = {name.text: value for name, value in task.point} or None
    return record


def _audit_record(audit: Audit | SystemAudit) -> Record:
    from ..audit.outcome import SystemAudit  # loading it would add a tenth to the time of a run with no audit

    record: Record = {"verdict": audit.verdict, "explanation": audit.explanation}
    for name, estimate in audit.methods.items():
        record[name] = {key: getattr(estimate, key) for key in (*_KEYS_OF_METHOD, *METHODS[name].fields)}
        if estimate.sensitivities:
            record[name]["sensitivities"] = asdict(estimate.sensitivities)
    record["best"] = asdict(audit.best) if audit.best else None
    record["design"] = asdict(audit.design) if audit.design else None
    if isinstance(audit, SystemAudit):
        record |= {key: getattr(audit, key) for key in _KEYS_OF_SYSTEM}
    return record


def json_line(record: Record) -> str:
    """JSON has no NaN and no infinity, so those become null. They are rare, and are looked for only when met."""
    try:
        return json.dumps(record, allow_nan=False) + "\n"
    except ValueError:
        finite = json.loads(json.dumps(record), parse_constant=lambda _: None)
        return json.dumps(finite) + "\n"
