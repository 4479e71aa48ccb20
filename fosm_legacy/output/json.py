"""`--format json`, with one line for each case, and an audit's `to_dict`. A key that has been released never goes."""

from __future__ import annotations

import json
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from ..cases.case import deck_of
from ..cases.notices import as_dicts
from ..cases.plain import plain
from ..cases.result import RESULT_KEYS
from ..reliability.catalogue import METHODS
from .formats import BaseWriter
from .view import View

if TYPE_CHECKING:
    from ..studies.calibration import Calibration

Record = dict[str, Any]

_KEYS_OF_METHOD = ("status", "reason", "beta", "pf", "calls")
_KEYS_OF_CONDITION = ("name", "met", "finding", "remedy")


class Writer(BaseWriter):
    def case(self, view: View) -> None:
        """JSON has no NaN and no infinity, so those become null. They are rare, and are looked for only when met."""
        record = case_record(view)
        try:
            line = json.dumps(record, allow_nan=False)
        except ValueError:
            line = json.dumps(plain(record))
        self.write(line + "\n")

    def calibration(self, found: Calibration) -> None:
        self.write(json.dumps({"calibration": found.to_dict()}) + "\n")


def case_record(view: View) -> Record:
    """Returns the keys in the order of their release. Those of the legacy result are empty for a system."""
    record: Record = {"deck": view.deck, "case": view.number, "title": view.case.title}
    if view.result:
        record |= {key: getattr(view.result, key) for key in RESULT_KEYS}
    else:
        record |= dict.fromkeys(RESULT_KEYS)
        record["status"] = "converged" if view.best else "not-converged"
        record["trace"] = ()
    record["warnings"] = as_dicts(view.warnings)
    record["audit"] = _findings(view) if view.verdict else None
    record["mode"] = view.mode
    record["set"] = {name.text: value for name, value in view.point} or None
    record["notes"] = as_dicts(view.notes)
    if view.provenance:
        record |= view.provenance.to_dict()
        record["options"] = {name: value for name, value in record["options"].items() if name != "set"}  # it is above
    record["requirement_met"] = view.requirement.is_met if view.requirement else None
    if view.weight is not None:
        record |= {"label": view.label, "weight": view.weight}
    return record


def audit_record(view: View) -> Record:
    """The chief figures come first and are not nested, so that each is a column of a DataFrame."""
    record: Record = {"deck": deck_of(view.case), "title": view.case.title, "verdict": view.verdict}
    record["legacy_beta"] = view.result.beta if view.result else None
    for key in ("beta", "low", "high", "pf"):
        record[f"best_{key}"] = getattr(view.best, key, None)
    record["warnings"] = as_dicts(view.warnings)
    record["notes"] = as_dicts(view.notes)
    record |= _findings(view)
    if view.provenance:
        record |= view.provenance.to_dict()
    return plain(record)


def _findings(view: View) -> Record:
    record: Record = {"verdict": view.verdict, "explanation": view.explanation}
    for name, estimate in view.methods.items():
        record[name] = {key: getattr(estimate, key) for key in (*_KEYS_OF_METHOD, *METHODS[name].fields)}
        if estimate.sensitivities:
            record[name]["sensitivities"] = asdict(estimate.sensitivities)
    record["best"] = asdict(view.best) if view.best else None
    record["design"] = asdict(view.design) if view.design else None
    if view.planes:
        record |= view.planes._asdict()
    record["conditions"] = [{key: getattr(each, key) for key in _KEYS_OF_CONDITION} for each in view.conditions]
    if view.given:
        record["prior"] = asdict(view.prior) if view.prior else None
        record["given"] = view.given._asdict()
    return record
