"""The two walk-throughs of docs/development.md work as they are written there."""

import re
import sys
from types import ModuleType

import pytest
from helpers import ROOT, fosm_case, normal

from fosm_legacy import load_limit_state, render, run, run_audit
from fosm_legacy.audit.options import AuditOptions
from fosm_legacy.batch.tables import csv_header
from fosm_legacy.batch.task import Settings
from fosm_legacy.limit_states import kinds
from fosm_legacy.relanal.program import RELANAL
from fosm_legacy.reliability import catalogue

METHOD, METHOD_ROW, KIND, KIND_ROW = re.findall(
    r"```python\n(.*?)```", (ROOT / "docs" / "development.md").read_text(), re.DOTALL
)
PAIR = fosm_case(normal(40, 4), normal(20, 3))  # R − S has an index of exactly 4


def add_module(monkeypatch, name, source):
    module = ModuleType(name)
    module.__package__ = name.rpartition(".")[0]
    monkeypatch.setitem(sys.modules, name, module)
    exec(source, vars(module))


def test_a_new_method_is_one_file_and_one_row(monkeypatch):
    method = eval(METHOD_ROW, vars(catalogue))
    add_module(monkeypatch, "fosm_legacy.reliability.methods.one_step", METHOD)
    monkeypatch.setitem(catalogue.METHODS, method.name, method)
    audit = run_audit(PAIR, "X1-X2", methods=["form", "one-step"])
    assert audit.methods["one-step"].beta == pytest.approx(4)
    assert re.search(r"ONE-STEP +4\.0000", render(audit))
    options = AuditOptions(("form", "one-step"))
    header = csv_header(Settings(RELANAL, "csv", False, None, None, options, set_names=("X1.mean",)))
    assert header.endswith("exact_best_beta,X1.mean,best_mean,one-step_beta,one-step_pf\n")


def test_a_new_kind_of_limit_state_is_one_file_and_one_row(monkeypatch, here):
    add_module(monkeypatch, "fosm_legacy.limit_states.plane", KIND)
    monkeypatch.setattr(kinds, "KINDS", [eval(KIND_ROW, vars(kinds)), *kinds.KINDS])
    (here / "g.plane").write_text("0 1 -1")
    audit = run_audit(run(PAIR, load_limit_state("g.plane")), max_calls=3000)
    assert (audit.result.beta, audit.verdict) == (pytest.approx(4), "confirmed")
