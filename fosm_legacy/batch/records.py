"""A case as plain data, which is what `--format json` prints. The tables are made from it too."""

from __future__ import annotations

import json
from typing import Any

from ..cases.notices import as_dicts
from ..cases.plain import plain
from ..cases.result import RESULT_KEYS
from .finished import Finished

Record = dict[str, Any]


def case_record(finished: Finished) -> Record:
    """Returns the keys in the order of their release. Those of the legacy result are empty for a system."""
    task, result, audit = finished.task, finished.result, finished.audit
    record: Record = {"deck": task.deck, "case": task.number, "title": task.case.title}
    if result:
        record |= {key: getattr(result, key) for key in RESULT_KEYS}
    else:
        record |= dict.fromkeys(RESULT_KEYS)
        record["status"] = "converged" if audit and audit.best else "not-converged"
        record["trace"] = ()
    record["warnings"] = as_dicts(finished.warnings)
    record["audit"] = None
    if audit:
        from ..audit.outcome import findings_of  # Loading it would add a tenth to the time of a run with no audit.

        record["audit"] = findings_of(audit)
    record["mode"] = task.mode
    record["set"] = {name.text: value for name, value in task.point} or None
    record["notes"] = as_dicts(finished.notes)
    record |= finished.provenance.to_dict()
    record["options"] = {name: value for name, value in record["options"].items() if name != "set"}  # It has its key.
    record["requirement_met"] = finished.requirement.is_met if finished.requirement else None
    return record


def json_line(record: Record) -> str:
    """JSON has no NaN and no infinity, so those become null. They are rare, and are looked for only when met."""
    try:
        return json.dumps(record, allow_nan=False) + "\n"
    except ValueError:
        return json.dumps(plain(record)) + "\n"
